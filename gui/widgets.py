"""Small widgets, made the same way everywhere."""

import html
from collections.abc import Callable, Iterable

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent, QShowEvent
from PyQt5.QtWidgets import (
    QAction,
    QComboBox,
    QDoubleSpinBox,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QSizePolicy,
    QWidget,
)

SCROLL_BAR_PX = 14  # In the Fusion style.
MAX_PARAGRAPH_PX = 120


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    """Always plain text: Qt would otherwise take a file name or a message for HTML."""
    made = _Paragraph() if wrap else QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setWordWrap(wrap)
    made.setIndent(0)
    made.setProperty("role", role)
    return made


def caption(text: str) -> QLabel:
    """A word between two controls, which leaves them the room."""
    made = label(text, "muted")
    made.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
    return made


def explain(widget: QWidget, text: str) -> None:
    """Give a tooltip that wraps, and shows its text as it is."""
    lines = html.escape(text).replace("\n", "<br>")
    widget.setToolTip(f"<p>{lines}</p>" if text else "")


def action(
    parent: QWidget, text: str, do: Callable[[], object], keys: str = "", tip: str = ""
) -> QAction:
    made = QAction(text, parent)

    def triggered() -> None:  # Qt would pass `do` whether the action is ticked.
        do()

    made.triggered.connect(triggered)
    made.setShortcut(keys)
    if tip:
        made.setToolTip(f"{tip} ({keys})" if keys else tip)
    return made


def button(text: str, tip: str) -> QPushButton:
    made = QPushButton(text)
    made.setAutoDefault(False)
    explain(made, tip)
    return made


def number(
    low: float, high: float, value: float, unit: str = "", step: float = 1, decimals: int = 0
) -> QDoubleSpinBox:
    made = QDoubleSpinBox()
    made.setDecimals(decimals)
    made.setRange(low, high)
    made.setSingleStep(step)
    made.setValue(value)
    made.setSuffix(f" {unit}" if unit else "")
    made.setKeyboardTracking(False)  # Or typing -20 would send at -2 dBFS on the way.
    return made


def choice(items: Iterable[tuple[str, object]] = ()) -> QComboBox:
    """A list of (text, value) that stays narrow however long a device's name is."""
    made = QComboBox()
    made.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    made.setMinimumContentsLength(8)
    for text, value in items:
        made.addItem(text, value)
    return made


def row(*widgets: QWidget) -> QHBoxLayout:
    layout = QHBoxLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(5)
    for widget in widgets:
        layout.addWidget(widget)
    return layout


class Form(QGridLayout):
    """Captions on the left, and a tooltip on every line. A line that is hidden takes no room."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setContentsMargins(0, 3, 0, 0)
        self.setVerticalSpacing(3)
        self.setColumnStretch(1, 1)
        self.setAlignment(Qt.AlignmentFlag.AlignTop)

    def add(self, title: str, tip: str, *fields: QWidget) -> QLabel:
        """Gives the caption."""
        name, line = label(title), self.rowCount()
        for widget in (name, *fields):
            if not widget.toolTip():
                explain(widget, tip)
        self.addWidget(name, line, 0)
        self.addLayout(row(*fields), line, 1)
        return name

    def add_wide(self, *widgets: QWidget) -> None:
        self.addLayout(row(*widgets), self.rowCount(), 0, 1, 2)


class _Paragraph(QLabel):
    """Wrapped text that insists on room for every line. Qt's own lets the last be cut off."""

    def setText(self, text: str | None) -> None:
        super().setText(text)
        self._claim_height()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._claim_height()

    def showEvent(self, event: QShowEvent | None) -> None:
        self._claim_height()

    def _claim_height(self) -> None:
        if self.isVisible() and self.sizePolicy().verticalPolicy() != QSizePolicy.Policy.Ignored:
            flags = int(Qt.TextFlag.TextWordWrap)
            area = self.fontMetrics().boundingRect(0, 0, self.width(), 0, flags, self.text())
            self.setMinimumHeight(min(area.height(), MAX_PARAGRAPH_PX))


class ElidedLabel(QLabel):
    """One line of plain text, cut short with an ellipsis rather than widening the window."""

    def __init__(self, role: str = "", colour: str | None = None) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._colour = colour

    def say(self, text: str) -> None:
        """The tooltip has the whole of it."""
        line = " ".join(text.splitlines())
        if line != self.text():
            self.setText(line)
            explain(self, text)

    def ink(self, colour: str) -> None:
        if colour != self._colour:
            self._colour = colour
            self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        area, painter = self.contentsRect(), QPainter(self)
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, area.width())
        if self._colour:
            painter.setPen(QColor(self._colour))
        painter.drawText(area, Qt.AlignmentFlag.AlignVCenter, text)
