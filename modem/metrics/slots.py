"""A frame's place in time, from which those of the rest of its run follow."""

import itertools
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace

from modem.diagnosis.margins import SLACK_S
from modem.framing.frames import frame_count
from modem.framing.header import MAX_FRAMES, Header, Kind
from modem.framing.layout import layout_of
from modem.framing.sweep_runs import header_at
from modem.metrics.settings import Conditions
from modem.profiles import Profile
from modem.receiver.reports import FrameReport


@dataclass(frozen=True)
class Slot:
    """A run is a message or a series of test frames. Its frames follow each other closely."""

    header: Header
    profile: Profile
    time_s: float
    conditions: Conditions | None = None  # If its sender told them.

    @property
    def is_test(self) -> bool:
        return self.header.kind is Kind.TEST

    @property
    def period_s(self) -> float:
        """From one frame of the run to the next."""
        return layout_of(self.profile).duration_s()

    @property
    def end_s(self) -> float:
        return self.time_s + layout_of(self.profile).duration_s(self.header)

    @property
    def count(self) -> int:
        """The frames in its run."""
        if self.is_test:
            return self.header.length or MAX_FRAMES
        return frame_count(self.header.length, self.profile, self.header.mode)

    @property
    def run(self) -> Hashable:
        """The same for all frames of a run. Test frames may change their mode as they go."""
        header = self.header
        mode = None if self.is_test else header.mode.name
        return self.profile, header.kind, header.length, header.message_id, mode

    def shifted(self, frames: int) -> "Slot":
        header = header_at(self.header, self.header.index + frames)
        return replace(self, header=header, time_s=self.time_s + frames * self.period_s)

    def later(self, until_s: float, first_index: int) -> Iterator["Slot"]:
        """The frames from `first_index` on that are over by `until_s`."""
        index = self.header.index
        slots = map(self.shifted, range(first_index - index, self.count - index))
        return itertools.takewhile(lambda s: s.end_s - self.doubt_s(s.time_s) <= until_s, slots)

    def earlier(self, since_s: float) -> list["Slot"]:
        """The frames before this one that started after `since_s`."""
        slots = map(self.shifted, range(-1, -self.header.index - 1, -1))
        inside = itertools.takewhile(lambda s: s.time_s + self.doubt_s(s.time_s) >= since_s, slots)
        return list(inside)[::-1]

    def continues_with(self, other: "Slot") -> bool:
        """Whether a frame of the same run comes from the same playing of it."""
        step = other.header.index - self.header.index
        if step <= 0:
            return False
        # Senders of messages may take turns. Test frames this late are being played again.
        again_s = self.time_s + (step + self.count) * self.period_s
        return not self.is_test or other.time_s < again_s - self.doubt_s(again_s)

    def doubt_s(self, time_s: float) -> float:
        """How far motion and clock error can move a frame that this one puts at `time_s`."""
        drift_s = self.profile.search_scale * abs(time_s - self.time_s)
        return SLACK_S + min(drift_s, self.period_s / 2)


@dataclass(frozen=True)
class Fate:
    """What became of a frame. It has a slot, a report, or both."""

    number: int  # A later fate with the same number corrects this one.
    slot: Slot | None
    report: FrameReport | None = None
    is_cut: bool = False  # Intact, though cut short, so its bit errors say nothing of the link.
