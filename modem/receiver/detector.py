"""Finds the preamble, by a measure that does not depend on level."""

import numpy as np
from scipy import fft

from modem.arrays import Complex, Real, power
from modem.framing.layout import SWEEP, Band
from modem.receiver.baseband import NOISE_BANDWIDTH

# Scores are surprises: noise alone passes a score of x about once in exp(x) tries.
TRIGGER = 13  # About once a minute. The pilot then tells frames from chance.
SURELY_A_SWEEP = 55  # A ping can match a piece of the sweep, and score up to 45.

RIDGE = 128  # Lags over which the echoes of a tank add up, where no single one stands out.
RIDGE_TRIGGER = 1.7  # Their mean score. Noise gives 1 ± 0.1, and data symbols 1.15 ± 0.15.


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
        np.maximum(middle, (TRIGGER + means) * (means > RIDGE_TRIGGER), out=middle)
        return ratios
