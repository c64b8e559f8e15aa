"""How far a grid must reach, in time, delay and Doppler shift."""

import math
from dataclasses import dataclass

import numpy as np

from modem.arrays import Real
from modem.framing.layout import Layout
from modem.receiver.buffers import overlap, widen
from modem.receiver.models.spread.grid import OVERSAMPLING, Grid

SPAN_SLOTS, OVERLAP_SLOTS = 16, 3  # A longer frame is fitted a span at a time.
MAX_CELLS = 160_000  # Past this the latest delays are given up, which bounds time and memory.
MARGIN = 16  # Delays kept on each side of those that are seen.


@dataclass(frozen=True)
class Extent:
    low: float  # Doppler shifts, in cycles a sample.
    high: float
    delays: range

    def __or__(self, other: "Extent") -> "Extent":
        ours, theirs = self.delays, other.delays
        delays = range(min(ours.start, theirs.start), max(ours.stop, theirs.stop))
        return Extent(min(self.low, other.low), max(self.high, other.high), delays)

    def grid(self, span: range, carrier: float, most: int, delays: range) -> Grid:
        """With at most this many shifts each way, and within these delays."""
        period = OVERSAMPLING * len(span)
        first, last = math.floor(self.low * period + 1e-6), math.ceil(self.high * period - 1e-6)
        shifts = overlap(range(min(first, -1), max(last, 1) + 1), range(-most, most + 1))
        return Grid(span, shifts, overlap(self.delays, delays)[: MAX_CELLS // len(shifts)], carrier)


def extent_of(grid: Grid) -> Extent:
    return Extent(grid.cycles[0], grid.cycles[-1], grid.delays)


@dataclass(frozen=True, eq=False)
class Footprint:
    """Power over some shifts and delays."""

    cycles: Real
    delays: range
    powers: Real  # Shape (shifts, delays).

    def extent(self, shift_share: float, delay_share: float) -> Extent:
        """Leaves these shares of the power off each edge, and adds room for echoes to die away."""
        low, high = self.cycles[_ends(self.powers.sum(axis=1), shift_share)]
        first, last = _ends(self.powers.sum(axis=0), delay_share)
        delays = self.delays[first : last + 1]
        return Extent(low, high, widen(delays, MARGIN, MARGIN + len(delays) // 4))


def span_for(layout: Layout, symbol: int, symbols: int) -> range:
    """The rows of the grid that serves this symbol, in a frame of so many."""
    stride = SPAN_SLOTS - 2 * OVERLAP_SLOTS
    first = min(max(0, symbol - OVERLAP_SLOTS) // stride * stride, max(0, symbols - SPAN_SLOTS))
    stop = layout.length(min(first + SPAN_SLOTS, symbols)) + layout.slot // 8
    return range(layout.start(first) if first else 0, stop)


def _ends(powers: Real, share: float) -> Real:
    total = np.cumsum(np.maximum(powers, 0), dtype=float)
    return np.searchsorted(total, total[-1] * np.array([share, 1 - share]))
