"""Works out from the frames that were heard which others were missed.

Frames are numbered and follow each other closely, so one tells when the rest of its run was due.
Those due while the stream ran, and not heard, are missed.
"""

import math
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field

from modem.framing.layout import layout_of
from modem.framing.messages import PATIENCE_S
from modem.framing.sweep_runs import step_of
from modem.metrics.sent import MAX_LATE_FRAMES
from modem.metrics.slots import Fate, Slot
from modem.receiver.reports import FrameReport

MAX_RUNS = 64  # That are remembered, in case they go on.
MAX_UNREAD = 256  # Frames with no header that wait for a numbered one to show which they were.
SWEEP_PAUSES = 1.0  # A sweep's pauses between steps can take as long as its frames do.


@dataclass(frozen=True)
class Gap:
    """Sound that a recording lacks: two frames of a run lie closer than they were sent."""

    time_s: float  # Of the last frame heard before it.
    seconds: float
    frames: int  # Test frames that it took or cut, which are not counted.


@dataclass
class _HeardRun:
    last: Slot  # The last of its frames to be heard.
    next_index: int  # The first whose fate is untold.
    overdue: dict[int, int] = field(default_factory=dict)  # Fates' numbers, by index.

    @property
    def told_until_s(self) -> float:
        return self.last.shifted(self.next_index - 1 - self.last.header.index).end_s


@dataclass(eq=False)
class _Unread:
    report: FrameReport
    number: int | None = None  # Once it has been told.


class HeardFrames:
    """Each frame's fate is told once. Only what `advance` tells is ever corrected."""

    def __init__(self, numbers: Iterator[int], logged: Iterable[Slot] = ()) -> None:
        """`logged` are the first frames of runs that are known to have been sent, in order."""
        self._logged = list(logged)
        self.gaps: list[Gap] = []
        self._numbers = numbers
        self._runs: dict[Hashable, _HeardRun] = {}  # The one heard last comes last.
        self._unread: list[_Unread] = []
        self._damaged: tuple[Slot, FrameReport] | None = None  # Held, in case a gap cut it.
        self._busy_until_s = 0.0  # The end of the last frame that is accounted for.
        self._closed_until_s = -math.inf  # No frame before this can be counted any more.

    def add(self, report: FrameReport, is_cut: bool) -> list[Fate]:
        """The frames that this one shows were missed, then its own."""
        assert report.header
        slot = Slot(report.header, report.profile, report.time_s)
        playing = self._runs.get(slot.run)
        if playing and playing.last.continues_with(slot):
            fates = self._continue(playing, slot)
        else:
            fates = self._begin(slot, playing)
            playing = _HeardRun(slot, 0)
        self._runs.pop(slot.run, None)
        self._runs[slot.run], index = playing, slot.header.index
        playing.last, playing.next_index = slot, max(playing.next_index, index + 1)
        self._busy_until_s = slot.end_s
        fates += self._close_stale(slot.time_s)
        if not any(self._open_messages()):
            fates += self._release_unread(len(self._unread))
        if is_cut and not report.ok:
            return fates
        if index in playing.overdue:
            return [*fates, Fate(playing.overdue.pop(index), slot, report, is_cut)]
        if slot.is_test and not report.ok:
            self._damaged = slot, report
            return fates
        return [*fates, Fate(next(self._numbers), slot, report, is_cut)]

    def add_unread(self, report: FrameReport) -> list[Fate]:
        """A frame with no header is lost, even if no numbered frame ever shows which it was."""
        self._unread.append(_Unread(report))
        if len(self._unread) <= MAX_UNREAD:
            return []
        oldest = self._unread[0].report
        end_s = oldest.time_s + layout_of(oldest.profile).duration_s()
        fates = self._release_damaged() + self._tail(self._current, end_s)
        self._closed_until_s = oldest.time_s
        return fates + self._release_unread(len(self._unread) - MAX_UNREAD)

    def advance(self, time_s: float) -> list[Fate]:
        """Tell all that is known, and take the frames that ended before `time_s` to be missed."""
        fates = self._release_damaged() + self._tail(self._current, time_s, may_come=True)
        return fates + self._close_stale(time_s, may_come=True) + self._tell(self._unread)

    def finish(self, time_s: float) -> list[Fate]:
        fates = self._release_damaged()
        for playing in [*self._open_messages(), self._current]:
            fates += self._tail(playing, time_s)
        fates += self._miss_logged(len(self._logged), time_s)
        return fates + self._release_unread(len(self._unread))

    @property
    def _current(self) -> _HeardRun | None:
        return next(reversed(self._runs.values()), None)

    def _open_messages(self) -> list[_HeardRun]:
        runs = self._runs.values()
        return [run for run in runs if not run.last.is_test and run.next_index < run.last.count]

    def _begin(self, slot: Slot, before: _HeardRun | None) -> list[Fate]:
        """`before` is an earlier playing of the same run."""
        fates = self._release_damaged()
        if slot.is_test:
            fates += self._interrupt(slot.time_s)
            if slot.run in (runs := [first.run for first in self._logged]):
                fates += self._miss_logged(runs.index(slot.run), slot.time_s)
                del self._logged[0]
            return fates + self._miss(slot.earlier(self._busy_until_s), slot)
        # A message's earlier frames are lost even if other senders' frames came in their place.
        fates += self._tail(before, slot.time_s)
        earlier = slot.earlier(before.told_until_s if before else 0.0)
        return fates + self._interrupt((earlier or [slot])[0].time_s) + self._miss(earlier, slot)

    def _continue(self, playing: _HeardRun, slot: Slot) -> list[Fate]:
        last = playing.last
        between = slot.header.index - last.header.index - 1
        absent_s = last.time_s + (between + 1) * last.period_s - slot.time_s
        drift_s = last.profile.search_scale * (slot.time_s - last.time_s)
        if absent_s > drift_s + last.profile.echo_s:  # The strongest arrival may have changed.
            between = self._note_gap(playing, slot, absent_s)
        fates = self._release_damaged()
        if playing is not self._current:
            fates += self._interrupt(slot.time_s)
        first = playing.next_index - last.header.index
        return fates + self._miss(map(last.shifted, range(first, between + 1)), last)

    def _note_gap(self, playing: _HeardRun, slot: Slot, absent_s: float) -> int:
        """Gives how many of the frames in between count as missed."""
        last = playing.last
        between = slot.header.index - last.header.index - 1
        if not slot.is_test:  # A message lacks their bytes, whatever the reason.
            self.gaps.append(Gap(last.time_s, absent_s, 0))
            return between
        spare_s, doubt_s = slot.time_s - last.end_s, last.doubt_s(slot.time_s)
        cut = [each for each in self._unread if each.report.time_s > last.time_s]
        if cut and (spare_s + doubt_s) % last.period_s > 2 * doubt_s:
            # The recorder stopped inside that frame's training, which is no room for a whole one.
            layout = layout_of(last.profile)
            spare_s -= layout.length(layout.training) / layout.band.rate_hz
        room = max(0, math.floor((spare_s + doubt_s) / last.period_s))
        uncounted = between - room
        if self._damaged and playing is self._current:
            self._damaged, uncounted = None, uncounted + 1
        self._unread = [each for each in self._unread if each not in cut[room:]]
        self.gaps.append(Gap(last.time_s, absent_s, uncounted))
        return room

    def _interrupt(self, time_s: float) -> list[Fate]:
        """Another run takes the air, so test frames are no longer due. A message may go on."""
        current = self._current
        return self._tail(current, time_s) if current and current.last.is_test else []

    def _miss_logged(self, count: int, until_s: float) -> list[Fate]:
        """Of the next `count` runs in the log, nothing was heard."""
        unheard, self._logged = self._logged[:count], self._logged[count:]
        return [fate for first in unheard for fate in self._miss(first.later(until_s, 0), first)]

    def _close_stale(self, time_s: float, may_come: bool = False) -> list[Fate]:
        fates = []
        for playing in self._open_messages():
            if time_s - playing.last.end_s > PATIENCE_S:
                fates += self._tail(playing, time_s, may_come)
        if len(self._runs) > MAX_RUNS:
            oldest = self._runs.pop(next(iter(self._runs)))
            fates += [] if oldest.last.is_test else self._tail(oldest, time_s)
        return fates

    def _tail(
        self, playing: _HeardRun | None, until_s: float, may_come: bool = False
    ) -> list[Fate]:
        """The frames after a run's last that were over by `until_s`."""
        if playing is None:
            return []
        slots = list(playing.last.later(until_s, playing.next_index))
        playing.next_index += len(slots)
        fates = self._miss(slots, playing.last)
        if may_come:
            playing.overdue |= {f.slot.header.index: f.number for f in fates if f.slot}
            for index in list(playing.overdue)[:-MAX_LATE_FRAMES]:
                del playing.overdue[index]
        return fates

    def _miss(self, slots: Iterable[Slot], heard: Slot) -> list[Fate]:
        """`heard` is the frame from which their times were worked out."""
        missed = [slot for slot in slots if slot.time_s > self._closed_until_s + slot.period_s / 2]
        self._busy_until_s = max([self._busy_until_s, *(slot.end_s for slot in missed)])
        claims = self._claim(missed, heard)
        fates = []
        for slot in missed:
            unread = claims.get(slot.header.index)
            number = unread.number if unread else None
            number = next(self._numbers) if number is None else number
            fates.append(Fate(number, slot, unread.report if unread else None))
        return fates

    def _claim(self, missed: list[Slot], heard: Slot) -> dict[int, _Unread]:
        """A frame with no header that came in a missed one's time is that frame. By index."""
        claims: dict[int, _Unread] = {}
        pauses = SWEEP_PAUSES if step_of(heard.header) else 0
        for unread in list(self._unread) if missed else []:
            time_s = unread.report.time_s
            free = (slot for slot in missed if slot.header.index not in claims)
            slot = min(free, key=lambda slot: abs(slot.time_s - time_s), default=None)
            reach_s = heard.period_s / 2 + pauses * abs(time_s - heard.time_s)
            if slot and abs(slot.time_s - time_s) <= reach_s:
                claims[slot.header.index] = unread
                self._unread.remove(unread)
        return claims

    def _release_damaged(self) -> list[Fate]:
        damaged, self._damaged = self._damaged, None
        return [Fate(next(self._numbers), *damaged)] if damaged else []

    def _release_unread(self, count: int) -> list[Fate]:
        released, self._unread = self._unread[: max(count, 0)], self._unread[max(count, 0) :]
        return self._tell(released)

    def _tell(self, unread: list[_Unread]) -> list[Fate]:
        fates = []
        for each in unread:
            if each.number is None:
                each.number = next(self._numbers)
                fates.append(Fate(each.number, None, each.report))
        return fates
