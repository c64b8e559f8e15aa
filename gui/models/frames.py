"""Every frame of a run, kept on disk so that memory stays flat however long the run is."""

import pickle
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from modem.arrays import Real
from modem.framing.layout import layout_of
from modem.metrics.rows import FrameRow, Result
from modem.receiver.reports import BitErrors, FrameReport
from modem.units import decibels
from recordings.exports.records import row_record


@dataclass(frozen=True)
class DelayProfile:
    """Of one frame."""

    time_s: float
    duration_s: float
    delays_s: tuple[float, float]  # The first and the last.
    power_db: Real  # Against the strongest arrival.

    @classmethod
    def of(cls, report: FrameReport) -> "DelayProfile":
        delays_s, power = report.delay_profile
        return cls(
            report.time_s,
            layout_of(report.profile).duration_s(report.header),
            (delays_s[0], delays_s[-1]),
            decibels(power / power.max()).astype(np.float16),
        )


@dataclass(frozen=True)
class ListedFrame:
    """What is kept of every frame, however old: the ledger's row, less its heavy report."""

    row: FrameRow
    result: Result
    record: dict[str, Any]  # Its line in an exported table.
    raw: BitErrors | None = None  # These two are known for an intact message's frame too.
    coded: BitErrors | None = None


@dataclass(frozen=True)
class StoredFrame:
    """A frame, ready to store, so that a decoding process can prepare it."""

    listed: ListedFrame
    echoes: DelayProfile | None = None
    report: bytes | None = None

    @classmethod
    def of(cls, row: FrameRow) -> "StoredFrame":
        if (report := row.report) is None:
            return cls(ListedFrame(row, row.result, row_record(row)))
        pickled = pickle.dumps(report)  # Before the delay profile is cached in it.
        light = replace(row, report=None)
        errors = report.raw_errors, report.coded_errors
        listed = ListedFrame(light, row.result, row_record(row), *errors)
        return cls(listed, DelayProfile.of(report), pickled)


class FrameStore:
    """Frames by their place in the list, from 0. Only the newest `detailed` can be drawn."""

    def __init__(self, detailed: int | None = None) -> None:
        self._detailed = detailed
        self._count = 0
        # With no name, SQLite keeps a private file, which it deletes even after a crash.
        self._base = sqlite3.connect("", isolation_level=None, check_same_thread=False)
        self._base.executescript(
            "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA auto_vacuum = FULL;"
            "CREATE TABLE brief (place INTEGER PRIMARY KEY, number INTEGER, listed);"
            "CREATE INDEX numbers ON brief (number);"
            "CREATE TABLE detail (place INTEGER PRIMARY KEY, echoes, report);"
        )

    def __len__(self) -> int:
        return self._count

    def put(self, frame: StoredFrame) -> int | None:
        """Add a frame, or overwrite the one that it replaces, and give its place.

        None if it replaces one that is not of this run.
        """
        run, row, place = self._base.execute, frame.listed.row, self._count
        if row.replaces:
            found = run("SELECT place FROM brief WHERE number = ?", (row.number,)).fetchone()
            if found is None:
                return None
            (place,) = found
        if frame.report:
            detail = place, pickle.dumps(frame.echoes), frame.report
            run("INSERT OR REPLACE INTO detail VALUES (?, ?, ?)", detail)
        brief = place, row.number, pickle.dumps(frame.listed)
        run("INSERT OR REPLACE INTO brief VALUES (?, ?, ?)", brief)
        self._count = max(self._count, place + 1)
        if self._detailed:
            self.keep_detail(self._detailed)
        return place

    def listed(self, place: int) -> ListedFrame:
        return next(self._select("listed FROM brief", place, place))

    def row(self, place: int) -> FrameRow:
        return self.listed(place).row

    def report(self, place: int) -> FrameReport | None:
        return next(self._select("report FROM detail", place, place), None)

    def echoes(self, first: int, last: int) -> list[DelayProfile]:
        return list(self._select("echoes FROM detail", first, last))

    def reports(self) -> Iterator[FrameReport]:
        """Of the frames that can still be drawn, one at a time. Any thread may take them."""
        return filter(None, map(self.report, range(self._count)))

    def keep_detail(self, count: int) -> None:
        """Give back the disk that all but this many of the newest frames' reports take."""
        self._base.execute("DELETE FROM detail WHERE place < ?", (self._count - count,))

    def records(self) -> Iterator[dict[str, Any]]:
        return (listed.record for listed in self._select("listed FROM brief", 0, self._count))

    def close(self) -> None:
        self._base.close()

    def _select(self, what: str, first: int, last: int) -> Iterator[Any]:
        query = f"SELECT {what} WHERE place BETWEEN ? AND ? ORDER BY place"
        return (pickle.loads(blob) for (blob,) in self._base.execute(query, (first, last)))
