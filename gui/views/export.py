"""A view as it stands, as the bytes of a picture."""

from collections.abc import Iterator
from contextlib import contextmanager

import pyqtgraph as pg
from PyQt5.QtCore import QBuffer
from PyQt5.QtGui import QColor, QImage, QPainter
from PyQt5.QtSvg import QSvgGenerator

from gui import theme
from gui.views.base import View

SCALE = 2  # A view is some 400 pixels wide, too few for a report.


def as_png(view: View) -> bytes:
    buffer = QBuffer()
    image = QImage(view.size() * SCALE, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(SCALE)
    with _sharp(view):
        view.render(image)
    image.save(buffer, "PNG")
    return buffer.data().data()


def as_svg(view: View) -> bytes:
    buffer, drawing, canvas = QBuffer(), QSvgGenerator(), view.canvas
    drawing.setOutputDevice(buffer)
    drawing.setSize(canvas.size())
    drawing.setViewBox(canvas.rect())
    drawing.setResolution(canvas.logicalDpiX())
    drawing.setTitle(view.title)
    with _sharp(view), QPainter(drawing) as painter:
        painter.fillRect(canvas.rect(), QColor(theme.PLOT))
        canvas.render(painter)
    return buffer.data().data()


@contextmanager
def _sharp(view: View) -> Iterator[None]:
    """Draw the markers anew, rather than enlarge the ones kept for the screen."""
    kinds = pg.ScatterPlotItem, pg.PlotCurveItem
    items = [item for item in view.plot.items if isinstance(item, kinds)]
    for item in items:
        item.setExportMode(True, {"antialias": True})
    try:
        yield
    finally:
        for item in items:
            item.setExportMode(False)
