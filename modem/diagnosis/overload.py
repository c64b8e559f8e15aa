"""Finds an overloaded input: at full scale, at any other ceiling, or through a soft limiter.

A hard limit piles samples up at the extremes. A soft one does not, but it gives the band a third
harmonic, in step with it. A tone, a single carrier and a lowered crest do neither.
"""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from modem.arrays import Real
from modem.profiles import Profile
from modem.units import decibels

FULL_SCALE = 0.99  # Just under 127/128, the most that 8 bits can hold.
HELD_SAMPLES = 3  # An extreme value, met this often, is a limit and not a peak.
PRESENT_SHARE = 3e-4  # Of the samples. Fewer may be clicks, or peaks too rare to matter.
HARMFUL_DB = -27.0  # The distortion of clipping one sample in a hundred. It harms only fast modes.

HOP_S = 0.25  # One segment is examined in each such time.
SEGMENT_CYCLES = 256  # Its length, times the bandwidth.
MAX_SEGMENT = 2**16
RECENT_S = 1.0
KEPT_SEGMENTS = 4096  # Overloaded ones: a quarter of an hour, since frames are reported late.

SHELL = 0.02  # The outermost part of the samples' range, on each side.
PILE_UP = 4.0  # How much denser it is than the next part. A sine reaches 2.7.
LEAST_PILE = 2e-3  # Of the samples.
LEAST_LEVELS = 100  # Coarser steps than this leave shells empty by themselves.
FLAT_KURTOSIS = 2.8  # Noise and multicarrier sound have 3, and any limiter lowers it.
HARMONIC_SIGMAS = 5.0  # Over what chance gives.
LEAST_IN_BAND = 0.1  # Of the power. Weaker sound cannot be what drives the limiter.


@dataclass(frozen=True)
class Overload:
    full_scale_share: float = 0.0  # Of the samples.
    clipped_share: float = 0.0  # At any ceiling, full scale included.
    distortion: float = 0.0  # Its power over that of the sound, roughly.

    @property
    def distortion_db(self) -> float:
        return float(decibels(self.distortion))

    @property
    def is_present(self) -> bool:
        return self.clipped_share > PRESENT_SHARE or self.is_harmful

    @property
    def is_harmful(self) -> bool:
        return self.distortion_db > HARMFUL_DB

    def describe(self) -> str:
        """The cause and the mend."""
        share = f"{self.clipped_share:.0%}" if self.clipped_share >= 0.01 else "some"
        if self.full_scale_share > self.clipped_share / 2:
            cause = f"The sound is clipping: {share} of its samples are at full scale."
        elif _clipping_distortion(self.clipped_share) > self.distortion / 4:
            cause = (
                f"The sound is clipping below full scale: {share} of its samples are at a limit."
            )
        else:
            cause = (
                "Something is overloaded: it flattens the sound's peaks below full scale, and its "
                f"distortion is only about {max(-self.distortion_db, 1):.0f} dB down."
            )
        return f"{cause} Lower the level or the preamplifier's gain."


class OverloadMeter:
    """Takes blocks of any size. One thread may add them while others read.

    Each figure is that of the worst channel.
    """

    def __init__(self, sample_rate_hz: float, profiles: Sequence[Profile]) -> None:
        self._rate_hz = sample_rate_hz
        self._bands_hz = {each.band_hz for each in profiles if each.fits(sample_rate_hz)}
        wanted = SEGMENT_CYCLES * sample_rate_hz / min(each.bandwidth_hz for each in profiles)
        self._size = min(fft.next_fast_len(math.ceil(wanted), real=True), MAX_SEGMENT)
        self._hop = max(round(HOP_S * sample_rate_hz), self._size)
        self._parts: list[Real] = []  # Of the segment that is being gathered.
        self._samples = self._segments = 0
        self._found: deque[tuple[float, Overload]] = deque(maxlen=KEPT_SEGMENTS)
        self._sums, self._overloaded = np.zeros(3), 0

    def add(self, block: Real) -> None:
        """Shape (samples, channels)."""
        start, self._samples = self._samples, self._samples + len(block)
        while (first := self._segments * self._hop) < self._samples:
            self._parts.append(block[max(first - start, 0) : first + self._size - start].copy())
            if first + self._size > self._samples:
                break
            self._examine(np.concatenate(self._parts), first / self._rate_hz)
            self._parts, self._segments = [], self._segments + 1

    @property
    def recent(self) -> Overload:
        """Of the last second."""
        now_s = self._samples / self._rate_hz
        return self.during(now_s - RECENT_S, now_s)

    @property
    def overall(self) -> Overload:
        """Of the overloaded stretches, unless they are so few that they may be clicks."""
        if self._overloaded < max(min(2, self._segments / 2), self._segments / 100):
            return Overload()
        return Overload(*(self._sums / max(self._overloaded, 1)).tolist())

    def during(self, start_s: float, end_s: float) -> Overload:
        inside = [each for time_s, each in self._found.copy() if start_s <= time_s < end_s]
        segments = max(len(inside), int((end_s - start_s) * self._rate_hz / self._hop), 1)
        return Overload(*(sum(map(_values, inside), np.zeros(3)) / segments).tolist())

    def _examine(self, segment: Real, time_s: float) -> None:
        found = (measure(column, self._rate_hz, self._bands_hz) for column in segment.T)
        worst = max(found, key=lambda each: each.distortion, default=Overload())
        if worst.distortion:
            self._found.append((time_s, worst))
            self._sums, self._overloaded = self._sums + _values(worst), self._overloaded + 1


def is_clipped(heard: Real) -> bool:
    """Whether the converter itself ran out of range, on any channel."""
    return _full_scale_share(heard) > PRESENT_SHARE


def measure(sound: Real, rate_hz: float, bands_hz: Iterable[tuple[float, float]]) -> Overload:
    """Of one channel, over a time in which its level holds. Shape (samples,)."""
    lowest, highest = float(sound.min()), float(sound.max())
    if not 0 < highest - lowest < math.inf:
        return Overload()
    centred = ((sound - sound.mean(dtype=float)) / (highest - lowest)).astype(np.float32)
    at_full_scale = _full_scale_share(sound)
    clipped = max(at_full_scale, _piled_share(centred))
    distortion = _clipping_distortion(clipped)
    squares = centred**2
    if np.mean(squares**2) < FLAT_KURTOSIS * np.mean(squares) ** 2:
        distortion = max(distortion, _harmonic_distortion(centred, rate_hz, bands_hz))
    return Overload(at_full_scale, clipped, distortion)


def _values(overload: Overload) -> Real:
    return np.array([overload.full_scale_share, overload.clipped_share, overload.distortion])


def _full_scale_share(sound: Real) -> float:
    """Floats may pass 1 unharmed, and counts far more, so only a pile-up at it counts."""
    size = np.abs(sound)
    if not size.size or not FULL_SCALE <= size.max() < 1 / FULL_SCALE:
        return 0.0
    held = int(np.count_nonzero(size >= FULL_SCALE))
    return held / size.size if held >= HELD_SAMPLES else 0.0


def _piled_share(centred: Real) -> float:
    piled = 0
    for side in (centred, -centred):
        top = side.max()
        outer = int(np.count_nonzero(side > (1 - SHELL) * top))
        if outer > LEAST_PILE * len(side):
            next_two = np.count_nonzero(side > (1 - 3 * SHELL) * top) - outer
            piled += outer if outer > PILE_UP * next_two / 2 else 0
    if not piled or len(np.unique(centred)) < LEAST_LEVELS or _is_high_tone(centred):
        return 0.0
    return piled / len(centred)


def _is_high_tone(centred: Real) -> bool:
    """One with few samples a cycle may keep meeting the same few values."""
    powers = np.abs(fft.rfft(centred * np.hanning(len(centred)))) ** 2
    peak = int(powers.argmax())
    return bool(
        peak > len(centred) / 100 and powers[peak - 2 : peak + 3].sum() > 0.9 * powers.sum()
    )


def _clipping_distortion(share: float) -> float:
    """Of Gaussian sound: a fit to the exact curve, good to 1 dB from 0.1% to 60%."""
    return float(0.4 * share**1.15)


def _harmonic_distortion(
    centred: Real, rate_hz: float, bands_hz: Iterable[tuple[float, float]]
) -> float:
    """The distortion in the loudest band, from its third harmonic, wherever that has aliased."""
    spectrum = fft.fft(centred * np.hanning(len(centred)))
    frequencies_hz, powers = fft.fftfreq(len(centred), 1 / rate_hz), np.abs(spectrum) ** 2
    bands = [(low <= frequencies_hz) & (frequencies_hz <= high) for low, high in bands_hz]
    inside = max(bands, key=lambda band: powers[band].sum(), default=None)
    if inside is None or powers[inside].sum() <= LEAST_IN_BAND * powers.sum() / 2:
        return 0.0
    analytic = fft.ifft(2 * spectrum * inside)
    size = np.abs(analytic)
    terms = spectrum * fft.fft(analytic**3 / np.maximum(size, 1e-12)).conj()
    in_step = abs(terms.sum())
    if in_step < HARMONIC_SIGMAS * np.sqrt(np.sum(np.abs(terms) ** 2)):
        return 0.0
    harmonic = 2 * in_step / len(centred) / np.sum(size**3)
    # Exact for a cubic limiter on Gaussian sound, and within 1 dB for a hard one.
    return float(2.9 * harmonic**2)
