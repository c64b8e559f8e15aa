"""Accounts for every frame, heard or not, so that BER cannot look better because sync failed.

Recordings and live links keep the same ledger, and so give the same rows, totals and causes.
"""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from modem.diagnosis.advice import MISSED, assess
from modem.diagnosis.margins import frame_end_s, is_cut
from modem.diagnosis.overload import Overload, OverloadMeter
from modem.framing.header import Header, Kind
from modem.framing.messages import Assembler, Message
from modem.metrics.breakdown import Breakdown
from modem.metrics.heard import Gap, HeardFrames
from modem.metrics.log import SendingLog
from modem.metrics.mishaps import Mishaps
from modem.metrics.rows import FrameRow, setting_of, totals_of
from modem.metrics.sent import GRACE_S, MAX_LATE_FRAMES, SentFrames
from modem.metrics.settings import Conditions, Setting
from modem.metrics.slots import Fate, Slot
from modem.metrics.totals import Totals
from modem.profiles import Profile
from modem.receiver.reports import FrameReport

MAX_ROW_NOTES = 2_000  # Characters of the notes that every row repeats.

Entry = FrameRow | Message


@dataclass(frozen=True)
class Summary:
    """How a run went."""

    by_setting: Breakdown
    mishaps: Mishaps
    messages: int
    messages_ok: int
    ok: bool  # Whether frames came, and nothing that was sent is lacking.
    first_loss: str | None  # When a frame was first lost, and why.

    @property
    def totals(self) -> Totals:
        return self.by_setting.totals

    @property
    def gaps(self) -> tuple[Gap, ...]:
        return self.mishaps.gaps

    @property
    def warnings(self) -> list[str]:
        warnings = self.mishaps.describe()
        if self.ok and (lost := self.totals.frames_lost):
            warnings.append(f"A repeat made up for {lost:,} lost frame{'s' * (lost > 1)}.")
        return warnings


class Ledger:
    """Takes frame reports in order, and gives a row for each frame, and the messages.

    A sender that listens to itself says what to `expect`. Anyone else's missed frames are worked
    out from those that are heard. A `live` ledger must be told the time, with `advance`.
    """

    def __init__(
        self,
        overload: OverloadMeter | None = None,
        start_utc: datetime | None = None,
        notes: str = "",
        log: SendingLog | None = None,
        live: bool = False,
    ) -> None:
        self._overload, self._log = overload, log or SendingLog()
        self.start_utc, self.notes = start_utc or self._log.start_utc, notes or self._log.notes
        numbers = itertools.count()
        self._sent, self._heard = SentFrames(numbers), HeardFrames(numbers, self._log.runs)
        self._assembler = Assembler(in_order=not live)
        self._doubtful: dict[int, FrameRow] = {}  # Rows that a late frame may yet correct.
        self._last_intact: tuple[Setting, FrameReport] | None = None
        self._mishaps = Mishaps()
        self._rows = self._messages = self._messages_ok = 0
        self.reset()

    def reset(self) -> None:
        """Start the totals again from zero."""
        self.by_setting, self._first_number = Breakdown(), self._rows
        self._first_loss: FrameRow | None = None
        self._lost_for_good = 0  # Frames other than a message's, which a repeat may make up for.

    @property
    def totals(self) -> Totals:
        return self.by_setting.totals

    @property
    def ok(self) -> bool:
        is_whole = self._messages_ok == self._messages and not self._lost_for_good
        return is_whole and self.totals.frames_ok > 0

    @property
    def is_waiting(self) -> bool:
        """Whether an expected frame has been neither heard nor given up on."""
        return self._sent.is_waiting

    def summary(self) -> Summary:
        lost = self._first_loss
        return Summary(
            self.by_setting.copy(),
            replace(self._mishaps, gaps=tuple(self._heard.gaps)),
            self._messages,
            self._messages_ok,
            self.ok,
            f"At {lost.time_s:.2f} s: {lost.diagnosis.text}" if lost else None,
        )

    def expect(
        self, header: Header, profile: Profile, time_s: float, conditions: Conditions | None = None
    ) -> None:
        """Note a frame that was sent, and should start to arrive by `time_s`."""
        self._sent.expect(Slot(header, profile, time_s, conditions))

    def withdraw(self) -> None:
        """The frame last expected was cut short by its sender: do not hold it against the link."""
        self._sent.withdraw()

    def add(self, reports: Iterable[FrameReport]) -> list[Entry]:
        return [entry for report in reports for entry in self._add(report, is_cut=False)]

    def advance(self, time_s: float) -> list[Entry]:
        """Give up on what is overdue, now that the receiver has reached `time_s`."""
        fates = self._sent.give_up_until(time_s - GRACE_S) + self._heard.advance(time_s - GRACE_S)
        return self._enter(fates, self._assembler.advance(time_s))

    def finish(self, time_s: float, flushed: Iterable[FrameReport] = ()) -> list[Entry]:
        """End the stream, with the receiver's last reports. A frame cut by the end is not lost."""
        entries = [each for report in flushed for each in self._add(report, is_cut(report, time_s))]
        fates = self._sent.give_up_until(time_s) + self._heard.finish(time_s)
        return entries + self._enter(fates, self._assembler.flush())

    def _add(self, report: FrameReport, is_cut: bool) -> list[Entry]:
        self._mishaps = self._mishaps.with_frame(report)
        if report.header:
            frames = self._sent if self._sent.knows(report.header) else self._heard
            fates = frames.add(report, is_cut)
        else:
            frames = self._sent if self._sent.is_in_use else self._heard
            fates = [] if is_cut else frames.add_unread(report)
        return self._enter(fates, self._assembler.add(report))

    def _enter(self, fates: list[Fate], messages: list[Message]) -> list[Entry]:
        rows = []
        for fate in fates:
            rows.append(self._row(fate))
            self._count(rows[-1])
        self._messages += len(messages)
        self._messages_ok += sum(message.ok for message in messages)
        return [*rows, *messages]

    def _row(self, fate: Fate) -> FrameRow:
        report, setting = fate.report, setting_of(fate, self._log)
        frame = report or fate.slot
        assert frame
        diagnosis = MISSED
        if report:
            # A frame that was sent louder, or in another mode, says nothing of this one's margin.
            before = self._last_intact
            is_alike = before and (before[0] == setting or fate.slot is None)
            diagnosis = assess(
                report, before[1] if before and is_alike else None, self._overload_of(report)
            )
        return FrameRow(
            fate.number,
            frame.time_s,
            frame.profile,
            (report and report.header) or (fate.slot.header if fate.slot else None),
            setting,
            totals_of(fate),
            report,
            diagnosis,
            self.start_utc and self.start_utc + timedelta(seconds=frame.time_s),
            self.notes[:MAX_ROW_NOTES],
            self._doubtful.pop(fate.number, None),
        )

    def _overload_of(self, report: FrameReport) -> Overload:
        if self._overload is None:
            return Overload()
        return self._overload.during(report.time_s, frame_end_s(report), report.channels)

    def _count(self, row: FrameRow) -> None:
        self._rows = max(self._rows, row.number + 1)
        if row.totals.frames_missed:
            self._doubtful[row.number] = replace(row, report=None, replaces=None)
            if len(self._doubtful) > 2 * MAX_LATE_FRAMES:
                del self._doubtful[next(iter(self._doubtful))]
        if row.report and row.report.ok:
            self._last_intact = row.setting, row.report
        if row.number < self._first_number:
            return
        self.by_setting.add(row)
        self._lost_for_good += self._is_lost_for_good(row) - self._is_lost_for_good(row.replaces)
        first = self._first_loss
        if first and first.number == row.number:
            first = self._first_loss = None
        # One that was heard tells more of the cause than one that was not.
        if row.totals.frames_lost and (first is None or (row.report and not first.report)):
            self._first_loss = row

    def _is_lost_for_good(self, row: FrameRow | None) -> bool:
        if row is None or not row.totals.frames_lost:
            return False
        return row.header is None or row.header.kind is Kind.TEST or self._sent.is_in_use
