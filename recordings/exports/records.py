"""The figures of each frame, as JSON records and as CSV rows."""

import csv
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO

from modem.framing.frames import payload_span
from modem.framing.header import Header, Kind
from modem.framing.messages import Message
from modem.metrics.breakdown import utc_text
from modem.metrics.ledger import MAX_ROW_NOTES
from modem.metrics.mishaps import slip_record
from modem.metrics.rows import FrameRow
from modem.metrics.totals import ErrorRate
from modem.profiles import Profile
from modem.receiver.reports import BitErrors, FrameReport
from recordings.names import message_text, printable
from recordings.writing.atomic import PathLike, atomic_text

TABLE_VERSION = 2
# Those of version 1 keep their places.
FRAME_COLUMNS = (
    "time", "ok", "snr_db", "speed_mps", "profile", "mode", "kind", "message_id", "index",
    "offset", "bytes", "evm", "raw_errors", "raw_bits", "coded_errors", "coded_bits", "channels",
    "model", "paths", "passes", "result", "waveform", "level_dbfs", "simulated_snr_db", "crest_db",
    "equal_peak", "water", "utc", "air_time_s", "received_snr_db", "doppler_spread_hz",
    "delay_spread_s", "slipped_samples", "reference_channel", "time_of_flight_s", "notes",
)  # fmt: skip
TEXT_COLUMNS = (
    "file", "profile", "mode", "kind", "channels", "model", "result", "waveform", "water", "utc",
    "notes",
)  # fmt: skip


def frame_record(report: FrameReport) -> dict[str, Any]:
    """A frame that was heard, in plain values, with None for whatever is unknown."""
    wired = report.reference
    return {
        "type": "frame",
        "time": round(float(report.time_s), 6),
        "ok": report.ok,
        "snr_db": round(float(report.snr_db), 2),
        "speed_mps": round(float(report.speed_mps), 4),
        **_header_record(report.header, report.profile),
        "evm": round(float(report.evm), 5),
        **_errors_record(report.raw_errors, report.coded_errors),
        "channels": [int(column) + 1 for column in report.channels],
        "model": report.model,
        "paths": len(report.paths),
        "passes": int(report.passes),
        "received_snr_db": round(float(report.received_snr_db), 2),
        "doppler_spread_hz": round(float(report.doppler_spread_hz), 3),
        "delay_spread_s": round(float(report.delay_spread_s), 6),
        "slips": [slip_record(slip) for slip in report.slips],
        "reference_channel": int(wired.channel) + 1 if wired else None,
        "time_of_flight_s": round(float(wired.time_of_flight_s), 7) if wired else None,
    }


def row_record(row: FrameRow) -> dict[str, Any]:
    """Any frame that counts, under `FRAME_COLUMNS`. Its errors are those that the totals hold."""
    report, totals = row.report, row.totals
    record = dict.fromkeys(FRAME_COLUMNS) | {"ok": False, "channels": []}
    if report:
        record |= frame_record(report)
        record["slipped_samples"] = sum(abs(int(slip.samples)) for slip in report.slips)
    if row.header and row.header.kind is Kind.TEST:
        record |= _errors_record(totals.raw, totals.coded)
    return record | {
        "time": round(float(row.time_s), 6),
        **_header_record(row.header, row.profile),
        **row.setting.as_dict(),
        "result": row.result,
        "utc": utc_text(row.utc),
        "air_time_s": round(totals.air_time_s, 9),
        "notes": row.notes or None,
    }


def _header_record(header: Header | None, profile: Profile) -> dict[str, Any]:
    span = payload_span(header, profile) if header else None
    return {
        "profile": profile.name,
        "mode": header.mode.name if header else None,
        "waveform": header.waveform if header else None,
        "kind": header.kind.name.lower() if header else None,
        "message_id": header.message_id if header else None,
        "index": header.index if header else None,
        "offset": None if span is None else span.start,
        "bytes": None if span is None else len(span),
    }


def _errors_record(*counts: BitErrors | ErrorRate | None) -> dict[str, int | None]:
    return {
        f"{name}_{key}": int(getattr(count, key)) if count and count.bits else None
        for name, count in zip(("raw", "coded"), counts, strict=True)
        for key in ("errors", "bits")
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
    """One row a frame: the recording's name, `FRAME_COLUMNS`, and the table's version."""

    def __init__(self, file: TextIO) -> None:
        self._rows = csv.writer(file)
        self._rows.writerow(("file", *FRAME_COLUMNS, "version"))

    def add_row(self, row: FrameRow, file: str = "") -> None:
        self.add_record(row_record(row), file)

    def add_record(self, record: dict[str, Any], file: str = "", notes: str | None = None) -> None:
        """`notes` take the place of the record's own."""
        if notes is not None:
            record = record | {"notes": notes[:MAX_ROW_NOTES]}
        cells = file, *map(record.get, FRAME_COLUMNS), TABLE_VERSION
        self._rows.writerow(map(csv_cell, cells))


@contextmanager
def frame_table(path: PathLike) -> Iterator[FrameTable]:
    with atomic_text(path) as file:
        yield FrameTable(file)


def csv_cell(value: Any) -> Any:
    if isinstance(value, str):
        return csv_text(printable(value, lines=True))
    if isinstance(value, list):
        return " ".join(map(str, value))
    if isinstance(value, bool):
        return int(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value
