"""What the tools share: their inputs, their plots, and errors shown in place."""

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QDialog, QHBoxLayout, QProgressBar, QPushButton, QVBoxLayout, QWidget

from gui.panels.banner import Banner
from gui.widgets import ElidedLabel, Form, button, label

SIDE_PX = 290


class Tool(QDialog):
    """It does not block the window, so the link can be watched meanwhile."""

    busy_changed = pyqtSignal()

    def __init__(self, parent: QWidget, title: str, purpose: str = "") -> None:
        """With a `purpose`, the inputs stand beside the plots and under it; or else above them."""
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setWindowFlag(Qt.WindowType.WindowContextHelpButtonHint, False)
        self.banner = Banner()
        self.inputs = QWidget()
        self.form = Form(self.inputs)
        self.side, self.main, body = QVBoxLayout(), QVBoxLayout(), QHBoxLayout()
        if purpose:
            side = QWidget()
            side.setFixedWidth(SIDE_PX)
            side.setLayout(self.side)
            self.side.setContentsMargins(0, 0, 6, 0)
            self.side.addWidget(label(purpose, "muted", wrap=True))
            body.addWidget(side)
        (self.side if purpose else self.main).addWidget(self.inputs)
        body.addLayout(self.main, 1)

        self.progress = QProgressBar()
        self.progress.setRange(0, 1000)
        self.progress.hide()
        close = button("Close", "Close this window (Esc).")
        close.clicked.connect(self.reject)
        self._buttons = QHBoxLayout()
        self._buttons.addWidget(self.progress, 100)
        self.status = ElidedLabel("muted")
        self._buttons.addWidget(self.status, 100)
        self._buttons.addWidget(close)
        layout = QVBoxLayout(self)
        layout.addWidget(self.banner)
        layout.addLayout(body, 1)
        layout.addLayout(self._buttons)

    def add_button(self, text: str, tip: str) -> QPushButton:
        made = button(text, tip)
        self._buttons.insertWidget(self._buttons.count() - 1, made)
        return made

    def show_progress(self, step: str, share: float) -> None:
        self.progress.setFormat(f"{step}  %p%")
        self.progress.setValue(round(1000 * share))
        self.progress.show()

    def present(self) -> None:
        self.show()
        self.raise_()
        self.activateWindow()

    def close_down(self) -> None:
        """End any work in the background, since the window is closing."""
