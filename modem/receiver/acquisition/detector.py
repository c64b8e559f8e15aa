"""Finds the preamble, by a measure that does not depend on level."""

import numpy as np
from scipy import fft, ndimage

from modem.arrays import Complex, Real
from modem.framing.layout import SWEEP, Band
from modem.receiver.buffers import Strip, widen
from modem.receiver.frontend.baseband import NOISE_BANDWIDTH
from modem.receiver.frontend.whitening import (
    GROUPS,
    group_levels,
    has_interference,
    whiten,
    wiener_gains,
)

# Scores are surprises: noise alone passes a score of x about once in exp(x) tries.
TRIGGER = 13  # About once a minute. The pilot then tells frames from chance.
SURELY_A_SWEEP = 55  # A ping can match a piece of the sweep, and score up to 45.

RIDGE = 128  # Lags over which the echoes of a tank add up, where no single one stands out.
RIDGE_TRIGGER = 1.7  # Their mean score. Noise gives 1 ± 0.1, and data symbols 1.15 ± 0.15.
# Narrowband sound has fewer independent lags, and its mean swings further. A ridge in it must have
# this surprise, over the mean score of sound that lies wholly inside the band.
RIDGE_SURPRISE, IN_BAND_SCORE = 9, 1.15


def piece_for(span: range) -> range:
    """The samples that the scores of this span draw on."""
    return widen(span, RIDGE // 2, RIDGE // 2 + SWEEP)


class Detector:
    def __init__(self, band: Band) -> None:
        self._sweep = band.sweep * NOISE_BANDWIDTH**0.5
        self._spectra: dict[int, Complex] = {}

    def scores(self, samples: Complex) -> Real:
        """For a sweep that starts at each sample. Shape (pieces, n) to (pieces, n − SWEEP).

        The pieces are scored apart, and may be hydrophones or stretches of time.
        """
        spectra = fft.fft(samples, fft.next_fast_len(samples.shape[1]))
        levels = group_levels(spectra)
        scores = self._match(samples, spectra, levels)
        # A peak in the spectrum may be interference or a resonant transducer, so both are tried.
        for piece in has_interference(levels).nonzero()[0]:
            flat = whiten(samples[piece], wiener_gains(levels[piece]))[None]
            spectrum = fft.fft(flat, spectra.shape[1])
            found = self._match(flat, spectrum, group_levels(spectrum))
            np.maximum(scores[piece], found[0], out=scores[piece])
        return scores

    def quiet_length(self, history: Strip, span: range, stride: int) -> int:
        """How much of the span, in whole strides from its start, passes with no trigger.

        Each stride is scored as if by itself, but all in one go, which is three times as fast.
        """
        starts = span[: len(span) // stride * stride : stride]
        if len(starts) < 2:
            return 0
        pieces = [history[piece_for(range(start, start + stride))] for start in starts]
        scores = self.scores(np.concatenate(pieces))[:, RIDGE // 2 : -RIDGE // 2]
        peaks = scores.max(axis=1).reshape(len(starts), -1).max(axis=1)
        return stride * int(np.logical_and.accumulate(peaks <= TRIGGER).sum())

    def _match(self, samples: Complex, spectra: Complex, levels: Real) -> Real:
        """Overwrites the samples' spectra."""
        size, lags = spectra.shape[1], samples.shape[1] - SWEEP
        if size not in self._spectra:
            self._spectra[size] = fft.fft(self._sweep, size).conj()
        spectra *= self._spectra[size]
        ratios = np.abs(fft.ifft(spectra, overwrite_x=True)[:, :lags]) ** 2
        total = np.zeros((len(samples), samples.shape[1] + 1))
        np.cumsum(np.abs(samples) ** 2, axis=1, dtype=float, out=total[:, 1:])
        energy = (total[:, SWEEP:-1] - total[:, :lags]).astype(np.float32)
        # The floor hides the FFT's rounding, beside digital silence.
        energy += (1e-9 * total[:, -1:] + 1e-36).astype(np.float32)
        ratios /= energy

        # Peaks are capped, so that a ridge cannot outscore the arrival that causes it.
        means = ndimage.uniform_filter1d(np.minimum(ratios, TRIGGER), RIDGE)
        if means.max() > RIDGE_TRIGGER:
            is_ridge = means > _ridge_triggers(levels)[:, None]
            np.maximum(ratios, (TRIGGER + means) * is_ridge, out=ratios)
        return ratios


def _ridge_triggers(levels: Real) -> Real:
    """For each piece, from the share of the baseband that its sound fills."""
    shares = levels / (levels.sum(axis=1, keepdims=True) + 1e-30)
    surprise_a_lag = RIDGE_SURPRISE * GROUPS * np.vecdot(shares, shares) / RIDGE
    # Nearly the m for which m − 1 − ln m is that, which is the Chernoff bound.
    means = 1 + np.sqrt(2 * surprise_a_lag) + 2 / 3 * surprise_a_lag
    return np.maximum(IN_BAND_SCORE * means, RIDGE_TRIGGER)
