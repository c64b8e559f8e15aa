"""Bit errors over time, in a fixed number of points however long the run is."""

from modem.metrics.totals import Totals

MAX_POINTS = 300  # About one a pixel. Past it, neighbours merge in pairs.


class ErrorHistory:
    def __init__(self) -> None:
        self.times_s: list[float] = []  # Of each point's first frame.
        self.points: list[Totals] = []
        self._frames_a_point = 1
        self._room = 0  # For more frames in the last point.

    def add(self, time_s: float, frame: Totals) -> None:
        if not self._room and len(self.points) == MAX_POINTS:
            self.times_s = self.times_s[::2]
            self.points = [a + b for a, b in zip(self.points[::2], self.points[1::2], strict=True)]
            self._frames_a_point *= 2
        if self._room:
            self.points[-1] += frame
        else:
            self.times_s.append(time_s)
            self.points.append(frame)
            self._room = self._frames_a_point
        self._room -= 1

    def amend(self, place: int, change: Totals) -> None:
        """Correct the frame that was added at this place, from 0."""
        self.points[place // self._frames_a_point] += change
