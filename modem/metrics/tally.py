"""Accounts for every frame, heard or not, so that BER cannot look better because sync failed."""

import itertools
import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from modem.framing.frames import data_symbol_count, frame_count, payload_span
from modem.framing.header import MAX_FRAMES, Header, Kind
from modem.framing.layout import layout_of
from modem.metrics.totals import ErrorRate, Totals
from modem.profiles import Profile
from modem.receiver.reports import BitErrors, FrameReport

GRACE_S = 2.0  # How long after its end a frame's report may still come: travel, echoes, buffers.
SLACK_S = 0.05  # How far the time of a frame wanders as its strongest arrival changes.
MAX_LATE_FRAMES = 256  # Frames given up on that are remembered, in case they come after all.


@dataclass(frozen=True)
class Outcome:
    """One frame's fate. A frame that comes after it was given up on has a second outcome."""

    time_s: float  # For a missed frame, about when it should have come.
    header: Header
    totals: Totals
    is_last: bool = False  # Of its message or test run.

    @property
    def missed(self) -> bool:
        return self.totals.frames_missed > 0


class Tally:
    """Takes frame reports in order, and works out which frames are missing.

    A sender that listens to itself says what to `expect`. Anyone else's frames are numbered and
    follow each other without a pause, so one heard frame tells when the rest of its test run or
    message was due. Those due while the stream ran, and not heard, are missed.
    """

    def __init__(self) -> None:
        self._awaited: deque[_Slot] = deque()
        self._given_up: dict[bytes, Totals] = {}
        self._is_sender = False
        self._last: _Slot | None = None  # The last frame heard from anyone else.
        self._overdue = 0  # Frames after it that count as missed until the next is heard.
        self.reset()

    def reset(self) -> None:
        """Start the totals again from zero."""
        self._totals = self._overdue_totals = Totals()
        self._unread = 0
        self._given_up = dict.fromkeys(self._given_up, Totals())
        if self._last and self._overdue:
            self._last, self._overdue = self._last.shifted(self._overdue), 0

    @property
    def totals(self) -> Totals:
        totals = self._totals + self._overdue_totals
        # A frame whose header was unreadable is lost, even if no numbered frame shows the gap.
        unplaced = 0 if self._is_sender else max(0, self._unread - totals.frames_missed)
        return totals + Totals(frames=unplaced, frames_missed=unplaced)

    @property
    def is_waiting(self) -> bool:
        """Whether an expected frame has been neither heard nor given up on."""
        return bool(self._awaited)

    def expect(self, header: Header, profile: Profile, time_s: float) -> None:
        """Note a frame that was sent, and should start to arrive by `time_s`."""
        self._is_sender = True
        self._awaited.append(_Slot(header, profile, time_s))

    def withdraw(self) -> None:
        """The frame last expected was cut short by its sender: do not hold it against the link."""
        if self._awaited:
            self._awaited[-1] = replace(self._awaited[-1], cut=True)

    def add(self, report: FrameReport) -> list[Outcome]:
        """The outcomes of any frames that this one shows were missed, then its own."""
        return self._add(report, cut=False)

    def advance(self, time_s: float) -> list[Outcome]:
        """Give up on frames that are overdue, now that the receiver has reached `time_s`."""
        return self._give_up_until(time_s - GRACE_S)

    def finish(self, time_s: float, flushed: Iterable[FrameReport] = ()) -> list[Outcome]:
        """End the stream, with the receiver's last reports. A frame cut by the end is not lost."""
        outcomes = []
        for report in flushed:
            end_s = report.time_s + layout_of(report.profile).duration_s(report.header)
            outcomes += self._add(report, cut=end_s > time_s + SLACK_S)
        return outcomes + self._give_up_until(time_s)

    def _add(self, report: FrameReport, cut: bool) -> list[Outcome]:
        if report.header is None:
            self._unread += not cut
            self._totals += _detection(report)
            return []
        slot, key = _Slot(report.header, report.profile, report.time_s), report.header.pack()
        if any(sent.header.pack() == key for sent in self._awaited):
            outcomes = []
            while (sent := self._awaited.popleft()).header.pack() != key:
                outcomes += self._give_up(sent)
            cut |= sent.cut
        elif key in self._given_up:
            outcomes = []
            self._totals -= self._given_up.pop(key)
        else:
            outcomes = self._follow(slot)
        # A frame that was cut short is no loss, and its bit errors say nothing of the link.
        if cut and not report.ok:
            self._totals += Totals(frames_detected=1)
            return outcomes
        outcomes.append(slot.outcome(report, count_bits=not cut))
        self._totals += outcomes[-1].totals
        return outcomes

    def _follow(self, slot: "_Slot") -> list[Outcome]:
        """The frames missed between the last one heard from another sender and this one."""
        last, missed, earlier = self._last, [], []
        if last is None:
            earlier = slot.earlier(0.0)
        elif last.continues_with(slot):
            missed = [last.shifted(n) for n in range(1, slot.header.index - last.header.index)]
        else:
            missed = list(last.later(slot.time_s))
            earlier = slot.earlier(last.shifted(len(missed)).end_s)
        outcomes = [each.outcome() for each in missed + earlier]
        self._totals = sum((outcome.totals for outcome in outcomes), self._totals)
        already_told = min(self._overdue, len(missed))
        self._last, self._overdue, self._overdue_totals = slot, 0, Totals()
        return outcomes[already_told:]

    def _give_up_until(self, time_s: float) -> list[Outcome]:
        outcomes = []
        while self._awaited and self._awaited[0].end_s <= time_s:
            outcomes += self._give_up(self._awaited.popleft())
        if self._last:
            for slot in self._last.later(time_s, first=self._overdue + 1):
                outcomes.append(slot.outcome())
                self._overdue += 1
                self._overdue_totals += outcomes[-1].totals
        return outcomes

    def _give_up(self, slot: "_Slot") -> list[Outcome]:
        if slot.cut:
            return []
        outcome = slot.outcome()
        self._totals += outcome.totals
        self._given_up[slot.header.pack()] = outcome.totals
        if len(self._given_up) > MAX_LATE_FRAMES:
            del self._given_up[next(iter(self._given_up))]
        return [outcome]


@dataclass(frozen=True)
class _Slot:
    """A frame's place in time."""

    header: Header
    profile: Profile
    time_s: float
    cut: bool = False

    @property
    def end_s(self) -> float:
        return self.time_s + layout_of(self.profile).duration_s(self.header)

    @property
    def count(self) -> int:
        """The frames in its test run or message."""
        header = self.header
        if header.kind is Kind.TEST:
            return header.length or MAX_FRAMES
        return frame_count(header.length, self.profile, header.mode)

    def shifted(self, frames: int) -> "_Slot":
        header = replace(self.header, index=self.header.index + frames)
        return _Slot(
            header, self.profile, self.time_s + frames * layout_of(self.profile).duration_s()
        )

    def later(self, until_s: float, first: int = 1) -> Iterator["_Slot"]:
        """The frames after this one that are over by `until_s`."""
        slots = map(self.shifted, range(first, self.count - self.header.index))
        return itertools.takewhile(lambda slot: slot.end_s - self._doubt_s(slot) <= until_s, slots)

    def earlier(self, since_s: float) -> list["_Slot"]:
        """The frames before this one that started after `since_s`."""
        slots = map(self.shifted, range(-1, -self.header.index - 1, -1))
        inside = itertools.takewhile(lambda s: s.time_s + self._doubt_s(s) >= since_s, slots)
        return list(inside)[::-1]

    def continues_with(self, other: "_Slot") -> bool:
        step = other.header.index - self.header.index
        if step <= 0 or other.profile != self.profile or self.shifted(step).header != other.header:
            return False
        # With time for the whole run to end and start again, it is a second playing of one file.
        again = self.shifted(step + self.count)
        return other.time_s < again.time_s - self._doubt_s(again)

    def _doubt_s(self, other: "_Slot") -> float:
        """How far motion and clock error can move `other` from where this frame puts it."""
        drift_s = self.profile.search_scale * abs(other.time_s - self.time_s)
        return SLACK_S + min(drift_s, layout_of(self.profile).duration_s() / 2)

    def outcome(self, report: FrameReport | None = None, count_bits: bool = True) -> Outcome:
        header, profile = self.header, self.profile
        payload_bits = 8 * len(payload_span(header, profile))
        totals = Totals(frames=1, air_time_s=layout_of(profile).duration_s(header))
        totals += _detection(report) if report else Totals(frames_missed=1)
        if report and report.ok:
            totals += Totals(frames_ok=1, payload_bits=payload_bits)
        if header.kind is Kind.TEST and count_bits:
            symbols = data_symbol_count(header, profile) * profile.subcarriers
            raw, coded = (report.raw_errors, report.coded_errors) if report else (None, None)
            totals += Totals(
                raw=_or_guesses(raw, symbols * header.mode.constellation.bits),
                coded=_or_guesses(coded, payload_bits),
            )
        return Outcome(self.time_s, header, totals, header.index == self.count - 1)


def _detection(report: FrameReport) -> Totals:
    if not math.isfinite(report.snr_db):
        return Totals(frames_detected=1)
    return Totals(frames_detected=1, snr_db_sum=float(report.snr_db), snr_count=1)


def _or_guesses(counted: BitErrors | None, bits: int) -> ErrorRate:
    """Bits that were never received can only be guessed, and half of them wrongly."""
    counted = counted or BitErrors()
    unheard = max(0, bits - counted.bits)
    return ErrorRate.of(counted.errors + unheard // 2, counted.bits + unheard)
