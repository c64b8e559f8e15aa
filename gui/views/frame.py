"""The views of one frame, whose pictures are worked out off the window's thread."""

from functools import partial

from PyQt5.QtCore import QObject, pyqtSignal

from gui.jobs import StaggeredCalls, Worker
from gui.models.frames import FrameStore
from gui.models.pictures import HISTORY_FRAMES, FramePicture, Image, echo_history
from gui.views.channel import ChannelView, EchoesView, ScatteringView
from gui.views.symbols import ConstellationView, SinrView
from modem.receiver.reports import FrameReport


class FrameViews(QObject):
    failed = pyqtSignal(str)
    shown = pyqtSignal(int)  # A frame's place. `picture` is now its own, or None.

    def __init__(self, parent: QObject, calls: StaggeredCalls) -> None:
        super().__init__(parent)
        self.channel, self.scattering, self.echoes = ChannelView(), ScatteringView(), EchoesView()
        self.constellation, self.sinr = ConstellationView(), SinrView()
        self._views = self.channel, self.scattering, self.constellation, self.sinr
        self.picture: FramePicture | None = None
        self._worker, self._calls = Worker(self), calls
        self._worker.failed.connect(self._give_up)
        self._wanted: tuple[FrameStore, int] | None = None

    @property
    def settled(self) -> bool:
        return not self._worker.pending

    def forget(self) -> None:
        self.picture, self._wanted = None, None

    def want(self, store: FrameStore, place: int) -> None:
        self._wanted = store, place
        if self.settled:  # Or else it is taken up when the picture in hand is done.
            self._prepare()

    def close(self) -> None:
        self._worker.close()

    def _prepare(self) -> None:
        if not (wanted := self._wanted):
            return
        store, place = wanted
        if (report := store.report(place)) is None:
            heard = store.listed(place).result != "missed"
            self._show_nothing(place, "is too old" if heard else "was never heard")
            return
        first = max(0, min(place + HISTORY_FRAMES // 2, len(store)) - HISTORY_FRAMES)
        echoes = store.echoes(first, first + HISTORY_FRAMES - 1)

        def work(report: FrameReport = report) -> tuple[FramePicture, Image]:
            return FramePicture.of(place, report), echo_history(echoes, report.profile.prefix_s)

        def show(drawn: tuple[FramePicture, Image]) -> None:
            if self._wanted and self._wanted[0] is store:  # One frame late still beats none.
                self._show(*drawn)
            if self._wanted is not wanted:
                self._prepare()

        self._worker.run(work, show)

    def _show(self, picture: FramePicture, history: Image) -> None:
        self.picture, prefix_s = picture, picture.report.profile.prefix_s
        for view in self._views:
            self._calls.put(view, partial(view.show_frame, picture))
        self._calls.put(self.echoes, partial(self.echoes.show_history, history, prefix_s))
        self.shown.emit(picture.number)

    def _show_nothing(self, place: int, why: str) -> None:
        self.picture = None
        for view in self._views:
            self._calls.put(view, partial(view.clear, f"Nothing to draw: the frame {why}."))
        self.shown.emit(place)

    def _give_up(self, why: str) -> None:
        """The last frame's picture must not pass for this one's."""
        if self._wanted:
            self._show_nothing(self._wanted[1], "could not be worked out")
        self.failed.emit(why)
