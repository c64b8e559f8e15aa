"""Follows a channel of many echoes through a frame, on a grid that grows to fit them."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from modem.arrays import Complex, power
from modem.receiver.acquisition.ambiguity import LAGS
from modem.receiver.buffers import Strip, overlap, widen
from modem.receiver.models.hydrophone import Hydrophone
from modem.receiver.models.paths import Paths
from modem.receiver.models.response import Response
from modem.receiver.models.spread.extent import Extent, Footprint, extent_of, span_for
from modem.receiver.models.spread.fit import Fit
from modem.receiver.models.spread.grid import STILL, Grid
from modem.receiver.models.spread.motion import Straightener, motion_of, steady
from modem.receiver.models.spread.posterior import FILL
from modem.receiver.models.spread.survey import TOP, survey
from modem.receiver.models.tracker import Tracker
from modem.receiver.scattering import Scatterers

TRAINING_ROUNDS = range(3, 9)  # The least and the most.
SETTLED = 0.8  # A round of training that leaves less of the error than this is followed by another.
MISFIT = 1.2  # Training that leaves more than this many times the noise has missed something.
FRESH_ROUNDS = 3  # For a grid that starts with no prior.
GROWTH = 1.3  # Still echoes are fitted again when there is this much more sound to fit them to.
COAST = 2  # Symbols that one fit of a steady motion serves.
MAX_PREDICTED_SHIFT = 16  # Past this, an echo turns about once a symbol and cannot be predicted.
UNPREDICTABLE = 0.9  # Cycles a slot, that the bulk of the moving echoes may not pass.
LOST = 0.14  # Of the sound's power. If more of its echoes are missed, they may have any shift.
NEGLIGIBLE = 1e-3  # With less unexplained, no mode would gain from a larger grid.
# A second look may mend decisions with more variance, if the fit's error raised the noise so much.
UNSURE, MISPREDICTED = 0.02, 1.5
HEADROOM = 1.4  # A grid may reach this far past the largest shift that is looked for.
LATER = 500  # Samples past the middle of the sound so far, where its motion is best known.
DROPPED = 0.02  # Of the noise: the power of the earliest and latest echoes, that are left out.
# The shares of the power that a grid may leave off each edge, in shift and in delay.
OFF_FIT, OFF_SURVEY, OFF_BULK = (0.003, 0.005), (0.02, 0.05), (0.15, 0.05)
OFF_STILL = 0.1  # The most of the still echoes' power that is left off, once some are seen to move.


class SpreadTracker(Tracker):
    """The shared motion is taken out of the sound, and a grid of echoes is fitted to the rest.

    In a still tank the grid has one row, of no shift. Where echoes move, it gains rows. Embedded
    pilots then let it fit a whole frame at once; without them, it predicts each symbol from the
    decisions on those before.
    """

    _fit: Fit
    _motion: Paths

    def __init__(
        self, hydrophone: Hydrophone, starts: tuple[Paths, Paths], noise: float, quiet: float
    ) -> None:
        """`starts` are the paths as fitted, which left this noise, and as first found."""
        super().__init__(hydrophone)
        self._has_pilots = self.layout.profile.pilot_share > 0
        self._is_whole = False  # Whether the grid is fitted over its whole span, not to predict.
        self._is_stale = False  # Whether decisions have changed everywhere since the last fit.
        self._followed = 0  # The symbol that the motion was last fitted for.
        self._delays = range(LAGS.start, self.layout.echo_length)
        self._straightener = Straightener(hydrophone)
        rows = widen(self.training, 0, self.layout.slot // 4)
        bent, straight = map(motion_of, starts)
        self._train(bent, rows, noise, quiet)
        # A ringing transducer can pass for a bend in the motion, which no step then undoes.
        if self._motion.is_bent and self._fit.noise > MISFIT * quiet:
            first = self._fit, self._motion, self.response
            self._train(straight, rows, noise, quiet)
            if first[0].noise < self._fit.noise:
                self._fit, self._motion, self.response = first
                self._straightener.straighten(self._motion, rows)
                self._refit(rows)
        if self._grow(0, is_wide=self._has_pilots):
            self._refit(rows, FRESH_ROUNDS)
        # Slow echoes come first, since in so little sound they smear over many shifts.
        if not self._has_pilots and self._fit.noise > quiet + LOST:
            was_restless, self.is_restless = self.is_restless, False
            if self._grow(0, is_wide=True):
                self._refit(rows, FRESH_ROUNDS)
            self.is_restless |= was_restless
        self.trained, fit = self.response, self._fit
        self.training_noise = fit.noise
        # A still channel's error falls as the frame goes on: this is about the mean over one.
        self.error = fit.noise + fit.posterior.error_in(rows) * (1 if self.is_restless else 0.5)
        hydrophone.set_noise(fit.noise + fit.posterior.error_in(rows) / FILL)

    def horizon(self, symbol: int) -> int:
        if not (self._is_whole and self._has_pilots):
            return 0
        stop = self._span(symbol).stop
        return stop + math.ceil(self._motion.delays_at(stop)[0]) + 16

    def prepare(self, symbol: int, hindsight: bool) -> None:
        fit, span = self._fit, self._span(symbol)
        is_fresh = self.is_restless and span != fit.grid.span
        if is_fresh:
            fit.move_to(self._grid(self._footprint.extent(*OFF_FIT), span))
        if self._is_whole:
            if is_fresh:
                self._refit(span, FRESH_ROUNDS)
            if is_fresh or self._is_stale or self.horizon(symbol) > self._until + self.layout.slot:
                self._refit(span, 1 + (self._has_pilots and self._grow(symbol)))
        elif hindsight:
            if is_fresh or self._is_stale:
                self._refit(self._rows_to(self.belief.symbols), FRESH_ROUNDS if is_fresh else 1)
            self._motion = self._straightener.follow(self.response, self.window(symbol, True))
            self._straightener.straighten(self._motion, self.layout.span(symbol))
        elif symbol > self.layout.profile.pilots:
            self._advance(symbol, FRESH_ROUNDS if is_fresh else 1)
        self._is_stale = False
        self.response = Response(self._motion.at(self.layout.start(symbol)), self.response.echoes)

    def predict(self, rows: range) -> Complex:
        source = self.response.source(self.belief.signal, rows)
        source.data -= self._absorbed[source.span]
        return self.response.paths.carry(source, rows)

    def noise_in(self, symbol: int) -> float | None:
        if not self.is_restless:
            return None
        return self._fit.noise + self._fit.posterior.error_in(self.layout.span(symbol)) / FILL

    def reconsider(self, symbol: int, variance: float) -> bool:
        noise = self.noise_in(symbol)
        if self._is_whole or noise is None:
            return False
        if variance < UNSURE or noise < MISPREDICTED * self._fit.noise:
            return False
        self._advance(symbol + 1, 1)
        return True

    def rewind(self, symbol: int, past: Sequence[Response]) -> None:
        if not self._is_whole:
            super().rewind(symbol, past)
            self._motion = self.response.paths
        self._is_stale = True

    def conclude(self) -> None:
        if self.is_restless:
            rows = self._rows_to(self.belief.symbols)
            self._refit(rows)
            self._grow(self.belief.symbols - 1)
            self._refit(rows)

    def best_for(self, symbol: int, response: Response) -> Response:
        own = self.layout.span(symbol)
        if self.is_restless and overlap(own, self._fit.grid.span) != own:
            return response
        paths = self._motion.at(own.start) if self._is_whole else response.paths
        return Response(paths, self.response.echoes)

    def scatterers(self, response: Response) -> Scatterers:
        grid, rate_hz = self._fit.grid, self.layout.band.rate_hz
        shifts = grid.cycles + response.paths.scales[0] * grid.carrier
        powers = power(self._fit.cells)
        delays = np.arange(len(grid.delays)) - powers.sum(axis=0).argmax()
        spacing_hz = rate_hz * float(shifts[1] - shifts[0]) if len(shifts) > 1 else None
        return Scatterers(delays / rate_hz, rate_hz * shifts[:, None], powers, spacing_hz)

    def _train(self, motion: Paths, rows: range, noise: float, quiet: float) -> None:
        """Fit the motion and still echoes in turn. A motion left wrong would pass for a spread."""
        self._motion, error = motion, np.inf
        self._fit = fit = Fit(
            Grid(self._span(0), STILL, self._delays, motion.carrier), noise, quiet
        )
        self.hydrophone.set_noise(noise)
        for count in range(1, TRAINING_ROUNDS.stop):
            if count > 1:
                self._motion = self._straightener.follow(self.response, self.training)
            self._straightener.straighten(self._motion, rows)
            self._refit(rows)
            error, before = fit.noise + fit.posterior.error_in(rows), error
            if count in TRAINING_ROUNDS and error > SETTLED * before:
                break

    def _advance(self, symbol: int, rounds: int) -> None:
        """Take in the decisions on the symbols before this one."""
        window = self.window(symbol, hindsight=False)
        rows = self._rows_to(symbol)
        is_due = self.is_restless or len(rows) > GROWTH * len(self._fit.evidence.rows)
        is_steady = not (self.was_surprised or self._motion.is_bent)
        if is_steady and not is_due and symbol < self._followed + COAST:
            return
        self._motion, self._followed = self._straightener.follow(self.response, window), symbol
        recent = widen(window, -len(window) // 4, self.layout.slot // 8)
        self._straightener.straighten(self._motion, recent)
        if is_due:
            self._refit(rows, rounds)
            if self._grow(symbol):
                self._refit(self._rows_to(symbol), FRESH_ROUNDS if self._is_whole else 2)

    def _refit(self, rows: range, rounds: int = 1) -> None:
        fit, ahead = self._fit, range(rows.stop, rows.stop + self.layout.slot)
        if self._is_whole:
            rows = fit.grid.span
            self._straightener.straighten(self._motion, rows)
        self._until = self.hydrophone.tap.until
        fit.refit(self._straightener.evidence(rows), rounds, None if self._is_whole else ahead)
        self._absorbed: Strip = fit.absorbed
        share = min(DROPPED * (fit.noise + fit.posterior.error_in(rows)), 0.01)
        self.response = Response(self._motion, fit.echoes.within(fit.echoes.between(share, share)))

    def _grow(self, symbol: int, is_wide: bool = False) -> bool:
        """Widen the grid to any echoes that lie off it, and say whether there were any."""
        fit = self._fit
        if fit.noise < NEGLIGIBLE or not (found := survey(fit, is_wide, self._delays)):
            return False
        old, extent = fit.grid, found.extent(*OFF_SURVEY)
        if self.is_restless:
            fit.move_to(self._grid(extent | extent_of(old), old.span))
            return fit.grid != old
        self.is_restless, bulk = True, found.extent(*OFF_BULK)
        is_fast = max(-bulk.low, bulk.high) * self.layout.slot > UNPREDICTABLE
        self._is_whole = self._has_pilots or (is_wide and is_fast)
        still = self._footprint.extent(0, min(fit.noise, OFF_STILL))
        extent = (extent if self._is_whole else bulk) | still
        if self._is_whole:
            # The grid is cheapest when its shifts lie evenly about the shared motion.
            middle = (extent.low + extent.high) / 2
            time = self.layout.start(symbol) / 2 + LATER
            self._motion = steady(self._motion, time, middle)
            extent = replace(extent, low=extent.low - middle, high=extent.high - middle)
            fit.forget()
        fit.move_to(self._grid(extent, self._span(symbol)))
        return True

    @property
    def _footprint(self) -> Footprint:
        grid = self._fit.grid
        return Footprint(grid.cycles, grid.delays, power(self._fit.cells))

    def _grid(self, extent: Extent, span: range) -> Grid:
        most = math.ceil(HEADROOM * TOP * len(span)) if self._is_whole else MAX_PREDICTED_SHIFT
        return extent.grid(span, self._motion.carrier, most, self._delays)

    def _span(self, symbol: int) -> range:
        most = self.layout.training + self.layout.profile.data_symbols
        return span_for(self.layout, symbol, self.belief.symbols if self._is_whole else most)

    def _rows_to(self, symbol: int) -> range:
        """All that the grid can use of the sound before this symbol."""
        rows = range(self.layout.start(symbol) + self.layout.slot // 8)
        return overlap(rows, self._fit.grid.span) if self.is_restless else rows
