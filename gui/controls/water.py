"""The simulator's controls, which act while it runs."""

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QDoubleSpinBox, QSlider, QWidget

from gui.settings import StoredSettings
from gui.widgets import Form, choice, number
from modem.channel.water import Water

CHANNELS = (
    ("Moving paths (paper)", "paper"),
    ("Tank", "tank"),
    ("One path, white noise", "awgn"),
)
NUMBER_PX = 82


class WaterPanel(QWidget):
    changed = pyqtSignal()

    def __init__(self, settings: StoredSettings) -> None:
        super().__init__()
        self.channel = choice(CHANNELS)
        self.snr = number(-20, 50, 15, "dB")
        self.speed = number(-8, 8, 0, "m/s", 0.1, 1)
        self.t60 = number(10, 1000, 100, "ms", 10)
        self._form = form = Form(self)
        form.add(
            "Channel",
            "The paper's 15 paths, each with its own speed; a tank's dense echoes; or noise alone.",
            self.channel,
        )
        for caption, box, tip in (
            ("SNR", self.snr, "Signal over noise within the band, at a level of −6 dBFS."),
            ("Speed", self.speed, "How fast the two ends close, on top of each path's own speed."),
            ("Reverb", self.t60, "T60: how long the tank's echoes take to fall by 60 dB."),
        ):
            slider = _slider(box)
            form.add(caption, tip, slider, box)
            box.valueChanged.connect(self.changed)
        self._reverberation = slider, self.t60
        self.channel.currentIndexChanged.connect(self._channel_changed)
        settings.keep("water", channel=self.channel, snr=self.snr, speed=self.speed, t60=self.t60)
        self._channel_changed()

    def water(self) -> Water:
        return Water(
            channel=self.channel.currentData(),
            snr_db=self.snr.value(),
            speed_mps=self.speed.value(),
            t60_s=self.t60.value() / 1e3,
        )

    def _channel_changed(self) -> None:
        for widget in self._reverberation:
            widget.setEnabled(self.channel.currentData() == "tank")
        self.changed.emit()


def _slider(box: QDoubleSpinBox) -> QSlider:
    """A slider that moves with the box, and moves it."""
    slider, step = QSlider(Qt.Orientation.Horizontal), box.singleStep()
    slider.setRange(round(box.minimum() / step), round(box.maximum() / step))
    slider.setPageStep(5)
    slider.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    box.setFixedWidth(NUMBER_PX)

    def follow(value: float) -> None:
        slider.blockSignals(True)  # Or a typed value would be rounded to the slider's steps.
        slider.setValue(round(value / step))
        slider.blockSignals(False)

    follow(box.value())
    box.valueChanged.connect(follow)
    slider.valueChanged.connect(lambda steps: box.setValue(steps * step))
    return slider
