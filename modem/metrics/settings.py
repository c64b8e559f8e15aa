"""How a frame was sent. Totals are kept for each setting, since pooled ones describe none."""

import bisect
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from typing import Any

# Each field's heading in a table, and its form in a sentence.
HEADINGS = {
    "level_dbfs": ("Level (dBFS)", "{:g} dBFS"),
    "simulated_snr_db": ("Simulated SNR (dB)", "simulated SNR {:g} dB"),
    "mode": ("Mode", "{}"),
    "profile": ("Profile", "{}"),
    "crest_db": ("Crest (dB)", "crest {:g} dB"),
    "water": ("Simulated water", "{}"),
    "equal_peak": ("Equal peak", "equal peak"),
    "waveform": ("Waveform", "{}"),
}


@dataclass(frozen=True)
class Conditions:
    """What only the sender knows of a frame. None is unknown, or does not apply."""

    level_dbfs: float | None = None
    simulated_snr_db: float | None = None
    crest_db: float | None = None
    water: str | None = None  # A few words for the simulated water, apart from its SNR.
    equal_peak: bool = False  # Whether waveforms share their peak, and not their mean power.


@dataclass(frozen=True)
class Setting:
    """The conditions, and what the frame itself tells. Mode and waveform need its header."""

    profile: str
    mode: str | None = None
    waveform: str | None = None
    level_dbfs: float | None = None
    simulated_snr_db: float | None = None
    crest_db: float | None = None
    water: str | None = None
    equal_peak: bool = False

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)

    def describe(self, keys: Sequence[str] | None = None) -> str:
        """All that is known, or only these fields.

        >>> Setting("standard", "qpsk-1/2", "hfmc", -6.0).describe()
        'standard, qpsk-1/2, hfmc, -6 dBFS'
        """
        values = self.as_dict()
        chosen = values if keys is None else keys
        known = [key for key in chosen if values[key] is not None and values[key] is not False]
        return ", ".join(HEADINGS[key][1].format(values[key]) for key in known)


@dataclass(frozen=True)
class SendingLog:
    """What a recording's sidecar tells of the run that it holds."""

    times_s: tuple[float, ...] = ()  # Rising: from when each of the conditions held.
    conditions: tuple[Conditions, ...] = ()
    start_utc: datetime | None = None
    notes: str = ""

    @classmethod
    def from_sidecar(cls, record: Mapping[str, Any]) -> "SendingLog":
        """People edit sidecars, so whatever makes no sense is left out."""
        listed = record.get("settings")
        changes = [
            (time_s, _conditions(entry))
            for entry in (listed if isinstance(listed, list) else [])
            if isinstance(entry, dict) and (time_s := _arrival_s(entry)) is not None
        ]
        changes = sorted(changes, key=lambda change: change[0]) or [(0.0, _conditions(record))]
        times_s, conditions = zip(*changes, strict=True)
        notes = str(record.get("notes") or "")
        return cls(times_s, conditions, _moment(record.get("start_utc")), notes)

    def at(self, time_s: float) -> Conditions:
        if not self.conditions:
            return Conditions()
        return self.conditions[max(bisect.bisect(self.times_s, time_s) - 1, 0)]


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
