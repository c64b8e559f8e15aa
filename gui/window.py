"""The main window: it joins the sources, the controls and the dashboard."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt5.QtCore import QSize, Qt, QTimer
from PyQt5.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PyQt5.QtWidgets import QApplication, QMainWindow, QToolBar, QVBoxLayout, QWidget

from gui import theme
from gui.commands import Commands
from gui.controls.column import SourceKind
from gui.dialogs.base import Tool
from gui.docks import LAYOUT_VERSION, Docks
from gui.menus import Menus
from gui.models.messages import MessageStore
from gui.panels.banner import Banner
from gui.settings import StoredSettings
from recordings.names import printable

SIZE = QSize(1600, 900)  # Or the screen's, if that is less.
FRAME = QSize(8, 36)  # What a desktop may add around the window, as a title bar and borders.

Rescue = Callable[[MessageStore], None]  # Has the last look at the messages.


class Window(QMainWindow):
    def __init__(self, settings: StoredSettings) -> None:
        super().__init__()
        self.settings, self.commands = settings, Commands(self, settings)
        parts = self.commands
        self.files, self.banner, self.tools = parts.files, parts.banner, parts.tools
        self.controls, self.dashboard = parts.controls, parts.dashboard
        self.live, self.playback = parts.live, parts.playback
        self.docks = Docks(self.controls, self.dashboard)
        self.menus = Menus(self, self.commands, self.docks)
        self._closed = False
        self._lay_out()
        self._connect()
        settings.keep("view", whole_spectrum=self.menus.whole)
        self.show_state()

    def present(self) -> None:
        """Show the window as it was last left."""
        if not self.restoreGeometry(self.settings.blob("geometry")):
            screen = QApplication.primaryScreen()
            room = screen.availableSize() - FRAME if screen else SIZE
            self.resize(SIZE.boundedTo(room))
        self.show()
        if not self.docks.restoreState(self.settings.blob("layout"), LAYOUT_VERSION):
            self.docks.even_out()

    def complain(self, text: str) -> None:
        """Show an error in the tool that is in use, or else here."""
        self._banner_in_use().complain(text)

    def tell(self, text: str) -> None:
        self._banner_in_use().tell(text)

    def show_state(self) -> None:
        live, menus, run = self.live, self.menus, self.dashboard.run
        running, recording = bool(live.link or self.playback.running), bool(live.recording)
        calibrating = self.tools.calibrating
        busy = calibrating or self.tools.sweeping
        sends, listens = live.directions
        on_file = self.controls.source is SourceKind.RECORDING
        menus.start.setText("&Stop" if running else "&Start")
        menus.start.setIcon(
            theme.icon(*(("stop", theme.TEXT) if running else ("play", theme.GREEN)))
        )
        menus.start.setEnabled(not live.stopping and not calibrating)
        menus.record.setText("&Finish" if recording else "&Record")
        menus.record.setEnabled(menus.start.isEnabled() and listens and not on_file)
        menus.reset_totals.setEnabled(bool(live.link) and not busy)
        menus.send_file.setEnabled(sends and not busy)
        for command in (menus.load_profile, menus.load_calibration, *menus.sources):
            command.setEnabled(not (busy or recording))
        self.controls.show_state(bool(live.link), recording, busy, sends)
        self.dashboard.frames.runs.setEnabled(not running)
        self.files.inputs = [
            *(take for each in self.dashboard.runs if each.origin for take in each.origin.takes),
            *([live.recording.path] if live.recording else []),
        ]
        name = printable(run.name).replace("[*]", "[*][*]")  # Qt's placeholder.
        self.setWindowTitle(f"{name} — hfmc" if name else "hfmc")

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        if event and _dropped(event):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent | None) -> None:
        if event and (paths := _dropped(event)):
            event.acceptProposedAction()
            # Not from here: a question would hold up the program that the file came from.
            QTimer.singleShot(0, partial(self.commands.open_recording, *paths))

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if self._closed or self.commands.may_quit():
            self._close_down()
        elif event:
            event.ignore()

    def close_unasked(self, rescue: Rescue | None = None) -> None:
        """For Ctrl-C and a kill, which cannot wait for an answer."""
        self._close_down(rescue)
        self.close()

    def _close_down(self, rescue: Rescue | None = None) -> None:
        if self._closed:
            return
        self._closed = True
        try:
            self.live.close()
            if rescue:
                rescue(self.dashboard.messages.inbox)
        finally:
            self.settings.put("geometry", self.saveGeometry())
            self.settings.put("layout", self.docks.saveState(LAYOUT_VERSION))
            self.settings.save()
            self.tools.close()
            self.playback.close()
            self.commands.exports.close()
            self.controls.card.close_down()
            self.dashboard.close()

    def _lay_out(self) -> None:
        self.setMenuBar(self.menus)
        self.toolbar = QToolBar()
        self.toolbar.setIconSize(QSize(14, 14))
        self.toolbar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        for command in (self.menus.start, self.menus.record, self.menus.open):
            self.toolbar.addAction(command)
            if button := self.toolbar.widgetForAction(command):
                button.setFixedWidth(84)
        self.toolbar.addWidget(self.dashboard.strip)
        body = QWidget()
        layout = QVBoxLayout(body)
        layout.setContentsMargins(4, 0, 4, 4)
        layout.setSpacing(3)
        layout.addWidget(self.toolbar)
        layout.addWidget(self.dashboard.verdict)
        layout.addWidget(self.banner)
        layout.addWidget(self.docks, 1)
        self.setCentralWidget(body)
        self.setAcceptDrops(True)

    def _connect(self) -> None:
        controls = self.controls
        for part in (
            self.live,
            self.playback,
            self.dashboard,
            self.commands.exports,
            controls.card,
        ):
            part.failed.connect(self.banner.complain)
        for signal in (self.live.noticed, self.playback.noticed):
            signal.connect(self.banner.tell)
        self.files.saved.connect(self.tell)
        for signal in (
            *(self.live.changed, self.playback.changed, self.tools.busy_changed),
            *(self.dashboard.run_shown, controls.card.changed, controls.source_changed),
        ):
            signal.connect(self.show_state)
        self.live.starting.connect(self.banner.hide)
        controls.tab_picked.connect(self.commands.change_source)
        controls.text.returnPressed.connect(self.commands.send_text)
        controls.send_text.clicked.connect(self.commands.send_text)
        controls.send_file.clicked.connect(self.commands.send_file)
        controls.recording.example.clicked.connect(self.commands.open_example)
        for view in self.dashboard.views:
            self.files.offer_export(view)

    def _banner_in_use(self) -> Banner:
        tool = QApplication.activeWindow()
        return tool.banner if isinstance(tool, Tool) else self.banner


def _dropped(event: QDropEvent) -> list[Path]:
    data = event.mimeData()
    return [Path(url.toLocalFile()) for url in (data.urls() if data else ()) if url.isLocalFile()]
