"""Finds the step of a column of time, however it was rounded, and the rows that are missing."""

import numpy as np

from modem.arrays import Indices, Real


def is_axis(values: Real) -> bool:
    """Whether a column keeps rising, as time and sample numbers do and sound never does."""
    steps = np.diff(values[np.isfinite(values)])
    rises = np.count_nonzero(steps > 0)
    return bool(
        rises >= 2 and np.count_nonzero(steps < 0) <= rises / 100 and rises > len(steps) / 1e3
    )


class Clock:
    """Fits a line to the times, which may be rounded to far more than the step between them."""

    def __init__(self) -> None:
        self.jumps = 0
        self.first_jump = 0.0  # The time before it, in the column's unit.
        self.missing = 0  # Rows that the jumps show to be missing, and whose places are kept.
        self._last: float | None = None
        self._count, self._elapsed = 0, 0.0
        self._sums = np.zeros(5)  # Of 1, n, t, n² and nt.

    @property
    def step(self) -> float:
        one, n, t, nn, nt = self._sums
        spread = one * nn - n * n
        return float((one * nt - n * t) / spread) if spread > 0 else 0.0

    def add(self, times: Real) -> Indices:
        """The place of each row, counted from the place after the row before them."""
        steps = np.diff(times, prepend=times[0] if self._last is None else self._last)
        strides = np.ones(len(times), int)
        known = slice(int(self._last is None), None)
        if len(steps[known]):
            self._mend(steps[known], strides[known], times[known])
        places = np.cumsum(strides) - 1
        n, t = self._count + places.astype(float), self._elapsed + np.cumsum(steps)
        self._sums += [len(n), n.sum(), t.sum(), n @ n, n @ t]
        self._last, self._count, self._elapsed = times[-1], int(n[-1]) + 1, t[-1]
        return places

    def _mend(self, steps: Real, strides: Indices, times: Real) -> None:
        """Give each jump its count of rows, and the time that so many take."""
        is_jump, usual = steps < 0, float(np.median(steps))
        if usual > 0 and steps.all():  # Times that repeat are too coarse to show a missing row.
            is_even = np.count_nonzero(np.abs(steps - usual) > usual / 4) <= len(steps) / 1000 + 1
            # Rounding alone can make one step twice another.
            is_jump |= steps > (1.5 if is_even else 2.1) * usual
        if not is_jump.any():
            return
        if not self.jumps:
            self.first_jump = float((times - steps)[is_jump][0])
        self.jumps += int(np.count_nonzero(is_jump))
        step = float(steps[~is_jump].mean()) if not is_jump.all() else 0.0
        rows = np.maximum(np.rint(steps[is_jump] / step), 1) if step else np.ones(1)
        if (rows - 1).sum() <= len(steps):  # A longer pause would only fill the disk.
            strides[is_jump] = rows
            self.missing += int((rows - 1).sum())
        steps[is_jump] = strides[is_jump] * step
