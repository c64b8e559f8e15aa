"""Errors, shown in the window without stopping it."""

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QFrame, QHBoxLayout, QSizePolicy

from gui.widgets import button, label
from recordings.names import printable

MAX_CHARACTERS = 600  # Four lines on a small screen.


class Banner(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("banner")
        self._text = label(wrap=True)
        self._text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.dismiss = button("Dismiss", "Hide this message (Esc).")
        self.dismiss.clicked.connect(self.hide)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(8, 3, 4, 3)
        layout.addWidget(label("⚠", "figure"))
        layout.addWidget(self._text, 1)
        layout.addWidget(self.dismiss)
        self.hide()

    @property
    def text(self) -> str:
        return "" if self.isHidden() else self._text.text()

    def complain(self, text: str) -> None:
        if len(text) > MAX_CHARACTERS:  # The cause comes first and the mend last.
            text = f"{text[: MAX_CHARACTERS // 2]} … {text[-MAX_CHARACTERS // 2 :]}"
        self._text.setText(printable(text))
        self.show()
