"""Linear MMSE estimation of one symbol's points, with or without soft knowledge of them.

Throughout, y = G x + w, with G and y scaled so that w has unit variance.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from modem.arrays import Complex, Real
from modem.receiver.models.passage import Passage

# A point known better than this is treated as this uncertain, to keep single precision sound.
MIN_PRIOR_VARIANCE = 1e-3
REUSE_STEPS = 6
REUSE_MISFIT = 0.03  # If one step leaves more of the error, the old variances are wrong too.
REUSE_ERROR = 0.01  # Of the noise on the points, that stopping early may add.
REUSE_MISSES = 2  # In a row. One can come of a blanked click, but more mean that the paths move.


def lmmse(
    channel: Complex, residual: Complex, means: Complex | None = None, variances: Real | None = None
) -> tuple[Complex, Real]:
    """Unbiased estimates of x, and their error variances.

    `channel` is G, of shape (observations, M), and `residual` is y − G · means, of shape
    (observations,) or (symbols, observations). The priors default to a mean of 0 and a variance
    of 1. No point's own prior enters its estimate.
    """
    channel = np.ascontiguousarray(channel, np.complex64)
    solver = Solver(channel, variances)
    points, errors = solver.unbias(solver.solve(residual.conj().astype(np.complex64) @ channel))
    return points if means is None else means + points, errors


class Solver:
    """GᴴG plus the inverse of the prior variances, factorised."""

    def __init__(self, channel: Complex, variances: Real | None) -> None:
        # The transpose is in Fortran order, so BLAS takes it without a copy. That conjugates the
        # Gram matrix, and so the system is solved for the conjugate of x.
        gram = blas.cherk(1.0, channel.T, lower=True)
        self._spread = np.ones(len(gram), np.float32)
        if variances is not None:
            self._spread[:] = np.sqrt(np.maximum(variances, MIN_PRIOR_VARIANCE))
            gram *= np.outer(self._spread, self._spread).T
        # The second term keeps the matrix positive definite against its own rounding.
        gram[np.diag_indices_from(gram)] += 1 + 1e-6 * gram.diagonal().real.max()
        factor, _ = lapack.cpotrf(gram, lower=True, overwrite_a=True, clean=False)
        self._inverse, _ = lapack.ctrtri(factor, lower=True, overwrite_c=True)
        columns = self._inverse.T.view(np.float32)
        # Of each point's prior variance, the share that the observations leave.
        self.unexplained = np.minimum(np.einsum("ij,ij->i", columns, columns), 1 - 1e-6).astype(
            float
        )

    def solve(self, matched: Complex) -> Complex:
        """From yᴴG to the biased estimate of x."""
        return self._spread * (((self._spread * matched) @ self._inverse.T).conj() @ self._inverse)

    def unbias(self, estimate: Complex) -> tuple[Complex, Real]:
        explained = 1 - self.unexplained
        return estimate / explained, self._spread**2 * self.unexplained / explained


class Factors:
    """G as the product that it comes in, for several hydrophones one above the other."""

    def __init__(self, factors: Sequence[tuple[Passage, Complex]]) -> None:
        self._factors = factors
        self.ends = np.cumsum([passage.shape[0] for passage, _ in factors])

    @cached_property
    def whole(self) -> Complex:
        parts = [passage.forward(basis) for passage, basis in self._factors]
        return parts[0] if len(parts) == 1 else np.vstack(parts)

    @cached_property
    def _sparse(self) -> list[tuple[sparse.csr_array, sparse.csc_array, Complex]]:
        matrices = [(passage.as_sparse(), basis) for passage, basis in self._factors]
        return [(matrix, matrix.T, basis) for matrix, basis in matrices]

    def forward(self, points: Complex) -> Complex:
        points = points.astype(np.complex64)
        if "whole" in vars(self):
            return self.whole @ points
        return np.concatenate([matrix @ (basis @ points) for matrix, _, basis in self._sparse])

    def match(self, heard: Complex) -> Complex:
        """yᴴG."""
        total = np.zeros(self._factors[0][1].shape[1], np.complex64)
        for (_, transpose, basis), end in zip(self._sparse, self.ends, strict=True):
            total += transpose @ heard[end - transpose.shape[1] : end].conj() @ basis
        return total


class Equaliser:
    """Symbol after symbol. While the channel holds still, one factorisation serves them all."""

    def __init__(self) -> None:
        self._solver: Solver | None = None
        self._misses = 0

    def estimate(
        self, channel: Factors, residual: Complex, variances: Real | None
    ) -> tuple[Complex, Real, Complex, float]:
        """As `lmmse` less the means; then what is left of y, and the dimensions that x took."""
        if variances is None and self._solver and self._misses < REUSE_MISSES:
            result = _reuse(self._solver, channel, residual)
            self._misses = 0 if result else self._misses + 1
            if result:
                return result
        whole = channel.whole
        solver = Solver(whole, variances)
        self._solver = solver if variances is None else None
        estimate = solver.solve(residual.conj() @ whole)
        used = float(np.sum(1 - solver.unexplained))
        return *solver.unbias(estimate), residual - whole @ estimate, used


def _reuse(
    solver: Solver, channel: Factors, residual: Complex
) -> tuple[Complex, Real, Complex, float] | None:
    """Conjugate gradients with an earlier solver as preconditioner. None if it no longer fits."""
    estimate = direction = np.zeros(len(solver.unexplained), np.complex64)
    size, ratio = np.inf, 1.0
    for turn in range(REUSE_STEPS + 1):
        matched = channel.match(residual) - estimate.conj()
        scaled = solver.solve(matched)
        size, last = float((matched @ scaled).real), size
        if turn and size < REUSE_ERROR * len(estimate):
            break
        if turn == REUSE_STEPS or size <= 0 or (turn == 1 and size > REUSE_MISFIT * last):
            return None
        direction = scaled + np.float32(size / last) * direction
        heard = channel.forward(direction)
        step = size / float(np.vdot(heard, heard).real + np.vdot(direction, direction).real)
        estimate, residual = estimate + step * direction, residual - step * heard
        # The first step is by how much the whole system has grown or shrunk, as the noise has.
        ratio = ratio if turn else step
    unexplained = np.minimum(solver.unexplained * ratio, 1 - 1e-6)
    explained = 1 - unexplained
    return estimate / explained, unexplained / explained, residual, float(explained.sum())
