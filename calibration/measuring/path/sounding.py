"""A rig's measured impulse response, and the noise under it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import fft, ndimage, signal

from modem.arrays import Complex, Real
from modem.profiles import Profile

LEAD_S = 0.1  # Kept ahead of the strongest arrival: 150 m of water, for crosstalk.
DEPTH = 1e-9  # Of the peak's power. Below this lies only rounding, even on a digital loop.
SMOOTH_TAPS = 301  # About 45 independent values, so that noise stays under twice its mean.
CLEAR = 4.0  # Smoothed power this far over the noise is not noise.
STILL = 1.5  # Repeats that differ by under this many times the noise differ only by noise.
ALIKE = 0.3  # The least share of the power that repeats have in common. By chance it is 0.
FLAT_SHARE = 0.6  # Of the reach. Further out the taper leaves too little to be undone.


def taper(offsets_hz: Real, reach_hz: float) -> Real:
    """A Blackman window: an arrival is then 6 taps wide each side, with skirts 58 dB down."""
    angle = np.pi * np.minimum(np.abs(offsets_hz) / reach_hz, 1)
    return np.maximum(0.42 + 0.5 * np.cos(angle) + 0.08 * np.cos(2 * angle), 0)


def smooth(power: Real) -> Real:
    return ndimage.uniform_filter1d(power.astype(float), SMOOTH_TAPS)


@dataclass(frozen=True, eq=False)
class Sounding:
    """The response to each sweep, as complex baseband about the carrier.

    Its spectrum is the rig's gain, from the output's full scale to the input's, times `taper`.
    """

    profile: Profile
    reach_hz: float  # How far each side of the carrier it goes.
    taps: Complex = field(repr=False)  # Shape (repeats, taps), aligned with one another.
    rate_hz: float  # Four times the reach, nearly.
    start_s: float  # When the first repeat's first tap was heard.
    scale: float  # The sound comes back faster by this share.
    kept_time: bool  # Whether the repeats came evenly spaced.

    @cached_property
    def mean(self) -> Complex:
        return self.taps.mean(0)

    @property
    def lead(self) -> int:
        """The taps that are too early to hold sound, other than crosstalk."""
        return round(0.8 * LEAD_S * self.rate_hz)

    @cached_property
    def snapshot(self) -> Complex:
        """One response with all its echoes. Ripples would cancel the late ones in the mean."""
        change = smooth(self.taps.var(0, ddof=1))[self.clear]
        noise = self.floor(np.mean(np.abs(self.taps) ** 2, 0))
        return self.taps[0] if len(change) and np.median(change) > STILL * noise else self.mean

    @cached_property
    def power(self) -> Real:
        """Of each tap, with as little noise as the water's stillness allows."""
        taps = self.mean[None] if self.snapshot is self.mean else self.taps
        return np.mean(np.abs(taps) ** 2, 0)

    @cached_property
    def clear(self) -> Real:
        """Which taps stand over the noise in every repeat, as those of a click would not."""
        each = np.abs(self.taps) ** 2
        return smooth(each).min(0) > CLEAR * self.floor(each.mean(0))

    @cached_property
    def steady(self) -> bool:
        """Whether one response describes the whole measurement."""
        power = np.mean(np.abs(self.taps) ** 2, 0)
        strong = power > power.max() / 10
        changed = self.taps[:, strong].var(0, ddof=1).sum() / power[strong].sum()
        return self.kept_time and bool(changed < 1 - ALIKE)

    def floor(self, power: Real) -> float:
        """The noise in each tap. A median over blocks, so that crosstalk does not lift it."""
        blocks = [block.mean() for block in np.array_split(power[: self.lead], 5)]
        return float(max(np.median(blocks), DEPTH * power.max()))

    def gain(self, taps: Complex, offsets_hz: Real) -> Complex:
        """The spectrum of a short piece, shape (..., taps), with the taper undone."""
        turns = np.outer(np.arange(taps.shape[-1]), offsets_hz) / self.rate_hz
        return taps @ np.exp(-2j * np.pi * turns) / taper(offsets_hz, self.reach_hz)

    def spectrum(self, taps: Complex, half_width_hz: float) -> tuple[Real, Real]:
        """Offsets from the carrier, and the power gain at each, of a piece of any length."""
        size = fft.next_fast_len(max(len(taps), 1024))
        offsets_hz = fft.fftshift(fft.fftfreq(size, 1 / self.rate_hz))
        near = np.abs(offsets_hz) <= half_width_hz
        gain = fft.fftshift(fft.fft(taps, size))[near] / taper(offsets_hz[near], self.reach_hz)
        return offsets_hz[near], np.abs(gain) ** 2

    def band_gain(self, taps: Complex) -> float:
        """The mean power gain in the band."""
        return float(self.spectrum(taps, self.profile.bandwidth_hz / 2)[1].mean())

    def passband(self, taps: Complex, rate_hz: float) -> Real:
        """A real impulse response that is true in the band, and rolls off outside it."""
        size = fft.next_fast_len(round(len(taps) * rate_hz / self.rate_hz), real=True)
        step_hz = rate_hz / size
        offsets_hz = np.arange(size // 2 + 1) * step_hz - self.profile.carrier_hz
        near = np.flatnonzero(np.abs(offsets_hz) < self.reach_hz)
        ends_hz = offsets_hz[near[[0, -1]]]
        gain = signal.zoom_fft(taps, ends_hz, len(near), fs=self.rate_hz, endpoint=True)
        flat_hz = max(FLAT_SHARE * self.reach_hz, self.profile.bandwidth_hz / 2)
        spectrum = np.zeros(len(offsets_hz), complex)
        spectrum[near] = gain / taper(np.minimum(np.abs(offsets_hz[near]), flat_hz), self.reach_hz)
        return fft.irfft(spectrum, size).astype(np.float32)
