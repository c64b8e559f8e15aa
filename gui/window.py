"""The main window: it joins the sources, the controls and the dashboard."""

from pathlib import Path

from PyQt5.QtCore import QSize, Qt
from PyQt5.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PyQt5.QtWidgets import QApplication, QMainWindow, QToolBar, QVBoxLayout, QWidget

from gui import theme
from gui.commands import Commands
from gui.controls.column import SourceKind
from gui.dialogs.base import Tool
from gui.docks import Docks
from gui.menus import Menus
from gui.settings import StoredSettings
from recordings.names import printable

SIZE = QSize(1600, 900)  # Or the screen's, if that is less.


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
        self._source_changed()

    def present(self) -> None:
        """Show the window as it was last left."""
        if not self.restoreGeometry(self.settings.blob("geometry")):
            screen = QApplication.primaryScreen()
            self.resize(SIZE.boundedTo(screen.availableSize()) if screen else SIZE)
        self.show()
        if not self.docks.restoreState(self.settings.blob("layout")):
            self.docks.even_out()

    def complain(self, text: str) -> None:
        """Show an error in the tool that is in use, or else here."""
        tool = QApplication.activeWindow()
        (tool.banner if isinstance(tool, Tool) else self.banner).complain(text)

    def show_state(self) -> None:
        live, menus, source = self.live, self.menus, self.controls.source
        running, recording = bool(live.link or self.playback.running), bool(live.recording)
        calibrating = self.tools.calibrating
        busy = calibrating or self.tools.sweeping
        sends, listens = self.controls.directions
        menus.start.setText("&Stop" if running else "&Start")
        menus.start.setIcon(
            theme.icon(*(("stop", theme.TEXT) if running else ("play", theme.GREEN)))
        )
        menus.start.setEnabled(not live.stopping and not calibrating)
        menus.record.setText("&Finish" if recording else "&Record")
        menus.record.setEnabled(
            menus.start.isEnabled() and listens and source != SourceKind.RECORDING
        )
        menus.reset_totals.setEnabled(bool(live.link))
        menus.send_file.setEnabled(sends and not busy)
        for command in (menus.load_profile, menus.load_calibration, *menus.sources):
            command.setEnabled(not (busy or recording))
        self.controls.show_state(bool(live.link), recording, busy)
        self.files.inputs.pop("live", None)
        if live.recording:
            self.files.inputs["live"] = live.recording.path
        name = printable(self.dashboard.name).replace("[*]", "[*][*]")  # Qt's placeholder.
        self.setWindowTitle(f"{name} — hfmc" if name else "hfmc")

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        if event and _dropped(event):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent | None) -> None:
        if event and (paths := _dropped(event)):
            event.acceptProposedAction()
            self.commands.open_recording(paths[0])
            if len(paths) > 1:
                self.complain("Only the first file was opened. `hfmc decode` takes many at once.")

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if self._closed:
            return
        self._closed = True
        try:
            self.live.close()
        finally:
            self.settings.put("geometry", self.saveGeometry())
            self.settings.put("layout", self.docks.saveState())
            self.settings.save()
            self.tools.close()
            self.playback.close()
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
        for part in (self.live, self.playback, self.dashboard, controls.card):
            part.failed.connect(self.banner.complain)
        for signal in (self.live.changed, self.playback.changed, self.tools.busy_changed):
            signal.connect(self.show_state)
        self.live.starting.connect(self.banner.hide)
        controls.card.direction.currentIndexChanged.connect(self.show_state)
        controls.tabs.currentChanged.connect(self._source_changed)
        controls.text.returnPressed.connect(self.commands.send_text)
        controls.send_text.clicked.connect(self.commands.send_text)
        controls.send_file.clicked.connect(self.commands.send_file)
        controls.recording.example.clicked.connect(self.commands.open_example)
        for view in self.dashboard.views:
            self.files.offer_export(view)

    def _source_changed(self) -> None:
        """The tab says where the views' data comes from, so the other source must end."""
        self.live.stop()
        self.playback.abandon()
        if self.controls.source is SourceKind.CARD:
            self.controls.card.look()
        self.show_state()


def _dropped(event: QDropEvent) -> list[Path]:
    data = event.mimeData()
    return [Path(url.toLocalFile()) for url in (data.urls() if data else ()) if url.isLocalFile()]
