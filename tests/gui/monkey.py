"""Presses whatever the window offers, in a seeded random order."""

import random

from PyQt5 import QtWidgets as qt
from PyQt5.QtCore import QPoint, Qt
from PyQt5.QtTest import QTest

from gui.views.base import View

TEXTS = ("", "1", "1,2", "0", "x", "<b>é水</b>", "=1+1", "-3", "{0}")
SAVED_NAMES = ("", "a", "b.csv", "c.png", "d.svg", "e.mat", "f.wav", "no/such/folder")


class Monkey:
    def __init__(self, user, seed, folder, files, shunned=()):
        """`files` are what it may open or drop. It leaves the `shunned` controls alone."""
        self._user, self._window, self._random = user, user.window, random.Random(seed)
        self._folder, self._files, self._shunned = folder, files, list(shunned)
        self.log = []
        user.answer = self._answer

    def act(self):
        pick = self._random.choice
        self._user.will_pick(pick(self._files), saved_as=self._saved_path())
        kinds = {
            self._press_a_control: 12,
            self._trigger_a_command: 6,
            self._press_the_toolbar: 2,
            self._poke_a_view: 1,
            self._pick_a_frame: 2,
            self._drop_a_file: 0.3,
            self._resize: 0.3,
            self._wait_for_a_frame: 0.5,
        }
        (kind,) = self._random.choices(list(kinds), list(kinds.values()))
        self.log.append(kind.__name__)
        kind()
        self._user.pause(pick((0, 0, 5, 40)))

    def _saved_path(self):
        name = self._random.choice(SAVED_NAMES)
        return name and self._folder / name

    def _answer(self, dialog):
        buttons = [b for b in dialog.findChildren(qt.QPushButton) if b.isVisible()]
        for control in self._controls(dialog, qt.QComboBox, qt.QDoubleSpinBox):
            self._work(control)
        return self._random.choice([b for b in buttons if "Quit" not in b.text()])

    def _controls(self, within, *kinds):
        found = within.findChildren(kinds)
        return [c for c in found if c.isVisible() and c.isEnabled() and c not in self._shunned]

    def _press_a_control(self):
        if not self._user.controls.isVisible():  # Closed from the View menu.
            self._window.menus.reset_layout.trigger()
        kinds = qt.QPushButton, qt.QCheckBox, qt.QComboBox, qt.QDoubleSpinBox, qt.QSlider
        self._work(
            self._random.choice(self._controls(self._window, *kinds, qt.QLineEdit, qt.QTabBar))
        )

    def _work(self, control):
        pick = self._random.choice
        self.log.append(f"{type(control).__name__} {control.toolTip()[:50]}")
        if isinstance(control, qt.QAbstractButton):
            self._user.click(control)
        elif isinstance(control, qt.QTabBar):
            place = control.tabRect(self._random.randrange(max(control.count(), 1))).center()
            QTest.mouseClick(control, Qt.LeftButton, pos=place)
        elif isinstance(control, qt.QLineEdit):
            control.setText(pick(TEXTS))
            QTest.keyClick(control, Qt.Key_Return)
        elif isinstance(control, qt.QDoubleSpinBox) and self._random.random() < 0.3:
            control.setValue(pick((control.minimum(), control.maximum())))
        else:
            keys = Qt.Key_Up, Qt.Key_Down, Qt.Key_PageUp, Qt.Key_PageDown, Qt.Key_Home
            QTest.keyClick(control, pick(keys))

    def _trigger_a_command(self):
        actions = [
            action
            for action in self._window.findChildren(qt.QAction)
            if action.isEnabled() and action.associatedWidgets() and not action.menu()
            if action.text() not in ("", "&Quit")
        ]
        action = self._random.choice([each for each in actions if each not in self._shunned])
        self.log.append(action.text())
        action.trigger()

    def _press_the_toolbar(self):
        menus = self._window.menus
        if (action := self._random.choice([menus.start, menus.start, menus.record])).isEnabled():
            self._user.click(action)

    def _poke_a_view(self):
        if views := self._controls(self._window, View):
            view = self._random.choice(views)
            view.plot.getViewBox().scaleBy((0.5, 2))
            QTest.mouseDClick(view.canvas.viewport(), Qt.LeftButton, pos=QPoint(90, 50))

    def _pick_a_frame(self):
        if count := len(self._user.board.store):
            self._user.click_frame(self._random.randrange(count))

    def _drop_a_file(self):
        self._user.drop(*self._random.sample(self._files, self._random.choice((1, 1, 2))))

    def _resize(self):
        self._window.resize(self._random.randrange(600, 1700), self._random.randrange(400, 950))

    def _wait_for_a_frame(self):
        board, count = self._user.board, len(self._user.board.store)
        for _ in range(40):
            if len(board.store) != count or not (
                self._window.live.link or self._window.playback.running
            ):
                break
            self._user.pause(100)
