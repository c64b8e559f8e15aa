"""The receive chain of one frame: train, equalise, decode the header, then the payload."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from modem.arrays import Real
from modem.coding import codec
from modem.coding.mapping import QPSK, Constellation
from modem.framing import frames
from modem.framing.header import HEADER_BYTES, Header
from modem.receiver.acquisition.identify import Sighting
from modem.receiver.acquisition.training import demodulators
from modem.receiver.equalising.demodulator import Demodulator, Soft

MAX_PASSES, HURRIED_PASSES = 14, 2
# In bits of information for each coded bit. A code needs about 0.05 more than its rate.
MAX_SHORTFALL = 0.25  # Iterating makes up about 0.15 at best.
MIN_PROGRESS = 0.15  # The share of the shortfall that a pass must make up, to earn another.

Checked = TypeVar("Checked")


@dataclass(frozen=True, eq=False)
class Block(Generic[Checked]):
    """The header or the payload, as far as it could be decoded."""

    checked: Checked | None  # None unless its CRC held.
    data: bytes  # The decoder's best guess.
    soft: Soft
    plain: Soft  # From the first pass.
    plain_llrs: Real
    information: float
    passes: int


@dataclass(frozen=True, eq=False)
class Reading:
    demodulator: Demodulator
    header: Block[Header]
    payload: Block[bytes] | None  # None if the header was lost.

    @property
    def ok(self) -> bool:
        return self.payload is not None and self.payload.checked is not None

    @property
    def merit(self) -> tuple[bool, bool, float]:
        return self.ok, self.payload is not None, (self.payload or self.header).information


def read_frame(
    sighting: Sighting, iterate: bool, hurry: bool = False
) -> Generator[int, None, Reading]:
    """Yields how much of the stream it needs to go on. Raises NewerFormatError.

    In a hurry, only the likeliest model is tried, and for few passes.
    """
    passes = 1 if not iterate else HURRIED_PASSES if hurry else MAX_PASSES
    readings = []
    for demodulator in demodulators(sighting):
        readings.append((yield from _read(demodulator, passes)))
        if readings[-1].ok or hurry:
            break
    return max(readings, key=lambda reading: reading.merit)


def _read(demodulator: Demodulator, passes: int) -> Generator[int, None, Reading]:
    layout, profile = demodulator.layout, demodulator.layout.profile

    def check_header(data: bytes) -> Header | None:
        header = Header.unpack(data)
        return header if header and frames.is_possible(header, profile) else None

    symbols = range(profile.pilots, layout.training)
    head = yield from _decode(
        demodulator, symbols, QPSK, HEADER_BYTES, frames.HEADER_SCRAMBLER, check_header, passes
    )
    if (header := head.checked) is None:
        return Reading(demodulator, head, None)
    demodulator.belief.know(profile.pilots, frames.header_points(head.data, profile))
    symbols = range(layout.training, layout.training + frames.data_symbol_count(header, profile))
    demodulator.belief.expect(symbols.stop, header.waveform)

    def check_payload(data: bytes) -> bytes | None:
        payload, checksum = data[: -frames.CRC_BYTES], data[-frames.CRC_BYTES :]
        return payload if checksum == frames.checksum(frames.Frame(header, payload)) else None

    body = yield from _decode(
        demodulator,
        symbols,
        header.mode.constellation,
        len(frames.payload_span(header, profile)) + frames.CRC_BYTES,
        frames.payload_scrambler(header),
        check_payload,
        passes,
    )
    if body.checked is not None and demodulator.follows_echoes:
        sent = frames.payload_bits(frames.Frame(header, body.checked), profile)
        demodulator.conclude(symbols, header.mode.constellation.map(sent))
    return Reading(demodulator, head, body)


def _decode(
    demodulator: Demodulator,
    symbols: range,
    mapping: Constellation,
    byte_count: int,
    scrambler: str,
    check: Callable[[bytes], Checked | None],
    most_passes: int,
) -> Generator[int, None, Block[Checked]]:
    """Plain LMMSE, and only if that fails, turns between the decoder and the equaliser."""
    soft = plain = yield from demodulator.first_pass(symbols, mapping)
    llrs = plain_llrs = mapping.demap(soft.points, soft.variances)
    needed, information = 8 * byte_count / len(llrs) + 0.05, -np.inf
    for passes in range(1, most_passes + 1):
        data, feedback = codec.decode(llrs, byte_count, scrambler)
        checked = check(data)
        before, information = information, _information(llrs)
        shortfall = needed - information
        is_stuck = information - before < MIN_PROGRESS * max(shortfall, 0.01)
        # A fit of moving echoes flatters its LLRs: they seem stuck while the decoder still gains.
        is_stuck &= shortfall > 0 or not demodulator.follows_echoes
        if checked is not None or passes == most_passes or is_stuck or shortfall > MAX_SHORTFALL:
            break
        soft = demodulator.next_pass(symbols, mapping, soft, feedback)
        llrs = mapping.demap(soft.points, soft.variances, feedback)
    return Block(checked, data, soft, plain, plain_llrs, information, passes)


def _information(llrs: Real) -> float:
    """The mean information in a coded bit, if its LLR is to be believed."""
    sizes = np.abs(llrs)
    odds = np.exp(-sizes)
    return float(1 - np.mean(np.log1p(odds) + sizes * odds / (1 + odds)) / np.log(2))
