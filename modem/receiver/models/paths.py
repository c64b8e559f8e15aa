"""Arrivals that move, in baseband samples: the part of every channel model that varies in time."""

import math
from dataclasses import dataclass, replace

import numpy as np

from modem.arrays import Complex, Indices, Real, phasors, power, sliding_windows
from modem.receiver.buffers import Strip, overlap, shift, widen
from modem.receiver.interpolation import TAPS, Smooth


@dataclass(frozen=True, eq=False)
class Paths:
    """r[n] = Σ gain · s(n − delay + drift) · exp(j2π · carrier · drift), over the paths.

    With t = n − reference, drift = scale · t + (curve + bend[0]) · t² + bend[1] · t³. The bend
    is the platform's change of speed, which all paths share; a curve is a path's own, from waves.
    """

    carrier: float  # Cycles a sample.
    reference: float
    gains: Complex
    delays: Real
    scales: Real
    curves: Real
    bend: Real

    @classmethod
    def none(cls, carrier: float, reference: float) -> "Paths":
        empty = np.zeros(0)
        return cls(carrier, reference, empty.astype(complex), empty, empty, empty, np.zeros(2))

    def __len__(self) -> int:
        return len(self.gains)

    @property
    def is_bent(self) -> bool:
        """Whether the speed that they share is changing."""
        return max(map(abs, self.bend.tolist())) > 1e-15

    @property
    def strongest(self) -> int:
        return int(np.argmax(power(self.gains)))

    def pick(self, which: Indices) -> "Paths":
        each = self.gains[which], self.delays[which], self.scales[which], self.curves[which]
        return Paths(self.carrier, self.reference, *each, self.bend)

    def extended(self, delays: Real, scales: Real) -> "Paths":
        """With more paths, whose gains are still to be found."""
        return replace(
            self,
            gains=np.concatenate([self.gains, np.zeros(len(delays))]),
            delays=np.concatenate([self.delays, delays]),
            scales=np.concatenate([self.scales, scales]),
            curves=np.concatenate([self.curves, np.zeros(len(delays))]),
        )

    def delays_at(self, time: float) -> Real:
        t, (square, cube) = time - self.reference, self.bend.tolist()
        return self.delays - (self.scales + (self.curves + (square + cube * t)) * t) * t

    def at(self, time: float) -> "Paths":
        """The same channel, described at another time."""
        t, (square, cube), delays = time - self.reference, self.bend.tolist(), self.delays_at(time)
        return Paths(
            self.carrier,
            time,
            self.gains * np.exp(2j * np.pi * self.carrier * (self.delays - delays)),
            delays,
            self.scales + (2 * (self.curves + square) + 3 * cube * t) * t,
            self.curves,
            np.array([square + 3 * cube * t, cube]),
        )

    def warp(self, rows: range) -> tuple[Real, Complex]:
        """Where each row reads the source, less the row; and the carrier's turn. (paths, rows)."""
        first = np.float32(rows.start - self.reference)
        return self.warp_at(np.arange(len(rows), dtype=np.float32) + first)

    def warp_at(self, t: Real) -> tuple[Real, Complex]:
        """As `warp`, at any times, which count from the reference."""
        square, cube = self.bend.tolist()
        drift = self.scales.astype(np.float32)[:, None] * t
        if square or cube:
            drift += t * t * (square + cube * t)
        if np.count_nonzero(self.curves):
            drift += self.curves.astype(np.float32)[:, None] * (t * t)
        turn = phasors(drift * np.float32(2 * np.pi * self.carrier))
        drift -= self.delays.astype(np.float32)[:, None]
        return drift, turn

    def sources(self, rows: range) -> range:
        """The samples of the source that reach these rows."""
        square, cube = self.bend.tolist()
        each = zip(self.delays.tolist(), self.scales.tolist(), self.curves.tolist(), strict=True)
        # As `delays_at`. For so few numbers, Python is several times as fast as NumPy.
        delays = [
            delay - (scale + (curve + square + cube * t) * t) * t
            for delay, scale, curve in each
            for t in (rows.start - self.reference, rows.stop - self.reference)
        ]
        return widen(rows, math.ceil(max(delays)) + TAPS, TAPS - math.floor(min(delays)))

    def carry(self, source: Strip, rows: range) -> Complex:
        """What these rows hear of the source."""
        heard, sent = Strip.over(rows, np.complex64), source.data.astype(bool).nonzero()[0]
        if len(sent):
            # A symbol that is still unknown is all zeros, and most of its rows hear nothing.
            reach = self.sources(rows)
            span = shift(range(sent[0], sent[-1] + 1), source.first)
            rows = overlap(rows, widen(span, reach.stop - rows.stop, rows.start - reach.start))
            offsets, turn = self.warp(rows)
            values, _ = Smooth(source[span], span.start).at(rows, offsets)
            heard[rows] = self.gains.astype(np.complex64) @ (values * turn)
        return heard.data

    def carry_power(self, source: Strip, rows: range) -> Real:
        """The power that these rows hear, given that of a source which is otherwise unknown."""
        # Powers change in steps a symbol apart, so delays that drift by a sample or two will do.
        total, powers = np.empty(len(rows), np.float32), power(self.gains).astype(np.float32)
        samples = np.ascontiguousarray(source.data)
        for start in range(0, len(rows), _STILL_ROWS):
            piece = total[start : start + _STILL_ROWS]
            delays = self.delays_at(rows.start + start + len(piece) / 2)
            windows = sliding_windows(samples, len(piece))
            firsts = (rows.start + start - source.first + 0.5 - delays).astype(np.intp)
            piece[:] = powers @ windows[np.minimum(np.maximum(firsts, 0), len(windows) - 1)]
        return total


_STILL_ROWS = 1024
