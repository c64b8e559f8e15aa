"""Thousands of like dots in one call. pyqtgraph's scatter plot styles each in Python."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QRectF, Qt
from PyQt5.QtGui import QColor, QPainter, QPen, QTransform

from modem.arrays import Complex

REACH = 1e3  # Of its bounding box. Dots past it are left out.


class PointCloud(pg.GraphicsObject):
    def __init__(self, colour: QColor, size_px: float) -> None:
        super().__init__()
        self._pen = QPen(colour, size_px, Qt.PenStyle.SolidLine, Qt.PenCapStyle.SquareCap)
        self.show_points(np.empty(0, complex))

    def tint(self, colour: QColor) -> None:
        self._pen.setColor(colour)

    def show_points(self, points: Complex) -> None:
        self.points = points[np.abs(points) < REACH]
        self._polygon = pg.functions.create_qpolygonf(len(self.points))
        if len(self.points):
            places = pg.functions.ndarray_from_qpolygonf(self._polygon)
            places[:, 0], places[:, 1] = self.points.real, self.points.imag
        self.update()

    def boundingRect(self) -> QRectF:
        return QRectF(-REACH, -REACH, 2 * REACH, 2 * REACH)

    def paint(self, painter: QPainter, *_: Any) -> None:
        # In pixels: Qt draws a point as a very short line, which the plot's scale would stretch.
        pixels = painter.worldTransform().map(self._polygon)
        painter.setWorldTransform(QTransform())
        painter.setPen(self._pen)
        painter.drawPoints(pixels)
