"""Lowers the peaks of a baseband signal by clipping and filtering."""

import numpy as np
from scipy import fft

from modem.arrays import Complex, Real

OVERSAMPLING = 4  # Peaks between the samples count too. On this grid they are read to 0.1 dB.
MAX_PASSES = 16  # Filtering lets the peaks grow again, by less each time. Six are usual.
UNDERSHOOT = 0.99  # Clipping a little low leaves room for what the last pass lets grow.
# Of the bandwidth, past each edge. A little room there lowers the distortion in the band.
MARGIN = 0.03
ROLL_OFF = 0.02  # The filter's slope beyond that, which keeps it short.


def envelope_peak(baseband: Complex) -> float:
    """The largest magnitude, between the samples as well as on them."""
    spectrum = fft.fft(baseband, fft.next_fast_len(len(baseband)))
    return float(np.abs(_oversampled(spectrum)).max())


def limit_peaks(baseband: Complex, peak: float, bandwidth: float) -> Complex:
    """The signal with its envelope held to about `peak`, and little new power outside its band.

    `bandwidth` is in cycles a sample. What each pass clips off is filtered to the band and then
    subtracted, so the signal itself is never filtered.
    """
    spectrum = fft.fft(baseband, fft.next_fast_len(len(baseband)))
    in_band = _band_filter(len(spectrum), bandwidth)
    for _ in range(MAX_PASSES):
        fine = _oversampled(spectrum)
        sizes = np.abs(fine)
        if sizes.max() <= peak:
            break
        excess = fine * (1 - UNDERSHOOT * peak / np.maximum(sizes, UNDERSHOOT * peak))
        spectrum -= in_band * fft.fft(excess)[_bins(len(spectrum))] / OVERSAMPLING
    return fft.ifft(spectrum)[: len(baseband)]


def _oversampled(spectrum: Complex) -> Complex:
    padded = np.zeros(OVERSAMPLING * len(spectrum), np.complex64)
    padded[_bins(len(spectrum))] = OVERSAMPLING * spectrum
    return fft.ifft(padded)


def _bins(count: int) -> np.ndarray:
    """Where each of `count` frequencies lies in the longer spectrum."""
    return np.r_[: (count + 1) // 2, -(count // 2) : 0]


def _band_filter(count: int, bandwidth: float) -> Real:
    past_edge = np.abs(fft.fftfreq(count)) / bandwidth - 0.5 - MARGIN
    return np.clip(1 - past_edge / ROLL_OFF, 0, 1).astype(np.float32)
