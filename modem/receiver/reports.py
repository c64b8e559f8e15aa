"""What the receiver says of each frame, and of the stream as a whole."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from modem.arrays import Complex, Real
from modem.framing.frames import payload_span
from modem.framing.header import Header
from modem.framing.layout import layout_of
from modem.profiles import Profile
from modem.receiver.models.response import Response
from modem.units import SOUND_SPEED_MPS


@dataclass(frozen=True)
class Path:
    """One arrival: the receiver hears gain · s((1 + scale) t − delay)."""

    delay_s: float  # After the strongest arrival, in the middle of the frame.
    scale: float
    gain: complex  # The powers of all arrivals add up to about 1.

    @property
    def speed_mps(self) -> float:
        """Positive when the path is getting shorter."""
        return self.scale * SOUND_SPEED_MPS


@dataclass(frozen=True)
class BitErrors:
    errors: int = 0
    bits: int = 0

    def __add__(self, other: "BitErrors") -> "BitErrors":
        return BitErrors(self.errors + other.errors, self.bits + other.bits)

    @property
    def rate(self) -> float | None:
        return self.errors / self.bits if self.bits else None


@dataclass(frozen=True, eq=False)
class FrameReport:
    """One frame that was heard, whole or not. The channel is that of its best hydrophone."""

    time_s: float  # When the preamble's strongest arrival began, from the first sample fed.
    profile: Profile
    header: Header | None  # None if it could not be read.
    payload: bytes | None = field(repr=False)  # None unless its CRC-32 held.
    snr_db: float  # In-band. Whatever the channel model cannot explain counts as noise.
    speed_mps: float  # Closing, as a power-weighted mean over the paths. Includes clock error.
    evm: float  # RMS error of `symbols`, as a fraction of the constellation's RMS.
    raw_errors: BitErrors | None  # Of plain LMMSE before decoding, where the bits are known.
    coded_errors: BitErrors | None  # In the decoded payload, where it is known.
    channels: tuple[int, ...]  # The input columns that were combined, from 0, best first.
    model: Literal["sparse", "dense"]
    passes: int  # 1 if plain LMMSE was enough.
    paths: tuple[Path, ...] = field(repr=False)  # For a dense channel, its strongest echoes.
    symbols: Complex = field(repr=False)  # Equalised data, or else header. Shape (symbols, M).
    sinr_db: Real = field(repr=False)  # The equaliser's figure for each subcarrier. Shape (M,).
    _response: Response = field(repr=False)

    def __post_init__(self) -> None:
        self.symbols.setflags(write=False)
        self.sinr_db.setflags(write=False)

    @property
    def ok(self) -> bool:
        return self.payload is not None

    @property
    def mode(self) -> str | None:
        return self.header.mode.name if self.header else None

    @property
    def span(self) -> range | None:
        """Where the payload lies in its message, in bytes."""
        return payload_span(self.header, self.profile) if self.header else None

    @property
    def duration_s(self) -> float | None:
        return layout_of(self.profile).duration_s(self.header) if self.header else None

    @cached_property
    def delay_profile(self) -> tuple[Real, Real]:
        """Seconds after the strongest arrival, and the share of the power that arrives at each."""
        first, taps = self._response.impulse_response()
        power = np.abs(taps) ** 2
        rate_hz = layout_of(self.profile).band.rate_hz
        return (first + np.arange(len(taps))) / rate_hz, power / power.sum()

    def equivalent_channel(self) -> Complex:
        """The paper's H, from subcarriers to receive filters. Shape (N, M).

        Worked out on each call: at 0.7 MB a frame, reports would be too heavy to keep otherwise.
        """
        return self._response.equivalent_channel(layout_of(self.profile))


@dataclass(frozen=True)
class ReceiverStats:
    """Counts since the first sample, which tell how far a failing link gets."""

    seconds: float = 0.0
    preambles: int = 0  # Sweeps heard beyond doubt, whether or not a known pilot followed.
    frames_detected: int = 0
    headers_ok: int = 0
    frames_ok: int = 0
    newer_version: int | None = None  # Of the last header that this release could not follow.
    lost_samples: int = 0  # NaN or infinite.
