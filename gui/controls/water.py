"""The simulator's controls, which act while it runs."""

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QDoubleSpinBox, QSlider, QWidget

from gui.settings import StoredSettings
from gui.widgets import Form, choice, explain, number
from modem.channel.water import Water

CHANNELS = (
    ("Moving paths (paper)", "paper"),
    ("Tank", "tank"),
    ("Sea, rough surface", "sea"),
    ("One path, white noise", "awgn"),
)
NUMBER_PX = 86
SPEED_MPS = 8
TOWING_MPS = 2  # Faster, the simulator would fall behind the clock.
SPEED_TIPS = {
    "paper": "How fast the two ends close. Each of the 15 paths adds a speed of its own, of up to "
    "5 m/s either way, so the mean speed that the receiver reads will differ.",
    "tank": "Tows the projector to and fro along the tank. Every echo then has a Doppler shift of "
    "its own, for which the moving profile is made.",
}


class WaterPanel(QWidget):
    changed = pyqtSignal()

    def __init__(self, settings: StoredSettings) -> None:
        super().__init__()
        self.channel = choice(CHANNELS)
        self.snr = number(-20, 50, 15, "dB")
        self.speed = number(-SPEED_MPS, SPEED_MPS, 0, "m/s", 0.05, 2)
        self.wobble = number(0, 30, 0, "mm", 0.5, 1)
        self.t60 = number(10, 1000, 100, "ms", 10)
        self.spread = number(0, 30, Water().spread_hz, "Hz", 0.5, 1)
        self._form = form = Form(self)
        form.add(
            "Channel",
            "The paper's 15 paths, each with its own speed; a tank's dense echoes; a shallow sea "
            "under waves; or noise alone.",
            self.channel,
        )
        boxes = {
            "SNR": (self.snr, "Signal over noise within the band, at a level of −6 dBFS."),
            "Speed": (self.speed, "How fast the two ends close."),
            "Wobble": (self.wobble, "The RMS motion of the projector's mount. A hand gives 3 mm."),
            "Reverb": (self.t60, "T60: how long the tank's echoes take to fall by 60 dB."),
            "Waves": (self.spread, "The RMS Doppler spread of one bounce off the surface."),
        }
        self._rows = {}
        for title, (box, tip) in boxes.items():
            slider = _slider(box)
            self._rows[box] = form.add(title, tip, slider, box), slider, box
            box.valueChanged.connect(self.changed)
        self.channel.currentIndexChanged.connect(self._channel_changed)
        settings.keep("water", channel=self.channel, snr=self.snr, speed=self.speed, t60=self.t60)
        settings.keep("water", wobble=self.wobble, spread=self.spread)
        self._channel_changed()

    def water(self) -> Water:
        return Water(
            channel=self.channel.currentData(),
            snr_db=self.snr.value(),
            speed_mps=self.speed.value(),
            wobble_m=self.wobble.value() / 1e3,
            t60_s=self.t60.value() / 1e3,
            spread_hz=self.spread.value(),
        )

    def _channel_changed(self) -> None:
        channel = self.channel.currentData()
        for box, its_channel in ((self.t60, "tank"), (self.spread, "sea")):
            for widget in self._rows[box]:
                widget.setVisible(channel == its_channel)
        title, slider, _ = self._rows[self.speed]
        title.setText("Towing" if channel == "tank" else "Speed")
        limit_mps = TOWING_MPS if channel == "tank" else SPEED_MPS
        self.speed.setRange(-limit_mps, limit_mps)
        _fit(slider, self.speed)
        for widget in self._rows[self.speed]:
            explain(widget, SPEED_TIPS.get(channel, "How fast the two ends close."))
        self.changed.emit()


def _fit(slider: QSlider, box: QDoubleSpinBox) -> None:
    step = box.singleStep()
    slider.blockSignals(True)  # Or a typed value would be rounded to the slider's steps.
    slider.setRange(round(box.minimum() / step), round(box.maximum() / step))
    slider.setValue(round(box.value() / step))
    slider.blockSignals(False)


def _slider(box: QDoubleSpinBox) -> QSlider:
    """A slider that moves with the box, and moves it."""
    slider = QSlider(Qt.Orientation.Horizontal)
    slider.setPageStep(5)
    slider.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    box.setFixedWidth(NUMBER_PX)
    _fit(slider, box)
    box.valueChanged.connect(lambda: _fit(slider, box))
    slider.valueChanged.connect(lambda steps: box.setValue(steps * box.singleStep()))
    return slider
