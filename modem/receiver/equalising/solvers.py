"""GᴴG plus the inverse of the prior variances, factorised: whole, or as a band of blocks."""

from abc import ABC, abstractmethod
from itertools import accumulate, pairwise

import numpy as np
from scipy.linalg import blas, lapack

from modem.arrays import Complex, Real
from modem.receiver.equalising.bands import ADJOINT, BandedGram

# A point known better than this is treated as this uncertain, to keep single precision sound.
MIN_PRIOR_VARIANCE = 1e-3
MAX_UNEXPLAINED = 1 - 1e-6
_ROUNDING = 1e-6  # Of the largest entry. Added to the diagonal, it keeps the matrix positive.
_SMALL = 128  # LAPACK inverts a larger triangle at a third of the speed of a matrix product.


class Factorisation(ABC):
    spread: Real  # Each point's prior standard deviation.
    unexplained: Real  # Of each point's prior variance, the share that the observations leave.

    def __init__(self, count: int, variances: Real | None) -> None:
        self.spread = np.ones(count, np.float32)
        if variances is not None:
            self.spread[:] = np.sqrt(np.maximum(variances, MIN_PRIOR_VARIANCE))

    @abstractmethod
    def solve(self, matched: Complex) -> Complex:
        """From yᴴG to the biased estimate of x."""

    def unbias(self, estimate: Complex, ratio: float = 1.0) -> tuple[Complex, Real]:
        """The estimate and its variances, where the noise has grown by this ratio since."""
        unexplained = np.minimum(self.unexplained * ratio, MAX_UNEXPLAINED)
        explained = 1 - unexplained
        return estimate / explained, self.spread**2 * unexplained / explained


class Solver(Factorisation):
    """Exact, for any G."""

    def __init__(self, channel: Complex, variances: Real | None) -> None:
        super().__init__(channel.shape[1], variances)
        # The transpose is in Fortran order, so BLAS takes it without a copy. That conjugates the
        # Gram matrix, and so the system is solved for the conjugate of x.
        gram = blas.cherk(1.0, channel.T, lower=True)
        if variances is not None:
            gram *= np.outer(self.spread, self.spread).T
        self._inverse = _inverse_factor(gram, float(gram.diagonal().real.max()))
        self.unexplained = np.minimum(_column_powers(self._inverse), MAX_UNEXPLAINED, dtype=float)

    def solve(self, matched: Complex) -> Complex:
        return self.spread * (((self.spread * matched) @ self._inverse.T).conj() @ self._inverse)


class BandedSolver(Factorisation):
    """Cholesky's method block by block, and Takahashi's recursion for the inverse's diagonal."""

    def __init__(self, gram: BandedGram, variances: Real | None) -> None:
        edges = [0, *accumulate(map(len, gram.diagonal))]
        super().__init__(edges[-1], variances)
        self._blocks = [slice(*pair) for pair in pairwise(edges)]
        diagonal, below = gram.diagonal, gram.below
        if variances is not None:
            spreads = [self.spread[block] for block in self._blocks]
            diagonal = [a * np.outer(s, s).T for a, s in zip(diagonal, spreads, strict=True)]
            below = [a * np.outer(*spreads[n : n + 2]).T for n, a in enumerate(below)]
        largest = max(float(block.diagonal().real.max()) for block in diagonal)

        # The matrix is L · D · Lᴴ, where L has identities on its diagonal and links below them.
        self._inverses: list[Complex] = []  # Of D's blocks: the lower halves.
        self._links: list[Complex] = []
        pivot = diagonal[0].copy(order="F")
        for index in range(len(diagonal)):
            root = _inverse_factor(pivot, largest)
            self._inverses.append(blas.cherk(1, root, trans=ADJOINT, lower=True))
            if index < len(below):
                factor = blas.ctrmm(1, root, below[index], side=1, lower=True, trans_a=ADJOINT)
                self._links.append(blas.ctrmm(1, root, factor, side=1, lower=True))
                pivot = blas.cherk(-1, factor, 1, diagonal[index + 1], lower=True)

        inverse = self._inverses[-1]
        shares = [inverse.diagonal().real]
        for own, link in zip(self._inverses[-2::-1], self._links[::-1], strict=True):
            carried = blas.chemm(1, inverse, link, lower=True)
            inverse = blas.cgemm(1, link, carried, 1, own, trans_a=ADJOINT)
            shares.append(inverse.diagonal().real)
        self.unexplained = np.minimum(np.concatenate(shares[::-1]), MAX_UNEXPLAINED, dtype=float)

    def solve(self, matched: Complex) -> Complex:
        scaled = self.spread * matched.conj()
        parts = [scaled[block] for block in self._blocks]
        for index, link in enumerate(self._links):
            parts[index + 1] -= link @ parts[index]
        parts = [
            blas.chemv(1, a, x, lower=True) for a, x in zip(self._inverses, parts, strict=True)
        ]
        for index, link in reversed(list(enumerate(self._links))):
            parts[index] = blas.cgemv(-1, link, parts[index + 1], 1, parts[index], trans=ADJOINT)
        return self.spread * np.concatenate(parts)


def _inverse_factor(gram: Complex, largest: float) -> Complex:
    """The inverse of the lower Cholesky factor of gram + I. Overwrites `gram`, in Fortran order."""
    gram.ravel(order="K")[:: len(gram) + 1] += 1 + _ROUNDING * largest
    return _invert(lapack.cpotrf(gram, lower=True, overwrite_a=True)[0])


def _invert(lower: Complex) -> Complex:
    """A triangular matrix's inverse, by halves and in place."""
    if len(lower) <= _SMALL:
        lower[:] = lapack.ctrtri(lower, lower=True)[0]
        return lower
    half = len(lower) // 2
    top, bottom = _invert(lower[:half, :half]), _invert(lower[half:, half:])
    corner = blas.ctrmm(-1, top, lower[half:, :half], side=1, lower=True)
    lower[half:, :half] = blas.ctrmm(1, bottom, corner, lower=True, overwrite_b=True)
    return lower


def _column_powers(matrix: Complex) -> Real:
    columns = matrix.T.view(np.float32)
    return np.vecdot(columns, columns)
