"""Errors and notices, shown in the window without stopping it."""

import time

from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtWidgets import QFrame, QHBoxLayout, QSizePolicy

from gui import theme
from gui.models.wording import for_window
from gui.widgets import button, explain, label

MAX_CHARACTERS = 600  # Four lines on a small screen. The tooltip has the whole.
NOTICE_MS = 20_000  # An error stays until it is dismissed.
UNREAD_S = 1.0


class Banner(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("banner")
        self._sign, self._text = label(role="figure"), label(wrap=True)
        self._text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.dismiss = button("Dismiss", "Hide this message (Esc).")
        self.dismiss.clicked.connect(self.hide)
        self._is_error, self._error_time = False, 0.0
        self._expiry = QTimer(self)
        self._expiry.setSingleShot(True)
        self._expiry.timeout.connect(self.hide)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(8, 2, 4, 2)
        layout.addWidget(self._sign)
        layout.addWidget(self._text, 1)
        layout.addWidget(self.dismiss)
        self.hide()

    @property
    def text(self) -> str:
        """The error that is shown, if any."""
        return self._text.text() if self._is_error and not self.isHidden() else ""

    @property
    def notice(self) -> str:
        return "" if self._is_error or self.isHidden() else self._text.text()

    def complain(self, text: str) -> None:
        self._expiry.stop()
        self._error_time = time.monotonic()
        self._show(text, is_error=True)

    def tell(self, text: str) -> None:
        """News never hides an error that has only just come."""
        if self.text and time.monotonic() < self._error_time + UNREAD_S:
            self._show(f"{self.text} {text}", is_error=True)
            return
        self._expiry.start(NOTICE_MS)
        self._show(text, is_error=False)

    def _show(self, text: str, is_error: bool) -> None:
        text = " ".join(for_window(text).splitlines())
        explain(self._text, text[: 5 * MAX_CHARACTERS])
        if len(text) > MAX_CHARACTERS:  # The cause comes first and the mend last.
            text = f"{text[: MAX_CHARACTERS // 2]} … {text[-MAX_CHARACTERS // 2 :]}"
        self._is_error = is_error
        ground, edge = (theme.ERROR, theme.RED) if is_error else (theme.RAISED, theme.BLUE)
        self.setStyleSheet(
            f"#banner {{ background: {ground}; border: 1px solid {edge}; border-radius: 4px; }}"
        )
        self._sign.setText("⚠" if is_error else "ℹ")
        self._text.setText(text)
        self.show()
