"""One sentence on how the link is doing, why, and what to do about it."""

from PyQt5.QtWidgets import QFrame, QHBoxLayout, QSizePolicy

from gui import theme
from gui.models.readings import Advice
from gui.widgets import ElidedLabel

SIGNS = {
    "plain": ("●", theme.MUTED),
    "good": ("✔", theme.GREEN),
    "risky": ("▲", theme.ORANGE),
    "bad": ("✖", theme.RED),
}


class Verdict(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("verdict")
        self._sign, self._line = ElidedLabel(), ElidedLabel()
        self._sign.setFixedWidth(14)
        self._sign.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 4, 6, 4)
        layout.addWidget(self._sign)
        layout.addWidget(self._line, 1)
        self.advice = Advice("")

    def say(self, advice: Advice) -> None:
        self.advice, (sign, colour) = advice, SIGNS[advice.tone]
        self._sign.setText(sign)
        self._sign.ink(colour)
        self._line.say(advice.text)
