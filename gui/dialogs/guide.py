"""One page on how to read each view."""

import html
from collections.abc import Iterable
from importlib.metadata import version

from PyQt5.QtWidgets import QDialog, QTextBrowser, QVBoxLayout, QWidget

from gui import theme
from gui.views.base import View

OPENING = (
    "The modem sends frames of about two seconds. Each holds hundreds of subcarriers, which are "
    "falling sweeps side by side. The water adds noise, echoes and Doppler shift, and the receiver "
    "measures and undoes them. The second row of the window says how much margin is left, "
    "and what is taking it. To see a link fail, lower the simulator's SNR, or choose the tank and "
    "tow the projector. Then choose the moving profile, which is made for that."
)


class Guide(QDialog):
    def __init__(self, parent: QWidget, views: Iterable[View]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Reading the views")
        parts = [(f"hfmc {version('hfmc-modem')}", OPENING), *((v.title, v.about) for v in views)]
        page = QTextBrowser()
        page.setHtml(
            "".join(
                f'<p><b style="color: {theme.BLUE}">{html.escape(title)}</b><br>'
                f"{html.escape(text)}</p>"
                for title, text in parts
            )
        )
        QVBoxLayout(self).addWidget(page)
        self.resize(760, 600)

    def present(self) -> None:
        self.show()
        self.raise_()
