"""The column of controls: where the sound comes from, what is sent, and the notes."""

from enum import IntEnum

from PyQt5.QtWidgets import (
    QCheckBox,
    QLineEdit,
    QPlainTextEdit,
    QScrollArea,
    QSizePolicy,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from gui.controls.card import CardPanel
from gui.controls.recording import RecordingPanel
from gui.controls.signal import SignalPanel
from gui.controls.water import WaterPanel
from gui.settings import StoredSettings
from gui.widgets import ElidedLabel, button, explain, label, row
from modem.audio.device import Device
from modem.audio.simulated import SimulatedWater

WIDTH_PX = 270


class SourceKind(IntEnum):
    SIMULATOR = 0
    CARD = 1
    RECORDING = 2


class Controls(QScrollArea):
    title = "Controls"

    def __init__(self, settings: StoredSettings) -> None:
        super().__init__()
        self.water, self.card = WaterPanel(settings), CardPanel(settings)
        self.recording, self.signal = RecordingPanel(), SignalPanel(settings)
        self.tabs = QTabWidget()
        for panel, name, tip in (
            (self.water, "Simulator", "Simulated water: needs no hardware (Ctrl+1)."),
            (self.card, "Sound card", "A real link, through a sound card (Ctrl+2)."),
            (self.recording, "Recording", "Decode a sound file (Ctrl+3)."),
        ):
            self.tabs.setTabToolTip(self.tabs.addTab(panel, name), tip)

        self.test_frames = QCheckBox("Test frames, to measure BER")
        self.test_frames.setChecked(True)
        explain(self.test_frames, "Send a known pattern whenever there is no message to send.")
        self.text = QLineEdit()
        self.text.setPlaceholderText("Type a message")
        explain(self.text, "Enter sends it (Ctrl+T comes here).")
        self.send_text = button("Send", "Send this text, after the frame in progress.")
        self.send_file = button("Send a file…", "Send any file's bytes (Ctrl+Shift+T).")
        self.drop_queue = button("Clear the queue", "Drop the messages that are still to be sent.")
        self.queue = ElidedLabel("muted")
        self.sending = QWidget()
        sending = QVBoxLayout(self.sending)
        sending.setContentsMargins(0, 0, 0, 0)
        sending.setSpacing(4)
        sending.addWidget(self.test_frames)
        sending.addLayout(row(self.text, self.send_text))
        sending.addLayout(row(self.send_file, self.drop_queue))
        sending.addWidget(self.queue)

        self.notes = _notes("Range, depth, transducers… Saved with the recording.")
        explain(self.notes, "These go into the file beside each recording, until it is finished.")
        self.recorded_notes = _notes("The recording's notes, if it has any.")
        self.recorded_notes.setReadOnly(True)

        column = QWidget()
        layout = QVBoxLayout(column)
        layout.setContentsMargins(8, 2, 6, 4)
        layout.setSpacing(3)
        for widget in (
            self.tabs,
            label("Signal", "heading"),
            self.signal,
            label("Send", "heading"),
            self.sending,
            label("Notes", "heading"),
        ):
            layout.addWidget(widget)
        layout.addWidget(self.notes, 100)
        layout.addWidget(self.recorded_notes, 100)
        layout.addStretch(1)
        self.setWidget(column)
        self.setWidgetResizable(True)
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        self.setFixedWidth(max(WIDTH_PX, column.minimumSizeHint().width()))
        settings.keep("controls", source=self.tabs, test_frames=self.test_frames)
        if self.source is SourceKind.RECORDING:  # No file is open yet.
            self.source = SourceKind.SIMULATOR

    @property
    def source(self) -> SourceKind:
        return SourceKind(self.tabs.currentIndex())

    @source.setter
    def source(self, source: SourceKind) -> None:
        self.tabs.setCurrentIndex(source)

    @property
    def directions(self) -> tuple[bool, bool]:
        """Whether the source sends, and whether it listens."""
        if self.source is SourceKind.CARD:
            return self.card.directions
        return self.source is SourceKind.SIMULATOR, True

    def device(self, measuring: bool = False) -> Device:
        """A measurement both sends and listens, and need not wait for simulated sound."""
        if self.source is SourceKind.CARD:
            return self.card.card(self.signal.profile, (True, True) if measuring else None)
        return SimulatedWater(self.water.water(), self.signal.profile, paced=not measuring)

    def show_state(self, running: bool, recording: bool, busy: bool) -> None:
        """Lock whatever would end a recording or spoil a sweep or a calibration."""
        for source in SourceKind:
            self.tabs.setTabEnabled(source, source is self.source or not (recording or busy))
        self.card.setEnabled(not (running or busy))
        self.water.setEnabled(not busy)
        self.signal.setEnabled(not busy)
        self.signal.profiles.setEnabled(not recording)
        self.sending.setEnabled(self.directions[0] and not busy)
        self.notes.setVisible(self.source is not SourceKind.RECORDING)
        self.recorded_notes.setVisible(self.source is SourceKind.RECORDING)


def _notes(hint: str) -> QPlainTextEdit:
    box = QPlainTextEdit()
    box.setPlaceholderText(hint)
    box.setTabChangesFocus(True)
    box.setAcceptDrops(False)  # A dropped recording is for the window.
    box.setMinimumHeight(40)
    box.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
    return box
