"""Takes what a source reports, keeps it, and shows it in every view."""

from collections.abc import Iterable
from functools import partial

from PyQt5.QtCore import QObject, pyqtSignal

from gui.files import Files
from gui.jobs import StaggeredCalls, Worker
from gui.models.errors import ErrorHistory
from gui.models.frames import Entry, FrameStore, Row
from gui.models.pictures import HISTORY_FRAMES, FramePicture, Image, echo_history
from gui.models.readings import WELCOME, Advice, Readings
from gui.models.run import RunHistory
from gui.models.spectrum import Scope
from gui.panels.frames import FrameList
from gui.panels.messages import MessagePanel
from gui.panels.strip import StatusStrip
from gui.panels.verdict import Verdict
from gui.views.base import View
from gui.views.channel import ChannelView, EchoesView, PathsView
from gui.views.errors import LiveBerView
from gui.views.sound import SpectrumView, WaterfallView
from gui.views.symbols import ConstellationView, SinrView
from modem.metrics.tally import Outcome
from modem.metrics.totals import Totals
from modem.receiver.reports import FrameReport

LIVE_DETAIL_FRAMES = 2_000  # An hour of a live run can be clicked through. Record it to keep all.


class Dashboard(QObject):
    failed = pyqtSignal(str)
    frame_shown = pyqtSignal(float, object)  # Its time, and its report if it was heard.

    def __init__(self, parent: QObject, files: Files) -> None:
        super().__init__(parent)
        self.spectra, self.waterfall, self.ber = SpectrumView(), WaterfallView(), LiveBerView()
        self.channel, self.paths, self.echoes = ChannelView(), PathsView(), EchoesView()
        self.constellation, self.sinr = ConstellationView(), SinrView()
        self._frame_views = self.channel, self.paths, self.constellation, self.sinr
        self.views: tuple[View, ...] = (
            *(self.spectra, self.waterfall, self.ber),
            *(self.channel, self.paths, self.echoes),
            *(self.constellation, self.sinr),
        )
        self.frames, self.messages = FrameList(), MessagePanel(files)
        self.strip, self.verdict = StatusStrip(), Verdict()
        self._worker, self._turns = Worker(self), StaggeredCalls(self)
        self._worker.failed.connect(self.failed)
        self.run, self.totals = RunHistory(), Totals()
        self.whole_spectrum = False
        self.frames.picked.connect(self._want)
        self.frames.follow.toggled.connect(self._follow)
        self.begin()

    def begin(self, name: str = "", live: bool = False, hint: str | None = None) -> None:
        """Forget the last run. `hint` says why the views are still empty."""
        self.store.close()
        self._turns.waiting.clear()
        self.name = name  # Of the device or file that the views show.
        self.run = RunHistory(LIVE_DETAIL_FRAMES if live else None)
        self.picture: FramePicture | None = None
        self.scope: Scope | None = None
        self.readings = Readings(advice=WELCOME)
        self._wanted: int | None = None
        self._note: Advice | None = None
        self.frames.use(self.store)
        for view in self.views:
            view.clear(hint)
        self.strip.reset()
        self.reset_errors(hint)
        self._say()

    def end(self, readings: Readings, hint: str | None = None) -> None:
        """The source has no more to give, so no view should say that it waits."""
        for view in self.views:
            if view.empty:
                view.clear(hint)
        self.show_readings(readings)

    def reset_errors(self, hint: str | None = None) -> None:
        self.run.errors = ErrorHistory()
        self.ber.clear(hint)
        self.show_totals(Totals())

    @property
    def store(self) -> FrameStore:
        return self.run.store

    @property
    def settled(self) -> bool:
        return not (self._worker.pending or self._turns.waiting)

    def add(self, entries: Iterable[Entry], outcomes: Iterable[Outcome]) -> None:
        self.run.add(entries, outcomes)
        self.frames.catch_up()
        self._turns.put(self.ber, self._show_errors)
        self._follow(self.frames.follow.isChecked())

    def show_totals(self, totals: Totals) -> None:
        if totals == self.totals:
            return
        self.totals = totals
        self.ber.show_totals(totals)
        self.strip.show_totals(totals)

    def show_readings(self, readings: Readings) -> None:
        self.readings = readings
        self.strip.show_readings(readings)
        self._say()

    def draw_sound(self, waterfall: bool = True) -> None:
        if self.scope and (self.scope.sent is not None or self.scope.received is not None):
            bins = self.scope.bins(self.whole_spectrum)
            self.spectra.show_scope(self.scope, bins)
            if waterfall:
                self.waterfall.show_scope(self.scope, bins)

    def show_whole_spectrum(self, whole: bool) -> None:
        self.whole_spectrum = whole
        self.draw_sound()
        self.spectra.fit()
        self.waterfall.fit()

    def pick_first(self) -> None:
        heard = (n for n in range(len(self.store)) if self.store.row(n).result != "missed")
        self.frames.step(next(heard, 0), 0)

    def step(self, by: int) -> None:
        self.frames.step(self._wanted or 0, by)

    def close(self) -> None:
        self._worker.close()
        self._turns.waiting.clear()
        self.frames.rows.use(None)
        self.store.close()
        self.messages.inbox.close()

    def _follow(self, following: bool) -> None:
        if following and len(self.store) - 1 not in (-1, self._wanted):
            self._want(len(self.store) - 1)

    def _want(self, number: int) -> None:
        self._wanted = number
        if not self._worker.pending:  # Or else it is taken up when the picture in hand is done.
            self._prepare(number)

    def _prepare(self, number: int) -> None:
        store, report = self.store, self.store.report(number)
        if report is None:
            self._show_nothing(self.store.row(number))
            return
        first = max(0, min(number + HISTORY_FRAMES // 2, len(store)) - HISTORY_FRAMES)
        echoes = store.echoes(first, first + HISTORY_FRAMES - 1)
        clipping = self.readings.clipping and self.frames.follow.isChecked()

        def work(report: FrameReport = report) -> tuple[FramePicture, Image]:
            history = echo_history(echoes, report.profile.prefix_s)
            return FramePicture.of(number, report, clipping), history

        def show(drawn: tuple[FramePicture, Image]) -> None:
            # A picture that is a frame late still beats none, unless a miss has been shown since.
            if store is self.store and store.row(self._wanted or 0).result != "missed":
                self._show(*drawn)
            if self._wanted is not None and (store, number) != (self.store, self._wanted):
                self._prepare(self._wanted)

        self._worker.run(work, show)

    def _show(self, picture: FramePicture, history: Image) -> None:
        self.picture, self._note, report = picture, None, picture.report
        for view in self._frame_views:
            self._turns.put(view, partial(view.show_frame, picture))
        self._turns.put(self.echoes, partial(self._show_echoes, history, report.profile.prefix_s))
        self.strip.show_frame(report)
        self._mark()
        self._say()
        self.frame_shown.emit(report.time_s, report)

    def _show_errors(self) -> None:
        if (errors := self.run.errors).points:
            self.ber.show_history(errors.times_s, errors.points)
            self._mark()

    def _show_echoes(self, history: Image, prefix_s: float) -> None:
        self.echoes.show_history(history, prefix_s)
        self._mark()

    def _show_nothing(self, row: Row) -> None:
        self.picture = None
        if row.result == "missed":
            why = "the frame was never heard"
            self._note = Advice("The frame was never heard. Look for it in the waterfall.", "bad")
        else:
            why = "the frame is too old"
            self._note = Advice("Only the newest frames are kept. Record a run to keep them all.")
        for view in self._frame_views:
            self._turns.put(view, partial(view.clear, f"Nothing to draw:\n{why}."))
        self.strip.show_frame(None)
        self._mark()
        self._say()
        self.frame_shown.emit(row.time_s, None)

    def _mark(self) -> None:
        held = not self.frames.follow.isChecked() and self._wanted is not None
        time_s = self.store.row(self._wanted or 0).time_s if held else None
        self.ber.mark(time_s)
        self.echoes.mark(time_s)

    def _say(self) -> None:
        frame = self.picture.advice if self.picture else self._note
        if frame and not self.frames.follow.isChecked():
            number = self.picture.number if self.picture else self._wanted or 0
            when = f"Frame at {self.store.row(number).time_s:.2f} s."
            self.verdict.say(Advice(f"{when} {frame.text}", frame.tone))
        else:
            self.verdict.say(self.readings.advice or frame or Advice(""))
