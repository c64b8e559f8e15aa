"""Works the window with the mouse and the keyboard, as a person would."""

from PyQt5.QtCore import QMimeData, QPoint, Qt, QUrl
from PyQt5.QtGui import QDragEnterEvent, QDropEvent, QKeySequence
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QAction, QApplication, QCheckBox, QFileDialog

from gui.panels.banner import Banner

PATIENCE_MS = 120_000  # Only a failing test waits this long.


class User:
    def __init__(self, window, qtbot, monkeypatch):
        self.window, self.controls, self.board = window, window.controls, window.dashboard
        self._qtbot, self._monkeypatch = qtbot, monkeypatch

    def click(self, target):
        if isinstance(target, QAction):
            target = self.window.toolbar.widgetForAction(target)
        assert target.isVisible() and target.isEnabled()
        place = QPoint(8, target.height() // 2) if isinstance(target, QCheckBox) else QPoint()
        QTest.mouseClick(target, Qt.LeftButton, pos=place)

    def click_tab(self, source):
        bar = self.controls.tabs.tabBar()
        QTest.mouseClick(bar, Qt.LeftButton, pos=bar.tabRect(source).center())

    def click_frame(self, number):
        table = self.board.frames.table
        cell = table.model().index(number, 0)
        table.scrollTo(cell)
        QTest.mouseClick(table.viewport(), Qt.LeftButton, pos=table.visualRect(cell).center())

    def press(self, keys):
        self.window.activateWindow()
        self.until(self.window.isActiveWindow, errors=True)
        QTest.keySequence(self.window, QKeySequence(keys))

    def type(self, box, text, enter=True):
        assert box.isVisible() and box.isEnabled()
        box.selectAll()
        QTest.keyClicks(box, str(text))
        if enter:
            QTest.keyClick(box, Qt.Key_Return)

    def choose(self, box, start):
        assert box.isVisible() and box.isEnabled()
        index = box.findText(start, Qt.MatchStartsWith)
        assert index >= 0, f"{start} is not offered"
        while box.currentIndex() != index:
            QTest.keyClick(box, Qt.Key_Down if box.currentIndex() < index else Qt.Key_Up)

    def will_pick(self, path, kind=""):
        """Answer the next file dialog, which belongs to the desktop."""
        for dialog in ("getOpenFileName", "getSaveFileName"):
            self._monkeypatch.setattr(QFileDialog, dialog, lambda *_: (str(path), kind))
        return path

    def drop(self, path):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path))])
        for kind in (QDragEnterEvent, QDropEvent):
            event = kind(QPoint(600, 400), Qt.CopyAction, data, Qt.LeftButton, Qt.NoModifier)
            QApplication.sendEvent(self.window, event)

    def open(self, path):
        self.will_pick(path)
        self.click(self.window.menus.open)
        self.until(self.decoded, errors=True)

    def decoded(self):
        return not self.window.live.link and self.window.playback.settled and self.board.settled

    def complaints(self):
        return " ".join(filter(None, (b.text for b in self.window.findChildren(Banner))))

    def until(self, condition, errors=False):
        """Wait, but fail at once on an error in the window, unless `errors` are expected."""
        self._qtbot.waitUntil(
            lambda: bool(condition() or (self.complaints() and not errors)), timeout=PATIENCE_MS
        )
        assert errors or not self.complaints(), self.complaints()

    def listed(self, column):
        rows = self.board.frames.rows
        return [rows.index(number, column).data() for number in range(rows.rowCount())]

    def leave(self):
        self.window.close()
        complaints = self.complaints()
        self.window.deleteLater()
        assert "fault in hfmc" not in complaints
