"""Follows the frames of a sender that listens to itself, and so knows what to expect."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

from modem.framing.header import Header
from modem.metrics.slots import Fate, Slot
from modem.receiver.reports import FrameReport

GRACE_S = 2.0  # How long after its end a frame's report may still come: travel, echoes, buffers.
MAX_LATE_FRAMES = 256  # Frames given up on that are remembered, in case they come after all.


class SentFrames:
    def __init__(self, numbers: Iterator[int]) -> None:
        self.is_in_use = False
        self._numbers = numbers
        self._awaited: deque[Slot] = deque()
        self._given_up: dict[Header, Fate] = {}
        self._withdrawn: Slot | None = None
        self._lag_s = 0.0  # How much later than expected the last frame came.

    @property
    def is_waiting(self) -> bool:
        return bool(self._awaited)

    def expect(self, slot: Slot) -> None:
        self.is_in_use = True
        self._awaited.append(slot)

    def withdraw(self) -> None:
        """The frame last expected was cut short by its sender: do not hold it against the link."""
        self._withdrawn = self._awaited[-1] if self._awaited else None

    def knows(self, header: Header) -> bool:
        return header in self._given_up or any(slot.header == header for slot in self._awaited)

    def add(self, report: FrameReport, is_cut: bool) -> list[Fate]:
        """The frames that this one shows were missed, then its own. Its header must be known."""
        slot = next((slot for slot in self._awaited if slot.header == report.header), None)
        if slot is None:
            assert report.header
            late = self._given_up.pop(report.header)
            return [] if is_cut and not report.ok else [replace(late, report=report, is_cut=is_cut)]
        fates = self._give_up_before(slot)
        self._lag_s = report.time_s - slot.time_s
        is_cut |= slot is self._withdrawn
        if report.ok or not is_cut:
            fates.append(Fate(next(self._numbers), slot, report, is_cut))
        return fates

    def add_unread(self, report: FrameReport) -> list[Fate]:
        """A frame with no header is the one due nearest its time. If none is due, it is noise."""

        def distance_s(slot: Slot) -> float:
            return abs(slot.time_s + self._lag_s - report.time_s)

        slot = min(self._awaited, key=distance_s, default=None)
        if slot is None or distance_s(slot) > GRACE_S:
            return []
        return self._give_up_before(slot) + self._give_up(slot, report)

    def give_up_until(self, time_s: float) -> list[Fate]:
        fates = []
        while self._awaited and self._awaited[0].end_s <= time_s:
            fates += self._give_up(self._awaited.popleft())
        return fates

    def _give_up_before(self, slot: Slot) -> list[Fate]:
        """Also stops waiting for `slot` itself."""
        fates = []
        while (earlier := self._awaited.popleft()) is not slot:
            fates += self._give_up(earlier)
        return fates

    def _give_up(self, slot: Slot, report: FrameReport | None = None) -> list[Fate]:
        if slot is self._withdrawn:
            return []
        fate = Fate(next(self._numbers), replace(slot, time_s=slot.time_s + self._lag_s))
        self._given_up[slot.header] = fate
        if len(self._given_up) > MAX_LATE_FRAMES:
            del self._given_up[next(iter(self._given_up))]
        return [replace(fate, report=report)]
