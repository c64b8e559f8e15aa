"""Joins the messages that arrive into one output."""

from contextlib import ExitStack
from typing import BinaryIO

from modem.framing.messages import Message
from recordings.names import message_text, printable
from recordings.writing.atomic import PathLike, atomic_output


def is_all_lost(message: Message) -> bool:
    return not message.ok and sum(map(len, message.gaps)) == len(message.data)


class PayloadFile:
    """Messages end to end, each at its full length.

    The file is opened only for the first that holds something, so a decode that fails leaves an
    existing one alone. It is put in place when `closing` ends well.
    """

    def __init__(self, path: PathLike, closing: ExitStack) -> None:
        self._path, self._closing = path, closing
        self._file: BinaryIO | None = None
        self._unwritten: list[int] = []  # The lengths of lost messages ahead of the first.
        self.size = 0

    @property
    def is_written(self) -> bool:
        return self._file is not None

    def add(self, message: Message) -> int:
        """Gives the place of the message's first byte."""
        offset = self.size
        self.size += len(message.data)
        if self._file is None and is_all_lost(message):
            self._unwritten.append(len(message.data))
            return offset
        if self._file is None:
            self._file = self._closing.enter_context(atomic_output(self._path))
            self._file.writelines(map(bytes, self._unwritten))
        if self._file.isatty():  # Raw bytes could drive the terminal.
            self._file.write(f"{printable(message_text(message), lines=True)}\n".encode())
        else:
            self._file.write(message.data)
        self._file.flush()
        return offset
