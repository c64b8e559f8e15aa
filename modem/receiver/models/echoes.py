"""Fits a long filter to a known signal, with a prior that it learns: the delay profile."""

import numpy as np
from scipy import fft, ndimage

from modem.arrays import Complex, Real, power
from modem.receiver.buffers import Strip, widen

BAND_SHARE = 0.7  # Of the baseband, that the signal sounds well enough to measure taps in.
PROFILE_TAPS = 49  # The delay profile is smooth over this many taps,
STANDS_OUT = 4  # but for arrivals this far above it.
NOISE_MARGIN = 1.25  # The smoothed profile of noise alone is under this nine times in ten.


class Regression:
    """heard ≈ sent ∗ taps over some rows, by FFT. The taps lie at `delays`."""

    def __init__(self, sent: Strip, heard: Complex, rows: range, delays: range) -> None:
        samples = sent[widen(rows, delays[-1], -delays.start)]
        self._size = fft.next_fast_len(len(samples))
        self._spectrum = fft.fft(samples, self._size)
        self._powers = fft.rfft(power(samples), self._size)
        self._rows = slice(len(delays) - 1, len(samples))
        self._count, self.heard = len(delays), heard

    def predict(self, taps: Complex) -> Complex:
        return fft.ifft(fft.fft(taps, self._size) * self._spectrum, overwrite_x=True)[self._rows]

    def correlate(self, residual: Complex) -> Complex:
        spectrum = fft.fft(self._place(residual), overwrite_x=True) * self._spectrum.conj()
        return fft.ifft(spectrum, overwrite_x=True)[: self._count]

    def precisions(self, weights: Real) -> Real:
        """The inverse variance of each tap, were it the only one."""
        spectrum = fft.rfft(self._place(weights)) * self._powers.conj()
        precisions = fft.irfft(spectrum, self._size)[: self._count]
        return np.maximum(precisions, 1e-3 * precisions.max() + np.float32(1e-9))

    def solve(self, taps: Complex, weights: Real, profile: Real, steps: int) -> Complex:
        """The most probable taps, by preconditioned conjugate gradients from `taps`."""
        scales = 1 / (self.precisions(weights) + 1 / profile)
        gradient = self.correlate(weights * (self.heard - self.predict(taps))) - taps / profile
        direction, size = np.zeros_like(taps), np.inf
        for _ in range(steps):
            scaled = gradient * scales
            size, last = float(np.vdot(gradient, scaled).real), size
            if size < 1:  # In units of the noise that one tap picks up.
                break
            direction = scaled + np.float32(size / last) * direction
            curved = self.correlate(weights * self.predict(direction)) + direction / profile
            step = size / float(np.vdot(direction, curved).real)
            taps, gradient = taps + step * direction, gradient - step * curved
        return taps

    def learn_profile(self, taps: Complex, weights: Real, crowding: float) -> Real:
        """The power to expect at each delay. `crowding` is the share of the rows' freedom used."""
        precisions = self.precisions(weights) * np.float32(1 - crowding)
        residual = weights * (self.heard - self.predict(taps))
        # Each tap as it would be with no prior of its own, over the variance that it then has.
        scores = power(taps + BAND_SHARE * self.correlate(residual) / precisions) * precisions
        near = ndimage.uniform_filter1d(scores, 3)
        smooth = ndimage.uniform_filter1d(scores, PROFILE_TAPS)
        smooth = ndimage.uniform_filter1d(np.minimum(scores, 8 * smooth), PROFILE_TAPS)
        noise = min(np.quantile(smooth, 0.15) * 1.15, 1.5 * BAND_SHARE)
        excess = np.where(near > STANDS_OUT * smooth, near, smooth) - NOISE_MARGIN * noise
        return (np.maximum(excess, 0.01) / (BAND_SHARE * precisions)).astype(np.float32)

    def freedom(self, weights: Real, profile: Real) -> float:
        """How many complex numbers the fit really has to choose."""
        ratios = profile * self.precisions(weights)
        return float(np.sum(BAND_SHARE * ratios / (BAND_SHARE + ratios)))

    def _place(self, values: Complex | Real) -> Complex | Real:
        padded = np.zeros(self._size, values.dtype)
        padded[self._rows] = values
        return padded
