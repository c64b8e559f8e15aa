"""What the menus, the buttons and a dropped file ask for."""

from datetime import UTC, datetime
from pathlib import Path

from PyQt5.QtWidgets import QWidget

from calibration.file import load_calibration
from gui.controls.column import Controls, SourceKind
from gui.dashboard import Dashboard
from gui.dialogs.tools import Tools
from gui.files import Files, save_screenshot
from gui.panels.banner import Banner
from gui.settings import StoredSettings
from gui.sources.live import Live
from gui.sources.playback import Playback
from modem.errors import ModemError
from modem.framing.header import MAX_MESSAGE_BYTES
from modem.profile_files import load_profile
from recordings.example import EXAMPLE_PATH
from recordings.exports.records import frame_table
from recordings.reader import SUFFIXES

RECORDINGS = f"Recordings ({' '.join(f'*{s} *{s.upper()}' for s in SUFFIXES)});;Any file (*)"


class Commands:
    """It holds the window's parts, and knows the window only as the parent of its dialogs."""

    def __init__(self, window: QWidget, settings: StoredSettings) -> None:
        self._window, self.files, self.banner = window, Files(settings), Banner()
        self.controls, self.dashboard = Controls(settings), Dashboard(window, self.files)
        self.live = Live(window, self.controls, self.dashboard)
        self.playback = Playback(window, self.controls, self.dashboard)
        self.tools = Tools(window, self.controls, self.dashboard, self.live, self.files, settings)

    def toggle_running(self) -> None:
        if self.playback.running:
            self.playback.cancel()
        elif self.live.link:
            self.live.stop()
        elif self.controls.source is not SourceKind.RECORDING:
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
        if path := self.files.to_save(self._window, "Record to", name, "Sound (*.wav)"):
            self.live.record(path)

    def choose_recording(self) -> None:
        if path := self.files.to_open(self._window, "Open a recording", RECORDINGS):
            self.open_recording(path)

    def open_example(self) -> None:
        self.open_recording(EXAMPLE_PATH)

    def open_recording(self, path: Path) -> None:
        self._check_free("Opening a file stops the link")
        self.banner.hide()
        self.controls.source = SourceKind.RECORDING
        self.files.inputs["recording"] = path
        self.live.stop(then=lambda: self.playback.open(path))

    def send_text(self) -> None:
        if text := self.controls.text.text():
            self.live.running().send_text(text)
            self.controls.text.clear()

    def send_file(self) -> None:
        if path := self.files.to_open(self._window, "Send a file", "Any file (*)"):
            with path.open("rb") as file:  # One byte too many is enough to be refused.
                data = file.read(MAX_MESSAGE_BYTES + 1)
            self.live.running().send_file(data)

    def load_profile(self) -> None:
        if path := self.files.to_open(
            self._window, "Load a profile", "Profile (*.toml);;Any file (*)"
        ):
            self.controls.signal.use_profile(load_profile(path))

    def choose_calibration(self) -> None:
        if path := self.files.to_open(
            self._window, "Load a calibration", "JSON (*.json);;Any file (*)"
        ):
            self.controls.signal.use_calibration(load_calibration(path))

    def export_frames(self) -> None:
        if not self.dashboard.run.heard:
            raise ModemError("No frame has been heard, so there is nothing to export yet.")
        if path := self.files.to_save(
            self._window, "Export the frames", "frames.csv", "Table (*.csv)"
        ):
            with frame_table(path) as table:
                for record in self.dashboard.store.records():
                    table.add_record(record)

    def choose_screenshot(self) -> None:
        if path := self.files.to_save(
            self._window, "Save a screenshot", "hfmc.png", "Picture (*.png)"
        ):
            save_screenshot(self._window, path)

    def _check_free(self, what: str) -> None:
        if self.live.recording or self.tools.sweeping or self.tools.calibrating:
            raise ModemError(f"{what}. Finish the recording, sweep or calibration first.")
