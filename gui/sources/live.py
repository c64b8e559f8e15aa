"""Runs a link for the window: starts, records and stops it, and forwards the controls to it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt5.QtCore import QObject, Qt, QTimer, pyqtSignal

from gui.controls.column import Controls, SourceKind
from gui.dashboard import Dashboard
from gui.jobs import Worker
from gui.sources.feed import LinkFeed
from modem.errors import ModemError
from modem.live.link import Link, Update
from recordings.writing.recorder import Recorder, record

DRAW_MS = 33  # The spectra's pace. The waterfall takes every second turn.
READ_MS = 200  # Figures that change faster cannot be read.
CATCH_UP_S = 8.0  # How long Stop waits for a decoder that is behind.
SETTLE_MS = 150  # A slider's value is passed on once it rests.


class Live(QObject):
    failed = pyqtSignal(str)
    noticed = pyqtSignal(str)
    starting = pyqtSignal()
    changed = pyqtSignal()  # It started, stopped, or began or ended a recording.
    updated = pyqtSignal(object)  # Each Update from the link.

    def __init__(self, parent: QObject, controls: Controls, dashboard: Dashboard) -> None:
        super().__init__(parent)
        self._controls, self._dashboard = controls, dashboard
        self.link: Link | None = None
        self.recording: Recorder | None = None
        self._worker = Worker(self)
        self._worker.failed.connect(self.failed)
        self.stopping = False
        self._only_records = False  # Whether Record started it, on a card.
        self._afterwards: Callable[[], object] | None = None
        self._fast, self._slow = self._timer(DRAW_MS, self._draw), self._timer(READ_MS, self._read)
        self._settle = self._timer(SETTLE_MS, self._forward_water)
        self._settle.setSingleShot(True)
        controls.water.changed.connect(self._settle.start)
        controls.signal.changed.connect(self._forward_signal)
        controls.signal.profile_changed.connect(self._restart)
        controls.test_frames.toggled.connect(self.resume_sending)
        controls.notes.textChanged.connect(self._forward_notes)
        controls.drop_queue.clicked.connect(self.resume_sending)

    @property
    def directions(self) -> tuple[bool, bool]:
        """Whether the link sends and whether it listens, or else whether it would if started."""
        return (self.link.sends, self.link.listens) if self.link else self._controls.directions

    def start(self, record_to: Path | None = None, test_frames: bool = True) -> Link | None:
        """None if the user thinks better of it. A card that is started to record only listens."""
        controls, signal = self._controls, self._controls.signal
        on_card = controls.source is SourceKind.CARD
        sends, listens = controls.directions
        self._only_records = on_card and record_to is not None
        sends &= not self._only_records
        device = controls.device((sends, listens))
        if sends and on_card and not signal.calibration.permits(signal.level_dbfs, device.name):
            return None
        self.starting.emit()
        link = Link(
            device,
            signal.profile,
            mode=signal.mode,
            waveform=signal.waveform,
            level_dbfs=signal.level_dbfs,
            crest_db=signal.crest_db,
            lead_in_s=signal.lead_in.value(),
            emphasis=signal.calibration.emphasis(signal.profile) if sends else None,
            send=sends,
            listen=listens,
        )
        if record_to:
            self._record(link, record_to)
        self.link = link
        self._feed = LinkFeed(link, self._dashboard, controls.notes.toPlainText())
        if test_frames:
            self.resume_sending()
        link.start()
        self._fast.start()
        self._slow.start()
        self._read()
        self.changed.emit()
        if self._only_records and controls.directions[0]:
            self.noticed.emit(
                "Recording only: nothing is sent. To record what you send, press Start first."
            )
        return link

    def stop(self, then: Callable[[], object] | None = None) -> None:
        """Fade out without waiting. `then` is called once the device is free."""
        if self.link:
            self.stopping, self._afterwards = True, then
            self.link.stop()
            self._worker.run(partial(self.link.close, CATCH_UP_S))
            self.changed.emit()
        elif then:
            then()

    def close(self) -> None:
        """Stop, and wait until any recording is finished."""
        if self.link:
            self._afterwards = None
            self._finish(self.link)
        self._worker.close()

    def running(self, test_frames: bool = True) -> Link | None:
        """The link, which is started if need be. None if the user thinks better of that."""
        if self.stopping:
            raise ModemError("The link is stopping. Try again in a moment.")
        return self.link or self.start(test_frames=test_frames)

    def record(self, path: Path) -> None:
        if self.link and (link := self.running()):
            self._record(link, path)
            self.changed.emit()
        else:
            self.start(path)

    def stop_recording(self) -> None:
        """On another thread, since it waits for the disk."""
        if self._only_records:
            self.stop()
        elif self.link and self.recording:
            self._worker.run(self.link.stop_recording, lambda _: self._read())

    def resume_sending(self) -> None:
        """Drop whatever is queued, and go back to test frames or to silence."""
        if self.link and self.link.sends and not self.stopping:
            self.link.stop_sending()
            if self._controls.test_frames.isChecked():
                self.link.send_test_frames(None)

    def reset_totals(self) -> None:
        """The link goes on as a new run, so that each run's totals stay those of its rows."""
        if self.link:
            self._feed.begin_run(self._controls.notes.toPlainText())

    def _record(self, link: Link, path: Path) -> None:
        calibration = self._controls.signal.calibration.held
        self.recording = record(
            link,
            path,
            notes=self._controls.notes.toPlainText(),
            calibration=calibration.to_dict() if calibration else None,
            overwrite=True,  # The file dialog has asked.
        )

    def _forward_notes(self) -> None:
        notes, run = self._controls.notes.toPlainText(), self._dashboard.run
        if run is self._dashboard.runs[-1] and not run.origin:
            run.notes = notes
        if self.recording:
            self.recording.notes = notes

    def _restart(self) -> None:
        if self.link and not self.stopping:
            self.stop(then=None if self._only_records else self.start)

    def _forward_water(self) -> None:
        if self.link and not self.stopping and self._controls.source is SourceKind.SIMULATOR:
            self.link.set_water(self._controls.water.water())

    def _forward_signal(self) -> None:
        signal = self._controls.signal
        if self.link and self.link.sends and not self.stopping:
            self.link.set_mode(signal.mode)
            self.link.set_waveform(signal.waveform)
            self.link.set_level(signal.level_dbfs)
            self.link.set_crest(signal.crest_db)
            self.link.set_lead_in(signal.lead_in.value())
            self.link.set_emphasis(signal.calibration.emphasis(self.link.profile))

    def _draw(self) -> None:
        if not (link := self.link):
            return
        self._take(update := link.poll())
        if update.finished:
            self._finish(link)
        elif not self.stopping:
            self._feed.draw_sound()

    def _take(self, update: Update) -> None:
        self._feed.add(update, is_recorded=self.recording is not None)
        if update.rows:
            self._read()
        if problems := [*update.warnings, *filter(None, [update.error])]:
            self.failed.emit(" ".join(problems))
        if update.notices:
            self.noticed.emit(" ".join(update.notices))
        self.updated.emit(update)

    def _read(self) -> None:
        if not self.link:
            return
        status = self.link.status
        self._feed.show_status(status)
        sent = f"{status.frames_sent:,} frames sent" if self.link.sends else ""
        waiting = f", {status.frames_queued:,} to go" if status.frames_queued else ""
        self._controls.queue.say(sent + waiting)
        if self.recording and status.recorded_s is None:
            self._recording_ended()
            self.changed.emit()

    def _recording_ended(self) -> None:
        recording, self.recording = self.recording, None
        if recording and recording.seconds and not recording.problem:
            self.noticed.emit(
                f"Saved {recording.seconds:,.0f} s of sound as {recording.path.absolute()}, "
                "with its settings and notes beside it."
            )

    def _finish(self, link: Link) -> None:
        self._fast.stop()
        self._slow.stop()
        try:
            link.close(CATCH_UP_S)
            self._take(link.poll())
            self._read()
        finally:
            self._recording_ended()
            self.link, self.stopping = None, False
            self._feed.end()
            self.changed.emit()
        afterwards, self._afterwards = self._afterwards, None
        if afterwards:
            afterwards()

    def _timer(self, interval_ms: int, tick: Callable[[], None]) -> QTimer:
        timer = QTimer(self)
        timer.setTimerType(Qt.TimerType.PreciseTimer)
        timer.setInterval(interval_ms)
        timer.timeout.connect(tick)
        return timer
