"""The texts and files that arrived."""

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QGridLayout, QPlainTextEdit, QWidget

from gui.files import Files
from gui.models.messages import MessageStore
from gui.models.wording import counted
from gui.widgets import button, choice, explain
from modem.framing.messages import Message


class MessagePanel(QWidget):
    title = "Messages"

    def __init__(self, files: Files) -> None:
        super().__init__()
        self._files = files
        self.inbox = MessageStore()
        self.list = choice()
        self.list.setPlaceholderText("None yet")
        self.list.setMaxVisibleItems(20)
        explain(self.list, "Every text and file that has arrived since the window opened.")
        self.list.currentIndexChanged.connect(self._show)
        self.save = button("Save…", "Write this message's bytes to a file.")
        self.save.clicked.connect(self._save)
        self.save_all = button("Save all…", "Write every message not yet saved to a folder.")
        self.save_all.clicked.connect(self.save_unsaved)
        self.text = QPlainTextEdit()
        self.text.setReadOnly(True)
        self.text.setFrameShape(QPlainTextEdit.Shape.NoFrame)
        self.text.setPlaceholderText("Texts and files appear here as they arrive.")
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.text.setMinimumHeight(40)
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 2, 0, 0)
        layout.setSpacing(3)
        layout.addWidget(self.list, 0, 0, 1, 2)
        layout.addWidget(self.text, 1, 0, 1, 2)
        layout.addWidget(self.save, 2, 0)
        layout.addWidget(self.save_all, 2, 1)
        self.setMinimumWidth(190)
        self._show()

    def add(self, message: Message) -> None:
        on_newest = self.list.currentIndex() == self.list.count() - 1
        self.list.addItem(self.inbox.add(message))
        if on_newest:
            self.list.setCurrentIndex(self.list.count() - 1)
        self._enable()

    def save_unsaved(self) -> None:
        if folder := self._files.to_fill(self, "Save the messages in"):
            try:
                count = len(self.inbox.save_unsaved(folder))
            finally:
                self._enable()
            self._files.announce(counted(count, "message"), folder)

    def _show(self) -> None:
        number = self.list.currentIndex()
        self.text.setPlainText(self.inbox.preview(number) if number >= 0 else "")
        self._enable()

    def _enable(self) -> None:
        self.list.setEnabled(len(self.inbox) > 0)
        self.save.setEnabled(len(self.inbox) > 0)
        self.save_all.setEnabled(bool(self.inbox.unsaved))

    def _save(self) -> None:
        number = self.list.currentIndex()
        name = self.inbox.file_name(number)
        if path := self._files.to_save(self, "Save the message", name, "Any file (*)"):
            self.inbox.save(number, path)
            self._enable()
            self._files.announce(f"message {number + 1}", path)
