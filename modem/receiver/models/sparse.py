"""Moving water: a few paths, each with its own delay and speed."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from modem.arrays import power
from modem.receiver.acquisition.ambiguity import FAINT_PATH, LIKELY_PATH, PATH_SCORE, Probe, Surface
from modem.receiver.buffers import widen
from modem.receiver.interpolation import Smooth
from modem.receiver.models.fitting import focus, refine
from modem.receiver.models.hydrophone import EDGE_NOISE, Hydrophone
from modem.receiver.models.paths import Paths
from modem.receiver.models.response import Response
from modem.receiver.models.tracker import NOISY, WINDOW, Tracker

MAX_PATHS = 40  # Past this a channel is dense.
PATHS_A_ROUND = 12
MAX_ROUNDS = 8
TAIL_SCORE = 12  # The surprise of a ridge that the paths leave. Noise stays under 6.
PLAINLY_DENSE = 20  # A ridge this clear, with no peak clearer, is more echoes than paths could fit.
QUIET = 0.01  # Of the sound's power. In less noise, a rough search shows whether a path is all.
AS_ONE = 0.6  # The share of the power that must move with the strongest path, in a tank.
# How far a steady fit serves, from its middle to a symbol's, in lengths of its rows. Its error then
# adds about 1% to the noise, on average: for a path or two, for more, and for more with hindsight.
FEW_COAST, MANY_COAST, HINDSIGHT_COAST = 1.35, 1.0, 0.3
CURVE_GAIN = 0.96  # The most noise that curves may leave. Chance takes under 1% off.
SETTLED = 0.03  # A fit that moves the noise by a smaller share leaves little for another.
DROWNED = 0.7  # Of the sound's power. In more noise, one search misses paths that matter.
MAX_LOOKS = 1  # At one symbol with hindsight. More find the same peaks again.
NOISE_RISE = 1.2  # Calls for a new search. One symbol measures the noise to about 5%.


class SparseTracker(Tracker):
    def __init__(
        self, hydrophone: Hydrophone, probe: Probe, surface: Surface, may_curve: bool
    ) -> None:
        """`surface` is what the pilots' probe found in this hydrophone's sound."""
        super().__init__(hydrophone)
        self._may_curve = may_curve
        self._looks: Counter[int] = Counter()
        delays, scales = surface.peaks(PATHS_A_ROUND, PATH_SCORE, at_least_one=True)
        paths = Paths.none(self.layout.band.carrier_cycles, surface.reference).extended(
            delays, scales
        )
        self.found = paths.pick(np.zeros(1, np.intp))  # The strongest, before any fit.
        rows = widen(self.training, -round(delays[0]), round(delays[0]))
        source = Smooth(self.belief.signal[self.training], 0)
        paths = focus(paths, source, rows, *hydrophone.observe(None, rows))
        self.response = Response(paths)
        self._fitted = rows  # The rows of the last fit.
        self._train(rows, steps=2)
        self._has_tail = False  # Whether a ridge of echoes is left that no path explains.
        self._has_peak = False  # Whether the last search still found a clear one.
        is_settled = self._find_paths(probe)
        if len(self.response.paths) > 2:
            if not is_settled:
                self._settle()
            if may_curve:
                self._try_curves()
        self.trained = self.response
        self.training_noise = self._quiet = hydrophone.noise_at(self.training)
        # A path has two complex numbers to fit, which cost four times as much when predicting.
        self.error = self._quiet * (1 + 8 * len(self.response.paths) / len(self.training))

    @property
    def may_be_dense(self) -> bool:
        """Whether echoes are left over, or several paths move as one.

        A transducer's ringing is such a run of paths, so close that the fit may keep only one.
        """
        if self._quiet < NOISE_RISE * EDGE_NOISE:
            return False
        paths = self.trained.paths
        cycles = np.abs(paths.scales - paths.scales[paths.strongest]) * paths.carrier * WINDOW
        share = np.average(cycles < 1, weights=power(paths.gains) + 1e-30)
        return self._has_tail or ((len(paths) > 2 or self._has_peak) and share > AS_ONE)

    @property
    def is_steady(self) -> bool:
        """Whether the paths have kept their speeds so far."""
        return not (self.was_surprised or self.is_restless or self.response.paths.is_bent)

    def prepare(self, symbol: int, hindsight: bool) -> None:
        rows = self.response.rows(self.window(symbol, hindsight))
        last = self.layout.span(symbol - 1)
        noise = self.hydrophone.noise_at(self.response.rows(last))
        has_risen = noise > NOISE_RISE * self._quiet
        is_trained = symbol <= self.layout.profile.pilots and not hindsight
        is_due = not (is_trained or self._can_coast(symbol, hindsight))
        # Each symbol is a fresh look for weak paths, and the window's fit drops false ones.
        looks = self._looks[symbol] < MAX_LOOKS and (
            is_due if hindsight else symbol <= self.layout.training
        )
        if noise > DROWNED and looks and not has_risen:
            self._looks[symbol] += hindsight
            is_due &= not self._add_paths(last, rows, FAINT_PATH)
        if is_due:
            self._fit(rows, steps=1)
        if has_risen:
            if self._may_curve and not self.is_restless:
                self.is_restless = True
                rows = self.response.rows(self.window(symbol, hindsight))
                self._fit(rows, steps=2)
            self._add_paths(last, rows)
            self._quiet = noise
        self._quiet = min(self._quiet, (self._quiet + noise) / 2)

    def rewind(self, symbol: int, past: Sequence[Response]) -> None:
        super().rewind(symbol, past)
        self._fitted = range(0)  # That fit knew less than is known now.

    def _find_paths(self, probe: Probe) -> bool:
        """Search what the paths leave, and fit, in rounds. Gives whether the noise has settled."""
        is_settled = False
        for _ in range(MAX_ROUNDS):
            count, noise = len(self.response.paths), self.hydrophone.noise_at(self.training)
            if not self._search(probe, roughly=count <= 2 and noise < QUIET):
                break
            # In little noise, what one step leaves of a path would pass for another.
            self._train(self.response.rows(self.training), steps=2 if noise < 3 * QUIET else 1)
            is_settled = self._is_settled(noise)
            # A round that swaps wrong paths for right ones adds none, but moves the noise.
            if is_settled and len(self.response.paths) <= count:
                break
        return is_settled

    def _add_paths(self, sent: range, rows: range, score: float | None = None) -> bool:
        """Search where these samples are heard. Gives whether that led to a new fit."""
        count = len(self.response.paths)
        if not self._search(Probe(self.layout, self.belief.signal, sent), score):
            return False
        self._fit(rows, steps=1)
        if len(self.response.paths) > count:
            self._fit(rows, steps=2)
        return True

    def _settle(self) -> None:
        """Fit until the noise holds still. Otherwise curves get the credit for one more step."""
        rows = self.response.rows(self.training)
        for _ in range(MAX_ROUNDS):
            noise = self.hydrophone.noise_at(rows)
            self._train(rows, steps=1)
            if self._is_settled(noise):
                break

    def _is_settled(self, noise_before: float) -> bool:
        return abs(self.hydrophone.noise_at(self.training) / noise_before - 1) < SETTLED

    def _try_curves(self) -> None:
        """Let each path change speed by itself, and keep that if the sound bears it out."""
        rigid, rows = self.response, self.response.rows(self.training)
        self.is_restless = True
        if max(self._fit(rows, steps=1), EDGE_NOISE) < CURVE_GAIN * self.hydrophone.noise_at(rows):
            self._train(rows, steps=4)
        else:
            self.response, self.is_restless = rigid, False

    def _can_coast(self, symbol: int, hindsight: bool) -> bool:
        """Paths at steady speeds can be predicted for longer, which saves time."""
        paths, span = self.response.paths, self.layout.span(symbol)
        if not self.is_steady:
            return False
        if len(paths) > 2 and self.error > NOISY and not hindsight:
            return False  # Weak paths gain from every symbol.
        reach = HINDSIGHT_COAST if hindsight else FEW_COAST if len(paths) <= 2 else MANY_COAST
        distance = (span.start + span.stop - self._fitted.start - self._fitted.stop) / 2
        return abs(distance) < reach * len(self._fitted)

    def _search(self, probe: Probe, score: float | None = None, roughly: bool = False) -> bool:
        """Add paths where the residual has peaks, by default only likely ones."""
        heard, weights = self.hydrophone.observe(self.response, probe.rows)
        residual = heard - self.response.predict(self.belief.signal, probe.rows)
        surface = probe.search(weights * residual, roughly)
        self._has_tail = surface.ridge > TAIL_SCORE
        self._has_peak = surface.score > PATH_SCORE
        if surface.ridge > max(PLAINLY_DENSE, surface.peak):
            return False
        paths = self.response.paths.at(surface.reference)
        delays, scales = surface.peaks(
            min(PATHS_A_ROUND, MAX_PATHS - len(paths)),
            score or (LIKELY_PATH if len(paths) > 2 else PATH_SCORE),
        )
        self.response = replace(self.response, paths=paths.extended(delays, scales))
        return len(delays) > 0

    def _train(self, rows: range, steps: int) -> None:
        """Fit, and measure the noise anew after each step."""
        for _ in range(steps):
            self.hydrophone.set_noise(self._fit(rows, steps=1))

    def _fit(self, rows: range, steps: int) -> float:
        heard, weights = self.hydrophone.observe(self.response, rows)
        source = self.response.source(self.belief.signal, rows)
        smooth, paths = Smooth(source.data, source.first), self.response.paths
        for _ in range(steps):
            paths, residual = refine(paths, smooth, rows, heard, weights, self.is_restless)
        self.response, self._fitted = Response(paths), rows
        return self.hydrophone.measure_noise(rows, weights, residual, 2 * len(paths))
