"""Linear MMSE estimation of one symbol's points, with or without soft knowledge of them.

Throughout, y = G x + w, with G and y scaled so that w has unit variance.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate

import numpy as np

from modem.arrays import Complex, Real, power
from modem.receiver.equalising.bands import banded_gram
from modem.receiver.equalising.solvers import BandedSolver, Factorisation, Solver
from modem.receiver.models.passage import Passage

MAX_ERROR = 0.01  # Of the noise on the points, that stopping conjugate gradients early may add.
# A preconditioner may not know of a few lost samples, and then takes a large error for a small one.
HOLE_CAUTION = 0.03
MAX_STEPS = 10
BEST_STEP = 0.06  # The least share of the error that a step is taken to leave, if not checked.
# If the first step leaves a larger share of the error, the preconditioner's variances are wrong.
REUSE_MISFIT, BAND_MISFIT = 0.03, 0.1
MAX_MISSES = 2  # In a row. One can come of a blanked click, but more mean that the paths move.
STILL = 0.03  # Cycles a symbol, RMS, by which paths may turn against each other and look the same.

# Unbiased points less their prior means, their variances, what is left of y, and the dimensions
# that x took.
Estimate = tuple[Complex, Real, Complex, float]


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


class Factors:
    """G as the product that it comes in, for several hydrophones one above the other."""

    def __init__(self, factors: Sequence[tuple[Passage, Complex]]) -> None:
        self.factors = factors
        self.ends = list(accumulate(passage.shape[0] for passage, _ in factors))

    @cached_property
    def whole(self) -> Complex:
        parts = [passage.forward(basis) for passage, basis in self.factors]
        return parts[0] if len(parts) == 1 else np.vstack(parts)

    @property
    def is_still(self) -> bool:
        """Whether the next symbol's GᴴG should be much the same."""
        for passage, _ in self.factors:
            paths = passage.paths
            powers = power(paths.gains)
            cycles = (paths.scales - paths.scales[powers.argmax()]) * paths.carrier
            if powers @ (cycles * len(passage.rows)) ** 2 > STILL**2 * powers.sum():
                return False
        return True

    def forward(self, points: Complex) -> Complex:
        points = points.astype(np.complex64, copy=False)
        if "whole" in vars(self):
            return self.whole @ points
        return np.concatenate([passage.carry(basis @ points) for passage, basis in self.factors])

    def match(self, heard: Complex) -> Complex:
        """yᴴG."""
        heard = heard.conj()
        first, *others = (
            passage.collect(heard[end - passage.shape[0] : end]) @ basis
            for (passage, basis), end in zip(self.factors, self.ends, strict=True)
        )
        return sum(others, first)


class Equaliser:
    """Symbol after symbol, by the cheapest of three routes to the same estimate.

    While the channel holds still, one exact factorisation preconditions every symbol. Where paths
    move, a banded likeness of the system does. What neither fits is factorised afresh.
    """

    def __init__(self) -> None:
        self._solver: Solver | None = None
        self._reuse_misses = self._band_misses = 0

    def estimate(self, channel: Factors, residual: Complex, variances: Real | None) -> Estimate:
        """As `lmmse` less the means; then what is left of y, and the dimensions that x took."""
        may_reuse = variances is None and self._reuse_misses < MAX_MISSES
        if may_reuse and self._solver:
            result = _iterate(self._solver, channel, residual, REUSE_MISFIT)
            self._reuse_misses = 0 if result else self._reuse_misses + 1
            if result:
                return result
        is_worth_keeping = may_reuse and self._reuse_misses < MAX_MISSES and channel.is_still
        may_band = not is_worth_keeping and self._band_misses < MAX_MISSES
        if may_band and (gram := banded_gram(channel.factors)):
            result = _iterate(BandedSolver(gram, variances), channel, residual, BAND_MISFIT)
            self._band_misses = 0 if result else self._band_misses + 1
            if result:
                return result
        whole = channel.whole
        solver = Solver(whole, variances)
        self._solver = solver if variances is None else None
        estimate = solver.solve(residual.conj() @ whole)
        used = float(np.sum(1 - solver.unexplained))
        return *solver.unbias(estimate), residual - whole @ estimate, used


def _iterate(
    solver: Factorisation, channel: Factors, residual: Complex, misfit: float
) -> Estimate | None:
    """Conjugate gradients, with the solver as preconditioner. None if it does not fit."""
    precisions = solver.spread**-2
    estimate = direction = np.zeros(len(precisions), np.complex64)
    # Where noise drowns the points, the estimate has that many fewer dimensions to be wrong in.
    enough = MAX_ERROR * (len(precisions) - float(solver.unexplained.sum()))
    if not all(passage.row_scales.all() for passage, _ in channel.factors):
        enough *= HOLE_CAUTION
    size, ratio = np.inf, 1.0
    for turn in range(MAX_STEPS + 1):
        matched = channel.match(residual) - precisions * estimate.conj()
        scaled = solver.solve(matched)
        size, last = float((matched @ scaled).real), size
        if turn and size < enough:
            break
        if turn == MAX_STEPS or not size > 0 or (turn == 1 and size > misfit * last):
            return None
        direction = scaled + np.float32(size / last) * direction
        heard = channel.forward(direction)
        curvature = np.vdot(heard, heard).real + np.vdot(direction, precisions * direction).real
        step = size / float(curvature)
        estimate, residual = estimate + step * direction, residual - step * heard
        if not turn and not isinstance(solver, BandedSolver):
            ratio = step  # By how much the system has grown or shrunk since, as the noise has.
        if turn and size * max(size / last, BEST_STEP) < enough:
            break
    used = len(precisions) - float(np.minimum(ratio * solver.unexplained, 1).sum())
    return *solver.unbias(estimate, ratio), residual, used
