"""The messages that arrived, kept on disk, since each may hold megabytes."""

import os
import pickle
import tempfile
from array import array
from itertools import count
from pathlib import Path

from modem.framing.messages import Message
from recordings.names import describe_gaps, printable
from recordings.writing.atomic import write_bytes

PREVIEW_BYTES = 8_000  # Laying out more would stall the window.


class MessageStore:
    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (open until `close`)
        self._offsets = array("q")
        self.unsaved: set[int] = set()

    def __len__(self) -> int:
        return len(self._offsets)

    def add(self, message: Message) -> str:
        """Keep a message, and give its line for a list."""
        offset = self._file.seek(0, os.SEEK_END)
        pickle.dump(message, self._file)
        self.unsaved.add(len(self))
        self._offsets.append(offset)
        kind, state = "Text" if message.is_text else "File", "" if message.ok else ", damaged"
        return f"{len(self)}. {kind}, {len(message.data):,} bytes, at {message.time_s:.0f} s{state}"

    def message(self, number: int) -> Message:
        self._file.seek(self._offsets[number])
        return pickle.load(self._file)

    def preview(self, number: int) -> str:
        message = self.message(number)
        start = message.data[:PREVIEW_BYTES]
        text = start.decode(errors="replace").replace("\r\n", "\n")
        notes = [] if message.ok else [f"[Lost: {describe_gaps(message)}]"]
        if not message.ok:
            text = text.replace("\0", "·")
        # The last character may have been cut in two.
        if not message.is_text and ("\ufffd" in text[:-1] or "\0" in text):
            return "\n".join([*notes, "[Not text. Save it to open it elsewhere.]"])
        more = ["[Save it to read the rest.]"] if len(start) < len(message.data) else []
        return "\n".join([*notes, printable(text, lines=True), *more])

    def file_name(self, number: int) -> str:
        message = self.message(number)
        damage, suffix = "" if message.ok else ".partial", "txt" if message.is_text else "bin"
        return f"message-{number + 1:03}{damage}.{suffix}"

    def save(self, number: int, path: Path) -> None:
        write_bytes(path, self.message(number).data)
        self.unsaved.discard(number)

    def save_unsaved(self, folder: Path) -> list[Path]:
        """Under names that no file there has yet."""
        paths = []
        for number in sorted(self.unsaved):
            name = self.file_name(number)
            names = (name.replace(".", f"-{n}.", 1) if n > 1 else name for n in count(1))
            paths.append(next(folder / each for each in names if not (folder / each).exists()))
            self.save(number, paths[-1])
        return paths

    def close(self) -> None:
        self._file.close()
