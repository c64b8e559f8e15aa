"""A tank: hundreds of echoes that hardly move, behind one shared motion or clock error."""

from dataclasses import replace

import numpy as np

from modem.arrays import Complex, Real
from modem.receiver.acquisition.ambiguity import LAGS
from modem.receiver.buffers import Strip, overlap, shift, widen
from modem.receiver.interpolation import TAPS, Smooth
from modem.receiver.models.echoes import Regression
from modem.receiver.models.fitting import refine
from modem.receiver.models.hydrophone import Hydrophone
from modem.receiver.models.paths import Paths
from modem.receiver.models.response import Response
from modem.receiver.models.tracker import Tracker

TRAINING_ROUNDS = 4
STEPS = 10  # Of conjugate gradients. Each fit starts from the last, so they add up.
SHORT_MEMORY = 1500  # Samples over which the filter that follows ripples forgets by 1/e.
RIPPLING = 0.2  # Past this share of the quick filter, the trend is worth its time.
USUAL_TREND = 0.15  # The power of the change in one short memory, over that of the echoes.
# The shares forget at this rate a symbol, and are expected to be within about 1/√doubt of zero.
BLEND_MEMORY, BLEND_DOUBT, MAX_SHARE = 0.8, 10, 1.5
MAX_CROWDING = 0.7  # Past this the estimate of the fit's own error means little.


class DenseTracker(Tracker):
    """The motion is taken out of the sound, and a filter is fitted to what is then still.

    One filter draws on the whole frame, and one on the nearest symbols, with its trend. They
    are blended by how well each has foretold the symbols that it had not seen.
    """

    model = "dense"

    def __init__(self, hydrophone: Hydrophone, paths: Paths) -> None:
        """The motion starts as that of the strongest of these paths."""
        super().__init__(hydrophone)
        motion = paths.pick(np.array([paths.strongest]))
        bend = motion.bend + np.r_[motion.curves, 0]
        motion = replace(motion, gains=np.ones(1, complex), curves=np.zeros(1), bend=bend)
        self._delays = range(LAGS.start, self.layout.echo_length)
        self._still = Strip.over(self.belief.span, np.complex64)
        self._weights = Strip.over(self.belief.span, np.float32)
        self._slow = np.zeros(len(self._delays), np.complex64)
        self._crowding = 0.0
        self._changes = np.zeros((2, len(self._delays)), np.complex64)
        self._record = np.zeros((2, 3))  # The normal equations of the changes' shares.
        self._unscored: range | None = None

        # At first the other paths stand in for the echoes, to tell which rows the header reaches.
        self.response = Response(paths)
        span = widen(self.training, 0, self.layout.slot // 4)
        for turn in range(TRAINING_ROUNDS):
            self._straighten(motion, span)
            fit, weights = self._regression(span), self._weights[span]
            self._learn(fit, weights)
            self._slow = fit.solve(self._slow, weights, self._profile, STEPS)
            self.response = Response(motion, Strip(self._slow, self._delays.start))
            fitted = fit.freedom(weights, self._profile)
            residual = np.sqrt(weights) * (fit.heard - fit.predict(self._slow))
            hydrophone.set_noise(hydrophone.measure_noise(span, weights, residual, fitted))
            self._crowding = _crowding(fitted, weights)
            if turn < TRAINING_ROUNDS - 1:
                motion = self._follow(self.training)
        self.trained = self.response
        # Its error falls as the frame goes on: this is about the mean over a full one.
        self.error = hydrophone.noise_at(span) * (1 + self._crowding / 2)
        hydrophone.set_noise(hydrophone.noise_at(span) / (1 - self._crowding))

    def prepare(self, symbol: int, hindsight: bool) -> None:
        own = shift(self.layout.span(symbol), self.layout.slot // 8)
        if symbol > self.layout.profile.pilots or hindsight:
            window = self.window(symbol, hindsight)
            motion = self._follow(window)
            self._straighten(motion, widen(window, -len(window) // 4, self.layout.slot // 4))
            self._score(own)
            self._refit(own, hindsight)
            taps = self._slow + self._shares @ self._changes
            self.response = Response(motion, Strip(taps, self._delays.start))
        self._unscored = own

    def _follow(self, window: range) -> Paths:
        """Fit the motion, with the filter held."""
        rows = self.response.rows(window)
        heard, weights = self.hydrophone.observe(self.response, rows)
        source = self.response.source(self.belief.signal, rows)
        smooth = Smooth(source.data, source.first)
        motion, _ = refine(self.response.paths, smooth, rows, heard, weights)
        # The filter keeps the size of the gain, or the two would drift against each other.
        return replace(motion, gains=np.exp(1j * np.angle(motion.gains)))

    def _straighten(self, motion: Paths, span: range) -> None:
        """Undo the motion over this span of the filter's output."""
        ends = motion.delays_at(span.start)[0], motion.delays_at(span.stop)[0]
        rows = widen(span, 2 * TAPS - round(ends[0]), 2 * TAPS + round(ends[1]))
        heard, weights = self.hydrophone.observe(self.response, rows)
        offsets, turn = motion.warp(rows)
        index, wanted = np.arange(rows.start, rows.stop), np.arange(span.start, span.stop)
        places = np.interp(wanted, index + offsets[0], index)
        steady = Smooth(heard * (turn[0] * np.complex64(motion.gains[0])).conj(), rows.start)
        self._still[span] = steady.at(span, (places - wanted).astype(np.float32))[0]
        below = np.floor(places).astype(np.intp) - rows.start
        self._weights[span] = np.minimum(weights[below], weights.take(below + 1, mode="clip"))

    def _score(self, own: range) -> None:
        if self._unscored is None or self._unscored.start >= own.start:
            return
        fit, weights = self._regression(self._unscored), self._weights[self._unscored]
        miss = fit.heard - fit.predict(self._slow)
        columns = np.array([*map(fit.predict, self._changes), miss])
        self._record = (
            BLEND_MEMORY * self._record + ((columns[:2] * weights) @ columns.conj().T).real
        )

    @property
    def _shares(self) -> Real:
        """Of each change, by least squares. Until there is evidence they are zero."""
        shares = np.linalg.solve(self._record[:, :2] + BLEND_DOUBT * np.eye(2), self._record[:, 2])
        return np.clip(shares, 0, MAX_SHARE).astype(np.float32)

    def _refit(self, own: range, hindsight: bool) -> None:
        filled = np.flatnonzero(self._weights.data)
        if not len(filled):
            return
        stop = self._weights.first + int(filled[-1]) + 1 if hindsight else own.start
        span = range(max(stop, self.training.stop))
        fit, weights = self._regression(span), self._weights[span]
        if hindsight:
            # A filter that had seen this symbol would only confirm the decisions made on it.
            hidden = overlap(own, span)
            weights[hidden.start : hidden.stop] = 0
        self._learn(fit, weights)
        self._slow = fit.solve(self._slow, weights, self._profile, STEPS)
        self._crowding = _crowding(fit.freedom(weights, self._profile), weights)

        near = overlap(span, widen(own, 3 * SHORT_MEMORY, 3 * SHORT_MEMORY))
        if weights[near.start : near.stop].any():
            self._find_changes(own, near, weights[near.start : near.stop])

    def _find_changes(self, own: range, near: range, weights: Real) -> None:
        """How the filter differs around this symbol: on average, and by its trend."""
        times = (np.arange(near.start, near.stop) - (own.start + own.stop) / 2) / SHORT_MEMORY
        weights = weights * np.exp(-np.abs(times) + len(own) / 2 / SHORT_MEMORY, dtype=np.float32)
        fit = self._regression(near)
        quick = fit.solve(self._slow, weights, self._profile, STEPS)
        trend = np.zeros_like(quick)
        if self._shares[0] > RIPPLING:
            middle = np.average(times, weights=weights + 1e-30)
            times = (times - middle).astype(np.float32)
            fit.heard = (fit.heard - fit.predict(quick)) * times / (times**2 + 1e-6)
            trend = fit.solve(trend, weights * times**2, USUAL_TREND * self._profile, STEPS)
            trend *= -middle
        self._changes = np.array([quick - self._slow, trend])

    def _learn(self, fit: Regression, weights: Real) -> None:
        self._profile: Real = fit.learn_profile(self._slow, weights, self._crowding)

    def _regression(self, span: range) -> Regression:
        heard: Complex = self._still[span]
        return Regression(self.belief.signal, heard, span, self._delays)


def _crowding(fitted: float, weights: Real) -> float:
    """The share of the rows' freedom that the fit uses up."""
    return min(fitted / max(1, int(np.count_nonzero(weights))), MAX_CROWDING)
