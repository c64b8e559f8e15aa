"""What came out of the equaliser."""

import numpy as np

from gui import theme
from gui.models.pictures import FramePicture, SteadyRange
from gui.models.tables import Table
from gui.views.base import View
from gui.views.channel import WAITING
from gui.views.cloud import PointCloud
from modem.arrays import Complex

LOST = "✖ Frame lost"


class ConstellationView(View):
    title = "Constellation"
    about = (
        "The received symbols after equalising, scaled to an RMS of 1. Tight clusters round the "
        "crosses are a clean link. Where they merge, bits go wrong, and the code must mend them. "
        "A lost frame is drawn in red: its clusters may be fitted to wrong decisions."
    )
    hint = f"The symbols as they arrive.\n{WAITING}"
    x_label, y_label = "In phase", "Quadrature"
    REACH = 1.7
    MAX_DOTS = 6_000  # More would only be slower.

    def __init__(self) -> None:
        super().__init__()
        self.plot.setAspectLocked()
        self.plot.showGrid(x=True, y=True, alpha=0.25)
        self.cloud = self.add(PointCloud(theme.tint(theme.BLUE, 150), 2))
        self._ideal = self.dots(theme.ORANGE, "+", 8)
        self._symbols: Complex = np.empty((0, 0))
        self.frame((-self.REACH, self.REACH), (-self.REACH, self.REACH))
        self.clear()

    def clear(self, hint: str | None = None) -> None:
        super().clear(hint)
        self.key(("+ ideal", theme.ORANGE))

    def show_frame(self, picture: FramePicture) -> None:
        self._symbols = picture.report.symbols
        colour = theme.BLUE if picture.report.ok else theme.RED
        self.cloud.tint(theme.tint(colour, 150))
        self.cloud.show_points(self._symbols.ravel()[: self.MAX_DOTS])
        self._ideal.setData(picture.ideal_points.real, picture.ideal_points.imag)
        if picture.report.ok:
            self.key(("+ ideal", theme.ORANGE), (f"EVM {picture.report.evm:.0%}", theme.TEXT))
        else:
            self.key((LOST if picture.report.header else "✖ Header lost", theme.RED))
        self.filled()

    def table(self) -> Table:
        symbol, subcarrier = np.indices(self._symbols.shape).reshape(2, -1)
        points = self._symbols.ravel()
        return {
            "symbol": symbol,
            "subcarrier": subcarrier,
            "in_phase": points.real,
            "quadrature": points.imag,
        }


class SinrView(View):
    title = "SINR by subcarrier"
    about = (
        "Signal over noise and interference on each subcarrier, after equalising. Frames are "
        "lost when the curve sinks to the dashed line: about what the mode needs."
    )
    hint = f"The margin on each subcarrier.\n{WAITING}"
    x_label, y_label = "Subcarrier", "SINR (dB)"

    def __init__(self) -> None:
        super().__init__()
        self.plot.showGrid(y=True, alpha=0.25)
        self.line = self.curve(theme.BLUE, antialias=True)
        self._needed = self.guide("", 0, position=0.98, anchors=[(1, 0), (1, 0)])
        self._scale = SteadyRange(5, 10)
        self.frame((0, 255), (0, 30))
        self.clear()

    def clear(self, hint: str | None = None) -> None:
        super().clear(hint)
        self.key(("━ estimated", theme.BLUE))

    def show_frame(self, picture: FramePicture) -> None:
        sinr_db, needed_db = picture.report.sinr_db, picture.needed_sinr_db
        colour = theme.BLUE if picture.report.ok else theme.RED
        self.line.setData(np.array(sinr_db), pen=colour)
        self.key(("━ estimated" if picture.report.ok else f"{LOST}: unsure", colour))
        self.filled()
        self._needed.setVisible(needed_db is not None)
        if needed_db is not None:
            self._needed.setValue(needed_db)
            self._needed.label.setFormat("needed, roughly")
            sinr_db = np.r_[sinr_db, needed_db, needed_db - 2]
        self.frame((0, len(self.line.yData) - 1), self._scale.follow(sinr_db.min(), sinr_db.max()))

    def table(self) -> Table:
        return {"subcarrier": range(len(self.line.yData)), "sinr_db": self.line.yData}
