"""A short cut for one strong path at a steady speed, as on a wire or in open water.

Such a path can be undone for many symbols at once, and one fixed filter then gives their points.
Each symbol is checked afterwards, and the run ends at the first that does not bear the path out.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from modem.arrays import Complex, Real, power
from modem.coding.mapping import Constellation
from modem.framing.layout import SYMBOL_TAPER, Layout
from modem.receiver.buffers import Strip, shift, widen
from modem.receiver.equalising.corrections import correct
from modem.receiver.equalising.solvers import Solver
from modem.receiver.frontend.baseband import NOISE_BANDWIDTH
from modem.receiver.interpolation import TAPS, Smooth
from modem.receiver.models.hydrophone import EDGE_NOISE, MIN_NOISE
from modem.receiver.models.paths import Paths
from modem.receiver.models.sparse import NOISE_RISE, SparseTracker
from modem.receiver.models.tracker import Tracker

MAX_NOISE = 0.04  # Of the sound's power. Up to here, the short cut costs under 0.1 dB.
MAX_RUN = 16  # Symbols. The path's own error grows as their square.
EDGE = SYMBOL_TAPER + 3  # Samples left out at each end of a symbol, which its neighbours reach.
MAX_LOSS = 1.03  # Of the noise on the points, by leaving those out. A short prefix loses more.
MAX_SPREAD = 1.3  # Of the points, over what the noise explains. One symbol measures it to 6%.
_LOUD = 100.0  # A gain at which LMMSE is zero forcing.


def steady_run(trackers: Sequence[Tracker], symbols: range) -> range:
    """The first of these symbols, as many as `equalise_run` may be tried on."""
    tracker, *others = trackers
    is_fit = (
        not others
        and isinstance(tracker, SparseTracker)
        and len(tracker.response.paths) == 1
        and tracker.is_steady
        and tracker.error < MAX_NOISE
        and _zero_forcing(tracker.layout, tracker.belief.waveform_of(symbols.start)) is not None
    )
    return symbols[: MAX_RUN * is_fit]


def equalise_run(
    tracker: Tracker, symbols: range, mapping: Constellation
) -> Iterator[tuple[Complex, Real, float]]:
    """Each symbol's points, their variances and the noise, until one fails its checks.

    The belief and the hydrophone's noise follow, as they do symbol by symbol.
    """
    hydrophone, belief, layout = tracker.hydrophone, tracker.belief, tracker.layout
    path, waveform = tracker.response.paths, belief.waveform_of(symbols.start)
    filters = _zero_forcing(layout, waveform)
    assert filters is not None
    span = range(layout.start(symbols.start), layout.span(symbols[-1]).stop)
    rows = widen(tracker.response.rows(span), TAPS, TAPS)
    heard = hydrophone.observe(None, rows)[0]

    # Undo the path, and take away what is known already, such as embedded pilots.
    sent = Strip(belief.signal[span], span.start)
    unknown = _undo(path, Strip(heard, rows.start), span) - sent.data
    starts = layout.slot * np.arange(len(symbols))
    points = unknown[starts[:, None] + np.arange(EDGE, layout.symbol_length - EDGE)] @ filters[0]

    # As in the equaliser, the noise is what no choice of points can explain.
    for start, samples in zip(starts, points @ layout.basis_of(waveform).T, strict=True):
        sent.data[start : start + len(samples)] += samples
    left = Strip(power(heard - path.carry(sent, rows)), rows.start)
    is_heard = Strip(heard != 0, rows.start)

    usual = hydrophone.noise_at(rows[: layout.slot])
    gains = filters[1] / (power(path.gains) * belief.amplitude**2)
    for symbol, estimate in zip(symbols, points / belief.amplitude, strict=True):
        own = layout.span(symbol)
        own = shift(own, round(path.delays_at((own.start + own.stop) / 2)[0]))
        inner = own[EDGE + 1 : -EDGE - 1]
        freedom = NOISE_BANDWIDTH * len(inner) - len(estimate)
        noise = max(float(left[inner].sum()) / freedom, MIN_NOISE)
        if noise > NOISE_RISE * usual or not is_heard[own].all():
            return
        expected = noise * gains
        estimate, variances, turn, (means, unsure) = correct(estimate, expected, mapping, None)
        limit = max(noise, EDGE_NOISE) * gains[0]
        if variances[0] > MAX_SPREAD * limit or abs(turn - 1) ** 2 > limit:
            return
        hydrophone.set_noise(noise, own[: layout.slot])
        lean = np.vdot(means, estimate).real / (np.vdot(means, means).real + 1e-9)
        belief.guess(symbol, means, float(unsure.sum()) / len(unsure), lean)
        yield estimate, variances, noise


def _undo(path: Paths, heard: Strip, span: range) -> Complex:
    """This span of what was sent, plus noise, from the sound of one path at a steady speed."""
    (gain,), (delay,), (scale,) = path.gains.tolist(), path.delays.tolist(), path.scales.tolist()
    turn = path.warp(heard.span)[1][0]
    t = np.arange(len(span), dtype=np.float32) + np.float32(span.start - path.reference)
    still = Smooth(heard.data * turn.conj() * (1 / gain), heard.first)
    return still.at(span, (delay - scale * t) / (1 + scale))[0]


@lru_cache(maxsize=8)
def _zero_forcing(layout: Layout, waveform: str) -> tuple[Complex, Real] | None:
    """From a symbol's inner samples to its points, and each point's gain on the noise."""
    basis = _LOUD * layout.basis_of(waveform)
    inner = Solver(basis[EDGE:-EDGE], None)
    if inner.unexplained.sum() > MAX_LOSS * Solver(basis, None).unexplained.sum():
        return None
    return _LOUD * inner.solve(basis[EDGE:-EDGE]), _LOUD**2 * inner.unexplained
