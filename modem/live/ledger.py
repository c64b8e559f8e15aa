"""What a running link has to tell: gathered from its threads, and handed over on request."""

import threading
from dataclasses import dataclass, field

from modem.audio.device import Dropouts
from modem.framing.header import Header
from modem.framing.messages import Assembler, Message
from modem.live.decoder import Progress
from modem.metrics.tally import Outcome, Tally
from modem.metrics.totals import Totals
from modem.profiles import Profile
from modem.receiver.reports import FrameReport, ReceiverStats


@dataclass
class Update:
    """All that is new since the last one."""

    reports: list[FrameReport] = field(default_factory=list)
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


class Ledger:
    def __init__(self) -> None:
        self.stats, self.state, self.cause = ReceiverStats(), "searching", ""
        self._tally, self._assembler = Tally(), Assembler()
        self._update = Update()
        self._failed = False
        self._changed = threading.Condition()

    @property
    def totals(self) -> Totals:
        with self._changed:
            return self._tally.totals

    @property
    def is_waiting(self) -> bool:
        """Whether a frame was sent that has been neither heard nor given up on."""
        return self._tally.is_waiting

    def reset(self) -> None:
        with self._changed:
            self._tally.reset()

    def expect(self, header: Header, profile: Profile, time_s: float) -> None:
        with self._changed:
            self._tally.expect(header, profile, time_s)

    def withdraw(self) -> None:
        with self._changed:
            self._tally.withdraw()

    def add(self, progress: Progress) -> None:
        with self._changed:
            self.stats, self.state, self.cause = progress.stats, progress.state, progress.cause
            update, seconds = self._update, progress.stats.seconds
            update.reports += progress.reports
            for report in progress.reports:
                if not progress.is_last:
                    update.outcomes += self._tally.add(report)
                update.messages += self._assembler.add(report)
            if progress.is_last:
                update.outcomes += self._tally.finish(seconds, progress.reports)
            else:
                overdue = self._tally.advance(seconds)
                update.outcomes += overdue
                if any(outcome.is_last for outcome in overdue):
                    update.messages += self._assembler.flush()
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
            self._update.messages += self._assembler.flush()
            self._update.finished = True
            self._changed.notify_all()

    def take(self, timeout_s: float) -> Update:
        with self._changed:
            self._changed.wait_for(lambda: self._update != Update(), timeout_s)
            update, self._update = self._update, Update(finished=self._update.finished)
            return update
