"""Linear MMSE estimation of one symbol's points, with or without soft knowledge of them."""

import numpy as np
from scipy.linalg import blas, lapack

from modem.arrays import Complex, Real

# A point known better than this is treated as this uncertain, to keep single precision sound.
MIN_PRIOR_VARIANCE = 1e-3


def lmmse(
    channel: Complex, residual: Complex, means: Complex | None = None, variances: Real | None = None
) -> tuple[Complex, Real]:
    """Unbiased estimates of x, and their error variances, from y = G x + w.

    `channel` is G, of shape (observations, M), and is scaled along with y so that w has unit
    variance. `residual` is y − G · means. The priors default to a mean of 0 and a variance of 1.
    No point's own prior enters its estimate.
    """
    g = np.ascontiguousarray(channel, np.complex64)
    # The transpose is in Fortran order, so BLAS takes it without a copy. That conjugates the
    # Gram matrix, and so the system is solved for the conjugate of x.
    gram = blas.cherk(1.0, g.T, lower=True)
    matched = residual.conj().astype(np.complex64) @ g
    spread = np.ones(len(gram), np.float32)
    if variances is not None:
        spread[:] = np.sqrt(np.maximum(variances, MIN_PRIOR_VARIANCE))
        gram *= np.outer(spread, spread).T
    # The second term keeps the matrix positive definite against its own rounding.
    gram[np.diag_indices_from(gram)] += 1 + 1e-6 * gram.diagonal().real.max()
    factor, _ = lapack.cpotrf(gram, lower=True, overwrite_a=True, clean=False)
    inverse, _ = lapack.ctrtri(factor, lower=True, overwrite_c=True)
    step = spread * ((inverse @ (spread * matched)).conj() @ inverse)
    columns = inverse.T.view(np.float32)
    unexplained = np.minimum(np.einsum("ij,ij->i", columns, columns), 1 - 1e-6).astype(float)
    points = step / (1 - unexplained)
    return points if means is None else means + points, spread**2 * unexplained / (1 - unexplained)
