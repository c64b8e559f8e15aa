"""Lets a command finish its files when nobody reads what it prints any more, as after `| head`."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO


class ForgivingStream(io.RawIOBase):
    """Passes bytes on until that first fails, and then drops them."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.error: OSError | None = None

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._stream.isatty()

    def fileno(self) -> int:
        return self._stream.fileno()

    def write(self, data: Any) -> int:
        if self.error is None:
            try:
                self._stream.buffer.write(data)
                self._stream.flush()
            except OSError as error:
                self.error = error
                # Python flushes once more as it exits, and would complain of what is left.
                with suppress(OSError), open(os.devnull, "wb") as sink:  # noqa: PTH123
                    os.dup2(sink.fileno(), self.fileno())
        return len(data)

    def as_text(self) -> TextIO:
        if not isinstance(self._stream, io.TextIOWrapper) or self._stream.isatty():
            return self._stream
        self._stream.flush()
        encoding, errors = self._stream.encoding, self._stream.errors
        return io.TextIOWrapper(io.BufferedWriter(self), encoding, errors, line_buffering=True)


@contextmanager
def forgiving_streams() -> Iterator[ForgivingStream]:
    """Gives standard output, whose `error` tells afterwards whether all of it was written."""
    out, err = ForgivingStream(sys.stdout), ForgivingStream(sys.stderr)
    with redirect_stdout(out.as_text()), redirect_stderr(err.as_text()):
        yield out
