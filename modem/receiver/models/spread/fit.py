"""Fits a grid's cells to the sound, under a Gaussian prior that it learns as it goes."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from modem.arrays import Complex, Real, power
from modem.receiver.buffers import Strip, overlap, widen
from modem.receiver.frontend.baseband import NOISE_BANDWIDTH
from modem.receiver.models.echoes import Convolution, Echoes, smear
from modem.receiver.models.spread.grid import Grid
from modem.receiver.models.spread.posterior import FILL, PIECE, Coupled, Posterior, Uncoupled
from modem.receiver.models.spread.prior import learn

STEPS = 5  # Of conjugate gradients. Each fit starts from the last, so they add up.
PREDICTING_STEPS = 8
QUIET_MARGIN = 1.2  # Over the noise measured in silence. More than that is taken for echoes.
LEVERAGE_MARGIN = 1.5  # A row's neighbours take up its noise too, as they share its echoes.
# A row that is far surer than the rest makes the steps slow, and helps only its own moment. So
# all are taken to be noisier: by this share of what is unknown, or of the error in predicting.
EVENING, PREDICTING_EVENING = 1.0, 0.5


@dataclass(frozen=True, eq=False)
class Evidence:
    """What a fit draws on. The sound has had the shared motion taken out."""

    sent: Strip
    variances: Strip  # Of what was sent, about `sent`.
    rows: range
    heard: Complex
    weights: Real  # Usually 1, less in a burst of noise, and 0 where the sound was lost.


class Fit:
    """The prior on the cells is the scattering function."""

    def __init__(self, grid: Grid, noise: float, quiet: float) -> None:
        """`noise` is all that the cells leave, and `quiet` the most of it that is truly noise."""
        self.grid, self.noise, self._quiet = grid, noise, quiet
        self.cells = np.zeros(grid.shape, np.complex64)
        self.prior: Real = np.zeros(grid.shape, np.float32)
        self._profile = Strip(np.ones(1, np.float32), 0)  # The share of the power at each delay.
        self._ahead = 0.0  # The error to expect in the next rows.

    def forget(self) -> None:
        self.cells, self.prior = np.zeros_like(self.cells), np.zeros_like(self.prior)

    def move_to(self, grid: Grid) -> None:
        """Keep what the grids share."""
        old, self.grid = self.grid, grid
        cells, prior = np.zeros(grid.shape, np.complex64), np.zeros(grid.shape, np.float32)
        if grid.span == old.span or len(old.shifts) == 1:
            shifts, delays = overlap(grid.shifts, old.shifts), overlap(grid.delays, old.delays)
            here, there = (_cut(one, shifts, delays) for one in (grid, old))
            cells[here], prior[here] = self.cells[there], self.prior[there]
        self.cells, self.prior = cells, prior

    def refit(self, evidence: Evidence, rounds: int, ahead: range | None = None) -> None:
        """`ahead` are rows that the fit is to predict."""
        grid = self.grid
        self.evidence, self._predicts = evidence, ahead is not None and len(grid.shifts) > 1
        self._convolution = Convolution(evidence.sent, evidence.rows, grid.knots, grid.tap_delays)
        self.residual = evidence.heard - self._forward(self.cells)
        for turn in range(rounds):
            self._weigh()
            pull = self._adjoint(self.weights * self.residual)
            # New rows must be fitted before their residual can say anything of the prior.
            if self._predicts and not turn and self.prior.all():
                self._solve(pull)
                self._learn(self._adjoint(self.weights * self.residual))
            else:
                self._learn(pull)
                self.posterior.assume(self.prior)
                self._solve(pull)
            self._measure()
            self._ahead = self.posterior.error_in(ahead) if ahead else 0.0
        profile = self._profile[grid.tap_delays] * np.float32(self._gain)
        self.echoes = Echoes(grid.to_taps(self.cells), grid.tap_delays, grid.knots, profile)

    @property
    def absorbed(self) -> Strip:
        """The part of each row's prediction that it owes to that row itself.

        A fit takes up some of the noise and of its own wrong decisions. Given that back, an
        equaliser sees the channel as the other rows tell it.
        """
        odds = np.float32(LEVERAGE_MARGIN) * self._leverage / (1 - self._leverage)
        return Strip(self.residual * odds * (self.weights > 0), self.evidence.rows.start)

    def _forward(self, cells: Complex) -> Complex:
        return self._convolution.forward(self.grid.to_taps(cells))

    def _adjoint(self, heard: Complex) -> Complex:
        return self.grid.to_cells(self._convolution.adjoint(heard))

    def _weigh(self) -> None:
        """Each row counts by its noise, and by how much of it comes from data still unknown."""
        evidence, grid, rows = self.evidence, self.grid, self.evidence.rows
        powers = Strip(power(evidence.sent.data), evidence.sent.first)
        self._known = ndimage.uniform_filter1d(smear(powers, self._profile, rows), PIECE)
        unknown = smear(evidence.variances, self._profile, rows)
        kept = (evidence.weights > 0).astype(np.float32)
        count = max(1.0, float(kept.sum()))
        self._noises = np.float32(self.noise) / np.maximum(evidence.weights, np.float32(1e-9))
        heard = float(power(evidence.heard) @ kept) / count
        gain = max(heard - NOISE_BANDWIDTH * self.noise, 0.05 * heard)
        gain /= max(float((self._known + unknown) @ kept) / count, 1e-3)
        self._doubt = unknown * np.float32(gain)
        self._evening = 0.0
        if self._predicts:
            self._evening = PREDICTING_EVENING * min(self._ahead / FILL, 0.1 * gain)
        elif len(grid.shifts) > 1:
            self._evening = EVENING * float(self._doubt @ kept) / count / FILL
        # Echoes that the cells miss crowd into the part of the band that the signal fills.
        missed = max(0.0, self.noise - QUIET_MARGIN * self._quiet) * (NOISE_BANDWIDTH / FILL - 1)
        extra = np.float32(self._evening + missed)
        self.weights = kept / (self._noises + extra + self._doubt / FILL)

        sounded = self.weights * self._known
        samples = powers[widen(rows, grid.delays[-1], -grid.delays.start)]
        size = fft.next_fast_len(len(samples), real=True)
        spectrum = fft.rfft(samples, size) * fft.rfft(self.weights, size).conj()
        reach = fft.irfft(spectrum, size)[: len(grid.delays)][::-1] / (sounded.sum() + 1e-9)
        likeness = Coupled if self._predicts else Uncoupled
        self.posterior: Posterior = likeness(grid, rows, sounded, np.maximum(reach, 1e-3))
        self.posterior.assume(np.maximum(self.prior, np.float32(1e-12)))

    def _learn(self, pull: Complex) -> None:
        """From each cell as it would be with no prior of its own."""
        floor = self.posterior.floor
        seen = power(self.cells + floor * pull) / ((self.prior + floor) * self.posterior.pulls)
        self.prior = learn(seen, floor, self.posterior.blur)

    def _solve(self, pull: Complex) -> None:
        """The most probable cells, by preconditioned conjugate gradients from the last ones."""
        stiffness = 1 / self.prior
        gradient = pull - self.cells * stiffness
        direction, size = np.zeros_like(gradient), np.inf
        # In units of the noise that one cell picks up, as against all that they pick up.
        enough = 1 + 0.01 * float(np.vdot(self.prior, self.posterior.pulls))
        for left in reversed(range(PREDICTING_STEPS if self._predicts else STEPS)):
            scaled = self.posterior.precondition(gradient)
            size, last = float(np.vdot(gradient, scaled).real), size
            if not size > enough:
                break
            direction = scaled + np.float32(size / last) * direction
            heard, stiff = self._forward(direction), direction * stiffness
            weighted = self.weights * heard
            step = size / float(np.vdot(heard, weighted).real + np.vdot(direction, stiff).real)
            self.cells, self.residual = self.cells + step * direction, self.residual - step * heard
            if left:
                gradient -= step * (self._adjoint(weighted) + stiff)

    def _measure(self) -> None:
        weights = self.weights
        self._leverage = self.posterior.leverage
        left = (1 - self._leverage * (FILL / NOISE_BANDWIDTH)) ** (1 + (self._evening > 0))
        expected = (NOISE_BANDWIDTH * self._noises + self._doubt) * left
        shares = weights * weights * self._noises  # Rows that are mostly data say little of noise.
        ratio = float(shares @ power(self.residual)) / (float(shares @ expected) + 1e-12)
        self.noise = max(self.noise * min(max(ratio, 0.05), 20), 1e-5)
        profile = power(self.cells).sum(axis=0) + np.float32(1e-20)
        self._profile = Strip(profile / profile.sum(), self.grid.delays.start)
        predicted = power(self.evidence.heard - self.residual)
        self._gain = float(predicted @ weights) / (float(self._known @ weights) + 1e-9)


def _cut(grid: Grid, shifts: range, delays: range) -> tuple[slice, slice]:
    return (
        slice(shifts.start - grid.shifts.start, shifts.stop - grid.shifts.start),
        slice(delays.start - grid.delays.start, delays.stop - grid.delays.start),
    )
