"""The status strip: the state of the link, to be read from across the room."""

import math

from PyQt5.QtCore import QRectF
from PyQt5.QtGui import QColor, QFontMetrics, QPainter, QPaintEvent
from PyQt5.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from gui import theme
from gui.models.readings import NONE, Readings
from gui.widgets import ElidedLabel, explain, label
from modem.metrics.totals import Totals

METER_RANGE_DB = 80.0
STATE_COLOURS = {
    "Locked": theme.GREEN,
    "Stopped": theme.MUTED,
    **dict.fromkeys(("Searching", "Some lost"), theme.ORANGE),
    **dict.fromkeys(("None intact", "No frames"), theme.RED),
}


class Tile(QWidget):
    def __init__(self, caption: str, widest: str, tip: str) -> None:
        """It always has room for a text as long as `widest`."""
        super().__init__()
        self.caption, self._figure = label(caption, "caption"), ElidedLabel("figure")
        font = theme.font(theme.FIGURE_PX)
        font.setBold(True)
        self._figure.setMinimumWidth(QFontMetrics(font).horizontalAdvance(widest))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 0, 0, 0)
        layout.setSpacing(0)
        layout.addStretch()
        layout.addWidget(self.caption)
        layout.addWidget(self._figure)
        layout.addStretch()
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
        self.sync = Tile("SYNC", "None intact", "Searching for a frame, or locked to a stream.")
        self.frames = Tile(
            "INTACT, THIS SETTING",
            "00,000 of 00,000",
            "Frames sent with the same settings as the one shown, out of all that were due, "
            "heard or not. Tools, Totals lists every setting.",
        )
        self.all_frames = Tile(
            "INTACT, WHOLE RUN", "00,000 of 00,000", "Out of all that were due, heard or not."
        )
        self.rate = Tile(
            "NET RATE",
            "00,000 bit/s",
            "Payload delivered intact, all overhead and losses counted. While a link runs it is "
            "that of the last seconds, and otherwise that of this setting.",
        )
        self.level = Tile("INPUT PEAK", "−000 dBFS", "The loudest sample. Keep it below 0.")
        self.dropouts = Tile(
            "DROPOUTS",
            "unknown",
            "Times that sound was lost because the computer fell behind. Some drivers do not tell.",
        )
        self.recording = Tile("RECORDING", "● 0:00:00", "How much of the input is recorded.")
        self._meter = Meter()
        self.clip = QPushButton("CLIP")
        self.clip.setFixedSize(46, 26)
        explain(self.clip, "Lights when the input reaches full scale, until you click it.")
        self.clip.clicked.connect(lambda: self.light_clip(False))
        self.clipped = False
        layout = QHBoxLayout(self)
        layout.setContentsMargins(8, 0, 0, 0)
        layout.setSpacing(0)
        for widget in (self.sync, self.frames, self.all_frames, self.rate, self._meter, self.level):
            layout.addWidget(widget, isinstance(widget, Tile))
        layout.insertSpacing(layout.indexOf(self._meter), 8)
        layout.addWidget(self.clip)
        layout.addWidget(self.dropouts, 1)
        layout.addWidget(self.recording, 1)
        self._readings, self._totals = Readings(), Totals()
        self.reset()

    def reset(self) -> None:
        self.light_clip(False)
        self.show_readings(Readings())
        self.show_totals(Totals(), Totals())

    def show_totals(self, setting: Totals, run: Totals) -> None:
        self._totals = setting
        for tile, totals in ((self.frames, setting), (self.all_frames, run)):
            count = f"{totals.frames_ok:,} of {totals.frames:,}" if totals.frames else NONE
            tile.say(count, theme.ORANGE if totals.frames_lost else theme.TEXT)
        self._show_rate()

    def show_readings(self, readings: Readings) -> None:
        self._readings = readings
        self.sync.say(readings.state, STATE_COLOURS.get(readings.state, theme.TEXT))
        silent = readings.peak_dbfs is not None and readings.peak_dbfs < -180
        self.level.say("silent" if silent else figure("{:z.0f} dBFS", readings.peak_dbfs))
        self._meter.show_level(readings.peak_dbfs)
        if (dropouts := readings.dropouts) is None:
            self.dropouts.say(NONE)
        elif dropouts.total:
            self.dropouts.say(f"{dropouts.total:,}{'' if dropouts.known else '+'}", theme.RED)
        else:
            self.dropouts.say(*(("0",) if dropouts.known else ("unknown", theme.MUTED)))
        if readings.recorded_s is None:
            self.recording.say("off", theme.DISABLED)
        else:
            self.recording.say(f"● {clock(readings.recorded_s)}", theme.RED)
        if readings.clipping and not self.clipped:
            self.light_clip(True)
        self._show_rate()

    def _show_rate(self) -> None:
        now = self._readings.net_bit_rate
        self.rate.caption.setText("NET RATE" if now is None else "NET RATE NOW")
        self.rate.say(figure("{:,.0f} bit/s", self._totals.net_bit_rate if now is None else now))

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


def figure(form: str, value: float | None) -> str:
    known = value is not None and math.isfinite(value)
    return form.format(value).replace("-", "−") if known else NONE
