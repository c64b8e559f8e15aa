"""How sure a fit is of its cells. The exact answer is too dear, so there are two likenesses."""

from abc import ABC, abstractmethod

import numpy as np
from scipy import ndimage

from modem.arrays import Complex, Real
from modem.receiver.models.spread.grid import Grid
from modem.receiver.models.spread.prior import BAND_SHARE

FILL = 0.5  # The share of the baseband that the signal fills at one moment, echoes and all.
PIECE = 64  # Samples over which powers and weights count as steady.
MAX_LEVERAGE = 0.75
WEAK = 0.5  # Of the noise. The shifts of a delay whose whole prior is less hardly interact.


class Posterior(ABC):
    """`sounded` is each row's weight times its known power, and `reach` its share at each delay."""

    floor: Real  # The prior that a cell must have to be as strong as its noise. By delay.
    pulls: Real  # The power to expect of the residual's correlation with each cell.
    errors: Real  # The channel's error in each piece of the rows, as a power.

    def __init__(self, grid: Grid, rows: range, sounded: Real, reach: Real) -> None:
        self._grid, self._reach, self._rows_sounded = grid, reach, sounded
        edges = np.arange(0, len(rows), PIECE)
        counts = np.diff(np.r_[edges, len(rows)])
        self._times = rows.start + edges + counts / 2
        self._sounded = np.add.reduceat(sounded, edges).astype(float) + 1e-12
        self._ratios = self._sounded / counts / FILL
        self.errors = np.zeros(len(edges))
        smooth = ndimage.uniform_filter1d(self._sounded, 7)
        length = PIECE * self._sounded.sum() ** 2 / float(smooth @ smooth)
        # How many neighbouring shifts these rows cannot tell apart.
        self.blur = max(1.0, grid.period / length) if len(grid.shifts) > 1 else 1.0

    @property
    def leverage(self) -> Real:
        """For each row, the share of its own noise that the fit takes up."""
        errors = self.errors.astype(np.float32).repeat(PIECE)[: len(self._rows_sounded)]
        return _leverage(self._rows_sounded / np.float32(FILL) * errors)

    def _set_floor(self) -> Real:
        """Gives each delay's precision, less what the other cells use up."""
        leverage = _leverage(self._ratios * self.errors)
        precisions = self._reach * np.float32(self._sounded @ (1 - leverage))
        self.floor = np.float32(BAND_SHARE / self.blur) / precisions
        return precisions

    @abstractmethod
    def assume(self, prior: Real) -> None: ...

    @abstractmethod
    def precondition(self, gradient: Complex) -> Complex: ...

    @abstractmethod
    def error_in(self, rows: range) -> float:
        """The power of the channel's error there."""


class Uncoupled(Posterior):
    """Each cell by itself, which holds where the whole span is sounded about evenly."""

    def assume(self, prior: Real) -> None:
        self._prior = prior
        for _ in range(2 if self.errors.any() else 4):
            self._set_floor()
            self.errors[:] = np.sum(prior * (self.floor / (self.floor + prior)))
        precisions = self._set_floor()
        self.pulls = precisions * self.floor / (self.floor + prior)
        stiffness = self._reach * np.float32(self._sounded.sum() * self.blur / BAND_SHARE)
        self._scales = prior / (1 + stiffness * prior)

    def precondition(self, gradient: Complex) -> Complex:
        return gradient * self._scales

    def error_in(self, rows: range) -> float:
        return float(self.errors[0])


class Coupled(Posterior):
    """The shifts of each delay together, as a fit must have them to predict beyond its rows."""

    def assume(self, prior: Real) -> None:
        turns = self._turns(self._times)
        normal = (turns.conj().T * (self._sounded / BAND_SHARE)) @ turns
        loads = prior * self._reach * np.float32(normal[0, 0].real)
        self._strong = loads.sum(axis=0) > WEAK
        self._scales = prior / (1 + loads)
        root = np.sqrt(prior[:, self._strong]).T
        outer = root[:, :, None] * root[:, None, :]
        system = normal * (outer * self._reach[self._strong, None, None])
        inverse = np.linalg.inv(system + np.eye(len(normal)))
        self._blocks = inverse.astype(np.complex64) * outer
        weak = self._scales[:, ~self._strong].sum(axis=1)
        self._covariance = self._blocks.sum(axis=0) + np.diag(weak)
        freedom = loads / (1 + loads)
        freedom[:, self._strong] = 1 - np.einsum("lkk->kl", inverse).real
        self.pulls = BAND_SHARE * np.maximum(freedom, 1e-9) / prior
        self.errors = self._errors(self._times)
        self._set_floor()

    def precondition(self, gradient: Complex) -> Complex:
        scaled = gradient * self._scales
        strong = gradient[:, self._strong].T[:, :, None]
        scaled[:, self._strong] = np.matmul(self._blocks, strong)[:, :, 0].T
        return scaled

    def error_in(self, rows: range) -> float:
        return float(self._errors(np.linspace(rows.start, rows.stop, 5)).mean())

    def _errors(self, times: Real) -> Real:
        turns = self._turns(times)
        return np.einsum("tk,tk->t", turns @ self._covariance, turns.conj()).real

    def _turns(self, times: Real) -> Complex:
        return np.exp(2j * np.pi * np.outer(times - self._grid.middle, self._grid.cycles))


def _leverage(odds: Real) -> Real:
    return np.minimum(odds / (1 + odds), MAX_LEVERAGE)
