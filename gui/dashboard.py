"""Takes what a source reports, keeps it, and shows it in every view."""

from collections.abc import Iterable
from dataclasses import replace

from PyQt5.QtCore import QObject, pyqtSignal

from gui.files import Files
from gui.jobs import StaggeredCalls
from gui.models.frames import FrameStore, StoredFrame
from gui.models.pictures import FramePicture
from gui.models.readings import Advice, Readings
from gui.models.run import RunHistory
from gui.panels.frames import FrameList
from gui.panels.messages import MessagePanel
from gui.panels.strip import StatusStrip
from gui.panels.verdict import VerdictBar
from gui.views.base import View
from gui.views.errors import LiveBerView
from gui.views.frame import FrameViews
from gui.views.sound import SpectrumView, WaterfallView
from modem.metrics.totals import Totals

KEPT_RUNS = 20  # Besides any that are not saved. Each holds a few megabytes of memory.
OLD_DETAIL_FRAMES = 200  # Drawn of each run before the last. A frame takes up to 0.4 MB of disk.


class Dashboard(QObject):
    failed = pyqtSignal(str)
    frame_shown = pyqtSignal(object, object)  # Its row, and its report if that is at hand.
    run_shown = pyqtSignal()
    counted = pyqtSignal()  # The totals have changed.

    def __init__(self, parent: QObject, files: Files) -> None:
        super().__init__(parent)
        self._calls = StaggeredCalls(self)
        self.spectra, self.waterfall, self.ber = SpectrumView(), WaterfallView(), LiveBerView()
        self.frame = frame = FrameViews(self, self._calls)
        self.views: tuple[View, ...] = (
            *(self.spectra, self.waterfall, self.ber),
            *(frame.channel, frame.scattering, frame.echoes),
            *(frame.constellation, frame.sinr),
        )
        self.frames, self.messages = FrameList(), MessagePanel(files)
        self.strip, self.verdict = StatusStrip(), VerdictBar()
        self.runs: list[RunHistory] = []
        self.whole_spectrum = False
        frame.failed.connect(self.failed)
        frame.shown.connect(self._frame_shown)
        self.frames.picked.connect(self._picked)
        self.frames.follow.toggled.connect(self._follow)
        self.frames.runs.activated.connect(lambda place: self.show_run(self.runs[place]))
        self.begin(RunHistory())

    @property
    def store(self) -> FrameStore:
        return self.run.store

    @property
    def totals(self) -> Totals:
        return self.run.totals

    @property
    def picture(self) -> FramePicture | None:
        return self.frame.picture

    @property
    def settled(self) -> bool:
        return self.frame.settled and not self._calls.waiting

    def begin(self, run: RunHistory, hint: str | None = None) -> None:
        """Earlier runs stay in the list of runs. `hint` says why the views are still empty."""
        recent = [each for each in self.runs if len(each.store)][1 - KEPT_RUNS :]
        dropped = [each for each in self.runs if each not in recent and not each.unsaved]
        self.runs = [*(each for each in self.runs if each not in dropped), run]
        self.show_run(run, hint)
        for each in dropped:
            each.store.close()
        for each in self.runs[:-2]:
            each.store.keep_detail(OLD_DETAIL_FRAMES)

    def show_run(self, run: RunHistory, hint: str | None = None) -> None:
        self.run = run
        self._wanted: int | None = None
        self._shown: int | None = None
        self._is_picked = False  # Whether the user chose the frame that is shown.
        self._calls.waiting.clear()
        self.frame.forget()
        self.frames.use(self.runs, run)
        for view in self.views:
            view.clear(hint)
        self.strip.light_clip(False)
        self.show_readings(run.readings)
        self.draw_sound()
        self._counted()
        self.run_shown.emit()

    def end(self, readings: Readings, hint: str | None = None) -> None:
        """The source has no more to give, so no view should say that it waits."""
        for view in self.views:
            if view.empty:
                view.clear(hint)
        self.show_readings(readings)

    def add(self, frames: Iterable[StoredFrame]) -> None:
        for frame in frames:
            place = self.run.add(frame)
            if place is not None and frame.listed.row.replaces:
                self.frames.rows.refresh(place)
                if place == self._wanted:
                    self._want(place)
        self._counted()

    def show_readings(self, readings: Readings) -> None:
        self.run.readings = readings
        self.strip.show_readings(readings)
        self._say()

    def draw_sound(self, waterfall: bool = True) -> None:
        if (scope := self.run.scope) and (scope.sent is not None or scope.received is not None):
            bins = scope.bins(self.whole_spectrum)
            self.spectra.show_scope(scope, bins)
            if waterfall:
                self.waterfall.show_scope(scope, bins)

    def show_whole_spectrum(self, whole: bool) -> None:
        self.whole_spectrum = whole
        self.draw_sound()
        self.spectra.fit()
        self.waterfall.fit()

    def pick_first(self) -> None:
        heard = (n for n in range(len(self.store)) if self.store.listed(n).result != "missed")
        self.frames.step(next(heard, 0), 0)
        self._is_picked = False
        self._say()

    def step(self, by: int) -> None:
        self.frames.step(self._wanted or 0, by)

    def close(self) -> None:
        self.frame.close()
        self._calls.waiting.clear()
        self.frames.rows.use(None)
        for run in self.runs:
            run.store.close()
        self.messages.inbox.close()

    def _counted(self) -> None:
        self.frames.catch_up()
        self._calls.put(self.ber, self._show_errors)
        self._follow(self.frames.follow.isChecked())
        self._show_totals()
        self.counted.emit()

    def _picked(self, place: int) -> None:
        self._is_picked = True
        self._want(place)

    def _follow(self, following: bool) -> None:
        self._is_picked &= not following
        if following and len(self.store) - 1 not in (-1, self._wanted):
            self._want(len(self.store) - 1)

    def _want(self, place: int) -> None:
        self._wanted = place
        self.frame.want(self.store, place)

    def _frame_shown(self, place: int) -> None:
        self._shown = place
        self._show_totals()
        self._say()
        self._calls.put(self._mark, self._mark)
        self.frame_shown.emit(self.store.row(place), self.picture and self.picture.report)

    def _show_totals(self) -> None:
        """Those of the setting of the frame that is shown."""
        setting = None if self._shown is None else self.store.row(self._shown).setting
        totals = self.run.totals_of(setting) if setting else Totals()
        self.strip.show_totals(totals, self.run.totals)
        self.ber.show_totals(totals, setting)

    def _show_errors(self) -> None:
        if (errors := self.run.errors).points:
            self.ber.show_history(errors.times_s, errors.points, self.run.changes)
            self._mark()

    def _mark(self) -> None:
        place = None if self.frames.follow.isChecked() else self._shown
        time_s = None if place is None else self.store.row(place).time_s
        self.ber.mark(time_s)
        self.frame.echoes.mark(time_s)

    def _say(self) -> None:
        """The run's own advice stands in for the frame's, until the user picks a frame."""
        readings, advice = self.run.readings, self.run.readings.advice
        if self._shown is not None and (not advice or (self._is_picked and not readings.final)):
            row = self.store.row(self._shown)
            advice = Advice(row.diagnosis.text, row.diagnosis.tone)
            if self.picture and self.picture.speed_note:
                advice = replace(advice, text=f"{advice.text} {self.picture.speed_note}")
            if not self.frames.follow.isChecked():
                advice = replace(advice, text=f"At {row.time_s:.2f} s: {advice.text}")
        self.verdict.say(advice or Advice(f"{readings.state}…"))
        is_stale = readings.is_quiet and not self._is_picked
        self.verdict.show_frame(self.picture.report if self.picture and not is_stale else None)
