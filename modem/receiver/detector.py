"""Finds the preamble, by a measure that does not depend on level."""

import numpy as np
from scipy import fft

from modem.arrays import Complex, Real, power
from modem.framing.layout import SWEEP, Band
from modem.receiver.baseband import NOISE_BANDWIDTH

# Scores are surprises: noise alone passes a score of x about once in exp(x) tries.
TRIGGER = 13  # About once a minute. The pilot then tells frames from chance.
CERTAIN = 30  # Not once in a year.
SURELY_A_SWEEP = 55  # A ping can match a piece of the sweep, and score up to 45.

RIDGE = 128  # Lags over which the echoes of a tank add up, where no single one stands out.
_RIDGE_CELLS = 45  # How many of those are independent, at worst: the band may be half full.


class Detector:
    def __init__(self, band: Band) -> None:
        self._sweep = band.sweep
        self._spectra: dict[int, Complex] = {}

    def scores(self, samples: Complex) -> Real:
        """For a sweep that starts at each sample. Shape (channels, n) to (channels, n − SWEEP)."""
        size, lags = fft.next_fast_len(samples.shape[1]), samples.shape[1] - SWEEP
        if size not in self._spectra:
            self._spectra[size] = fft.fft(self._sweep, size).conj()
        matched = power(fft.ifft(fft.fft(samples, size) * self._spectra[size])[:, :lags])
        total = np.zeros((len(samples), samples.shape[1] + 1))
        np.cumsum(power(samples), axis=1, dtype=float, out=total[:, 1:])
        # The floor hides the FFT's rounding, beside digital silence.
        energy = total[:, SWEEP:-1] - total[:, :lags] + (1e-9 * total[:, -1:] + 1e-300)
        ratios = NOISE_BANDWIDTH * matched / energy

        # Peaks are capped, so that a ridge cannot outscore the arrival that causes it.
        running = np.cumsum(np.minimum(ratios, TRIGGER), axis=1)
        means = (running[:, RIDGE:] - running[:, :-RIDGE]) / RIDGE
        middle = ratios[:, RIDGE // 2 : -RIDGE // 2]
        # Sound that fills only the sweep's band raises the mean by up to this much.
        np.maximum(middle, np.minimum(ridge_score(means / 1.15), TRIGGER + 1), out=middle)
        return ratios


def ridge_score(means: Real) -> Real:
    """The surprise of a mean over RIDGE lags, where noise gives 1: the Chernoff bound."""
    means = np.maximum(means, 1)
    return _RIDGE_CELLS * (means - 1 - np.log(means))
