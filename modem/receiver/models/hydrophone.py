"""One input's view of one frame: its sound, in the frame's positions, and its noise."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, ndimage

from modem.arrays import Complex, Real, power
from modem.framing.layout import SWEEP
from modem.receiver.acquisition.ambiguity import STRETCH
from modem.receiver.buffers import Strip, shift, widen
from modem.receiver.frontend.baseband import NOISE_BANDWIDTH
from modem.receiver.frontend.interference import whistles
from modem.receiver.frontend.whitening import RINGING, whiten, whitening_gains
from modem.receiver.models.belief import Belief
from modem.receiver.models.response import Response

MIN_NOISE = 1e-5  # Of the sound's power: the interpolation kernel is no better than this.
# Filters ring at the edges of symbols, which leaves up to about this much, more on one symbol and
# less on the next. Less noise is reported, but never assumed, or the trackers would chase it.
EDGE_NOISE = 2e-4
OPENING = range(SWEEP + STRETCH)  # The sound whose power is the unit of all others.
SHAPE_SAMPLES = 2048  # From the frame's start. One whitening serves it all, so the channel holds.
BURST_SAMPLES, BURST = 9, 3  # Gaussian noise is this much over its mean for this long once in 1e4.


@dataclass
class Tap:
    """Reads one column of the receiver's history, where position 0 is the start of a frame."""

    history: Strip
    column: int
    anchor: int
    gain: float = 1.0
    # Sound past this is hidden even if it has come, so that results do not depend on block size.
    until: int = 0
    shape: Real | None = None  # Gains across the band.

    def __getitem__(self, rows: range) -> Complex:
        if self.shape is None:
            return self._raw(rows)
        return whiten(self._raw(widen(rows, RINGING, RINGING)), self.shape)[RINGING:-RINGING]

    def normalise(self) -> None:
        self.gain /= math.sqrt(self.level(OPENING) or 1)

    def whitened(self) -> "Tap | None":
        """The same sound without its narrowband interference, if it has any."""
        shape = whitening_gains(fft.fft(self._raw(range(SHAPE_SAMPLES))))
        if shape is None:
            return None
        tap = replace(self, shape=shape)
        tap.normalise()
        return tap

    def _raw(self, rows: range) -> Complex:
        column = Strip(self.history.data[self.column], self.history.first - self.anchor)
        samples = column[rows]
        samples[max(0, self.until - rows.start) :] = 0
        return samples * np.float32(self.gain)

    def level(self, rows: range) -> float:
        samples = self[rows]
        return float(power(samples).sum(dtype=float)) / max(1, int(np.count_nonzero(samples)))


class Hydrophone:
    """Noise here is a density: the variance of a sample, were the noise as wide as the baseband."""

    def __init__(self, tap: Tap, belief: Belief) -> None:
        self.tap, self.belief = tap, belief
        self.noise = Strip(np.ones(len(belief.span), np.float32), belief.span.start)
        self._bursts = Strip.over(belief.span, np.float32)
        self._whistles = Strip.over(belief.span, np.complex64)

    def observe(self, response: Response | None, rows: range) -> tuple[Complex, Real]:
        """The sound in these rows, and the weight that each deserves: zero where it was lost."""
        heard = self.tap[rows]
        doubt = np.maximum(self.noise[rows], EDGE_NOISE) + self._bursts[rows]
        if response is not None:
            doubt += response.spread(self.belief.variances, rows)
        return heard - self._whistles[rows], (heard != 0) / doubt

    def noise_at(self, rows: range) -> float:
        return max(float(self.noise[rows[len(rows) // 2 :][:1]].item()), EDGE_NOISE)

    def set_noise(self, noise: float, rows: range | None = None) -> None:
        rows = self.belief.span if rows is None else rows
        self.noise[rows] = np.full(len(rows), max(noise, EDGE_NOISE), np.float32)

    def measure_noise(self, rows: range, weights: Real, residual: Complex, fitted: float) -> float:
        """From what a fit of this many complex numbers left. The residual is already weighted."""
        noise = self.noise_at(rows)
        share = weights * noise  # Rows that are mostly interference say little of the noise.
        count = np.count_nonzero(weights)
        if count < 4 * BURST_SAMPLES:
            return noise
        free = max(NOISE_BANDWIDTH - fitted / count, 0.1)
        return max(noise * float(share @ power(residual) / share.sum()) / free, MIN_NOISE)

    def find_interference(self, rows: range, predicted: Complex, spread: Real) -> None:
        """With the signal taken away, look again for tones and clicks that hid beneath it."""
        heard = self.tap[rows]
        residual = (heard - predicted) * (heard != 0)
        self._whistles[rows] = whistles(residual)
        local = ndimage.uniform_filter1d(power(residual - self._whistles[rows]), BURST_SAMPLES)
        self._bursts[rows] = np.where(local > BURST * (self.noise[rows] + spread), local, 0)


def earlier_power(tap: Tap) -> float:
    """How much was being sent just before the frame, as a share of the frame's power."""
    return min(1.0, tap.level(shift(range(SWEEP // 2), -SWEEP // 2 - 32)))
