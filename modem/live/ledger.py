"""What a running link has to tell: gathered from its threads, and handed over on request."""

import threading
from dataclasses import dataclass, field
from datetime import datetime

from modem.audio.device import Dropouts
from modem.diagnosis.margins import is_cut
from modem.diagnosis.overload import OverloadMeter
from modem.framing.header import Header
from modem.framing.messages import Message
from modem.live.decoder import Progress
from modem.metrics import ledger
from modem.metrics.breakdown import Breakdown
from modem.metrics.rows import FrameRow
from modem.metrics.settings import Conditions
from modem.metrics.tally import Outcome, Tally
from modem.metrics.totals import Totals
from modem.profiles import Profile
from modem.receiver.reports import FrameReport, ReceiverStats


@dataclass
class Update:
    """All that is new since the last one."""

    reports: list[FrameReport] = field(default_factory=list)
    rows: list[FrameRow] = field(default_factory=list)  # Of missed frames too.
    outcomes: list[Outcome] = field(default_factory=list)  # Of missed frames too.
    messages: list[Message] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # The link runs on.
    error: str | None = None  # The link is stopping.
    finished: bool = False  # Nothing more will come.


@dataclass(frozen=True)
class Status:
    state: str  # starting, sending, searching, receiving or stopped.
    seconds: float  # Of sound heard; or sent, if the link does not listen.
    totals: Totals
    stats: ReceiverStats
    dropouts: Dropouts
    peak_dbfs: float  # Of the last second of input.
    clipping: bool
    backlog_s: float  # Heard, and not yet decoded.
    frames_sent: int
    frames_queued: int | None  # None while test frames go out without end.
    recorded_s: float | None  # None unless it is recording.


class Bulletin:
    """The ledger behind a lock, and the news that has not been fetched."""

    def __init__(self, overload: OverloadMeter | None = None) -> None:
        self.stats, self.state, self.cause = ReceiverStats(), "searching", ""
        self._tally, self._ledger = Tally(), ledger.Ledger(overload, live=True)
        self._update = Update()
        self._failed = False
        self._changed = threading.Condition()

    @property
    def totals(self) -> Totals:
        with self._changed:
            return self._ledger.totals

    @property
    def by_setting(self) -> Breakdown:
        with self._changed:
            return self._ledger.by_setting.copy()

    def summary(self) -> ledger.Summary:
        with self._changed:
            return self._ledger.summary()

    def stamp(self, start_utc: datetime | None, notes: str) -> None:
        """What rows carry from now on."""
        self._ledger.start_utc, self._ledger.notes = start_utc, notes

    @property
    def is_waiting(self) -> bool:
        """Whether a frame was sent that has been neither heard nor given up on."""
        return self._ledger.is_waiting

    def reset(self) -> None:
        with self._changed:
            self._ledger.reset()

    def expect(
        self, header: Header, profile: Profile, time_s: float, conditions: Conditions | None = None
    ) -> None:
        with self._changed:
            self._ledger.expect(header, profile, time_s, conditions)
            self._tally.expect(header, profile, time_s)

    def withdraw(self) -> None:
        with self._changed:
            self._tally.withdraw()
            self._ledger.withdraw()

    def add(self, progress: Progress) -> None:
        with self._changed:
            self.stats, self.state, self.cause = progress.stats, progress.state, progress.cause
            update, seconds = self._update, progress.stats.seconds
            if progress.is_last:
                update.reports += [r for r in progress.reports if r.ok or not is_cut(r, seconds)]
                self._post(self._ledger.finish(seconds, progress.reports))
            else:
                update.reports += progress.reports
                self._post(self._ledger.add(progress.reports) + self._ledger.advance(seconds))
            for report in progress.reports:
                if not progress.is_last:
                    update.outcomes += self._tally.add(report)
            if progress.is_last:
                update.outcomes += self._tally.finish(seconds, progress.reports)
            else:
                overdue = self._tally.advance(seconds)
                update.outcomes += overdue
            if update != Update():
                self._changed.notify_all()

    def warn(self, text: str) -> None:
        with self._changed:
            self._update.warnings.append(text)
            self._changed.notify_all()

    def fail(self, text: str) -> None:
        """Only the first error is told: the rest follow from it."""
        with self._changed:
            if not self._failed:
                self._failed, self._update.error = True, text
                self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            self._post(self._ledger.finish(self.stats.seconds))
            self._update.finished = True
            self._changed.notify_all()

    def take(self, timeout_s: float) -> Update:
        with self._changed:
            self._changed.wait_for(lambda: self._update != Update(), timeout_s)
            update, self._update = self._update, Update(finished=self._update.finished)
            return update

    def _post(self, entries: list[ledger.Entry]) -> None:
        self._update.rows += [entry for entry in entries if isinstance(entry, FrameRow)]
        self._update.messages += [entry for entry in entries if isinstance(entry, Message)]


Ledger = Bulletin
