"""Every frame of a run, kept on disk so that memory stays flat however long the run is."""

import pickle
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from modem.arrays import Real
from modem.framing.layout import layout_of
from modem.receiver.reports import BitErrors, FrameReport
from modem.units import decibels
from recordings.exports.records import frame_record

Result = Literal["intact", "damaged", "no header", "missed"]


@dataclass(frozen=True)
class Row:
    """A line of the frame list. A missed frame was sent, but never heard."""

    time_s: float
    result: Result
    snr_db: float | None = None
    speed_mps: float | None = None
    mode: str | None = None
    raw: BitErrors | None = None
    coded: BitErrors | None = None


@dataclass(frozen=True)
class DelayProfile:
    """One frame's delay profile."""

    time_s: float
    duration_s: float
    delays_s: tuple[float, float]  # The first and the last.
    power_db: Real  # Against the strongest arrival.


@dataclass(frozen=True)
class Entry:
    """All that is kept of a frame, ready to store, so that a decoding process can prepare it."""

    row: Row
    record: dict[str, Any] | None = None
    echoes: DelayProfile | None = None
    report: bytes | None = None

    @classmethod
    def of(cls, report: FrameReport) -> "Entry":
        pickled = pickle.dumps(report)  # Before the delay profile is cached in it.
        result: Result = "intact" if report.ok else "damaged" if report.header else "no header"
        figures = report.snr_db, report.speed_mps, report.mode
        row = Row(report.time_s, result, *figures, report.raw_errors, report.coded_errors)
        delays_s, power = report.delay_profile
        echoes = DelayProfile(
            report.time_s,
            layout_of(report.profile).duration_s(report.header),
            (delays_s[0], delays_s[-1]),
            decibels(power / power.max()).astype(np.float16),
        )
        return cls(row, frame_record(report), echoes, pickled)


class FrameStore:
    """Frames by their number, from 0. Only the newest `detailed` keep what the plots need."""

    def __init__(self, detailed: int | None = None) -> None:
        self._detailed = detailed
        self._count = 0
        # With no name, SQLite keeps a private file, which it deletes even after a crash.
        self._base = sqlite3.connect("", isolation_level=None)
        self._base.executescript(
            "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;"
            "CREATE TABLE brief (number INTEGER PRIMARY KEY, row, record);"
            "CREATE TABLE detail (number INTEGER PRIMARY KEY, echoes, report);"
        )

    def __len__(self) -> int:
        return self._count

    def add(self, entry: Entry) -> None:
        run, number = self._base.execute, self._count
        if entry.report:
            detail = number, pickle.dumps(entry.echoes), entry.report
            run("INSERT OR REPLACE INTO detail VALUES (?, ?, ?)", detail)
        brief = number, pickle.dumps(entry.row), pickle.dumps(entry.record)
        run("INSERT INTO brief VALUES (?, ?, ?)", brief)
        self._count += 1
        if self._detailed:
            run("DELETE FROM detail WHERE number <= ?", (number - self._detailed,))

    def row(self, number: int) -> Row:
        return next(self._select("row FROM brief", number, number))

    def report(self, number: int) -> FrameReport | None:
        return next(self._select("report FROM detail", number, number), None)

    def echoes(self, first: int, last: int) -> list[DelayProfile]:
        return list(self._select("echoes FROM detail", first, last))

    def records(self) -> Iterator[dict[str, Any]]:
        """The export record of each frame that was heard."""
        return filter(None, self._select("record FROM brief", 0, self._count))

    def close(self) -> None:
        self._base.close()

    def _select(self, what: str, first: int, last: int) -> Iterator[Any]:
        query = f"SELECT {what} WHERE number BETWEEN ? AND ? ORDER BY number"
        return (pickle.loads(blob) for (blob,) in self._base.execute(query, (first, last)))
