"""Starts Qt, and runs the window until it is closed or its picture is taken."""

import gc
import signal
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from PyQt5.QtCore import QEventLoop, Qt, QTimer, qInstallMessageHandler
from PyQt5.QtWidgets import QApplication

from calibration.file import Calibration
from gui import theme
from gui.controls.column import SourceKind
from gui.controls.signal import choose_profile
from gui.files import save_screenshot
from gui.models.messages import MessageStore
from gui.models.tasks import describe
from gui.models.wording import counted
from gui.settings import file_settings, user_settings
from gui.window import SIZE, Window
from modem.errors import ModemError
from modem.profiles import Profile

SCREENSHOT_FRAMES = 4  # Of the simulator: enough to fill the waterfall.
SWITCH_S = 0.001  # How long the drawing and the sound wait for each other's GIL. Python's is 0.005.
HARMLESS = ("This plugin does not support", "QStandardPaths:")  # What Qt says with no desktop.
TICK_MS = 100  # Python handles Ctrl-C only when Qt lets it run.


@cache  # Qt ends with the last reference to it.
def application() -> QApplication:
    running = QApplication.instance()
    if not isinstance(running, QApplication):
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_EnableHighDpiScaling)
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_UseHighDpiPixmaps)
        qInstallMessageHandler(_pass_on)
        running = QApplication(["hfmc"])
    theme.apply(running)
    return running


def _pass_on(_kind: object, _context: object, text: str | None) -> None:
    if text and not text.startswith(HARMLESS):
        print(text, file=sys.stderr)


@contextmanager
def errors_shown(window: Window) -> Iterator[None]:
    """Whatever a click or a timer raises goes to the window's banner, and the window lives on."""
    before = sys.excepthook
    sys.excepthook = lambda _, error, __: window.complain(describe(error))
    try:
        yield
    finally:
        sys.excepthook = before


def run(recording: Path | None, profile: Profile | None, calibration: Calibration | None) -> None:
    application()
    window = Window(user_settings())
    with errors_shown(window), _closing(window, rescue=True):
        _prepare(window, profile, calibration)
        window.present()
        # A sound card is never started unasked: it may drive an amplifier.
        if recording:
            QTimer.singleShot(0, lambda: window.commands.open_recording(recording))
        elif window.controls.source is SourceKind.SIMULATOR:
            QTimer.singleShot(0, window.menus.start.trigger)
        serve()


def serve() -> None:
    gc.freeze()  # A full collection would otherwise go through all of SciPy, and stall.
    sys.setswitchinterval(SWITCH_S)
    QApplication.exec()


def screenshot(
    path: Path, recording: Path | None, profile: Profile | None, calibration: Calibration | None
) -> list[str]:
    """Save the window, as a new user has it, once it is filled. Gives any warnings."""
    qt = application()
    with tempfile.TemporaryDirectory() as folder:
        window = Window(file_settings(Path(folder) / "gui.ini"))
        board, playback, problems = window.dashboard, window.playback, list[str]()
        window.commands.may_ask = False
        for news in (window.live.failed, playback.failed, playback.refused, board.failed):
            news.connect(problems.append)
        with errors_shown(window), _closing(window):
            _prepare(window, profile, calibration)
            window.resize(SIZE)
            window.show()
            window.docks.even_out()
            if recording:
                window.commands.open_recording(recording)
                wait(window, lambda: playback.settled and board.settled)
            else:
                window.live.start()
                wait(window, lambda: not window.live.link or _filled(window))
            if not (playback.outcome or window.live.link):
                raise ModemError(" ".join(problems) or window.banner.text)
            qt.processEvents()
            save_screenshot(window, path)
    cause = playback.outcome.cause if playback.outcome else None
    return [*problems, cause] if cause else problems


def _filled(window: Window) -> bool:
    return window.dashboard.totals.frames >= SCREENSHOT_FRAMES and window.dashboard.settled


def _prepare(window: Window, profile: Profile | None, calibration: Calibration | None) -> None:
    if calibration:
        if profile:
            window.controls.signal.use_profile(profile)
        window.controls.signal.use_calibration(calibration)
    if profile:
        window.controls.signal.use_profile(profile)
        choose_profile(window.controls.recording.profile, profile)


def wait(window: Window, done: Callable[[], bool]) -> None:
    while not done():
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        if not window.isVisible():
            raise KeyboardInterrupt


def _rescue(inbox: MessageStore) -> None:
    if count := len(inbox.unsaved):
        folder = Path(tempfile.mkdtemp(prefix="hfmc-messages-"))
        inbox.save_unsaved(folder)
        print(f"Saved {counted(count, 'unsaved message')} in {folder}", file=sys.stderr)


@contextmanager
def _closing(window: Window, rescue: bool = False) -> Iterator[None]:
    """Close the window properly, and so finish its recording, on Ctrl-C or a kill too."""
    asked: list[int] = []
    timer = QTimer(window)

    def close_if_asked() -> None:
        if asked:
            timer.stop()
            window.close_unasked(_rescue if rescue else None)
            QApplication.exit()

    timer.timeout.connect(close_if_asked)
    timer.start(TICK_MS)
    signals = signal.SIGINT, signal.SIGTERM
    before = [signal.signal(number, lambda n, _: asked.append(n)) for number in signals]
    try:
        yield
    finally:
        timer.stop()
        window.close_unasked()
        for number, handler in zip(signals, before, strict=True):
            signal.signal(number, handler)
