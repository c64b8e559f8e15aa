"""What a running link has to tell: gathered from its threads, and handed over on request."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, field

from modem.diagnosis.margins import is_cut
from modem.diagnosis.overload import OverloadMeter
from modem.framing.header import Header
from modem.framing.layout import layout_of
from modem.framing.messages import Message
from modem.live.decoder import DecoderNews
from modem.live.notices import Notices
from modem.live.status import Throughput
from modem.metrics.breakdown import Breakdown
from modem.metrics.ledger import Ledger, Summary
from modem.metrics.rows import FrameRow
from modem.metrics.settings import Conditions
from modem.profiles import Profile
from modem.receiver.reports import FrameReport, ReceiverStats


@dataclass
class Update:
    """All that is new since the last one."""

    reports: list[FrameReport] = field(default_factory=list)  # Not of frames that Stop cut short.
    rows: list[FrameRow] = field(default_factory=list)  # Of missed frames too.
    messages: list[Message] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)  # Of the rig: inputs used, and slips.
    warnings: list[str] = field(default_factory=list)  # The link runs on.
    error: str | None = None  # The link is stopping.
    finished: bool = False  # Nothing more will come.


class Bulletin:
    """A lock and a mailbox around the ledger."""

    def __init__(
        self, profile: Profile, input_channels: Sequence[int], overload: OverloadMeter | None = None
    ) -> None:
        self.stats, self.state, self.cause = ReceiverStats(), "searching", ""
        self.ledger = Ledger(overload, live=True)  # Only its notes and start are for others to set.
        self.notices = Notices(input_channels)
        self._profile = profile
        self._throughput = Throughput(layout_of(profile).duration_s())
        self._update = Update()
        self._failed = self._closed = False
        self._changed = threading.Condition()

    @property
    def by_setting(self) -> Breakdown:
        with self._changed:
            return self.ledger.by_setting.copy()

    @property
    def net_bit_rate(self) -> float | None:
        with self._changed:
            return self._throughput.bit_rate(self.stats.seconds)

    def summary(self) -> Summary:
        with self._changed:
            return self.ledger.summary()

    def reset(self) -> None:
        with self._changed:
            self.ledger.reset()

    def expect(self, header: Header, time_s: float, conditions: Conditions) -> None:
        with self._changed:
            self.ledger.expect(header, self._profile, time_s, conditions)

    def withdraw(self) -> None:
        with self._changed:
            self.ledger.withdraw()

    def add(self, news: DecoderNews) -> None:
        with self._changed:
            self.stats, self.state = news.stats, news.state
            self.cause = self.cause if news.cause is None else news.cause
            reports, seconds = news.reports, news.stats.seconds
            if news.is_last:
                self._closed = True
                self._post(self.ledger.finish(seconds, reports))
                reports = [each for each in reports if each.ok or not is_cut(each, seconds)]
            else:
                self._post(self.ledger.add(reports) + self.ledger.advance(seconds))
            self._update.reports += reports
            self._update.notices += [text for each in reports for text in self.notices.add(each)]
            self._throughput.add(reports)
            if self._update != Update():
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
        """Open messages are given up even if the decoder never said its last word."""
        with self._changed:
            if not self._closed:
                self._closed = True
                # The frame that the decoder was working on is not known to be lost.
                frame_s = layout_of(self._profile).duration_s()
                self._post(self.ledger.finish(self.stats.seconds - frame_s))
            self._update.finished = True
            self._changed.notify_all()

    def take(self, timeout_s: float) -> Update:
        with self._changed:
            self._changed.wait_for(lambda: self._update != Update(), timeout_s)
            update, self._update = self._update, Update(finished=self._update.finished)
            return update

    def _post(self, entries: Sequence[FrameRow | Message]) -> None:
        self._update.rows += [each for each in entries if isinstance(each, FrameRow)]
        self._update.messages += [each for each in entries if isinstance(each, Message)]
