"""What the water did to the signal: the matrix H, the paths, and the echoes over time."""

import math

import numpy as np
import pyqtgraph as pg

from gui import theme
from gui.models.pictures import FramePicture, Image, SteadyRange
from gui.models.tables import Table
from gui.views.base import ImageView, View
from modem.receiver.reports import Path
from modem.units import decibels

WAITING = "Start a link, or open a recording."


class ChannelView(ImageView):
    title = "Equivalent channel |H|"
    about = (
        "How much of each subcarrier reaches each receive filter. Clear water gives one thin "
        "diagonal. Every echo or moving path adds another, which the equaliser has to undo."
    )
    hint = f"How the subcarriers mix.\n{WAITING}"
    x_label, y_label, z_label = "Sent subcarrier (index)", "Receive filter (index)", "|H| (dB)"
    columns = ("subcarrier", "filter", "magnitude_db")

    def __init__(self) -> None:
        super().__init__()
        self.plot.invertY()
        self.image.setAutoDownsample(True)
        self.frame((0, 256), (0, 300))

    def show_frame(self, picture: FramePicture) -> None:
        filters, subcarriers = picture.channel_db.shape
        edges = (-0.5, subcarriers - 0.5), (-0.5, filters - 0.5)
        self.paint(picture.channel_db, *edges)
        self.frame(*edges)


class PathsView(View):
    title = "Paths: delay and Doppler"
    about = (
        "Each dot is one way that the sound came: later to the right, closing upwards, stronger "
        "when larger and brighter. Dots spread upwards and downwards mean moving water."
    )
    hint = f"Each way that the sound comes.\n{WAITING}"
    x_label, y_label = "Delay (ms)", "Speed (m/s)"
    WEAKEST_DB = -30.0

    def __init__(self) -> None:
        super().__init__()
        self.plot.showGrid(x=True, y=True, alpha=0.25)
        self._colours = self.colour_bar("Power (dB)", self.WEAKEST_DB, 0).colorMap()
        self.points = self.dots(theme.BLUE)
        self._paths: tuple[Path, ...] = ()
        self._delays = SteadyRange(5, 10)
        self.frame((-5, 25), (-6, 6))

    def show_frame(self, picture: FramePicture) -> None:
        self._paths = tuple(sorted(picture.report.paths, key=lambda path: abs(path.gain)))
        columns = np.array(list(self.table().values()))
        delays_ms, speeds_mps, powers_db = columns[:, columns[2] >= self.WEAKEST_DB]
        # In a few steps, since the plot keeps a rendered dot for every size and colour.
        strength = np.round(15 * np.clip(1 - powers_db / self.WEAKEST_DB, 0, 1)) / 15
        brushes = [pg.mkBrush(self._colours[share]) for share in strength]
        outline = pg.mkPen(theme.MUTED, width=0.5)
        self.points.setData(
            delays_ms, speeds_mps, size=4 + 8 * strength, brush=brushes, pen=outline
        )
        reach_mps = 2 * math.ceil(0.55 * np.max(np.abs(speeds_mps), initial=0.1))
        span_ms = self._delays.follow(np.min(delays_ms, initial=0), np.max(delays_ms, initial=10))
        self.frame(span_ms, (-reach_mps, reach_mps))
        self.filled()

    def table(self) -> Table:
        return {
            "delay_ms": [1e3 * path.delay_s for path in self._paths],
            "speed_mps": [path.speed_mps for path in self._paths],
            "power_db": decibels(np.abs([path.gain for path in self._paths]) ** 2),
        }


class EchoesView(ImageView):
    title = "Delay profile over time"
    about = (
        "The echoes of each frame, counted from its strongest arrival. Those above the dashed "
        "line outlast the prefix and spill into the next symbol: if they are bright, use the "
        "tank profile."
    )
    hint = f"The echoes of every frame.\n{WAITING}"
    x_label, y_label, z_label = "Time (s)", "Delay (ms)", "Power (dB)"
    columns = ("time_s", "delay_ms", "power_db")

    def __init__(self) -> None:
        super().__init__()
        self._prefix = self.guide("prefix", 0, position=0.1, anchors=[(0.5, 0), (0.5, 0)])
        self.frame((0, 60), (-5, 30))

    def show_history(self, image: Image, prefix_s: float) -> None:
        self.paint(image.values_db, image.x, image.y)
        self.frame(image.x, image.y)
        self._prefix.setValue(1e3 * prefix_s)
