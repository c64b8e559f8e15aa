"""The controls for decoding a recording."""

from PyQt5.QtWidgets import QLineEdit, QProgressBar, QWidget

from gui.widgets import ElidedLabel, Form, button, caption, choice, explain, number, row
from modem.profiles import MAX_SAMPLE_RATE_HZ, Profile
from recordings.decoding.offline import DecodeOptions, parse_channels


class RecordingPanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.name = ElidedLabel("muted")
        self.name.say("Drop a file here, or try the")
        self.example = button("Example", "Open the simulated recording that comes with hfmc.")
        self.example.setFixedWidth(72)
        self.profile = choice([("Any", False), ("As below", True)])
        self.channels = QLineEdit()
        self.channels.setPlaceholderText("All")
        self.channels.setFixedWidth(44)
        explain(self.channels, "The channels to decode, from 1, such as 1,2. Empty finds them.")
        self.rate = number(0, MAX_SAMPLE_RATE_HZ, 0, "Hz", 1000)
        self.rate.setSpecialValueText("From the file")
        self.progress = QProgressBar()
        self.cancel = button("Cancel", "Stop decoding, and keep the frames so far.")
        self.cancel.setEnabled(False)
        form = Form(self)
        form.addRow(row(self.name, self.example))
        form.add(
            "Profile",
            "Any: the one in the sidecar, or else every built-in one. "
            "A profile of your own must be chosen below.",
            self.profile,
            caption("ch"),
            self.channels,
        )
        form.add("Rate", "Needed for .npy and .mat files. Overrides a sound file's own.", self.rate)
        form.addRow(row(self.progress, self.cancel))

    def options(self, profile: Profile) -> DecodeOptions:
        channels = self.channels.text().strip()
        return DecodeOptions(
            profile=profile if self.profile.currentData() else None,
            channels=parse_channels(channels) if channels else None,
            rate_hz=self.rate.value() or None,
        )

    def show_progress(self, done_s: float, total_s: float | None) -> None:
        self.progress.setRange(0, 1000 if total_s else 0)
        self.progress.setValue(min(round(1000 * done_s / total_s), 1000) if total_s else 0)
