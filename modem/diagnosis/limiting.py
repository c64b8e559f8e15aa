"""The marks that a limiter leaves on a stretch of sound.

A hard one piles samples up at the extremes. A soft one does not, but it gives the band a third
harmonic and shoulders, both in step with it. A tone, a single carrier and a lowered crest have low
peaks too, but leave none of these marks.
"""

import math
from collections.abc import Iterable

import numpy as np
from scipy import fft

from modem.arrays import Complex, Real

FULL_SCALE = 0.99  # Just under 127/128, the most that 8 bits can hold.
HELD_SAMPLES = 3  # An extreme value, met this often, is a limit and not a peak.

SHELL = 0.02  # The outermost part of the samples' range, on each side.
PILE_UP = 4.0  # How much denser it is than the next part. A sine reaches 2.7.
LEAST_PILE = 2e-3  # Of the samples.
LEAST_LEVELS = 100  # Coarser steps than this leave shells empty by themselves.

FLAT_KURTOSIS = 2.8  # Noise and multicarrier sound have 3, and any limiter lowers it.
LEAST_IN_BAND = 0.1  # Of the power. Weaker sound cannot be what drives the limiter.
EDGE, SHOULDERS = 0.54, (0.58, 1.2)  # In bandwidths from the carrier, with room for Doppler shift.
SHOULDER_GAIN = 6.0  # As measured for sound that fills its band. For the rest it gives too little.
SIGMAS = 5.0  # Over what chance gives.
REST, LOUDER = 8, 1.6  # Clean sound is tested in one stretch of 8, until it grows by 2 dB.

Band = tuple[float, float]


class LimiterSearch:
    """Examines stretches of one channel, each short enough for its level to hold."""

    def __init__(self, rate_hz: float, bands_hz: Iterable[Band]) -> None:
        self._rate_hz, self._bands_hz = rate_hz, tuple(bands_hz)
        self._clean_power = 0.0  # Of the last stretch in which no soft limiter was found.
        self._since_found = 0

    def measure(self, sound: Real) -> tuple[float, float, float]:
        """The share of its samples at full scale, the share at any ceiling, and the distortion."""
        sound = np.ascontiguousarray(sound)
        lowest, highest = float(sound.min()), float(sound.max())
        if not 0 < (span := highest - lowest) < math.inf:
            return 0.0, 0.0, 0.0
        centred = ((sound - lowest) / span).astype(np.float32, copy=False)
        centred -= centred.mean()
        at_full_scale = full_scale_share(sound) if max(highest, -lowest) >= FULL_SCALE else 0.0
        clipped = max(at_full_scale, _piled_share(centred))
        distortion, squares = clipping_distortion(clipped), centred * centred
        if (squares @ squares) * len(squares) < FLAT_KURTOSIS * squares.sum() ** 2:
            distortion = max(distortion, self._soft(centred, float(squares.mean()) * span * span))
        return at_full_scale, clipped, distortion

    def _soft(self, centred: Real, power: float) -> float:
        """This test is the costly one, so sound that keeps passing it is tested less often."""
        is_louder = power > LOUDER * self._clean_power
        self._since_found = 1 if is_louder else self._since_found + 1
        if self._since_found > 2 and self._since_found % REST:
            return 0.0
        distortion = _soft_distortion(centred, self._rate_hz, self._bands_hz)
        self._clean_power = 0.0 if distortion else power
        return distortion


def full_scale_share(sound: Real) -> float:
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


def clipping_distortion(share: float) -> float:
    """Of Gaussian sound: a fit to the exact curve, good to 1 dB from 0.1% to 60%."""
    return float(0.4 * share**1.15)


def _soft_distortion(centred: Real, rate_hz: float, bands_hz: Iterable[Band]) -> float:
    """The distortion in the loudest band, from what a limiter puts outside it."""
    window = np.hanning(len(centred)).astype(np.float32)
    spectrum = fft.fft(centred * window)
    frequencies_hz, powers = fft.fftfreq(len(centred), 1 / rate_hz), np.abs(spectrum) ** 2
    places = [np.abs(frequencies_hz - (low + high) / 2) / (high - low) for low, high in bands_hz]
    place = max(places, key=lambda place: powers[place <= EDGE].sum(), default=None)
    if (
        place is None
        or (in_band := powers[place <= EDGE].sum()) <= LEAST_IN_BAND * powers.sum() / 2
    ):
        return 0.0
    analytic = fft.ifft(2 * spectrum * (place <= EDGE))
    size = np.maximum(np.abs(analytic), 1e-12)

    # The third harmonic, wherever it has aliased. 2.9 is exact for a cubic on Gaussian sound.
    harmonic = _in_step(spectrum, fft.fft(analytic**3 / size)) * 2 / len(size) / np.sum(size**3)

    # A converter's filter removes that harmonic, but not the shoulders beside the band.
    beside = (SHOULDERS[0] < place) & (place < SHOULDERS[1])
    limited = fft.fft(window * analytic / size)[beside]
    shoulders = _in_step(spectrum[beside], limited) ** 2 / (np.sum(np.abs(limited) ** 2) or 1)
    return float(max(2.9 * harmonic**2, SHOULDER_GAIN * shoulders / in_band))


def _in_step(spectrum: Complex, pattern: Complex) -> float:
    """The size of their inner product, or 0 if chance could give it."""
    terms = spectrum * pattern.conj()
    size = float(abs(terms.sum()))
    return size if size > SIGMAS * np.sqrt(np.sum(np.abs(terms) ** 2)) else 0.0
