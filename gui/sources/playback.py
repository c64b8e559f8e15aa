"""Decodes a recording in the background, and shows the sound of the frame that is picked."""

from pathlib import Path

from PyQt5.QtCore import QObject, pyqtSignal

from gui.controls.column import Controls
from gui.dashboard import Dashboard
from gui.jobs import Job, Worker
from gui.models import tasks
from gui.models.frames import Entry
from gui.models.readings import WELCOME, Advice, Readings
from gui.models.spectrum import Scope
from modem.errors import ModemError
from modem.framing.layout import layout_of
from modem.framing.messages import Message
from modem.live.monitor import dbfs
from modem.metrics import tally
from modem.metrics.totals import Totals
from modem.receiver.reports import FrameReport
from recordings.decoding.offline import DecodeOptions, Outcome
from recordings.names import printable
from recordings.reader import open_recording
from recordings.sidecar import read_sidecar

MARGIN_S = 0.15  # Of sound on each side of a frame.
OPENING_S = 8.0  # Shown of a recording in which no frame was found.


class Playback(QObject):
    failed = pyqtSignal(str)
    changed = pyqtSignal()

    def __init__(self, parent: QObject, controls: Controls, dashboard: Dashboard) -> None:
        super().__init__(parent)
        self._controls, self._dashboard, self._panel = controls, dashboard, controls.recording
        self.path: Path | None = None
        self.outcome: Outcome | None = None
        self._options = DecodeOptions()
        self._entries: list[Entry] = []
        self._outcomes: list[tally.Outcome] = []
        self._job, self._worker = Job(self), Worker(self)
        self._job.told.connect(self._told)
        self._job.done.connect(self._done)
        self._job.failed.connect(self._refused)
        self._job.ended.connect(self._ended)
        self._worker.failed.connect(self.failed)
        self._panel.cancel.clicked.connect(self.cancel)
        dashboard.frame_shown.connect(self._show_frame)

    @property
    def running(self) -> bool:
        return self._job.running

    @property
    def settled(self) -> bool:
        return not (self.running or self._worker.pending)

    def open(self, path: Path) -> None:
        self._options = self._panel.options(self._controls.signal.profile)
        self._profile = self._options.profile or self._controls.signal.profile
        self._column = (self._options.channels or (0,))[0]
        self.path, self.outcome, self._entries, self._outcomes = path, None, [], []
        self._dashboard.begin(path.name, hint="Decoding…")
        self._store, self._totals = self._dashboard.store, Totals()
        self._dashboard.show_readings(Readings("Decoding"))
        self._panel.name.say(printable(path.name))
        self._controls.recorded_notes.setPlainText(_notes(path))
        self._panel.show_progress(0, 1)
        self._panel.cancel.setEnabled(True)
        self._job.start(tasks.decode, path, self._options)
        self.changed.emit()

    def cancel(self) -> None:
        self._job.cancel()

    def abandon(self) -> None:
        """Stop at once, since another source wants the views."""
        if self.running:
            self._job.close(0)
            self._dashboard.end(Readings(advice=WELCOME))
            self._ended()

    def close(self) -> None:
        self._job.close(0)
        self._worker.close()

    def _told(self, news: object) -> None:
        if isinstance(news, Entry):
            self._entries.append(news)
        elif isinstance(news, tally.Outcome):
            self._outcomes.append(news)
            self._totals += news.totals
        elif isinstance(news, Message):
            self._dashboard.messages.add(news)
        elif isinstance(news, tuple):
            self._panel.show_progress(*news)
            self._pass_on()

    def _pass_on(self) -> None:
        """In batches, which lets missed frames take their place in time among the others."""
        entries, outcomes, self._entries, self._outcomes = self._entries, self._outcomes, [], []
        if entries or outcomes:
            self._dashboard.add(entries, outcomes)
            self._dashboard.show_totals(self._totals)

    def _done(self, outcome: Outcome) -> None:
        self.outcome, dashboard = outcome, self._dashboard
        self._pass_on()
        dashboard.show_totals(outcome.totals)
        found = len(dashboard.store) > 0
        dashboard.end(
            Readings(
                "Cancelled" if outcome.cancelled else "Decoded" if found else "No frames",
                dbfs(outcome.survey.peak),
                outcome.survey.clipped_share > 0,
                advice=Advice(outcome.cause, "bad") if outcome.cause else None,
            ),
            "No frame was found.\nSee why above." if outcome.cause and not found else None,
        )
        if not outcome.cancelled:
            self._panel.show_progress(1, 1)
        if outcome.warnings:
            self.failed.emit(" ".join(outcome.warnings))
        if not found:
            self._show_sound(0, OPENING_S)
        elif dashboard.frames.follow.isChecked():
            dashboard.pick_first()

    def _refused(self, why: str) -> None:
        self._pass_on()
        self._dashboard.end(Readings(advice=WELCOME))
        self.failed.emit(why)

    def _ended(self) -> None:
        self._panel.cancel.setEnabled(False)
        self.changed.emit()

    def _show_frame(self, time_s: float, report: FrameReport | None) -> None:
        """A frame that was missed has its sound shown too, since that may tell why."""
        if report:
            self._profile, self._column = report.profile, report.channels[0]
        duration_s = layout_of(self._profile).duration_s(report.header if report else None)
        self._show_sound(max(time_s - MARGIN_S, 0), duration_s + 2 * MARGIN_S)

    def _show_sound(self, start_s: float, length_s: float) -> None:
        if not self.path or self._store is not self._dashboard.store:
            return
        wish = self._wish = self._store, start_s
        path, rate_hz, profile, column = (
            self.path,
            self._options.rate_hz,
            self._profile,
            self._column,
        )

        def current() -> bool:
            return self._wish is wish and wish[0] is self._dashboard.store

        def read() -> Scope | None:
            if not current():
                return None
            with open_recording(path, rate_hz) as sound:
                rate = sound.sample_rate_hz
                samples = sound.read(round(start_s * rate), round(length_s * rate))
            return Scope.of(samples[:, column], rate, profile, start_s)

        def show(scope: Scope | None) -> None:
            if scope and current():
                self._dashboard.scope = scope
                self._dashboard.draw_sound()

        self._worker.run(read, show)


def _notes(path: Path) -> str:
    try:
        sidecar = read_sidecar(path)
    except ModemError:  # The decoder warns of it.
        return ""
    return printable(sidecar.notes, lines=True) if sidecar else ""
