"""One dark look, in colours that the colour-blind can tell apart."""

from typing import Any

import pyqtgraph as pg
from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QFont, QIcon, QPainter, QPalette, QPixmap, QPolygonF
from PyQt5.QtWidgets import QApplication, QProxyStyle, QStyle

# From Okabe and Ito's palette. Nothing relies on colour alone: each state has a word or a shape.
BLUE = "#56b4e9"
ORANGE = "#e69f00"
GREEN = "#009e73"
RED = "#d55e00"
YELLOW = "#f0e442"
COLOUR_MAP = "viridis"

PLOT = "#0f1419"
PANEL = "#1a2129"
RAISED = "#27313c"
EDGE = "#3a4654"
MUTED = "#9aa8b7"
TEXT = "#e6ecf2"
DISABLED = "#66727f"
SELECTED = "#1f5a80"
ERROR = "#4a2508"

FONT_PX = 12  # In pixels, so that the layout that fits a 768-line screen fits it everywhere.
FIGURE_PX = 15

_STYLE = f"""
QMainWindow::separator {{ background: {PANEL}; width: 4px; height: 4px; }}
QMainWindow::separator:hover {{ background: {BLUE}; }}
QDockWidget::title {{ background: {RAISED}; padding: 3px 8px; }}
QToolBar {{ border: none; spacing: 4px; padding: 2px 4px; }}
QToolBar > QToolButton {{
    background: {RAISED}; border: 1px solid {EDGE}; border-radius: 4px; padding: 8px 5px;
}}
QToolBar > QToolButton:hover {{ border-color: {BLUE}; }}
QToolBar > QToolButton:checked {{ border-color: {RED}; }}
QToolTip {{ color: {TEXT}; background: {RAISED}; border: 1px solid {EDGE}; padding: 4px; }}
QTabBar::tab {{ background: {PANEL}; color: {MUTED}; padding: 4px 9px;
    border-bottom: 2px solid {EDGE}; }}
QTabBar::tab:selected {{ color: {TEXT}; border-bottom-color: {BLUE}; }}
QTabBar::tab:disabled:!selected {{ color: {DISABLED}; }}
QCheckBox::indicator {{ width: 12px; height: 12px; }}
QCheckBox::indicator:unchecked {{ width: 10px; height: 10px; border: 1px solid {DISABLED}; }}
QTabWidget::pane {{ border: none; }}
QHeaderView::section {{ background: {PANEL}; color: {MUTED}; border: none; padding: 2px 0; }}
QLabel[role="muted"] {{ color: {MUTED}; }}
QLabel[role="warning"] {{ color: {ORANGE}; }}
QLabel[role="heading"] {{ color: {BLUE}; font-weight: bold; padding-top: 6px; }}
QLabel[role="figure"] {{ font-size: {FIGURE_PX}px; font-weight: bold; }}
QLabel[role="caption"] {{ color: {MUTED}; font-size: 10px; }}
QFrame#verdict {{ background: {PLOT}; border-radius: 4px; }}
"""


class _Style(QProxyStyle):
    def standardIcon(self, standardIcon: QStyle.StandardPixmap, *rest: Any) -> QIcon:
        """Fusion's dock buttons are drawn for a light ground."""
        if standardIcon == QStyle.StandardPixmap.SP_TitleBarCloseButton:
            return icon("cross", MUTED, margin=14)
        if standardIcon == QStyle.StandardPixmap.SP_TitleBarNormalButton:
            return icon("corner", MUTED, margin=14)
        return super().standardIcon(standardIcon, *rest)


def apply(application: QApplication) -> None:
    application.setStyle(_Style("Fusion"))
    application.setFont(font())
    application.setPalette(_palette())
    application.setStyleSheet(_STYLE)
    application.setWindowIcon(icon("wave", BLUE))
    pg.setConfigOptions(background=PLOT, foreground=MUTED, imageAxisOrder="row-major")


def font(size_px: int = FONT_PX) -> QFont:
    sized = QApplication.font()
    sized.setPixelSize(size_px)
    return sized


def tint(colour: str, alpha: int) -> QColor:
    tinted = QColor(colour)
    tinted.setAlpha(alpha)
    return tinted


def icon(shape: str, colour: str, margin: int = 0) -> QIcon:
    """Drawn here, so that the look does not depend on the desktop's icon theme."""
    outlines = {
        "play": [(14, 8), (56, 32), (14, 56)],
        "stop": [(12, 12), (52, 12), (52, 52), (12, 52)],
        "folder": [(6, 12), (26, 12), (32, 20), (58, 20), (58, 52), (6, 52)],
        "wave": [(4, 60), (4, 4), (14, 26), (26, 38), (42, 45), (60, 48), (60, 60)],
        "corner": [(18, 8), (56, 8), (56, 46), (47, 46), (47, 23), (14, 56), (8, 50), (41, 17),
                   (18, 17)],
        "cross": [(14, 8), (32, 26), (50, 8), (56, 14), (38, 32), (56, 50), (50, 56), (32, 38),
                  (14, 56), (8, 50), (26, 32), (8, 14)],
    }  # fmt: skip
    picture = QPixmap(64, 64)
    picture.fill(Qt.GlobalColor.transparent)
    painter = QPainter(picture)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setWindow(-margin, -margin, 64 + 2 * margin, 64 + 2 * margin)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(colour))
    if shape == "dot":
        painter.drawEllipse(QRectF(10, 10, 44, 44))
    else:
        painter.drawPolygon(QPolygonF([QPointF(x, y) for x, y in outlines[shape]]))
    painter.end()
    return QIcon(picture)


def _palette() -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(RAISED), QColor(PANEL))
    for part, colour in {
        role.Base: PLOT,
        role.AlternateBase: PANEL,
        role.Highlight: SELECTED,
        role.HighlightedText: TEXT,
        role.PlaceholderText: MUTED,
    }.items():
        palette.setColor(part, QColor(colour))
    for part in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(part, QColor(TEXT))
        palette.setColor(QPalette.ColorGroup.Disabled, part, QColor(DISABLED))
    return palette
