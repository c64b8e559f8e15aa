"""What the water did to the signal: the matrix H, the paths, and the echoes over time."""

from collections.abc import Callable

import numpy as np

from gui import theme
from gui.models.pictures import FramePicture, Image
from gui.models.tables import Table
from gui.views.base import ImageView
from modem.arrays import Real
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
    x_label, y_label, z_label = "Sent subcarrier", "Receive filter", "|H| (dB)"
    columns = ("subcarrier", "filter", "magnitude_db")

    def __init__(self) -> None:
        super().__init__()
        self.plot.invertY()
        self.image.setAutoDownsample(True)
        self.frame((0, 256), (0, 300))

    def show_frame(self, picture: FramePicture) -> None:
        self.show_matrix(picture.channel_db)

    def show_matrix(self, channel_db: Real) -> None:
        filters, subcarriers = channel_db.shape
        edges = (-0.5, subcarriers - 0.5), (-0.5, filters - 0.5)
        self.paint(channel_db, *edges)
        self.frame(*edges)


class ScatteringView(ImageView):
    title = "Scattering function and paths"
    about = (
        "Where the power lies in delay and Doppler shift: later to the right, closing upwards. "
        "Rings mark the strongest paths. Still water gives one level line. Power spread upwards "
        "and downwards means moving water, for which the moving profile is made."
    )
    hint = f"Each way that the sound comes.\n{WAITING}"
    x_label, y_label, z_label = "Delay (ms)", "Doppler shift (Hz)", "Power (dB)"
    columns = ("delay_ms", "doppler_hz", "power_db")
    WEAKEST_RING_DB = -20.0

    def __init__(self) -> None:
        super().__init__()
        self.points = self.dots(theme.tint(theme.TEXT, 170), size=9, hollow=True)
        self._paths: list[Path] = []
        self.frame((-5, 25), (-20, 20))

    def show_frame(self, picture: FramePicture) -> None:
        image, report = picture.scattering, picture.report
        self.paint(image.values_db, image.x, image.y)
        self.frame(image.x, image.y)
        self._paths = sorted(report.paths, key=lambda path: -abs(path.gain))
        ringed = [p for p in self._paths if abs(p.gain) ** 2 >= 10 ** (self.WEAKEST_RING_DB / 10)]
        self.points.setData(
            [1e3 * path.delay_s for path in ringed],
            [path.scale * report.profile.carrier_hz for path in ringed],
        )

    def more_tables(self) -> dict[str, Callable[[], Table]]:
        return {"paths": self.paths_table}

    def paths_table(self) -> Table:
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
