"""What a file may not say of itself: its rate, its samples' format, its centre, its variable."""

from typing import Any

from PyQt5.QtWidgets import QDialog, QLineEdit, QVBoxLayout, QWidget

from gui.models.wording import for_window, settings_named
from gui.widgets import Form, button, caption, choice, explain, label, number, row
from modem.profiles import MAX_SAMPLE_RATE_HZ
from recordings.formats.raw import RAW_FORMATS
from recordings.formats.source import MAX_CHANNELS

KEYWORDS = {"sample_rate_hz", "raw", "raw_channels", "centre_hz", "variable"}


class FormatFields:
    """Lines of a form."""

    def __init__(self, form: Form) -> None:
        self.rate = number(0, MAX_SAMPLE_RATE_HZ, 0, "Hz", 1000, 1)
        self.rate.setSpecialValueText("From the file")
        self.raw = choice([("No", None), *((name, name) for name in RAW_FORMATS)])
        self.raw.setMinimumContentsLength(5)
        self.raw_channels = number(1, MAX_CHANNELS, 1)
        explain(self.raw_channels, "How many channels take turns in a headerless file.")
        self.centre = number(0, MAX_SAMPLE_RATE_HZ, 0, "Hz", 1000, 1)
        self.centre.setSpecialValueText("From the file")
        self.variable = QLineEdit()
        self.variable.setPlaceholderText("Find it")
        form.add("Rate", "The sample rate. It overrides the file's own.", self.rate)
        form.add(
            "Headerless",
            "The format of bare samples: s16le is signed 16-bit little-endian, f32le is floating "
            "point, and a leading c is complex.",
            *(self.raw, caption("×"), self.raw_channels),
        )
        form.add("Centre", "For complex baseband: the frequency that became 0 Hz.", self.centre)
        form.add("Variable", "The array, column or channel to read, by its name.", self.variable)
        self.raw.currentIndexChanged.connect(self._raw_changed)
        self._raw_changed()

    def values(self) -> dict[str, Any]:
        """Those that are given, under the names of `DecodeOptions`."""
        values = {
            "rate_hz": self.rate.value(),
            "raw": self.raw.currentData(),
            "raw_channels": self.raw.currentData() and int(self.raw_channels.value()),
            "centre_hz": self.centre.value(),
            "variable": self.variable.text().strip(),
        }
        return {key: value for key, value in values.items() if value}

    def _raw_changed(self) -> None:
        self.raw_channels.setEnabled(self.raw.currentData() is not None)


class FormatDialog(QDialog):
    """Asks for what a file lacks. The last answers stay in it, for the next file of a set."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Describe the file")
        self.why = label(wrap=True)
        lines = QWidget()
        self.fields = FormatFields(Form(lines))
        again, cancel = button("Open", "Try again with these."), button("Cancel", "Leave the file.")
        again.setDefault(True)
        again.clicked.connect(self.accept)
        cancel.clicked.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(self.why)
        layout.addWidget(lines)
        layout.addLayout(row(cancel, again))
        self.setMinimumWidth(460)

    @staticmethod
    def can_mend(refusal: str) -> bool:
        return bool(KEYWORDS.intersection(settings_named(refusal)))

    def ask(self, refusal: str) -> None:
        """Once it is `accepted`, its `fields` hold the answers."""
        self.why.setText(for_window(refusal))
        self.adjustSize()
        self.open()
