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
from modem.receiver.measured import MeasuredChannel
from modem.receiver.scattering import Scattering
from modem.units import SOUND_SPEED_MPS
from modem.waveform.carriers import DEFAULT_WAVEFORM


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


@dataclass(frozen=True)
class Slip:
    """A place where the recording lost samples, or repeated them."""

    time_s: float  # From the first sample fed.
    samples: int  # At the input's rate. Positive if they were dropped, negative if repeated.


@dataclass(frozen=True)
class Reference:
    """An input that heard the same frame over a wire, and was left out of its decoding."""

    channel: int  # Its column, from 0.
    time_of_flight_s: float  # From the wire to the water.


@dataclass(frozen=True, eq=False)
class FrameReport:
    """One frame that was heard, whole or not. The channel is that of its best hydrophone.

    Each field's name or comment gives its unit, and docs/api.md lists them with their shapes.

    >>> import hfmc
    >>> receiver = hfmc.Receiver(192_000)
    >>> (report,) = receiver.feed(hfmc.encode("Hello")) + receiver.flush()
    >>> report.payload, report.mode, report.waveform, report.symbols.shape
    (b'Hello', 'qpsk-1/2', 'hfmc', (1, 256))
    """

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
    model: Literal["sparse", "dense", "spread"]
    passes: int  # 1 if plain LMMSE was enough.
    paths: tuple[Path, ...] = field(repr=False)  # For a dense channel, its strongest echoes.
    symbols: Complex = field(repr=False)  # Equalised data, or else header. Shape (symbols, M).
    sinr_db: Real = field(repr=False)  # The equaliser's figure for each subcarrier. Shape (M,).
    received_snr_db: float  # In-band: the signal over the noise alone. Never under `snr_db`.
    doppler_spread_hz: float  # RMS, at the carrier, about the motion that all arrivals share.
    delay_spread_s: float  # RMS.
    _channel: MeasuredChannel = field(repr=False)
    slips: tuple[Slip, ...] = ()
    reference: Reference | None = None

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
    def waveform(self) -> str | None:
        """Of the payload: "hfmc", "ofdm", "sc" or "oddm". None if the header was lost."""
        return self.header.waveform if self.header else None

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
        first, taps = self._channel.middle.impulse_response()
        power = np.abs(taps) ** 2
        rate_hz = layout_of(self.profile).band.rate_hz
        return (first + np.arange(len(taps))) / rate_hz, power / power.sum()

    def equivalent_channel(self) -> Complex:
        """The paper's H, from subcarriers to receive filters. Shape (N, M).

        Worked out on each call: at 0.7 MB a frame, reports would be too heavy to keep otherwise.
        """
        waveform = self.waveform or DEFAULT_WAVEFORM
        return self._channel.middle.equivalent_channel(layout_of(self.profile), waveform)

    @property
    def scattering(self) -> Scattering:
        """The channel's power over delay and Doppler shift. Worked out on each use."""
        return self._channel.scattering()

    def time_varying_response(self, times_s: Real) -> tuple[Real, Complex]:
        """The delays in seconds, and the baseband response at each time. Shape (times, delays).

        Times count from `time_s`, up to `duration_s`, and delays from the strongest arrival at
        time 0, in steps of 1 / (1.25 × bandwidth). At time t the receiver hears
        Σ response[t, delay] · s(t − delay), with every motion included. The mean power is about 1.
        """
        return self._channel.at(np.asarray(times_s, float))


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
