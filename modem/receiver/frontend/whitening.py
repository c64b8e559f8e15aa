"""Noise that crowds into a part of the band, too wide to pass for a tone."""

import numpy as np
from scipy import fft

from modem.arrays import Complex, Real, power

GROUPS = 64  # Of about 100 Hz in a 5 kHz band.
HUMP = 2  # Over the median group. White noise passes it once in 1e6, over 2,048 samples.
MIN_SHARE = 0.25  # Of the sound's power, that humps must hold to be worth taking out.
RINGING = 2 * GROUPS  # Samples, to each side, over which the filter draws.

_CENTRES = (np.arange(GROUPS) + 0.5) / GROUPS


def flattening(spectrum: Complex) -> Real | None:
    """The Wiener gain of each group, if its excess over the median is noise. None if it is flat."""
    size = len(spectrum)
    levels = np.add.reduceat(power(spectrum), np.arange(GROUPS) * size // GROUPS)
    median = np.sort(levels)[GROUPS * 5 // 8 - 1]  # A fifth of the groups lie outside the band.
    excess = (levels - median) * (levels > HUMP * median)
    if excess.sum() <= MIN_SHARE * levels.sum():
        return None
    # A hump's edge may lie anywhere in a group, and gains change smoothly between groups.
    excess = np.maximum(excess, np.maximum(np.roll(excess, 1), np.roll(excess, -1)) / 8)
    return (median + 1e-30) / (median + 1e-30 + excess)


def flatten(samples: Complex, gains: Real) -> Complex:
    """The sound after these gains. A lost sample stays zero."""
    size = fft.next_fast_len(len(samples) + RINGING)
    smooth = np.exp(np.interp(np.arange(size) / size, _CENTRES, np.log(gains + 1e-30), period=1))
    flat = fft.ifft(fft.fft(samples, size) * smooth.astype(np.float32))
    return flat[: len(samples)] * (samples != 0)
