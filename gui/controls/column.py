"""The column of controls: where the sound comes from, what is sent, and the notes."""

from enum import IntEnum

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import (
    QCheckBox,
    QLineEdit,
    QPlainTextEdit,
    QScrollArea,
    QSizePolicy,
    QTabBar,
    QVBoxLayout,
    QWidget,
)

from gui.controls.card import CardPanel
from gui.controls.recording import RecordingPanel
from gui.controls.signal import SignalPanel, choose_profile
from gui.controls.water import WaterPanel
from gui.settings import StoredSettings
from gui.widgets import SCROLL_BAR_PX, ElidedLabel, button, explain, label, row
from modem.audio.device import Device
from modem.audio.simulated import SimulatedWater
from modem.errors import ModemError
from modem.profiles import Profile

WIDTH_PX = 280
LEAST_HEIGHT_PX = 520  # What the tank and a calibration need. Past that, it scrolls.


class SourceKind(IntEnum):
    SIMULATOR = 0
    CARD = 1
    RECORDING = 2


class Controls(QScrollArea):
    title = "Controls"
    source_changed = pyqtSignal()
    tab_picked = pyqtSignal(object)  # A SourceKind that is not yet the source.

    def __init__(self, settings: StoredSettings) -> None:
        super().__init__()
        self.water, self.card = WaterPanel(settings), CardPanel(settings)
        self.recording, self.signal = RecordingPanel(), SignalPanel(settings)
        self.tabs = QTabBar()
        self.tabs.setDrawBase(False)
        self.tabs.setUsesScrollButtons(False)
        for name, tip in (
            ("Simulator", "Simulated water: needs no hardware (Ctrl+1)."),
            ("Sound card", "A real link, through a sound card (Ctrl+2)."),
            ("Recording", "Decode a sound file (Ctrl+3)."),
        ):
            self.tabs.setTabToolTip(self.tabs.addTab(name), tip)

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
        self.queue.setContentsMargins(4, 6, 0, 0)
        self.sending = QWidget()
        sending = _stack(self.sending)
        heading = row(label("Send", "heading"), self.queue)
        heading.setStretch(1, 1)
        sending.addLayout(heading)
        sending.addWidget(self.test_frames)
        sending.addLayout(row(self.text, self.send_text))
        sending.addLayout(row(self.send_file, self.drop_queue))

        self.notes = _notes("Notes: range, depth, transducers…")
        explain(self.notes, "These go into exported tables, and into the file beside a recording.")

        self._live_part, self._file_part = QWidget(), QWidget()
        _stack(self._live_part, label("Signal", "heading"), self.signal, self.sending, self.notes)
        _stack(self._file_part, label("This recording", "heading"), self.recording.details)
        column = QWidget()
        layout = _stack(
            column,
            self.tabs,
            self.water,
            self.card,
            self.recording,
            self._live_part,
            self._file_part,
        )
        layout.setContentsMargins(8, 2, 6, 4)
        for part in (self._live_part, self._file_part):
            layout.setStretchFactor(part, 1)
        self.setWidget(column)
        self.setWidgetResizable(True)
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedWidth(max(WIDTH_PX, column.minimumSizeHint().width() + SCROLL_BAR_PX))
        self.setMinimumHeight(LEAST_HEIGHT_PX)
        settings.keep("controls", source=self.tabs, test_frames=self.test_frames)
        remembered = SourceKind(self.tabs.currentIndex())
        # No file is open yet.
        self.source = SourceKind.SIMULATOR if remembered is SourceKind.RECORDING else remembered
        self.tabs.currentChanged.connect(self._tab_changed)
        for signal in (self.water.channel.currentIndexChanged, self.card.changed):
            signal.connect(self._name_device)

    @property
    def source(self) -> SourceKind:
        """A click on a tab only asks for a source, since the one in use may have to end first."""
        return self._source

    @source.setter
    def source(self, source: SourceKind) -> None:
        self._source = source
        self.tabs.setCurrentIndex(source)
        for kind, panel in zip(SourceKind, (self.water, self.card, self.recording), strict=True):
            panel.setVisible(kind is source)
        self._live_part.setVisible(source is not SourceKind.RECORDING)
        self._file_part.setVisible(source is SourceKind.RECORDING)
        if source is SourceKind.CARD:
            self.card.look()
        self._name_device()
        self.source_changed.emit()

    @property
    def directions(self) -> tuple[bool, bool]:
        """Whether the source sends, and whether it listens."""
        if self.source is SourceKind.CARD:
            return self.card.directions
        return self.source is SourceKind.SIMULATOR, True

    def device(self, directions: tuple[bool, bool] | None = None, paced: bool = True) -> Device:
        """Simulated water that is not `paced` does not wait for the clock."""
        if self.source is SourceKind.CARD:
            return self.card.card(self.signal.profile, directions)
        return SimulatedWater(self.water.water(), self.signal.profile, paced=paced)

    def use_profile(self, profile: Profile) -> None:
        """To send with, or to look for in a recording, whichever the tab is for."""
        if self.source is SourceKind.RECORDING:
            choose_profile(self.recording.profile, profile)
        else:
            self.signal.use_profile(profile)

    def show_state(self, running: bool, recording: bool, busy: bool, sends: bool) -> None:
        """Lock whatever would end a recording or spoil a sweep or a calibration."""
        for source in SourceKind:
            self.tabs.setTabEnabled(source, source is self.source or not (recording or busy))
        self.card.setEnabled(not (running or busy))
        self.water.setEnabled(not busy)
        self.signal.setEnabled(not busy)
        self.signal.profiles.setEnabled(not recording)
        self.sending.setEnabled(sends and not busy)

    def _tab_changed(self, index: int) -> None:
        if index != self.source:
            self.tabs.setCurrentIndex(self.source)
            self.tab_picked.emit(SourceKind(index))

    def _name_device(self) -> None:
        try:
            name: str | None = self.device().name
        except ModemError:
            name = None
        self.signal.calibration.show_device(name)


def _stack(parent: QWidget, *widgets: QWidget) -> QVBoxLayout:
    layout = QVBoxLayout(parent)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(3)
    for widget in widgets:
        layout.addWidget(widget, isinstance(widget, QPlainTextEdit))
    return layout


def _notes(hint: str) -> QPlainTextEdit:
    box = QPlainTextEdit()
    box.setPlaceholderText(hint)
    box.setTabChangesFocus(True)
    box.setAcceptDrops(False)  # A dropped recording is for the window.
    box.setMinimumHeight(28)
    box.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
    return box
