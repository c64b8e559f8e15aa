"""The controls for decoding a recording, and what the recording turned out to hold."""

from typing import Any

from PyQt5.QtWidgets import QLineEdit, QPlainTextEdit, QProgressBar, QWidget

from gui.controls.file_format import FormatFields
from gui.models.wording import for_window
from gui.widgets import ElidedLabel, Form, button, choice, explain
from modem.profiles import PROFILES
from recordings.decoding.offline import DecodeOptions, parse_channels


class RecordingPanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.name = ElidedLabel("muted")
        self.name.say("Drop a file here, or try the")
        self.example = button("Example", "Open the simulated recording that comes with hfmc.")
        self.example.setFixedWidth(72)
        self.profile = choice([("Any", None), *PROFILES.items()])
        self.channels = QLineEdit()
        self.channels.setPlaceholderText("Find them")
        self.progress = QProgressBar()
        self.cancel = button("Cancel", "Stop decoding, and keep the frames so far.")
        self.cancel.setEnabled(False)
        form = Form(self)
        form.add_wide(self.name, self.example)
        form.add(
            "Profile",
            "Any: the one in the sidecar, and the built-in ones. For a profile of your own, use "
            "Tools, Load a profile.",
            self.profile,
        )
        form.add("Channels", "The channels to decode, from 1, such as 1,2.", self.channels)
        self.format = FormatFields(form)
        form.add_wide(self.progress, self.cancel)

        self.details = QPlainTextEdit()  # It stands below the tabs.
        self.details.setReadOnly(True)
        self.details.setAcceptDrops(False)
        self.details.setPlaceholderText("Its profile and mode, its notes, and how it was read.")
        explain(self.details, "What the open recording holds, and what was done to read it.")

    def options(self, answers: dict[str, Any]) -> DecodeOptions:
        """`answers` are what the user said of this file when asked. The controls outrank them."""
        channels = self.channels.text().strip()
        return DecodeOptions(
            profile=self.profile.currentData(),
            channels=parse_channels(channels) if channels else None,
            **(answers | self.format.values()),
        )

    def show_progress(self, done_s: float, total_s: float | None) -> None:
        self.progress.setRange(0, 1000 if total_s else 0)
        self.progress.setValue(min(round(1000 * done_s / total_s), 1000) if total_s else 0)

    def describe(self, paragraphs: list[str]) -> None:
        self.details.setPlainText(for_window("\n\n".join(paragraphs)))
