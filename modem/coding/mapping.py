"""Gray-coded square QAM of unit mean power, with soft decisions in both directions.

An LLR is ln P(0)/P(1). A point's bits alternate between its real and imaginary parts.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from modem.arrays import Bits, Complex, Real

MAX_LLR = 30.0


@dataclass(frozen=True)
class Constellation:
    name: str
    bits: int

    @cached_property
    def _labels(self) -> Bits:
        """The bits of each level of one axis. Shape (levels, bits / 2)."""
        half = self.bits // 2
        return (np.arange(2**half)[:, None] >> np.arange(half)[::-1]) & 1

    @cached_property
    def _levels(self) -> Real:
        """The first bit is the sign, and each further one folds the axis (3GPP TS 38.211, 5.1)."""
        signs = 1 - 2 * self._labels[:, ::-1]
        levels = signs[:, 0]
        for depth in range(1, signs.shape[1]):
            levels = signs[:, depth] * (2**depth - levels)
        return levels / np.sqrt(2 * np.mean(levels**2))

    @cached_property
    def points(self) -> Complex:
        return (self._levels[:, None] + 1j * self._levels).ravel()

    def map(self, bits: Bits) -> Complex:
        """Shape (points × bits,) to (points,)."""
        half = self.bits // 2
        axes = self._levels[(1 << np.arange(half)[::-1]) @ bits.reshape(-1, half, 2)]
        return axes[:, 0] + 1j * axes[:, 1]

    def demap(self, points: Complex, variances: Real, priors: Real | None = None) -> Real:
        """The LLRs of unbiased, noisy points, leaving out each bit's own prior."""
        likelihood = self._posterior(points, variances, priors)
        ones, zeros = self._labels.T @ likelihood, (1 - self._labels.T) @ likelihood
        llrs = np.log(zeros + 1e-300) - np.log(ones + 1e-300)
        llrs = llrs.reshape(self.bits // 2, -1, 2).swapaxes(0, 1).ravel()
        return np.clip(llrs if priors is None else llrs - priors, -MAX_LLR, MAX_LLR)

    def decide(
        self, points: Complex, variances: Real, priors: Real | None = None
    ) -> tuple[Complex, Real]:
        """The mean and variance of what was sent, given unbiased, noisy points."""
        return self._moments(self._posterior(points, variances, priors))

    def expect(self, llrs: Real) -> tuple[Complex, Real]:
        """The mean and variance of what was sent, given its bits' LLRs."""
        return self._moments(_normalise(self._log_prior(llrs)))

    def _posterior(self, points: Complex, variances: Real, priors: Real | None) -> Real:
        """Shape (levels, points × 2)."""
        axes = np.column_stack([points.real.ravel(), points.imag.ravel()]).ravel()
        spread = np.repeat(np.broadcast_to(variances, points.shape), 2)
        log = -((axes - self._levels[:, None]) ** 2) / spread
        return _normalise(log if priors is None else log + self._log_prior(priors))

    def _log_prior(self, llrs: Real) -> Real:
        half = self.bits // 2
        return -self._labels @ llrs.reshape(-1, half, 2).swapaxes(0, 1).reshape(half, -1)

    def _moments(self, probabilities: Real) -> tuple[Complex, Real]:
        mean = self._levels @ probabilities
        variance = np.maximum(self._levels**2 @ probabilities - mean**2, 0)
        return mean[::2] + 1j * mean[1::2], variance[::2] + variance[1::2]


def _normalise(log: Real) -> Real:
    weights = np.exp(log - log.max(axis=0))
    return weights / weights.sum(axis=0)


QPSK = Constellation("qpsk", 2)
QAM16 = Constellation("16qam", 4)
QAM64 = Constellation("64qam", 6)
