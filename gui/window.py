"""The main window: it joins the sources, the controls and the dashboard."""

from datetime import UTC, datetime
from pathlib import Path

from PyQt5.QtCore import QSize, Qt
from PyQt5.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PyQt5.QtWidgets import QApplication, QMainWindow, QToolBar, QVBoxLayout, QWidget

from calibration.file import load_calibration
from gui import theme
from gui.dashboard import Dashboard
from gui.dialogs.base import Tool
from gui.docks import Docks
from gui.files import Files, save_screenshot
from gui.live import Live
from gui.menus import Menus
from gui.panels.banner import Banner
from gui.panels.controls import Controls, Source
from gui.playback import Playback
from gui.settings import Settings
from gui.tools import Tools
from modem.errors import ModemError
from modem.framing.header import MAX_MESSAGE_BYTES
from modem.profile_files import load_profile
from recordings.example import EXAMPLE_PATH
from recordings.exports.records import frame_table
from recordings.names import printable
from recordings.reader import SUFFIXES

SIZE = QSize(1600, 900)  # Or the screen's, if that is less.
RECORDINGS = f"Recordings ({' '.join(f'*{s} *{s.upper()}' for s in SUFFIXES)});;Any file (*)"


class Window(QMainWindow):
    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self.settings, self.files, self.banner = settings, Files(settings), Banner()
        self.controls, self.dashboard = Controls(settings), Dashboard(self, self.files)
        self.live = Live(self, self.controls, self.dashboard)
        self.playback = Playback(self, self.controls, self.dashboard)
        self.docks, self.tools = Docks(self.controls, self.dashboard), Tools(self)
        self.menus = Menus(self)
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

    def toggle_running(self) -> None:
        if self.playback.running:
            self.playback.cancel()
        elif self.live.link:
            self.live.stop()
        elif self.controls.source is not Source.RECORDING:
            self.live.start()
        elif self.playback.path:
            self.open_recording(self.playback.path)
        else:
            self.choose_recording()

    def toggle_recording(self) -> None:
        if self.live.recording:
            self.live.stop_recording()
            return
        name = f"{datetime.now(UTC):%Y%m%d-%H%M%S}.wav"
        if path := self.files.to_save(self, "Record to", name, "Sound (*.wav)"):
            self.live.record(path)

    def choose_recording(self) -> None:
        if path := self.files.to_open(self, "Open a recording", RECORDINGS):
            self.open_recording(path)

    def open_example(self) -> None:
        self.open_recording(EXAMPLE_PATH)

    def open_recording(self, path: Path) -> None:
        self._check_free("Opening a file stops the link")
        self.banner.hide()
        self.controls.source = Source.RECORDING
        self.files.inputs["recording"] = path
        self.live.stop(then=lambda: self.playback.open(path))

    def send_text(self) -> None:
        if text := self.controls.text.text():
            self.live.running().send_text(text)
            self.controls.text.clear()

    def send_file(self) -> None:
        if path := self.files.to_open(self, "Send a file", "Any file (*)"):
            with path.open("rb") as file:  # One byte too many is enough to be refused.
                data = file.read(MAX_MESSAGE_BYTES + 1)
            self.live.running().send_file(data)

    def load_profile(self) -> None:
        if path := self.files.to_open(self, "Load a profile", "Profile (*.toml);;Any file (*)"):
            self.controls.waveform.use_profile(load_profile(path))

    def choose_calibration(self) -> None:
        if path := self.files.to_open(self, "Load a calibration", "JSON (*.json);;Any file (*)"):
            self.controls.waveform.use_calibration(load_calibration(path))

    def export_frames(self) -> None:
        if not self.dashboard.run.heard:
            raise ModemError("No frame has been heard, so there is nothing to export yet.")
        if path := self.files.to_save(self, "Export the frames", "frames.csv", "Table (*.csv)"):
            with frame_table(path) as table:
                for record in self.dashboard.store.records():
                    table.add_record(record)

    def choose_screenshot(self) -> None:
        if path := self.files.to_save(self, "Save a screenshot", "hfmc.png", "Picture (*.png)"):
            save_screenshot(self, path)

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
        menus.record.setEnabled(menus.start.isEnabled() and listens and source != Source.RECORDING)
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
            self.open_recording(paths[0])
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
        for signal in (self.live.changed, self.playback.changed):
            signal.connect(self.show_state)
        self.live.starting.connect(self.banner.hide)
        controls.card.direction.currentIndexChanged.connect(self.show_state)
        controls.tabs.currentChanged.connect(self._source_changed)
        controls.text.returnPressed.connect(self.send_text)
        controls.send_text.clicked.connect(self.send_text)
        controls.send_file.clicked.connect(self.send_file)
        controls.recording.example.clicked.connect(self.open_example)
        for view in self.dashboard.views:
            self.files.offer_export(view)

    def _source_changed(self) -> None:
        """The tab says where the views' data comes from, so the other source must end."""
        self.live.stop()
        self.playback.abandon()
        if self.controls.source is Source.CARD:
            self.controls.card.look()
        self.show_state()

    def _check_free(self, what: str) -> None:
        if self.live.recording or self.tools.sweeping or self.tools.calibrating:
            raise ModemError(f"{what}. Finish the recording, sweep or calibration first.")


def _dropped(event: QDropEvent) -> list[Path]:
    data = event.mimeData()
    return [Path(url.toLocalFile()) for url in (data.urls() if data else ()) if url.isLocalFile()]
