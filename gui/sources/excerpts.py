"""Shows the stretch of a recording that holds the frame that is picked."""

from PyQt5.QtCore import QObject, pyqtSignal

from gui.dashboard import Dashboard
from gui.jobs import Worker
from gui.models.run import RecordingOrigin
from gui.models.spectrum import Scope
from modem.framing.layout import layout_of
from modem.metrics.rows import FrameRow
from modem.profiles import PROFILES, Profile
from modem.receiver.reports import FrameReport
from recordings.reader import Recording

MARGIN_S = 0.15  # Of sound on each side of a frame.
OPENING_S = 8.0  # Shown of a recording in which no frame was found.


class Excerpts(QObject):
    failed = pyqtSignal(str)

    def __init__(self, parent: QObject, dashboard: Dashboard) -> None:
        super().__init__(parent)
        self._dashboard, self._worker = dashboard, Worker(self)
        self._worker.failed.connect(self.failed)
        self._wish: object = None
        self._column: int | None = None  # That of the last frame that was heard.
        self._open: tuple[RecordingOrigin, Recording] | None = None
        dashboard.frame_shown.connect(self._show_frame)
        dashboard.run_shown.connect(self._forget)

    @property
    def settled(self) -> bool:
        return not self._worker.pending

    def show_opening(self) -> None:
        self._show(0, OPENING_S, None)

    def close(self) -> None:
        self._forget()
        self._worker.close()

    def _forget(self) -> None:
        self._wish = self._column = None
        if self._open or not self.settled:
            self._worker.run(self._let_go)

    def _show_frame(self, row: FrameRow, report: FrameReport | None) -> None:
        """A frame that was missed has its sound shown too, since that may tell why."""
        if report:
            self._column = report.channels[0]
        duration_s = layout_of(row.profile).duration_s(row.header)
        self._show(max(row.time_s - MARGIN_S, 0), duration_s + 2 * MARGIN_S, row.profile)

    def _show(self, start_s: float, length_s: float, profile: Profile | None) -> None:
        run = self._dashboard.run
        if not (origin := run.origin):
            return
        wish = self._wish = object()
        column = (origin.options.channels or (0,))[0] if self._column is None else self._column

        def read() -> Scope | None:
            if self._wish is not wish:
                return None
            sound = self._sound(origin)
            rate_hz = sound.sample_rate_hz
            samples = sound.read(round(start_s * rate_hz), round(length_s * rate_hz))
            shown = profile or origin.options.profile or _likeliest(rate_hz)
            return Scope.of(samples[:, column], rate_hz, shown, start_s)

        def show(scope: Scope | None) -> None:
            if scope and self._wish is wish:
                run.scope = scope
                self._dashboard.draw_sound()

        self._worker.run(read, show)

    def _sound(self, origin: RecordingOrigin) -> Recording:
        """It is kept open, since opening a text file parses all of it."""
        if not self._open or self._open[0] != origin or self._open[1].frames is None:
            self._let_go()
            self._open = origin, origin.options.open(origin.takes)
        return self._open[1]

    def _let_go(self) -> None:
        if self._open:
            self._open[1].close()
        self._open = None


def _likeliest(rate_hz: float) -> Profile:
    """The first built-in profile that the rate holds, whose band is then the one to shade."""
    profiles = list(PROFILES.values())
    return next((profile for profile in profiles if profile.fits(rate_hz)), profiles[0])
