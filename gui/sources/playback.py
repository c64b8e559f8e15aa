"""Decodes a recording in the background. Nothing is disturbed until it is known to open."""

from functools import partial
from pathlib import Path

from PyQt5.QtCore import QObject, pyqtSignal

from gui.controls.recording import RecordingPanel
from gui.dashboard import Dashboard
from gui.jobs import Job
from gui.models import tasks
from gui.models.frames import StoredFrame
from gui.models.readings import STOPPED, Readings, recording_readings
from gui.models.run import RecordingOrigin, RunHistory
from gui.models.wording import counted
from gui.sources.excerpts import Excerpts
from modem.errors import ModemError
from modem.framing.messages import Message
from recordings.decoding.offline import DecodeOptions, Outcome
from recordings.names import printable
from recordings.sidecar import read_sidecar

LISTED_SETTINGS = 8  # Tools, Totals has the rest.


class Playback(QObject):
    failed = pyqtSignal(str)
    noticed = pyqtSignal(str)
    changed = pyqtSignal()
    opened = pyqtSignal(object)  # Its RecordingOrigin. It then waits for `proceed` or `decline`.
    refused = pyqtSignal(str)  # It could not be opened, and why.

    def __init__(self, parent: QObject, panel: RecordingPanel, dashboard: Dashboard) -> None:
        super().__init__(parent)
        self._panel, self._dashboard = panel, dashboard
        self.outcome: Outcome | None = None
        self._frames: list[StoredFrame] = []
        self._origin: RecordingOrigin | None = None
        # One may open a file while the other still decodes the last.
        self._job, self._opener = Job(self), Job(self)
        for job in (self._job, self._opener):
            job.told.connect(self._told)
            job.done.connect(self._done)
            job.failed.connect(partial(self._failed, job))
            job.ended.connect(self._show_state)
        self._excerpts = Excerpts(self, dashboard)
        self._excerpts.failed.connect(self.failed)
        panel.cancel.clicked.connect(self.cancel)
        dashboard.run_shown.connect(self._describe)

    @property
    def decoding(self) -> bool:
        return self._job.running

    @property
    def running(self) -> bool:
        return self.decoding or self._opener.running

    @property
    def settled(self) -> bool:
        return not self.running and self._excerpts.settled

    def open(self, paths: tuple[Path, ...], options: DecodeOptions) -> None:
        self._origin = None
        self._opener.start(tasks.decode, paths, options)
        self._show_state()

    def proceed(self) -> None:
        if not (self._origin and self._opener.running):
            return
        self._abandon_decoding()
        self._job, self._opener = self._opener, self._job
        origin, self._origin, self.outcome = self._origin, None, None
        first, *more = origin.takes
        run = RunHistory(first.name + (f" and {len(more)} more" if more else ""), origin)
        run.readings = Readings("Decoding")
        self._dashboard.begin(run, "Decoding…")
        self._job.proceed()
        self._show_state()

    def decline(self) -> None:
        self._opener.close(0)
        self._show_state()

    def cancel(self) -> None:
        self._job.cancel()
        self.decline()

    def abandon(self) -> None:
        """Stop at once, since another source wants the views."""
        self._abandon_decoding()
        self.decline()

    def close(self) -> None:
        self._job.close(0)
        self._opener.close(0)
        self._excerpts.close()

    def _abandon_decoding(self) -> None:
        if self.decoding:
            self._job.close(0)
            self._pass_on()
            self._dashboard.end(Readings("Cancelled", advice=STOPPED))

    def _told(self, news: object) -> None:
        match news:
            case RecordingOrigin():
                self._origin = news
                self.opened.emit(news)
            case StoredFrame():
                self._frames.append(news)
            case Message():
                self._dashboard.messages.add(news)
            case tuple():
                self._panel.show_progress(*news)
                self._pass_on()

    def _pass_on(self) -> None:
        frames, self._frames = self._frames, []
        if frames:
            self._dashboard.add(frames)

    def _done(self, outcome: Outcome) -> None:
        self.outcome, dashboard, run = outcome, self._dashboard, self._dashboard.run
        self._pass_on()
        found = len(run.store) > 0
        run.details = _details(outcome, run)
        hint = "No frame was found. See why above." if outcome.cause and not found else None
        dashboard.end(recording_readings(outcome), hint)
        self._describe()
        if not outcome.cancelled:
            self._panel.show_progress(1, 1)
        if outcome.warnings:
            self.failed.emit(" ".join([*outcome.warnings, *outcome.notes]))
        elif outcome.notes:
            self.noticed.emit(" ".join(outcome.notes))
        if not found:
            self._excerpts.show_opening()
        elif dashboard.frames.follow.isChecked():
            dashboard.pick_first()

    def _failed(self, job: Job, why: str) -> None:
        if job is self._opener:
            self.refused.emit(why)
            return
        self._pass_on()
        self._dashboard.end(Readings(advice=STOPPED))
        self.failed.emit(why)

    def _describe(self) -> None:
        run = self._dashboard.run
        self._panel.name.say(printable(run.name) if run.origin else "Drop a file here, or try the")
        self._panel.describe(run.details)

    def _show_state(self) -> None:
        if self._opener.running:
            self._panel.show_progress(0, None)
        elif not self.decoding and not self._panel.progress.maximum():
            self._panel.show_progress(0, 1)
        self._panel.cancel.setEnabled(self.running)
        self.changed.emit()


def _details(outcome: Outcome, run: RunHistory) -> list[str]:
    lines = run.by_setting.lines
    settings = [
        f"{line.setting.describe()}: {line.totals.frames_ok:,} of "
        f"{counted(line.totals.frames, 'frame')} intact."
        for line in lines[:LISTED_SETTINGS]
    ]
    if len(lines) > LISTED_SETTINGS:
        settings.append(f"Tools, Totals lists all {len(lines)} settings.")
    notes, options = _notes(run), outcome.options
    told = {"sample_rate_hz": options.rate_hz, "centre_hz": options.centre_hz}
    given = [f"`{keyword}={value:.10g}`" for keyword, value in told.items() if value]
    given += [f'`raw="{options.raw} × {options.raw_channels or 1}"`'] if options.raw else []
    return [
        *filter(None, ["\n".join(settings), outcome.cause or outcome.summary.first_loss]),
        *outcome.warnings,
        *outcome.notes,
        *([f"It was read with {' and '.join(given)}."] if given else []),
        *([f"Notes: {notes}"] if notes else []),
    ]


def _notes(run: RunHistory) -> str:
    try:
        sidecar = run.origin and read_sidecar(run.origin.takes[0])
    except ModemError:  # The decoder warns of it.
        return ""
    return sidecar.notes if sidecar else ""
