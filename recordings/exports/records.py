"""The figures of each frame, as JSON records and as CSV rows."""

import csv
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO

from modem.framing.messages import Message
from modem.receiver.reports import FrameReport
from recordings.names import message_text
from recordings.writing.atomic import PathLike, atomic_text

FRAME_COLUMNS = (
    "time", "ok", "snr_db", "speed_mps", "profile", "mode", "kind", "message_id", "index",
    "offset", "bytes", "evm", "raw_errors", "raw_bits", "coded_errors", "coded_bits", "channels",
    "model", "paths", "passes",
)  # fmt: skip
TEXT_COLUMNS = ("file", "profile", "mode", "kind", "channels", "model")


def frame_record(report: FrameReport) -> dict[str, Any]:
    """Plain values under `FRAME_COLUMNS`, with None for whatever is unknown."""
    header, span, raw, coded = report.header, report.span, report.raw_errors, report.coded_errors
    return {
        "type": "frame",
        "time": round(float(report.time_s), 6),
        "ok": report.ok,
        "snr_db": round(float(report.snr_db), 2),
        "speed_mps": round(float(report.speed_mps), 4),
        "profile": report.profile.name,
        "mode": report.mode,
        "kind": header.kind.name.lower() if header else None,
        "message_id": header.message_id if header else None,
        "index": header.index if header else None,
        "offset": None if span is None else span.start,
        "bytes": None if span is None else len(span),
        "evm": round(float(report.evm), 5),
        "raw_errors": int(raw.errors) if raw else None,
        "raw_bits": int(raw.bits) if raw else None,
        "coded_errors": int(coded.errors) if coded else None,
        "coded_bits": int(coded.bits) if coded else None,
        "channels": [int(column) + 1 for column in report.channels],
        "model": report.model,
        "paths": len(report.paths),
        "passes": int(report.passes),
    }


def message_record(message: Message) -> dict[str, Any]:
    """Each gap is its first byte, and the one after its last."""
    return {
        "time": round(float(message.time_s), 6),
        "ok": message.ok,
        "bytes": len(message.data),
        "gaps": [[gap.start, gap.stop] for gap in message.gaps],
        "text": message_text(message) if message.is_text else None,
    }


def csv_text(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the text as a formula."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if is_formula else text


class FrameTable:
    """One row a frame: the recording's name, then `FRAME_COLUMNS`."""

    def __init__(self, file: TextIO) -> None:
        self._rows = csv.writer(file)
        self._rows.writerow(("file", *FRAME_COLUMNS))

    def add(self, report: FrameReport, file: str = "") -> None:
        self.add_record(frame_record(report), file)

    def add_record(self, record: dict[str, Any], file: str = "") -> None:
        self._rows.writerow(map(_cell, (file, *(record[key] for key in FRAME_COLUMNS))))


@contextmanager
def frame_table(path: PathLike) -> Iterator[FrameTable]:
    with atomic_text(path) as file:
        yield FrameTable(file)


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return csv_text(value)
    if isinstance(value, list):
        return " ".join(map(str, value))
    if isinstance(value, bool):
        return int(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value
