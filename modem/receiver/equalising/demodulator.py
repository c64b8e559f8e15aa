"""Equalises a frame's symbols in turn, from all its hydrophones, while their channels follow."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from modem.arrays import Complex, Real, power
from modem.coding.mapping import Constellation
from modem.receiver.buffers import Strip
from modem.receiver.equalising.corrections import correct
from modem.receiver.equalising.equaliser import Equaliser, Factors
from modem.receiver.equalising.priors import Priors, priors_from
from modem.receiver.equalising.steady import equalise_run, steady_run
from modem.receiver.models.passage import Passage
from modem.receiver.models.response import Response
from modem.receiver.models.tracker import Tracker

SLACK = 24  # Samples waited for past a symbol's rows, which a new fit may move.
SURPRISE = 0.05  # A turn that would have added this share to the noise on the points.
MAX_FAILED_RUNS = 2  # In a block. One can come of a blanked click.
SURE = 0.005  # Decisions with less variance than this are as good as known.


@dataclass(frozen=True, eq=False)
class Soft:
    """Unbiased estimates of points, and their variances. Shape (symbols, M)."""

    points: Complex
    variances: Real


class Demodulator:
    def __init__(self, trackers: Sequence[Tracker]) -> None:
        self.trackers = trackers
        self.belief, self.layout = trackers[0].belief, trackers[0].layout
        self.responses: dict[int, list[Response]] = {}  # By symbol, then by hydrophone.
        self.noises: dict[int, list[float]] = {}
        # As the first pass had them: later ones refit across any break in the recording.
        self.first_responses: dict[int, list[Response]] = {}
        self.first_noises: dict[int, list[float]] = {}
        self._equaliser = Equaliser()

    def first_pass(self, symbols: range, mapping: Constellation) -> Generator[int, None, Soft]:
        """Plain LMMSE. Before each symbol it yields how much of the stream it needs."""
        results: list[tuple[Complex, Real]] = []
        if self.belief.waveform_of(symbols.start) != self.belief.waveform_of(0):
            self._equaliser = Equaliser()  # The header's factors are of no use.
        failed_runs = 0
        while rest := symbols[len(results) :]:
            if failed_runs < MAX_FAILED_RUNS and (run := steady_run(self.trackers, rest)):
                yield from self._wait_for(run[-1])
                results += (passed := self._equalise_run(run, mapping))
                if len(passed) == len(run):
                    continue
                failed_runs += 1
            yield from self._wait_for(symbol := symbols[len(results)])
            results.append(self._equalise(symbol, mapping, None))
        for symbol in symbols:
            self.first_responses[symbol] = self.responses[symbol]
            self.first_noises[symbol] = self.noises[symbol]
        return Soft(*map(np.array, zip(*results, strict=True)))

    def next_pass(self, symbols: range, mapping: Constellation, last: Soft, llrs: Real) -> Soft:
        """With the decoder's LLRs as priors, interference cancelled and the channel refitted."""
        priors = []
        for symbol, prior, points, variances in zip(
            symbols, llrs.reshape(len(symbols), -1), last.points, last.variances, strict=True
        ):
            decisions, unsure = mapping.decide(points, variances, prior)
            self.belief.guess(symbol, decisions, float(unsure.mean()))
            priors.append(priors_from(prior, points, variances, mapping))
        for index, tracker in enumerate(self.trackers):
            # Where the model's own error is most of the residual, it would pass for interference.
            if tracker.noise_in(symbols.start) is None:
                self._find_interference(index, symbols.stop)
            tracker.rewind(symbols.start, [past[index] for past in self.responses.values()])
        results = map(self._equalise, symbols, repeat(mapping), priors)
        return Soft(*map(np.array, zip(*results, strict=True)))

    @property
    def follows_echoes(self) -> bool:
        """Whether any hydrophone hears echoes that move, whose model limits it more than noise."""
        return any(tracker.noise_in(0) is not None for tracker in self.trackers)

    def conclude(self, symbols: range, points: Complex) -> None:
        """These are the points that were sent."""
        for symbol, sent in zip(symbols, points.reshape(len(symbols), -1), strict=True):
            self.belief.know(symbol, sent)
        for tracker in self.trackers:
            tracker.conclude()

    def _wait_for(self, symbol: int) -> Generator[int, None, None]:
        for tracker in self.trackers:
            tap = tracker.hydrophone.tap
            stop = self._rows(tracker, symbol).stop + SLACK
            tap.until = max(tap.until, stop, tracker.horizon(symbol))
            yield tap.anchor + tap.until

    def _equalise_run(self, run: range, mapping: Constellation) -> list[tuple[Complex, Real]]:
        (tracker,), results = self.trackers, []
        passed = equalise_run(tracker, run, mapping)
        for symbol, (points, variances, noise) in enumerate(passed, run.start):
            self.responses[symbol], self.noises[symbol] = [tracker.response], [noise]
            results.append((points, variances))
        return results

    def _equalise(
        self, symbol: int, mapping: Constellation, priors: Priors | None
    ) -> tuple[Complex, Real]:
        for tracker in self.trackers:
            tracker.prepare(symbol, hindsight=priors is not None)
        points, variances, unsure = self._look(symbol, mapping, priors)
        if not priors and sum(tracker.reconsider(symbol, unsure) for tracker in self.trackers):
            points, variances, unsure = self._look(symbol, mapping, None)
        return points, variances

    def _look(
        self, symbol: int, mapping: Constellation, priors: Priors | None
    ) -> tuple[Complex, Real, float]:
        """The points, their variances, and the mean variance of the decisions on them."""
        self.responses[symbol] = [tracker.response for tracker in self.trackers]
        self.belief.know(symbol, priors.means if priors else None)

        views = [self._view(tracker, symbol, priors is None) for tracker in self.trackers]
        channel = Factors([view.factors for view in views])
        residual = np.concatenate([view.residual for view in views])
        if self.follows_echoes:
            self._equaliser = Equaliser()  # The last symbol's factors are of no use.
        points, variances, left, used = self._equaliser.estimate(
            channel, residual, priors.variances if priors else None
        )
        variances *= self._update_noise(symbol, views, np.split(left, channel.ends[:-1]), used)
        expected_variance = float(variances.mean())
        if priors:
            points, residual = points + priors.means, residual + channel.forward(priors.means)

        points, variances, turn, (decisions, unsure) = correct(
            points, variances, mapping, priors.llrs if priors else None
        )
        for index, tracker in enumerate(self.trackers):
            if tracker.noise_in(symbol) is not None:
                self.noises[symbol][index] *= float(variances.mean()) / expected_variance
            tracker.was_surprised = abs(turn - 1) ** 2 > SURPRISE * float(variances.mean())
        variance, gain = float(unsure.mean()), None
        if variance > SURE and not self.follows_echoes:
            expected = channel.forward(decisions * turn)
            gain = np.vdot(expected, residual).real / (power(expected).sum() + 1e-9)
        self.belief.guess(symbol, decisions, variance, gain)
        return points, variances, variance

    def _view(self, tracker: Tracker, symbol: int, is_new: bool) -> "_View":
        hydrophone, response = tracker.hydrophone, tracker.response
        rows = self._rows(tracker, symbol)
        if (noise := tracker.noise_in(symbol)) is not None:
            hydrophone.set_noise(noise, rows)
        elif is_new and symbol - 3 in self.noises:
            index = self.trackers.index(tracker)
            recent = sorted(self.noises[symbol - back][index] for back in (1, 2, 3))
            hydrophone.set_noise(recent[1], range(rows.start + SLACK, rows.stop + self.layout.slot))
        heard, weights = hydrophone.observe(response, rows)
        root = np.sqrt(weights)
        residual = root * (heard - tracker.predict(rows))
        factors = response.symbol_channel(
            self.layout,
            self.belief.waveform_of(symbol),
            self.layout.start(symbol),
            rows,
            root * np.float32(self.belief.amplitude),
        )
        return _View(rows, weights, residual, factors)

    def _update_noise(
        self, symbol: int, views: Sequence["_View"], left: Sequence[Complex], used: float
    ) -> float:
        """Measure the noise where the points cannot reach. Gives its ratio to what was assumed."""
        strengths = np.array(
            [
                view.weights.sum() * tracker.response.power + 1e-9
                for tracker, view in zip(self.trackers, views, strict=True)
            ]
        )
        self.noises[symbol], ratio = [], 0.0
        for tracker, view, residual, share in zip(
            self.trackers, views, left, strengths / strengths.sum(), strict=True
        ):
            hydrophone = tracker.hydrophone
            noise = hydrophone.measure_noise(view.rows, view.weights, residual, share * used)
            noise = max(noise, tracker.noise_in(symbol) or 0)
            ratio += share * noise / hydrophone.noise_at(view.rows)
            self.noises[symbol].append(noise)
            hydrophone.set_noise(noise, view.rows[: self.layout.slot])
        return ratio

    def _find_interference(self, index: int, stop: int) -> None:
        tracker, belief = self.trackers[index], self.belief
        predicted, spread = (
            Strip.over(belief.span, np.complex64),
            Strip.over(belief.span, np.float32),
        )
        pieces = [(tracker.trained, tracker.training)] + [
            (responses[index], self.layout.span(symbol))
            for symbol, responses in self.responses.items()
            if symbol < stop
        ]
        for response, sent in pieces:
            rows = response.rows(sent)
            predicted[rows] = response.predict(belief.signal, rows)
            spread[rows] = response.spread(belief.variances, rows)
        rows = range(tracker.trained.rows(tracker.training).start, rows.stop)
        tracker.hydrophone.find_interference(rows, predicted[rows], spread[rows])

    def _rows(self, tracker: Tracker, symbol: int) -> range:
        return tracker.response.rows(self.layout.span(symbol))[: 2 * self.layout.slot + 512]


@dataclass(frozen=True, eq=False)
class _View:
    """One hydrophone's part in one symbol's equations."""

    rows: range
    weights: Real
    residual: Complex
    factors: tuple[Passage, Complex]
