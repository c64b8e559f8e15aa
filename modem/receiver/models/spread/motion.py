"""The motion that all echoes share, such as a clock error, and the sound with it taken out."""

from dataclasses import replace

import numpy as np

from modem.receiver.buffers import Strip, widen
from modem.receiver.interpolation import TAPS, Smooth
from modem.receiver.models.fitting import refine
from modem.receiver.models.hydrophone import Hydrophone
from modem.receiver.models.paths import Paths
from modem.receiver.models.response import Response
from modem.receiver.models.spread.fit import Evidence


def motion_of(paths: Paths) -> Paths:
    """That of the strongest path."""
    motion = paths.pick(np.array([paths.strongest]))
    bend = motion.bend + np.r_[motion.curves, 0]
    return replace(motion, gains=np.ones(1, complex), curves=np.zeros(1), bend=bend)


def steady(motion: Paths, time: float, cycles: float = 0.0) -> Paths:
    """The motion at this time held for ever, and faster by a shift of these cycles a sample."""
    motion = motion.at(time)
    return replace(motion, scales=motion.scales + cycles / motion.carrier, bend=np.zeros(2))


class Straightener:
    def __init__(self, hydrophone: Hydrophone) -> None:
        self._hydrophone, self._belief = hydrophone, hydrophone.belief
        self._sound = Strip.over(self._belief.span, np.complex64)
        self._weights = Strip.over(self._belief.span, np.float32)

    def follow(self, response: Response, window: range) -> Paths:
        """Fit the motion to where these sent samples are heard, with the echoes held."""
        rows = response.rows(window)
        heard, weights = self._hydrophone.observe(response, rows)
        source = response.source(self._belief.signal, rows)
        motion, _ = refine(response.paths, Smooth(source.data, source.first), rows, heard, weights)
        # The echoes keep the size of the gain, or the two would drift against each other.
        return replace(motion, gains=np.exp(1j * np.angle(motion.gains)))

    def straighten(self, motion: Paths, span: range) -> None:
        """Undo the motion over this span."""
        ends = motion.delays_at(span.start)[0], motion.delays_at(span.stop)[0]
        rows = widen(span, 2 * TAPS - round(ends[0]), 2 * TAPS + round(ends[1]))
        heard, weights = self._hydrophone.observe(None, rows)
        offsets, turn = motion.warp(rows)
        index, wanted = np.arange(rows.start, rows.stop), np.arange(span.start, span.stop)
        places = np.interp(wanted, index + offsets[0], index)
        unturned = Smooth(heard * (turn[0] * np.complex64(motion.gains[0])).conj(), rows.start)
        self._sound[span] = unturned.at(span, (places - wanted).astype(np.float32))[0]
        below = np.floor(places).astype(np.intp) - rows.start
        self._weights[span] = np.minimum(weights[below], weights.take(below + 1, mode="clip"))

    def evidence(self, rows: range) -> Evidence:
        weights = self._weights[rows]
        if weights.any():
            usual = (
                np.quantile(weights[::16][weights[::16] > 0], 0.25) if weights[::16].any() else 1
            )
            weights = np.minimum(weights / np.float32(usual), 1)
        return Evidence(
            self._belief.signal, self._belief.variances, rows, self._sound[rows], weights
        )
