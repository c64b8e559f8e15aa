"""Narrowband interference: noise that crowds into a part of the band, too wide to be a tone."""

import numpy as np
from scipy import fft

from modem.arrays import Complex, Real

GROUPS = 64  # Of about 100 Hz in a 5 kHz band.
RAISED = 2  # Over the median group. White noise passes it once in 1e6, over 2,048 samples.
MIN_SHARE = 0.25  # Of the sound's power, that interference must hold to be worth taking out.
RINGING = 2 * GROUPS  # Samples, to each side, over which the filter draws.

_CENTRES = (np.arange(-1, GROUPS + 1) + 0.5) / GROUPS  # With one more at each end, as they wrap.
_MEDIAN = GROUPS * 5 // 8 - 1  # A fifth of the groups lie outside the band.


def group_levels(spectra: Complex) -> Real:
    """The power in each group of frequencies. Shape (..., bins) to (..., GROUPS)."""
    starts = np.arange(GROUPS) * spectra.shape[-1] // GROUPS
    return np.add.reduceat(np.abs(spectra) ** 2, starts, axis=-1)


def has_interference(levels: Real) -> Real:
    """Shape (..., GROUPS) to (...)."""
    return _excess(levels)[0].sum(axis=-1) > MIN_SHARE * levels.sum(axis=-1)


def wiener_gains(levels: Real) -> Real:
    """The gain of each group, if its excess over the median is noise."""
    excess, median = _excess(levels)
    # The interference may end anywhere in a group, and gains change smoothly between groups.
    around = np.concatenate([excess[-1:], excess, excess[:1]])
    excess = np.maximum(excess, np.maximum(around[2:], around[:-2]) / 8)
    return (median + 1e-30) / (median + 1e-30 + excess)


def whitening_gains(spectrum: Complex) -> Real | None:
    """The `wiener_gains` of a spectrum, or None if it is flat."""
    levels = group_levels(spectrum)
    return wiener_gains(levels) if has_interference(levels) else None


def whiten(samples: Complex, gains: Real) -> Complex:
    """The sound after these gains. A lost sample stays zero."""
    size = fft.next_fast_len(len(samples) + RINGING)
    logs = np.log(np.concatenate([gains[-1:], gains, gains[:1]]) + 1e-30)
    smooth = np.exp(np.interp(np.arange(size) / size, _CENTRES, logs), dtype=np.float32)
    flat = fft.ifft(fft.fft(samples, size) * smooth, overwrite_x=True)
    return flat[: len(samples)] * (samples != 0)


def _excess(levels: Real) -> tuple[Real, Real]:
    median = np.sort(levels)[..., _MEDIAN, None]
    return (levels - median) * (levels > RAISED * median), median
