"""What every view has: labelled axes, a hint while it is empty, and a table to save."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QRectF, QSize, Qt
from PyQt5.QtWidgets import QGridLayout, QSizePolicy, QWidget

from gui import theme
from gui.models.tables import Table, grid
from gui.widgets import explain, label
from modem.arrays import Real

SMALL_PX = 11


class View(QWidget):
    """Subclasses set the five texts, draw, and then call `filled`."""

    title: str
    about: str  # How to read it, for someone who has not read the paper.
    hint = "Press Start, or open a recording."
    x_label: str
    y_label: str

    def __init__(self) -> None:
        super().__init__()
        self.canvas = pg.PlotWidget(enableMenu=False)
        self.canvas.setAcceptDrops(False)  # A dropped recording is for the window.
        self.plot = self.canvas.getPlotItem()
        self.plot.hideButtons()
        self.plot.layout.setContentsMargins(2, 8, 10, 4)
        for side, text in (("bottom", self.x_label), ("left", self.y_label)):
            _style_axis(self.plot.getAxis(side), text)
        self.plot.getAxis("left").setWidth(50)
        self.plot.getAxis("bottom").setHeight(33)
        self._home: dict[str, tuple[float, float]] = {"xRange": (0, 1), "yRange": (0, 1)}
        self._zoomed = False
        self._key: tuple[tuple[str, str], ...] = ()
        self.plot.getViewBox().sigRangeChangedManually.connect(self._hold_zoom)
        self.canvas.scene().sigMouseClicked.connect(self._clicked)

        self.hint_label = label(self.hint, "muted", wrap=True)
        self.hint_label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.hint_label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.hint_label.setContentsMargins(54, 0, 12, 36)
        self.hint_label.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.cells = QGridLayout(self)
        self.cells.setContentsMargins(0, 0, 0, 0)
        self.cells.setSpacing(0)
        self.cells.addWidget(self.canvas, 1, 0)
        self.cells.addWidget(self.hint_label, 1, 0)
        self.setMinimumSize(200, 140)
        self._items: list[Any] = []
        self.empty = True
        self.cursor_line = pg.InfiniteLine(pen=theme.TEXT)
        self.cursor_line.setZValue(1)
        self.plot.addItem(self.cursor_line, ignoreBounds=True)
        self.mark(None)
        explain(
            self, f"{self.about}\n\nScroll to zoom, double-click to fit, right-click to export."
        )

    def sizeHint(self) -> QSize:
        return QSize(360, 200)

    def table(self) -> Table:
        raise NotImplementedError

    def more_tables(self) -> dict[str, Callable[[], Table]]:
        """Any other numbers that it draws, by what they are."""
        return {}

    def clear(self, hint: str | None = None) -> None:
        self.empty, self._zoomed = True, False
        for item in self._items:
            item.hide()
        self.hint_label.setText(hint or self.hint)
        self.hint_label.show()
        self.mark(None)

    def filled(self) -> None:
        if self.empty:
            self.empty = False
            for item in self._items:
                item.show()
            self.hint_label.hide()

    def mark(self, x: float | None) -> None:
        """Draw an upright line at the frame that the user picked."""
        self.cursor_line.setVisible(x is not None and not self.empty)
        self.cursor_line.setValue(x or 0)

    def add(self, item: Any) -> Any:
        """Put on the plot something that shows only while there is data."""
        self.plot.addItem(item, ignoreBounds=True)
        item.hide()
        self._items.append(item)
        return item

    def remove_all(self) -> None:
        while self._items:
            self.plot.removeItem(self._items.pop())

    def curve(self, colour: str, **style: Any) -> Any:
        # Wider pens are a hundred times slower, and hold the GIL against the sound card.
        return self.add(pg.PlotCurveItem(pen=pg.mkPen(colour, width=1), **style))

    def dots(self, colour: Any, symbol: str = "o", size: int = 6, hollow: bool = False) -> Any:
        pen, brush = (colour, None) if hollow else (None, colour)
        return self.add(pg.ScatterPlotItem(symbol=symbol, size=size, pen=pen, brush=brush))

    def shade(self, orientation: str = "vertical", colour: str = theme.TEXT) -> Any:
        faint = theme.tint(colour, 24)
        return self.add(
            pg.LinearRegionItem(orientation=orientation, movable=False, brush=faint, pen=faint)
        )

    def guide(self, text: str, angle: int, **placing: Any) -> Any:
        """A dashed line with its name on it."""
        pen = pg.mkPen(theme.MUTED, style=Qt.PenStyle.DashLine)
        options = {"color": theme.TEXT, "fill": theme.tint(theme.PLOT, 170), **placing}
        line = pg.InfiniteLine(angle=angle, pen=pen, label=text, labelOpts=options)
        line.label.setFont(theme.font(SMALL_PX))
        return self.add(line)

    def key(self, *entries: tuple[str, str]) -> None:
        """A legend of (text, colour), above the plot, where it covers no data."""
        if entries == self._key:
            return
        self._key = entries
        self.plot.layout.setContentsMargins(2, 0, 10, 4)
        spans = (f'<span style="color: {colour}">{text}</span>' for text, colour in entries)
        self.plot.setTitle("&nbsp;&nbsp; ".join(spans), size=f"{SMALL_PX}px")
        self.plot.titleLabel.setMaximumHeight(20)
        self.plot.layout.setRowFixedHeight(0, 20)

    def colour_bar(self, text: str, low: float, high: float) -> Any:
        bar = pg.ColorBarItem(
            (low, high), width=9, colorMap=theme.COLOUR_MAP, interactive=False, colorMapMenu=False
        )
        bar.getAxis("left").setWidth(0)
        bar.getAxis("bottom").setHeight(0)
        _style_axis(bar.axis, text)
        bar.axis.setWidth(48)
        self.plot.layout.addItem(bar, 2, 5)
        self.plot.layout.setColumnFixedWidth(4, 5)
        self.plot.layout.setContentsMargins(2, 8, 4, 4)
        return bar

    def frame(self, x: tuple[float, float], y: tuple[float, float]) -> None:
        """Set the axes, unless the user has zoomed in."""
        home = {"xRange": x, "yRange": y}
        if home != self._home:
            self._home = home
            if not self._zoomed:
                self.plot.setRange(**home, padding=0)

    def fit(self) -> None:
        self._zoomed = False
        self.plot.setRange(**self._home, padding=0)

    def _hold_zoom(self) -> None:
        self._zoomed = True

    def _clicked(self, event: Any) -> None:
        if event.double():
            self.fit()


class ImageView(View):
    """A view of values on a grid, with a colour bar."""

    z_label: str
    columns: tuple[str, str, str]  # Of its table: x, y and the value.
    levels_db = (-40.0, 0.0)

    def __init__(self) -> None:
        super().__init__()
        self.image = self.add(pg.ImageItem())
        self.hint_label.setContentsMargins(54, 0, 64, 36)
        self.bar = self.colour_bar(self.z_label, *self.levels_db)
        self.bar.setImageItem(self.image)
        self._edges = ((0.0, 1.0), (0.0, 1.0))

    def paint(self, values: Real, x: tuple[float, float], y: tuple[float, float]) -> None:
        """Values have shape (y, x), and fill the given edges. NaN is left blank."""
        self._edges = x, y
        self.image.setImage(values, autoLevels=False)
        self.image.setRect(QRectF(x[0], y[0], x[1] - x[0], y[1] - y[0]))
        self.filled()

    def table(self) -> Table:
        values = self.image.image
        x, y = (
            low + (np.arange(count) + 0.5) * (high - low) / count
            for (low, high), count in zip(self._edges, values.shape[::-1], strict=True)
        )
        return grid(self.columns, x, y, values)


def _style_axis(axis: Any, text: str) -> None:
    axis.enableAutoSIPrefix(False)
    axis.setLabel(text, **{"font-size": f"{SMALL_PX}px", "color": theme.MUTED})
    axis.setStyle(tickFont=theme.font(SMALL_PX), maxTickLevel=0, tickLength=-4)
    axis.setTickDensity(1.7)
    axis.setPen(theme.EDGE)
    axis.setTextPen(theme.MUTED)
