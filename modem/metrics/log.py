"""What a recording's sidecar tells of how its frames were sent."""

import bisect
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from modem.errors import ModemError
from modem.framing.header import MAX_FRAMES, MESSAGE_IDS, Header, Kind
from modem.framing.modes import load_mode
from modem.framing.sweep_runs import header_at
from modem.metrics.settings import Conditions
from modem.metrics.slots import Slot
from modem.profile_files import profile_from_dict


@dataclass(frozen=True)
class SendingLog:
    times_s: tuple[float, ...] = ()  # Rising: from when each of the conditions held.
    conditions: tuple[Conditions, ...] = ()
    start_utc: datetime | None = None
    notes: str = ""
    runs: tuple[Slot, ...] = ()  # The first frame of each run of a sweep, in order.

    @classmethod
    def from_sidecar(cls, record: Mapping[str, Any]) -> "SendingLog":
        """People edit sidecars, so whatever makes no sense is left out."""
        listed = record.get("settings")
        entries = [
            (time_s, entry)
            for entry in (listed if isinstance(listed, list) else [])
            if isinstance(entry, dict) and (time_s := _arrival_s(entry)) is not None
        ]
        entries.sort(key=lambda pair: pair[0])
        changes = [
            (time_s, _conditions(entry)) for time_s, entry in entries or [(0.0, dict(record))]
        ]
        times_s, conditions = zip(*changes, strict=True)
        runs = tuple(_runs(entries, record.get("profile")))
        notes = str(record.get("notes") or "")
        return cls(times_s, conditions, _moment(record.get("start_utc")), notes, runs)

    def at(self, time_s: float) -> Conditions:
        if not self.conditions:
            return Conditions()
        return self.conditions[max(bisect.bisect(self.times_s, time_s) - 1, 0)]


def _runs(entries: list[tuple[float, Any]], profile: object) -> Iterator[Slot]:
    for time_s, entry in entries:
        match entry.get("run"), profile:
            case {"message_id": int(run), "frames": int(frames)}, dict(keys):
                if 0 <= run < MESSAGE_IDS and 0 < frames <= MAX_FRAMES and time_s >= 0:
                    with suppress(ModemError):
                        header = Header(
                            load_mode(str(entry.get("mode"))), Kind.TEST, 0, frames, run
                        )
                        yield Slot(header_at(header, 0), profile_from_dict(keys), time_s)


def _arrival_s(entry: Mapping[str, Any]) -> float | None:
    """Older sidecars give only the time that a change was queued, which is a little earlier."""
    return _number(entry.get("arrival_s", entry.get("time_s")))


def _conditions(entry: Mapping[str, Any]) -> Conditions:
    numbers = (_number(entry.get(key)) for key in ("level_dbfs", "simulated_snr_db", "crest_db"))
    level_dbfs, snr_db, crest_db = numbers
    water = text if isinstance(text := entry.get("water"), str) else None
    return Conditions(level_dbfs, snr_db, crest_db, water, entry.get("equal_peak") is True)


def _number(value: object) -> float | None:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return None
    return float(value) if abs(value) < 1e300 and math.isfinite(value) else None


def _moment(text: object) -> datetime | None:
    try:
        moment = datetime.fromisoformat(str(text))
        moment = moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        return None
    return moment if 1 < moment.year < 9999 else None  # Leaves room to add a frame's time.
