"""What the menus, the buttons and a dropped file ask for. None of it loses anything unasked."""

import re
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from PyQt5.QtWidgets import QWidget

from calibration.file import load_calibration
from gui.controls.column import Controls, SourceKind
from gui.controls.file_format import FormatDialog
from gui.dashboard import Dashboard
from gui.dialogs.questions import ask
from gui.dialogs.tools import Tools
from gui.files import Files
from gui.models.run import RecordingOrigin
from gui.models.wording import counted
from gui.panels.banner import Banner
from gui.settings import StoredSettings
from gui.sources.exports import Exports
from gui.sources.live import Live
from gui.sources.playback import Playback
from modem.errors import ModemError
from modem.framing.header import MAX_MESSAGE_BYTES
from modem.profile_files import load_profile
from recordings.example import EXAMPLE_PATH
from recordings.reader import SUFFIXES

RECORDINGS = f"Recordings ({' '.join(f'*{s} *{s.upper()}' for s in SUFFIXES)});;Any file (*)"
KEPT = "Its results stay in the list of runs, under Frames."


class Commands:
    """It holds the window's parts, and knows the window only as the parent of its dialogs."""

    def __init__(self, window: QWidget, settings: StoredSettings) -> None:
        self._window, self.files, self.banner = window, Files(settings), Banner()
        self.controls, self.dashboard = Controls(settings), Dashboard(window, self.files)
        self.live = Live(window, self.controls, self.dashboard)
        self.playback = Playback(window, self.controls.recording, self.dashboard)
        self.exports = Exports(window, self.dashboard, self.files)
        self.tools = Tools(window, self.controls, self.dashboard, self.live, self.files, settings)
        self.may_ask = True  # For what a file lacks. If not, it is refused.
        self._paths: tuple[Path, ...] = ()
        self._answers: dict[str, Any] = {}  # What the user said of those paths.
        self.format_dialog = FormatDialog(window)
        self.format_dialog.accepted.connect(self._format_given)
        self.playback.opened.connect(self._opened)
        self.playback.refused.connect(self._refused)

    def toggle_running(self) -> None:
        if self.live.link:
            self.live.stop()
        elif self.playback.running:
            self.playback.cancel()
        elif self.controls.source is not SourceKind.RECORDING:
            self.live.start()
        elif origin := self.dashboard.run.origin:
            self.open_recording(*origin.takes)
        elif self._paths:
            self.open_recording(*self._paths)
        else:
            self.choose_recording()

    def toggle_recording(self) -> None:
        if self.live.recording:
            self.live.stop_recording()
        elif path := self.files.to_save(
            self._window, "Record to", _stamped_name(), "Sound (*.wav)"
        ):
            self.live.record(path)

    def change_source(self, source: SourceKind) -> None:
        if source is self.controls.source:
            return
        if self.playback.decoding and not self._ask(f"Stop decoding? {KEPT}", "Stop decoding"):
            return
        if self._may_stop("Changing the source"):
            self.playback.abandon()
            self.live.stop()
            self.controls.source = source

    def choose_recording(self) -> None:
        if paths := self.files.to_open_several(self._window, "Open a recording", RECORDINGS):
            self.open_recording(*paths)

    def open_example(self) -> None:
        self.open_recording(EXAMPLE_PATH)

    def open_recording(self, *paths: Path) -> None:
        """Several paths are the takes of one recording."""
        self._check_free("Opening a file")
        self.banner.hide()
        paths = tuple(sorted(paths, key=natural_order))
        if paths != self._paths:
            self._paths, self._answers = paths, {}
        self.playback.open(paths, self.controls.recording.options(self._answers))

    def send_text(self) -> None:
        if (text := self.controls.text.text()) and (link := self.live.running()):
            link.send_text(text)
            self.controls.text.clear()

    def send_file(self) -> None:
        if path := self.files.to_open(self._window, "Send a file", "Any file (*)"):
            with path.open("rb") as file:  # One byte too many is enough to be refused.
                data = file.read(MAX_MESSAGE_BYTES + 1)
            if link := self.live.running():
                link.send_file(data)

    def load_profile(self) -> None:
        kinds = "Profile (*.toml);;Any file (*)"
        if path := self.files.to_open(self._window, "Load a profile", kinds):
            self.controls.use_profile(load_profile(path))

    def choose_calibration(self) -> None:
        kinds = "JSON (*.json);;Any file (*)"
        if path := self.files.to_open(self._window, "Load a calibration", kinds):
            self.controls.signal.use_calibration(load_calibration(path))

    def may_quit(self) -> bool:
        messages = self.dashboard.messages
        runs = sum(run.unsaved for run in self.dashboard.runs)
        count = len(messages.inbox.unsaved)
        lost = [
            *([f"{counted(count, 'message')} that you have not saved"] if count else []),
            *([f"the frames of {counted(runs, 'run')} that you have not exported"] if runs else []),
            *(["the rest of the sweep"] if self.tools.sweeping else []),
            *(["the calibration in progress"] if self.tools.calibrating else []),
        ]
        if not lost:
            return True
        save = ["Save the messages…"] if count else []
        answer = ask(self._window, f"Quitting loses {' and '.join(lost)}.", *save, "Quit anyway")
        if answer in save:
            messages.save_unsaved()
            return not messages.inbox.unsaved and self.may_quit()
        return answer is not None

    def _opened(self, origin: RecordingOrigin) -> None:
        try:
            agreed = self._may_stop(f"Opening {origin.takes[0].name}")
        except ModemError:
            self.playback.decline()
            raise
        if not agreed:
            self.playback.decline()
            return
        self.live.stop(then=self.playback.proceed)
        self.controls.source = SourceKind.RECORDING
        if left := len(self._paths) - len(origin.takes):
            self.banner.complain(
                f"{counted(left, 'file')} did not continue {origin.takes[-1].name}, and stayed "
                "closed. Open each by itself; `hfmc decode` takes many at once."
            )

    def _refused(self, why: str) -> None:
        self.banner.complain(why)
        if self.may_ask and FormatDialog.can_mend(why):
            self.format_dialog.ask(why)

    def _format_given(self) -> None:
        self._answers = self.format_dialog.fields.values()
        self.open_recording(*self._paths)

    def _may_stop(self, what: str) -> bool:
        self._check_free(what)
        if not self.live.link or self.live.stopping:
            return True
        return self._ask(
            f"{what} stops the link on {self.live.link.device.name}. {KEPT}", "Stop it"
        )

    def _ask(self, question: str, answer: str) -> bool:
        return ask(self._window, question, answer) is not None

    def _check_free(self, what: str) -> None:
        if self.live.recording or self.tools.sweeping or self.tools.calibrating:
            raise ModemError(
                f"{what} stops the link. Finish the recording, sweep or calibration first."
            )


def _stamped_name() -> str:
    return f"{datetime.now(UTC):%Y%m%d-%H%M%S}.wav"


def natural_order(path: Path) -> list[str]:
    """A desktop hands files over in any order. This puts take-9 before take-10."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", str(path))]
