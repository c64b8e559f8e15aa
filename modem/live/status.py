"""How a running link stands at one moment."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from modem.audio.device import Dropouts
from modem.diagnosis.causes import live_cause
from modem.diagnosis.overload import Overload
from modem.metrics.breakdown import Breakdown
from modem.metrics.totals import Totals
from modem.receiver.reports import FrameReport, ReceiverStats

BEHIND_S = 5.0  # A backlog longer than any one frame should take to decode.
RATE_FRAMES = 5  # The present rate is that of the time that this many full frames take.


@dataclass(frozen=True)
class Status:
    state: str  # starting, sending, searching, receiving or stopped.
    seconds: float  # Of sound heard; or sent, if the link does not listen.
    by_setting: Breakdown
    stats: ReceiverStats
    dropouts: Dropouts
    peak_dbfs: float  # Of the last second of input.
    overload: Overload  # The same.
    backlog_s: float  # Heard, and not yet decoded.
    frames_sent: int
    frames_queued: int | None  # None while test frames go out without end.
    recorded_s: float | None  # None unless it is recording.
    net_bit_rate: float | None  # Of the last few frames' time. None until a frame is heard.
    inputs_note: str  # Which inputs are decoded, where there is a choice.
    likely_cause: str  # As for a recording of the sound so far, if no frame has been intact.

    @property
    def totals(self) -> Totals:
        """Over all settings."""
        return self.by_setting.totals

    @property
    def clipping(self) -> bool:
        return self.overload.is_present

    @property
    def is_behind(self) -> bool:
        return self.backlog_s > BEHIND_S

    @property
    def behind_warning(self) -> str | None:
        if not self.is_behind:
            return None
        return (
            f"The decoder is {self.backlog_s:.0f} s behind the sound. "
            "Close other programs, or record now and decode later."
        )

    @property
    def cause(self) -> str | None:
        """What to say if no frames are being heard. None if it may be that none is being sent."""
        sending = self.frames_queued != 0
        return live_cause(self.stats, self.peak_dbfs, self.overload, sending, self.likely_cause)


class Throughput:
    """The rate at which intact bits are arriving now, which falls to zero when none do."""

    def __init__(self, frame_s: float) -> None:
        self._frame_s = frame_s
        self._first_s: float | None = None
        self._last_end_s = 0.0
        self._intact: deque[tuple[float, float, int]] = deque()  # Start, end and bits.

    def add(self, reports: Iterable[FrameReport]) -> None:
        for report in reports:
            self._first_s = report.time_s if self._first_s is None else self._first_s
            self._last_end_s = report.time_s + (report.duration_s or self._frame_s)
            if report.payload is not None:
                self._intact.append((report.time_s, self._last_end_s, 8 * len(report.payload)))
        while self._intact and self._intact[0][1] < self._last_end_s - RATE_FRAMES * self._frame_s:
            self._intact.popleft()

    def bit_rate(self, decoded_s: float) -> float | None:
        """`decoded_s` is how far the receiver has got. A frame may be under way by then."""
        if self._first_s is None:
            return None
        end_s = max(self._last_end_s, decoded_s - 1.5 * self._frame_s)
        start_s = max(self._first_s, end_s - RATE_FRAMES * self._frame_s)
        bits = sum(
            size * min(1, max(0, (stop - start_s) / (stop - start)))
            for start, stop, size in self._intact
        )
        return bits / (end_s - start_s)
