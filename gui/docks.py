"""Puts every view in a dock, and the docks in their places."""

from itertools import pairwise

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QDockWidget, QMainWindow, QTabWidget, QWidget

from gui.controls.column import Controls
from gui.dashboard import Dashboard

ACROSS, DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
AREA = Qt.DockWidgetArea.LeftDockWidgetArea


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
        self.arrange()

    def arrange(self) -> None:
        """The controls over the messages, beside three rows of three."""
        for dock in self.all:
            dock.setFloating(False)
            self.removeDockWidget(dock)
        grid = [*self.views, self.frames]
        rows = [grid[start : start + 3] for start in (0, 3, 6)]
        self.addDockWidget(AREA, self.controls)
        self.splitDockWidget(self.controls, grid[0], ACROSS)
        self.splitDockWidget(self.controls, self.messages, DOWN)
        for above, below in pairwise(rows):
            self.splitDockWidget(above[0], below[0], DOWN)
        for row in rows:
            for left, right in pairwise(row):
                self.splitDockWidget(left, right, ACROSS)
        for dock in self.all:
            dock.show()
        self.even_out()

    def even_out(self) -> None:
        grid, side_px = [*self.views, self.frames], self.controls.minimumSizeHint().width()
        self.resizeDocks(grid, [(self.width() - side_px) // 3] * len(grid), ACROSS)
        self.resizeDocks(grid, [self.height() // 3] * len(grid), DOWN)
        heights = [min(self.height() - 120, max(540, 2 * self.height() // 3))]
        self.resizeDocks(
            [self.controls, self.messages], [*heights, self.height() - heights[0]], DOWN
        )

    def _dock(self, widget: QWidget, title: str) -> QDockWidget:
        dock = QDockWidget(title, self)
        dock.setObjectName(type(widget).__name__)
        dock.setWidget(widget)
        return dock
