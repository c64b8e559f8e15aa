"""Puts every view in a dock, and the docks in their places."""

from itertools import pairwise

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QDockWidget, QMainWindow, QTabWidget, QWidget

from gui.controls.column import Controls
from gui.dashboard import Dashboard

ACROSS, DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
AREA = Qt.DockWidgetArea.LeftDockWidgetArea
SHARES = (0.31, 0.33, 0.36), (0.31, 0.35, 0.34), (0.21, 0.235, 0.36, 0.195)  # Of each row's width.
HEIGHTS = 0.38, 0.31, 0.31  # The first row has the totals under its plot of errors.
LAYOUT_VERSION = 2  # A stored layout of other docks than these is passed over.


class Docks(QMainWindow):
    """A main window of its own, so that the strip and the banner can stand above the docks."""

    def __init__(self, controls: Controls, dashboard: Dashboard) -> None:
        super().__init__()
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setDockNestingEnabled(True)
        self.setAnimated(False)
        self.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        self.controls = self._dock(controls, controls.title)
        self.views = [self._dock(view, view.title) for view in dashboard.views]
        self.frames = self._dock(dashboard.frames, dashboard.frames.title)
        self.messages = self._dock(dashboard.messages, dashboard.messages.title)
        self.all = [self.controls, *self.views, self.frames, self.messages]
        self._rows = self.all[1:4], self.all[4:7], self.all[7:]
        self.arrange()

    def arrange(self) -> None:
        """The controls, beside three rows of views. The lists fill up the last row."""
        for dock in self.all:
            dock.setFloating(False)
            self.removeDockWidget(dock)
        self.addDockWidget(AREA, self.controls)
        self.splitDockWidget(self.controls, self._rows[0][0], ACROSS)
        for above, below in pairwise(self._rows):
            self.splitDockWidget(above[0], below[0], DOWN)
        for row in self._rows:
            for left, right in pairwise(row):
                self.splitDockWidget(left, right, ACROSS)
        for dock in self.all:
            dock.show()
        self.even_out()

    def even_out(self) -> None:
        width_px = self.width() - self.controls.minimumSizeHint().width()
        for row, shares in zip(self._rows, SHARES, strict=True):
            self.resizeDocks(row, [round(share * width_px) for share in shares], ACROSS)
        firsts = [row[0] for row in self._rows]
        self.resizeDocks(firsts, [round(share * self.height()) for share in HEIGHTS], DOWN)

    def _dock(self, widget: QWidget, title: str) -> QDockWidget:
        dock = QDockWidget(title, self)
        dock.setObjectName(type(widget).__name__)
        dock.setWidget(widget)
        return dock
