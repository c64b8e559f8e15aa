"""Asks before anything is lost, or the rig is put at risk."""

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QMessageBox, QWidget

from gui.models.wording import for_window


def ask(parent: QWidget, question: str, *answers: str) -> str | None:
    """The answer that was picked, or None for Cancel, which is what Enter and Esc give."""
    box = QMessageBox(QMessageBox.Icon.Warning, "hfmc", "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(for_window(question))
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.AcceptRole) for answer in answers]
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
    try:
        box.exec()
        picked = box.clickedButton()
        return next((a for a, b in zip(answers, buttons, strict=True) if b is picked), None)
    finally:
        box.deleteLater()
