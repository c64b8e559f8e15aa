"""Gray-coded square QAM of unit mean power, with soft decisions in both directions.

An LLR is ln P(0)/P(1). A point's bits alternate between its real and imaginary parts.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from modem.arrays import Bits, Complex, Real, power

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
    def _terms(self) -> Real:
        return np.column_stack([2 * self._levels, -(self._levels**2)])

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
        if self.bits == 2:
            return np.clip(_sign_llrs(points, variances), -MAX_LLR, MAX_LLR)
        likelihood = self._posterior(points, variances, priors)
        ones, zeros = self._labels.T @ likelihood, (1 - self._labels.T) @ likelihood
        llrs = np.log(zeros / ones)
        llrs = llrs.reshape(self.bits // 2, -1, 2).swapaxes(0, 1).ravel()
        return np.clip(llrs if priors is None else llrs - priors, -MAX_LLR, MAX_LLR)

    def decide(
        self, points: Complex, variances: Real, priors: Real | None = None
    ) -> tuple[Complex, Real]:
        """The mean and variance of what was sent, given unbiased, noisy points."""
        if self.bits == 2:
            llrs = _sign_llrs(points, variances)
            return self.expect(llrs if priors is None else llrs + priors)
        return self._moments(self._posterior(points, variances, priors))

    def expect(self, llrs: Real) -> tuple[Complex, Real]:
        """The mean and variance of what was sent, given its bits' LLRs."""
        if self.bits == 2:
            means = (np.tanh(llrs / 2, dtype=float) * math.sqrt(0.5)).view(complex)
            return means, np.maximum(1 - power(means), 0)
        return self._moments(_normalise(self._log_prior(llrs)))

    def _posterior(self, points: Complex, variances: Real, priors: Real | None) -> Real:
        """Shape (levels, points × 2)."""
        # −(axis − level)² / variance, less the term that all levels share.
        precisions = np.ones(points.shape) / variances
        log = self._terms @ np.array([_axes(points * precisions), precisions.repeat(2)])
        return _normalise(log if priors is None else log + self._log_prior(priors))

    def _log_prior(self, llrs: Real) -> Real:
        half = self.bits // 2
        return -self._labels @ llrs.reshape(-1, half, 2).swapaxes(0, 1).reshape(half, -1)

    def _moments(self, probabilities: Real) -> tuple[Complex, Real]:
        mean = self._levels @ probabilities
        variance = np.maximum(self._levels**2 @ probabilities - mean**2, 0)
        return mean.view(complex), variance[::2] + variance[1::2]


def _axes(points: Complex) -> Real:
    """Each point's real part, and then its imaginary part."""
    return np.ascontiguousarray(points, complex).ravel().view(float)


def _sign_llrs(points: Complex, variances: Real) -> Real:
    """QPSK in closed form: each bit is the sign of one axis."""
    return _axes(points * (math.sqrt(8) / variances))


def _normalise(log: Real) -> Real:
    # The floor keeps clear of underflow, which is slow, and is far past any LLR that is kept.
    weights = np.exp(np.maximum(log - log.max(axis=0), -10 * MAX_LLR))
    return weights / weights.sum(axis=0)


QPSK = Constellation("qpsk", 2)
QAM16 = Constellation("16qam", 4)
QAM64 = Constellation("64qam", 6)
