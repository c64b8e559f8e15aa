"""Finds when the sender is on, and where one frame ends and the next begins."""

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from modem.arrays import Real
from modem.channel.streams import CELLS_PER_HOP, Grid

QUIET = 1e-3  # Of the peak power. No symbol dips this far for a whole cell.
GAP_CELLS = 3  # The silence between two frames is five cells or more.
HOLD_HOPS = 4  # A slow rise is one onset. The shortest frame is some ten times as long.


class OnsetFinder:
    """Marks where sound follows silence, at any level."""

    def __init__(self) -> None:
        self._before: Real = np.zeros(GAP_CELLS)
        self._peak = 0.0
        self._hold = 0

    def feed(self, hop: Real) -> int | None:
        """The offset of the first onset in this hop."""
        cells = np.square(hop, dtype=float).reshape(CELLS_PER_HOP, -1).mean(axis=1)
        powers = np.concatenate([self._before, cells])
        self._before, self._peak = cells[-GAP_CELLS:], max(self._peak / 2, cells.max())
        loud = sliding_window_view(powers > QUIET * self._peak, GAP_CELLS + 1)
        onsets = np.flatnonzero(loud[:, -1] & ~loud[:, :-1].any(axis=1))
        self._hold -= 1
        if self._hold > 0 or not len(onsets):
            return None
        self._hold = HOLD_HOPS
        return int(onsets[0]) * (len(hop) // CELLS_PER_HOP)


def power_while_on(blocks: Iterable[Real], grid: Grid) -> float:
    """The mean square of a sound, leaving out its silences. Zero if it is all silence."""
    # A histogram of the cells' levels, so that memory does not grow with the sound.
    edges = np.logspace(-30, 30, 601)
    counts, sums = np.zeros(len(edges) + 1), np.zeros(len(edges) + 1)
    rest: Real = np.zeros(0)
    for block in blocks:
        joined = np.concatenate([rest, np.nan_to_num(block, nan=0, posinf=0, neginf=0)])
        whole, rest = np.split(joined, [len(joined) - len(joined) % grid.cell])
        powers = np.square(whole).reshape(-1, grid.cell).mean(axis=1)
        levels = np.searchsorted(edges, powers)
        counts += np.bincount(levels, minlength=len(counts))
        sums += np.bincount(levels, powers, len(sums))
    if not sums.any():
        return 0.0
    means = sums / np.maximum(counts, 1)
    on = means > QUIET * means.max()
    return float(sums[on].sum() / counts[on].sum())
