"""Reads a table of samples in blocks, into a binary copy on disk that can be read anywhere.

The rate is known only once the whole column of time has been seen, so decoding cannot start sooner.
"""

import io
import re
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain
from typing import BinaryIO, TextIO

import numpy as np

from modem.arrays import Real
from modem.stored import temporary_file
from modem.text import text_encoding
from recordings.formats.raw import RAW_FORMATS, RawSource
from recordings.formats.source import (
    MAX_CHANNELS,
    FormatError,
    Source,
    rate_from_step,
    settle_rate,
    to_float,
)
from recordings.formats.text.clock import Clock, is_axis
from recordings.formats.text.columns import Columns, find_columns
from recordings.formats.text.titles import Titles

OPENING_CHARS = 2**17  # The titles must end well within this.
BLOCK_CHARS = 2**21
MAX_ROW_CHARS = 2**14  # Enough for the most channels. A longer row is a channel in itself.


def is_text(head: bytes) -> bool:
    text = head[:4096].decode(text_encoding(head), "replace").rstrip("\0\x1a")
    is_mostly_ascii = len(text.encode("ascii", "ignore")) > len(text) / 2
    return is_mostly_ascii and not re.search(r"[\0-\x08\x0e-\x19]", text)


def open_table(file: BinaryIO, head: bytes, closing: ExitStack) -> Source:
    file.seek(0)
    encoding = text_encoding(head)
    if encoding.startswith("utf-8") and "\ufffd" in head.decode(encoding, "replace")[:-1]:
        encoding = "latin-1"  # As Windows writes µs.
    stream = io.TextIOWrapper(file, encoding, "replace")
    try:
        blocks = _blocks(stream)
        rows = next(blocks, "").split("\n")
        if not (columns := find_columns(rows)):
            raise FormatError("is not a sound file: it is text, with no columns of numbers.")
        spool = temporary_file(closing)
        with np.errstate(all="ignore"):
            table = _Table(rows, columns, spool)
            for block in chain(["\n".join(rows[columns.first_row :])], blocks):
                table.add(block)
            return table.finish()
    finally:
        stream.detach()


def _blocks(stream: TextIO) -> Iterator[str]:
    """Whole rows. Samples that all stand in one row are turned into a column."""
    block = stream.read(OPENING_CHARS) + stream.readline(MAX_ROW_CHARS)
    titles, _, last = block.rstrip().rpartition("\n")
    if len(last) < MAX_ROW_CHARS or not re.search(r"\d[,;\s]", last):
        while block:
            yield block
            block = stream.read(BLOCK_CHARS) + stream.readline(MAX_ROW_CHARS)
        return
    separator = next((mark for mark in ";\t," if mark in last), " ")
    if len(titles) > MAX_ROW_CHARS:
        raise _sideways()
    block, titles = block[len(titles) :].lstrip(), f"{titles}\n"
    while block:
        more = stream.read(BLOCK_CHARS)
        whole, _, rest = block.rpartition(separator) if more else (block, "", "")
        if "\n" in whole.strip() or len(rest) > MAX_ROW_CHARS:
            raise _sideways()
        yield titles + whole.replace(separator, "\n") + "\n"
        block, titles = rest + more, ""


def _sideways() -> FormatError:
    return FormatError("has its samples along several rows. Save a column for each channel.")


class _Table:
    def __init__(self, rows: list[str], columns: Columns, spool: BinaryIO) -> None:
        self._columns, self._spool, self._titles = columns, spool, Titles(rows, columns)
        if len(columns.numeric) > 2 * MAX_CHANNELS:
            raise _sideways()
        opening = columns.parse("\n".join(rows[columns.first_row :]))[0].T
        axes = [n for n, values in enumerate(opening) if self._is_time(n, values)]
        self._sounds = [n for n in range(len(opening)) if n not in axes]
        if not self._sounds:
            raise FormatError("has a column of time, but none of samples. Export a channel too.")
        if not axes and len(opening) > 1 and is_axis(-opening[0]):
            raise FormatError("has its rows in falling order of time. Sort them the other way.")
        # Of several axes the clock is one with a unit, or else one that is not a row count.
        self._time = min(
            axes, key=lambda n: (not self._unit_s(n), not (opening[n] % 1).any()), default=None
        )
        is_in_volts = "V" in columns.notation.units
        headings = [
            "" if is_in_volts else " ".join(self._titles.heading(columns.numeric[n]))
            for n in self._sounds
        ]
        self._gains = np.array([1e-3 if re.search(r"\bmv\b", each) else 1 for each in headings])
        self._clock, self._line = Clock(), columns.first_row + 1
        self._faulty = self._first_faulty = 0

    def add(self, text: str) -> None:
        values, faulty = self._columns.parse(text)
        if faulty and not self._faulty:
            self._first_faulty = self._line + faulty[0]
        self._faulty += len(faulty)
        self._line += text.count("\n")
        if self._time is not None:
            values = values[np.isfinite(values[:, self._time])]
        if not len(values):
            return
        sound = to_float(values[:, self._sounds] * self._gains)
        if self._time is not None:
            places = self._clock.add(values[:, self._time])
            if places[-1] >= len(sound):
                present, sound = sound, np.full((places[-1] + 1, len(self._sounds)), np.nan)
                sound[places] = present
        self._spool.write(sound.astype("<f4").tobytes())

    def finish(self) -> Source:
        source = RawSource(self._spool, RAW_FORMATS["f32le"], len(self._sounds))
        rates, clock = self._titles.rates(), self._clock
        unit_s = 0 if self._time is None else self._unit_s(self._time) or 1
        if rate_hz := rate_from_step(clock.step * unit_s):
            rates.insert(0, ("its column of time", rate_hz))
        source.sample_rate_hz = settle_rate(rates, source.warnings)
        if self._faulty:
            source.warnings.append(
                f"{self._faulty:,} row(s) below its titles lack a number that the others have, "
                f"the first at line {self._first_faulty:,}."
            )
        if clock.jumps:
            lost = f" {clock.missing:,} missing row(s) count as lost samples." * bool(clock.missing)
            source.warnings.append(
                f"Its column of time jumps {clock.jumps:,} time(s), first after "
                f"{clock.first_jump:.9g}.{lost}"
            )
        if len(self._sounds) > 1:
            used = ", ".join(str(self._columns.numeric[n] + 1) for n in self._sounds)
            source.notes.append(f"Its channels are columns {used}, in that order.")
        return source

    def _is_time(self, n: int, values: Real) -> bool:
        """A coarse column of time may not move at all in the first rows."""
        heading = self._titles.heading(self._columns.numeric[n])
        is_still = not np.diff(values).any() and any(c.startswith("time") for c in heading)
        return is_axis(values) or is_still

    def _unit_s(self, n: int) -> float | None:
        if "s" in self._columns.notation.units:
            return 1.0
        return self._titles.unit_s(self._columns.numeric[n])
