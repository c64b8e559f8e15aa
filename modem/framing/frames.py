"""Cuts messages into frames, and turns a frame into the points on its subcarriers."""

import itertools
import math
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from modem.arrays import Bits, Complex
from modem.coding import codec
from modem.coding.mapping import QPSK
from modem.coding.sequences import random_bits, random_bytes
from modem.errors import ModemError
from modem.framing.header import MAX_FRAMES, MAX_MESSAGE_BYTES, MESSAGE_IDS, Header, Kind
from modem.framing.modes import Mode
from modem.profiles import Profile
from modem.waveform.carriers import DEFAULT_WAVEFORM, load_waveform

CRC_BYTES = 4
HEADER_SCRAMBLER = "header"


@dataclass(frozen=True)
class Frame:
    header: Header
    payload: bytes


def capacity(profile: Profile, mode: Mode) -> int:
    """The payload bytes in a full frame."""
    return (
        math.floor(profile.data_symbols * _symbol_bits(profile, mode) * mode.rate / 8) - CRC_BYTES
    )


def max_message_bytes(profile: Profile, mode: Mode) -> int:
    return min(MAX_MESSAGE_BYTES, MAX_FRAMES * capacity(profile, mode))


def frame_count(length: int, profile: Profile, mode: Mode) -> int:
    """The frames in a message of `length` bytes. An empty message still has one."""
    return max(1, math.ceil(length / capacity(profile, mode)))


def payload_span(header: Header, profile: Profile) -> range:
    """Where this frame's payload lies in its message or test run, in bytes."""
    size = capacity(profile, header.mode)
    start = header.index * size
    return range(
        start, start + size if header.kind is Kind.TEST else min(start + size, header.length)
    )


def is_possible(header: Header, profile: Profile) -> bool:
    """Whether the frame that it names lies inside its message or test run."""
    if header.kind is Kind.TEST:
        return header.index < (header.length or MAX_FRAMES)
    return header.index < frame_count(header.length, profile, header.mode)


def has_next(header: Header, profile: Profile) -> bool:
    return is_possible(replace(header, index=header.index + 1), profile)


def data_symbol_count(header: Header, profile: Profile) -> int:
    bits = 8 * (len(payload_span(header, profile)) + CRC_BYTES)
    return math.ceil(bits / (_symbol_bits(profile, header.mode) * header.mode.rate))


def message_frames(
    data: bytes,
    profile: Profile,
    mode: Mode,
    kind: Kind = Kind.FILE,
    waveform: str = DEFAULT_WAVEFORM,
) -> Iterator[Frame]:
    limit, size = max_message_bytes(profile, mode), capacity(profile, mode)
    if len(data) > limit:
        raise ModemError(f"The message is larger than the limit of {limit:,} bytes. Split it.")
    identity, waveform = message_id(data), load_waveform(waveform)
    return (
        Frame(
            Header(mode, kind, index, len(data), identity, waveform),
            data[index * size : (index + 1) * size],
        )
        for index in range(frame_count(len(data), profile, mode))
    )


def message_id(data: bytes) -> int:
    """Taken from the content, so that it also checks a reassembled message."""
    return zlib.crc32(data) % MESSAGE_IDS


def pattern_frames(
    count: int | None, profile: Profile, mode: Mode, run: int = 0, waveform: str = DEFAULT_WAVEFORM
) -> Iterator[Frame]:
    """Test frames, without end if `count` is None. `run` tells one run from the next."""
    if count is not None and not 1 <= count <= MAX_FRAMES:
        raise ModemError(
            f"The number of test frames must be from 1 to {MAX_FRAMES:,}, not {count}."
        )
    waveform = load_waveform(waveform)
    numbers = itertools.count() if count is None else range(count)
    headers = (
        Header(mode, Kind.TEST, n % MAX_FRAMES, count or 0, run % MESSAGE_IDS, waveform)
        for n in numbers
    )
    return (Frame(header, pattern(header, profile)) for header in headers)


def pattern(header: Header, profile: Profile) -> bytes:
    """The payload of a test frame, which any receiver can work out from the header."""
    return random_bytes(f"test {header.index}", capacity(profile, header.mode))


def pilot_points(profile: Profile) -> Complex:
    """Shape (pilots, subcarriers)."""
    bits = random_bits(f"pilot {profile.pilot_seed}", 2 * profile.pilots * profile.subcarriers)
    return QPSK.map(bits).reshape(profile.pilots, -1)


def embedded_pilots(profile: Profile) -> Complex:
    """What is added to the header and to each data symbol. Shape (1 + data_symbols, M)."""
    count = (1 + profile.data_symbols) * profile.subcarriers
    points = QPSK.map(random_bits(f"embedded {profile.pilot_seed}", 2 * count))
    return math.sqrt(profile.pilot_share) * points.reshape(-1, profile.subcarriers)


def data_amplitude(profile: Profile) -> float:
    """Of the header's and the payload's points, which share their power with the pilots."""
    return math.sqrt(1 - profile.pilot_share)


def header_points(packed: bytes, profile: Profile) -> Complex:
    return QPSK.map(codec.encode(packed, 2 * profile.subcarriers, HEADER_SCRAMBLER))


def payload_bits(frame: Frame, profile: Profile) -> Bits:
    """The coded, interleaved and scrambled bits of the data symbols."""
    header = frame.header
    coded_bits = data_symbol_count(header, profile) * _symbol_bits(profile, header.mode)
    return codec.encode(frame.payload + checksum(frame), coded_bits, payload_scrambler(header))


def payload_scrambler(header: Header) -> str:
    return f"payload {header.pack().hex()}"


def checksum(frame: Frame) -> bytes:
    """Covers the header too, so a payload cannot pass as good in the wrong place."""
    return zlib.crc32(frame.header.pack() + frame.payload).to_bytes(CRC_BYTES)


def frame_points(frame: Frame, profile: Profile) -> Complex:
    """Pilots, header and data. Shape (symbols, subcarriers)."""
    data = frame.header.mode.constellation.map(payload_bits(frame, profile))
    header = header_points(frame.header.pack(), profile)
    points = np.vstack([header, data.reshape(-1, profile.subcarriers)])
    points = data_amplitude(profile) * points + embedded_pilots(profile)[: len(points)]
    return np.vstack([pilot_points(profile), points])


def _symbol_bits(profile: Profile, mode: Mode) -> int:
    return profile.subcarriers * mode.constellation.bits
