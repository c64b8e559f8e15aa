"""Where the results of decoding go. No file is touched until there is something to put in it."""

import os
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from modem.errors import ModemError
from modem.framing.messages import Message
from modem.receiver.reports import FrameReport
from recordings.decoding.offline import Outcome
from recordings.decoding.payloads import PayloadFile, is_all_lost
from recordings.exports.archives import FrameArchive, frame_archive
from recordings.exports.records import FrameTable, frame_table
from recordings.names import printable, save_message
from recordings.reader import recording_name
from recordings.sidecar import is_sidecar, sidecar_path
from recordings.writing.atomic import (
    PathLike,
    check_folder,
    check_outputs,
    is_shared_file,
    is_standard_stream,
)

EXPORT_SUFFIXES = (".csv", ".npz", ".mat")
PLOT_SUFFIXES = (".png", ".pdf", ".svg")


class Destinations:
    """The output and the exports appear when `closing` ends well."""

    def __init__(
        self,
        closing: ExitStack,
        output: PathLike | None = None,
        folder: PathLike | None = None,
        exports: Sequence[PathLike] = (),
        plot: PathLike | None = None,
    ) -> None:
        self.output, self.folder, self.exports, self.plot = output, folder, exports, plot
        self._closing = closing
        self._payloads = None if output is None else PayloadFile(output, closing)
        self._tables: list[FrameTable | FrameArchive] = []
        self._saved: Counter[str] = Counter()
        self._page = None
        if plot is not None:
            from recordings.exports.picture import Page  # Matplotlib takes half a second to import.

            self._page = Page()

    def check(self, recordings: Sequence[PathLike], *inputs: PathLike | None) -> None:
        """Raise now, not after an hour's decoding, for a place that cannot or must not be used."""
        for path in self.exports:
            _check_suffix(path, "an export", EXPORT_SUFFIXES)
        if self.plot is not None:
            _check_suffix(self.plot, "a picture", PLOT_SUFFIXES)
        if self.folder is not None:
            check_folder(self.folder)
        sidecars = [sidecar_path(path) for path in recordings if is_shared_file(path)]
        sources = [*recordings, *filter(is_sidecar, sidecars), *inputs]
        check_outputs([self.output, *self.exports, self.plot], sources)

    @property
    def output_bytes(self) -> int | None:
        """None if the output was not written."""
        return self._payloads.size if self._payloads and self._payloads.is_written else None

    @property
    def unwritten(self) -> list[PathLike]:
        """The files asked for, for which nothing came."""
        output = [] if self.output is None or self.output_bytes is not None else [self.output]
        return [*output, *([] if self._tables else self.exports)]

    def add_frame(self, recording: PathLike, report: FrameReport) -> None:
        self._tables = self._tables or [self._open_table(path) for path in self.exports]
        for table in self._tables:
            table.add(report, printable(recording_name(recording)))
        if self._page:
            self._page.add(report)

    def add_message(self, recording: PathLike, message: Message) -> tuple[PathLike | None, int]:
        """The file that it went to, if any, and the place in it of its first byte."""
        if self._payloads:
            return self.output, self._payloads.add(message)
        if self.folder is None or is_all_lost(message):
            return None, 0
        stem = "stdin" if is_standard_stream(recording) else Path(recording).stem
        self._saved[stem] += 1
        return save_message(message, self.folder, stem, self._saved[stem]), 0

    def add_outcome(self, outcome: Outcome) -> None:
        if self._page and self.plot is not None:
            self._page.save(self.plot, outcome)

    def _open_table(self, path: PathLike) -> FrameTable | FrameArchive:
        if Path(path).suffix.lower() == ".csv":
            return self._closing.enter_context(frame_table(path))
        return self._closing.enter_context(frame_archive(path))


def _check_suffix(path: PathLike, what: str, suffixes: tuple[str, ...]) -> None:
    if Path(path).suffix.lower() not in suffixes:
        raise ModemError(
            f"Cannot write {what} to {os.fspath(path)!r}. End the name in one of "
            f"{', '.join(suffixes)}."
        )
