"""Works the window with the mouse and the keyboard, as a person would."""

from contextlib import contextmanager

from PyQt5.QtCore import QMimeData, QPoint, Qt, QTimer, QUrl
from PyQt5.QtGui import QDragEnterEvent, QDropEvent, QKeySequence
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QAction, QApplication, QCheckBox, QFileDialog, QLabel, QPushButton

from gui.panels.banner import Banner

PATIENCE_MS = 120_000  # Only a failing test waits this long.


class User:
    def __init__(self, window, qtbot, monkeypatch):
        self.window, self.controls, self.board = window, window.controls, window.dashboard
        self._qtbot, self._monkeypatch = qtbot, monkeypatch
        self.answer = None  # Given a dialog that waits for an answer, gives the button to press.
        self._unexpected = []
        self._watch = QTimer(window, interval=10, timeout=self._attend)
        self._watch.start()

    @contextmanager
    def asked(self, words, answer, fill=None):
        """What is done in this block must bring up one question, which holds these words."""
        questions = []

        def reply(dialog):
            questions.append(_words(dialog))
            if fill:
                fill(dialog)
            return next(b for b in dialog.findChildren(QPushButton) if answer in b.text())

        self.answer = reply
        yield
        self.until(lambda: questions, errors=True)
        self.answer = None
        assert len(questions) == 1 and words in questions[0], questions

    def _attend(self):
        if dialog := QApplication.activeModalWidget():
            if self.answer:
                QTest.mouseClick(self.answer(dialog), Qt.LeftButton)
            else:
                self._unexpected.append(_words(dialog))
                dialog.reject()

    def pause(self, milliseconds):
        self._qtbot.wait(max(milliseconds, 1))

    def click(self, target):
        if isinstance(target, QAction):
            target = self.window.toolbar.widgetForAction(target)
        assert target.isVisible() and target.isEnabled()
        place = QPoint(8, target.height() // 2) if isinstance(target, QCheckBox) else QPoint()
        QTest.mouseClick(target, Qt.LeftButton, pos=place)

    def click_tab(self, source):
        bar = self.controls.tabs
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

    def will_pick(self, path, kind="", saved_as=None):
        """Answer the next file dialog, which belongs to the desktop."""
        for dialog, answer in {
            "getOpenFileName": (str(path), kind),
            "getOpenFileNames": ([str(path)], kind),
            "getSaveFileName": (str(path if saved_as is None else saved_as), kind),
            "getExistingDirectory": str(path if saved_as is None else saved_as),
        }.items():
            self._monkeypatch.setattr(QFileDialog, dialog, lambda *_, answer=answer: answer)
        return path

    def drop(self, *paths):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        for kind in (QDragEnterEvent, QDropEvent):
            event = kind(QPoint(600, 400), Qt.CopyAction, data, Qt.LeftButton, Qt.NoModifier)
            QApplication.sendEvent(self.window, event)
        self.pause(1)

    def open(self, path):
        self.will_pick(path)
        self.click(self.window.menus.open)
        self.until(self.decoded, errors=True)

    def decoded(self):
        return not self.window.live.link and self.window.playback.settled and self.board.settled

    def complaints(self):
        """Not those of falling behind, which depend on what else the machine is doing."""
        texts = (banner.text for banner in self.window.findChildren(Banner))
        return " ".join(text for text in texts if text and "fell behind" not in text)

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
        self._watch.stop()
        self.window.close_unasked()
        self.window.deleteLater()
        assert not self._unexpected


def _words(dialog):
    return " ".join(label.text() for label in dialog.findChildren(QLabel))
