"""Where the results of decoding go. No file is touched until there is something to put in it."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from types import TracebackType
from typing import Self

from modem.errors import ModemError
from modem.framing.messages import Message
from modem.metrics.breakdown import Breakdown
from modem.metrics.rows import FrameRow
from modem.receiver.reports import FrameReport
from recordings.decoding.outcome import Outcome
from recordings.decoding.payloads import PayloadFile, is_all_lost
from recordings.decoding.replacing import check_export, check_payload
from recordings.exports.archives import FrameArchive, frame_archive
from recordings.exports.records import FrameTable, frame_table
from recordings.exports.sweeps import plot_sweep, write_sweep_csv
from recordings.formats.sigmf import companion
from recordings.names import printable, save_message
from recordings.reader import recording_name
from recordings.saved_channel import ChannelCollector, check_channel_path
from recordings.sidecar import find_sidecar
from recordings.writing.atomic import (
    PathLike,
    check_folder,
    check_outputs,
    is_shared_file,
    is_standard_stream,
    write_errors,
)

EXPORT_SUFFIXES = (".csv", ".npz", ".mat")
PLOT_SUFFIXES = (".png", ".pdf", ".svg")


@dataclass(frozen=True)
class Outputs:
    """The files that were asked for."""

    output: PathLike | None = None  # All the messages, end to end.
    folder: PathLike | None = None  # A file for each message.
    exports: Sequence[PathLike] = ()  # Each frame's figures.
    plot: PathLike | None = None
    sweep_table: PathLike | None = None  # The totals for each setting.
    sweep_plot: PathLike | None = None
    channel: PathLike | None = None  # The time-varying response, for replay.
    overwrite: bool = False  # Whether they may take the place of recordings.

    @property
    def paths(self) -> list[PathLike]:
        named = (self.output, self.folder, *self.exports, self.plot)
        last = (self.sweep_table, self.sweep_plot, self.channel)
        return [path for path in (*named, *last) if path is not None]

    def check(self, recordings: Sequence[PathLike], *inputs: PathLike | None) -> None:
        """Raise now, not after an hour's decoding, for a place that cannot or must not be used."""
        for path in self.exports:
            _check_suffix(path, "an export", EXPORT_SUFFIXES)
        for picture in filter(None, (self.plot, self.sweep_plot)):
            _check_suffix(picture, "a picture", PLOT_SUFFIXES)
        if self.channel is not None:
            check_channel_path(self.channel)
        if self.folder is not None:
            check_folder(self.folder)
        files = [path for path in recordings if is_shared_file(path)]
        beside = [*map(find_sidecar, files), *(companion(Path(path)) for path in files)]
        targets = [path for path in self.paths if path is not self.folder]
        check_outputs(targets, [*recordings, *beside, *inputs])
        for path in targets:
            if path is not self.output and not self.overwrite:
                check_export(path)


class Destinations:
    """The files appear when its `with` block ends well. One that fails costs no other."""

    def __init__(self, outputs: Outputs, is_raw: bool = False) -> None:
        """`is_raw` says that the recordings have no header, so an output may be one unseen."""
        self._outputs, self._is_raw = outputs, is_raw
        self.output, self.folder = outputs.output, outputs.folder
        self.failures: list[str] = []  # Why each output that failed did so.
        self.warnings: list[str] = []
        self._open = {os.fspath(path): ExitStack() for path in outputs.paths}
        self._payloads = None
        if self.output is not None:
            self._payloads = PayloadFile(self.output, self._open[os.fspath(self.output)])
        self._tables: dict[PathLike, FrameTable | FrameArchive] = {}
        self._saved: Counter[str] = Counter()
        self._by_setting = Breakdown()
        self._channel = None if outputs.channel is None else ChannelCollector()
        self._page = None
        if outputs.plot is not None:
            from recordings.exports.picture import Page  # Matplotlib takes half a second to import.

            self._page = Page()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        try:
            if error is None:
                self._finish()
        finally:
            for closing in self._open.values():
                _abandon(closing)

    @property
    def output_bytes(self) -> int | None:
        """None if the output was not written."""
        is_written = self._payloads and self._payloads.is_written and self._works(self.output)
        return self._payloads.size if self._payloads and is_written else None

    @property
    def unwritten(self) -> list[PathLike]:
        """The files asked for, for which nothing came."""
        outputs = self._outputs
        paths = [self.output] if self.output_bytes is None else []
        paths += [] if self._tables else outputs.exports
        paths += [] if self._by_setting.known_lines else [outputs.sweep_table, outputs.sweep_plot]
        return [path for path in paths if path is not None and self._works(path)]

    @property
    def have_all_failed(self) -> bool:
        return bool(self.failures) and not self._open

    def add_frame(self, recording: PathLike, report: FrameReport) -> None:
        if self._page:
            self._page.add(report)
        if self._channel and self._works(self._outputs.channel):
            with self._writing(self._outputs.channel):
                self._channel.add(report)

    def add_row(self, recording: PathLike, row: FrameRow) -> None:
        self._by_setting.add(row)
        if self._page:
            self._page.add_row(row)
        for path in filter(self._works, self._outputs.exports):
            with self._writing(path) as closing:
                if path not in self._tables:
                    is_csv = Path(path).suffix.lower() == ".csv"
                    self._tables[path] = (
                        closing.enter_context(frame_table(path))
                        if is_csv
                        else closing.enter_context(frame_archive(path))
                    )
                self._tables[path].add_row(row, printable(recording_name(recording)))

    def add_message(self, recording: PathLike, message: Message) -> tuple[PathLike | None, int]:
        """The file that it went to, if any, and the place in it of its first byte."""
        if self._payloads and self.output is not None and self._works(self.output):
            with self._writing(self.output):
                is_first = not self._payloads.is_written and not is_all_lost(message)
                if is_first and not self._outputs.overwrite:
                    check_payload(self.output, message.data, self._is_raw)
                return self.output, self._payloads.add(message)
        if self.folder is not None and self._works(self.folder) and not is_all_lost(message):
            stem = "stdin" if is_standard_stream(recording) else Path(recording).stem
            self._saved[stem] += 1
            with self._writing(self.folder):
                return save_message(message, self.folder, stem, self._saved[stem]), 0
        return None, 0

    def add_outcome(self, outcome: Outcome) -> None:
        if self._page and (plot := self._outputs.plot) is not None and self._works(plot):
            with self._writing(plot):
                self._page.save(plot, outcome)

    def _finish(self) -> None:
        outputs = self._outputs
        for path in filter(self._works, outputs.paths):
            with self._writing(path) as closing:
                closing.close()
                if path is outputs.channel and self._channel:
                    self.warnings += self._channel.save(path)
                elif path is outputs.sweep_table and self._by_setting.known_lines:
                    write_sweep_csv(path, self._by_setting)
                elif path is outputs.sweep_plot and self._by_setting.known_lines:
                    plot_sweep(path, self._by_setting)

    def _works(self, path: PathLike | None) -> bool:
        return path is not None and os.fspath(path) in self._open

    @contextmanager
    def _writing(self, path: PathLike | None) -> Iterator[ExitStack]:
        """A failure within drops that output, and leaves any old file of its name as it was."""
        assert path is not None
        try:
            with write_errors("standard output" if is_standard_stream(path) else path):
                yield self._open[os.fspath(path)]
        except Exception as error:
            ours = f"Cannot write {path}, for a fault in hfmc. Please report it: {error!r}"
            self.failures.append(str(error) if isinstance(error, ModemError) else ours)
            _abandon(self._open.pop(os.fspath(path)))


def _abandon(closing: ExitStack) -> None:
    """An output's draft is removed when its block ends with an error."""
    with suppress(Exception), closing:
        raise ModemError("The output was abandoned.")


def _check_suffix(path: PathLike, what: str, suffixes: tuple[str, ...]) -> None:
    if Path(path).suffix.lower() not in suffixes:
        raise ModemError(
            f"Cannot write {what} to {os.fspath(path)!r}. End the name in one of "
            f"{', '.join(suffixes)}."
        )
