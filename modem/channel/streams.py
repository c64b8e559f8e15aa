"""Streaming parts that the simulator's stages share. Sample k of every stream is time k."""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from modem.arrays import Complex, Real
from modem.errors import ModemError
from modem.framing.layout import layout_of
from modem.profiles import Profile

CELLS_PER_HOP = 32
PHASES = 4096  # Rounding to this fraction of a sample errs by under −73 dB.
STOPBAND_DB = 80
KERNEL_KNOTS = 6  # A response that changes is interpolated in time between this many.
FLAT_CYCLES = 0.39  # Time scaling is flat to here (75 kHz at 192 kHz), or to the band's top.


@dataclass(frozen=True)
class Grid:
    """The sample rate, and the band that gains and SNR refer to."""

    sample_rate_hz: float
    profile: Profile

    @property
    def cell(self) -> int:
        """The samples in which to judge silence: about an eighth of the gap between frames."""
        return 2 ** round(math.log2(3.2 * self.sample_rate_hz / self.profile.bandwidth_hz))

    @property
    def hop(self) -> int:
        """All work is done in steps of this length, so block sizes cannot affect the result."""
        return CELLS_PER_HOP * self.cell

    @property
    def frame_s(self) -> float:
        return layout_of(self.profile).duration_s()

    @property
    def taps(self) -> int:
        return interpolator_taps(max(self.profile.band_hz[1] / self.sample_rate_hz, FLAT_CYCLES))

    @cached_property
    def frequencies_hz(self) -> Real:
        """Frequencies spread as the power of a symbol is, for averaging a gain over the band."""
        times_s = np.linspace(-self.profile.prefix_s, self.profile.symbol_s, 17)
        return self.profile.waveform.frequencies_hz(times_s).ravel()

    def power_gain(self, response: Real) -> float:
        """The in-band power gain of an impulse response of shape (taps,)."""
        size = fft.next_fast_len(max(len(response), 16 * self.hop), real=True)
        bins = np.rint(self.frequencies_hz * size / self.sample_rate_hz).astype(int)
        return float(np.mean(np.abs(fft.rfft(response, size)[bins]) ** 2))


class Medium(Protocol):
    """What lies between the transducer and the hydrophones."""

    tail_s: float  # How long it rings after the input stops.

    def feed(self, hop: Real, onset: int | None) -> Real:
        """One hop in, in which a frame starts at `onset`. Shape (any, hydrophones) out."""


def check_under_nyquist(what: str, frequency_hz: float, sample_rate_hz: float) -> None:
    if frequency_hz >= sample_rate_hz / 2:
        raise ModemError(
            f"{what} must be under {sample_rate_hz / 2:.10g} Hz, which is half the sample rate, "
            f"not {frequency_hz:.10g} Hz."
        )


def interpolator_taps(cycles: float) -> int:
    """Kaiser's estimate of the taps that pass `cycles` a sample and stop their image."""
    width = 2 * math.pi * max(1 - 2 * cycles, 1e-3)
    return 4 * math.ceil(min(max((STOPBAND_DB - 8) / (2.285 * width), 12), 256) / 4)


@cache
def sinc_table(taps: int) -> Real:
    """Row p reads at p / PHASES of a sample after tap `taps // 2 - 1`. Shape (PHASES, taps)."""
    x = np.arange(taps) - (taps // 2 - 1) - np.arange(PHASES)[:, None] / PHASES
    beta = 0.1102 * (STOPBAND_DB - 8.7)
    window = np.i0(beta * np.sqrt(1 - (2 * x / taps) ** 2)) / np.i0(beta)
    return (np.sinc(x) * window).astype(np.float32)


def lagrange_weights(fractions: Real) -> Real:
    """For points these fractions past knot 0, the weights of knots −2 to 3. Shape (points, 6)."""
    knots = np.arange(KERNEL_KNOTS) - (KERNEL_KNOTS // 2 - 1)
    polynomials = np.linalg.inv(np.vander(knots))
    return (np.vander(fractions, KERNEL_KNOTS) @ polynomials).astype(np.float32)


class DelayLine:
    """The recent past of a stream, readable between its samples. Before its start it is silent."""

    def __init__(self, taps: int, dtype: type = np.float32, start: int = 0) -> None:
        self.taps, self.end = taps, start
        self._samples: Real = np.zeros(taps, dtype)

    @property
    def readable(self) -> int:
        """The last position whose neighbours have all arrived."""
        return self.end - self.taps // 2 - 2

    def append(self, samples: Real) -> None:
        self._samples = np.concatenate([self._samples, samples], dtype=self._samples.dtype)
        self.end += len(samples)

    def forget(self, before: float) -> None:
        self._samples = self._samples[-max(self.end - int(before), 0) - 2 * self.taps :]

    def read(self, positions: Real) -> Real:
        """The band-limited signal at positions of any shape."""
        steps = np.rint(positions * PHASES).astype(np.int64)
        first = steps // PHASES - (self.end - len(self._samples))
        phases = steps % PHASES
        if not phases.any():
            return self._samples[np.maximum(first, 0)]
        rows = sliding_window_view(self._samples, self.taps)
        windows = rows[np.maximum(first - (self.taps // 2 - 1), 0)]
        return np.einsum("...i,...i->...", windows, sinc_table(self.taps)[phases])


class Convolver:
    """Uniformly partitioned overlap-save, so a long response costs little and adds no delay."""

    def __init__(self, responses: Real, hop: int) -> None:
        """`responses` has shape (taps, columns)."""
        padded = np.pad(responses.astype(np.float32), ((0, -len(responses) % hop), (0, 0)))
        parts = padded.T.reshape(padded.shape[1], -1, hop)
        self._parts: Complex = fft.rfft(parts, 2 * hop)
        self._history: Complex = np.zeros(self._parts.shape[1:], np.complex64)
        self._last: Real = np.zeros(hop, np.float32)

    def feed(self, hop: Real) -> Real:
        """Shape (hop,) to (columns, hop)."""
        self._history[1:] = self._history[:-1]
        self._history[0] = fft.rfft(np.concatenate([self._last, hop]))
        self._last = hop
        return fft.irfft((self._parts * self._history).sum(axis=1))[:, len(hop) :]


class Mixer:
    """Adds overlapping pieces into one stream."""

    def __init__(self, columns: int, dtype: type = np.float32, start: int = 0) -> None:
        self.start = start
        self._sum: Real = np.zeros((0, columns), dtype)

    def add(self, start: int, samples: Real) -> None:
        self._reach(start + len(samples))
        self._sum[start - self.start :][: len(samples)] += samples

    def take(self, end: int) -> Real:
        """Everything not yet taken before `end`, which nothing may add to any more."""
        self._reach(end)
        count = max(end - self.start, 0)
        taken, self._sum = self._sum[:count], self._sum[count:]
        self.start += count
        return taken

    def _reach(self, end: int) -> None:
        missing = end - self.start - len(self._sum)
        if missing > 0:
            zeros = np.zeros((missing, self._sum.shape[1]), self._sum.dtype)
            self._sum = np.concatenate([self._sum, zeros])
