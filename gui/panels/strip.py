"""The status strip: the state of the link, to be read from across the room."""

from PyQt5.QtCore import QRectF
from PyQt5.QtGui import QColor, QPainter, QPaintEvent
from PyQt5.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from gui import theme
from gui.models.readings import NONE, Readings
from gui.widgets import ElidedLabel, explain, label
from modem.metrics.totals import Totals
from modem.receiver.reports import FrameReport

METER_RANGE_DB = 80.0


class Tile(QWidget):
    def __init__(self, caption: str, tip: str) -> None:
        super().__init__()
        self._figure = ElidedLabel("figure")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(10, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(label(caption, "caption"))
        layout.addWidget(self._figure)
        explain(self, tip)

    @property
    def text(self) -> str:
        return self._figure.text()

    def say(self, text: str, colour: str = theme.TEXT) -> None:
        self._figure.setText(text)
        self._figure.ink(theme.DISABLED if text == NONE else colour)


class Meter(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setFixedSize(8, 30)
        self._share = 0.0

    def show_level(self, peak_dbfs: float | None) -> None:
        self._share = 0 if peak_dbfs is None else min(max(1 + peak_dbfs / METER_RANGE_DB, 0), 1)
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        painter, height = QPainter(self), self.height()
        painter.fillRect(self.rect(), QColor(theme.EDGE))
        lit = QRectF(0, height * (1 - self._share), self.width(), height * self._share)
        painter.fillRect(lit, QColor(theme.BLUE))


class StatusStrip(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.sync = Tile("SYNC", "Searching for a preamble, or locked to a stream of frames.")
        self.snr = Tile("SNR", "Of the frame shown: signal over noise within the band.")
        self.speed = Tile("SPEED", "Of the frame shown: positive when the two ends close.")
        self.rate = Tile("NET RATE", "Payload delivered intact, all overhead and losses counted.")
        self.frames = Tile("FRAMES INTACT", "Out of all that were due, heard or not.")
        self.level = Tile("INPUT PEAK", "The loudest sample just now. Keep it below 0.")
        self.dropouts = Tile(
            "DROPOUTS", "Times that sound was lost because the computer fell behind."
        )
        self.recording = Tile("RECORDING", "How much of the raw input has been recorded.")
        self._meter = Meter()
        self.clip = QPushButton("CLIP")
        self.clip.setFixedSize(46, 26)
        explain(self.clip, "Lights when the input reaches full scale, until you click it.")
        self.clip.clicked.connect(lambda: self.light_clip(False))
        self.clipped = False
        layout = QHBoxLayout(self)
        layout.setContentsMargins(8, 0, 0, 0)
        layout.setSpacing(0)
        for widget, stretch in (
            (self.sync, 11), (self.snr, 10), (self.speed, 12), (self.rate, 13), (self.frames, 17),
            (self._meter, 0), (self.level, 11), (self.clip, 0), (self.dropouts, 8),
            (self.recording, 11),
        ):  # fmt: skip
            layout.addWidget(widget, stretch)
        layout.insertSpacing(layout.indexOf(self.dropouts), 12)
        self.reset()
        self.show_totals(Totals())

    def reset(self) -> None:
        self.light_clip(False)
        self.show_readings(Readings())
        self.show_frame(None)

    def show_frame(self, report: FrameReport | None) -> None:
        self.snr.say(_figure("{:z.1f} dB", report.snr_db if report else None))
        self.speed.say(_figure("{:+z.2f} m/s", report.speed_mps if report else None))

    def show_totals(self, totals: Totals) -> None:
        count = f"{totals.frames_ok:,} of {totals.frames:,}" if totals.frames else NONE
        self.frames.say(count, theme.ORANGE if totals.frames_lost else theme.TEXT)
        self.rate.say(_figure("{:,.0f} bit/s", totals.net_bit_rate))

    def show_readings(self, readings: Readings) -> None:
        colours = {"Locked": theme.GREEN, "Searching": theme.ORANGE, "Stopped": theme.MUTED}
        self.sync.say(readings.state, colours.get(readings.state, theme.TEXT))
        silent = readings.peak_dbfs is not None and readings.peak_dbfs < -180
        self.level.say("silent" if silent else _figure("{:z.0f} dBFS", readings.peak_dbfs))
        self._meter.show_level(readings.peak_dbfs)
        colour = theme.RED if readings.dropouts else theme.TEXT
        self.dropouts.say(_figure("{:,}", readings.dropouts), colour)
        if readings.recorded_s is None:
            self.recording.say("off", theme.DISABLED)
        else:
            self.recording.say(f"● {clock(readings.recorded_s)}", theme.RED)
        if readings.clipping and not self.clipped:
            self.light_clip(True)

    def light_clip(self, lit: bool) -> None:
        self.clipped = lit
        text, ground = ("white", theme.RED) if lit else (theme.DISABLED, theme.PLOT)
        self.clip.setStyleSheet(
            f"QPushButton {{ color: {text}; background: {ground}; border: 1px solid {theme.EDGE};"
            "border-radius: 4px; font-weight: bold; }"
        )


def clock(seconds: float) -> str:
    hours, rest = divmod(int(seconds), 3600)
    return f"{hours}:{rest // 60:02}:{rest % 60:02}" if hours else f"{rest // 60}:{rest % 60:02}"


def _figure(form: str, value: float | None) -> str:
    return NONE if value is None else form.format(value).replace("-", "−")
