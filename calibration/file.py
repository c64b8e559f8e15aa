"""The calibration file, and the part of it that a transmitter applies."""

import itertools
import json
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from modem.audio.device import is_same_device
from modem.errors import ModemError
from modem.profiles import MAX_SAMPLE_RATE_HZ, Profile
from modem.text import read_text
from modem.transmitter import CREST_DB, DEFAULT_LEVEL_DBFS, MIN_CREST_DB, MIN_LEVEL_DBFS, Emphasis
from recordings.writing.atomic import PathLike

FILE_FORMAT = "hfmc-calibration"
FILE_VERSION = 2
MAX_FILE_BYTES = 2_000_000
MAX_GAIN_DB = 20.0  # Far past what a run writes, so that a file can be edited by hand.
BAND_TOLERANCE = 0.01  # Of the bandwidth: a smooth response does not change over so little.
# Version 1 names a recording where it would name a device, and only this tells them apart.
_RECORDING = re.compile(r"\.[a-z][a-z0-9]{1,4}$|^standard input$", re.IGNORECASE)


@dataclass(frozen=True)
class Calibration:
    """How to drive one rig in one band, and the profile and mode that worked there."""

    band_hz: tuple[float, float]
    level_dbfs: float
    emphasis: Emphasis | None
    profile: str
    mode: str
    crest_db: float | None = None  # What to lower the peaks to, if that was found to help.
    ceiling_dbfs: float | None = None  # The most that the experimenter allowed the rig.
    device: str | None = None  # Its name. None if the calibration came from a recording.
    date: datetime | None = None  # When it began, in UTC.

    @property
    def origin(self) -> str:
        """Where and when it was made, such as "Scarlett 2i2, 2026-03-14 09:26 UTC"."""
        when = f"{self.date:%Y-%m-%d %H:%M} UTC" if self.date else "date unknown"
        return f"{self.device or 'no named device'}, {when}"

    def belongs_to(self, device_name: str) -> bool | None:
        """Whether it was made through this card or simulated water. None if that is unknown."""
        return None if self.device is None else is_same_device(self.device, device_name)

    def passes_ceiling(self, level_dbfs: float) -> bool:
        return self.ceiling_dbfs is not None and level_dbfs > self.ceiling_dbfs + 1e-9

    def cautions(self, device_name: str | None, level_dbfs: float | None) -> list[str]:
        """What to warn of before sending through this device at this level. None skips a check."""
        found = []
        if level_dbfs is not None and self.passes_ceiling(level_dbfs):
            found.append(
                f"A level of {level_dbfs:g} dBFS is past the calibrated ceiling of "
                f"{self.ceiling_dbfs:g} dBFS, and could harm the amplifier or the projector."
            )
        if device_name is not None and self.belongs_to(device_name) is False:
            found.append(
                f"The calibration belongs to another device ({self.origin}), not to "
                f"{device_name}. Calibrate again."
            )
        return found

    def check(self, profile: Profile) -> None:
        """Raise unless the profile lies in the band that was measured."""
        (low, high), (start, stop) = self.band_hz, profile.band_hz
        slack_hz = BAND_TOLERANCE * (high - low)
        if start < low - slack_hz or stop > high + slack_hz:
            raise ModemError(
                f"The calibration is for {low / 1e3:g} to {high / 1e3:g} kHz, but profile "
                f"{profile.name} uses {start / 1e3:g} to {stop / 1e3:g} kHz. "
                f"Use profile {self.profile}, or run `hfmc calibrate` with this one."
            )

    def to_dict(self) -> dict[str, Any]:
        """A whole calibration file, without the measurements behind it."""
        head = {"format": FILE_FORMAT, "version": FILE_VERSION, "ok": True}
        return head | asdict(self) | {"date": self.date and self.date.isoformat()}


def drive(
    calibration: Calibration | PathLike | None, profile: Profile, level_dbfs: float | None = None
) -> tuple[float, Emphasis | None]:
    """The level and pre-emphasis to send with. A level that is given outranks the calibration's."""
    if calibration is None:
        return DEFAULT_LEVEL_DBFS if level_dbfs is None else level_dbfs, None
    if not isinstance(calibration, Calibration):
        calibration = load_calibration(calibration)
    calibration.check(profile)
    return calibration.level_dbfs if level_dbfs is None else level_dbfs, calibration.emphasis


def load_calibration(path: PathLike, profile: Profile | None = None) -> Calibration:
    """Refuses the file of a run that failed, and, given a profile, one for another band."""
    text = read_text(Path(path), MAX_FILE_BYTES)
    try:
        calibration = calibration_from_dict(json.loads(text))
    except ModemError as error:
        raise ModemError(f"{path}: {error}") from error
    except (ValueError, RecursionError) as error:
        raise ModemError(
            f"{path} is not valid JSON: {error}. Give a file from `hfmc calibrate`."
        ) from error
    if profile:
        calibration.check(profile)
    return calibration


def holds_failure(path: Path) -> bool:
    """Whether the file is that of a run that failed."""
    try:
        record = json.loads(read_text(path, MAX_FILE_BYTES))
    except (ValueError, RecursionError):
        return False
    return isinstance(record, dict) and record.get("format") == FILE_FORMAT and not record.get("ok")


def calibration_from_dict(record: object) -> Calibration:
    """Keys that are not applied are not read, so a later release may add to them."""
    if not isinstance(record, dict) or record.get("format") != FILE_FORMAT:
        raise ModemError("this is not a calibration. Give a file from `hfmc calibrate`.")
    version = _number(_entry(record, "version"), "version", 1, 1_000_000)
    if version not in range(1, FILE_VERSION + 1):
        raise ModemError(
            f"version is {version:g}, but this hfmc reads calibrations up to version "
            f"{FILE_VERSION}. Upgrade hfmc."
        )
    if not isinstance(ok := _entry(record, "ok"), bool):
        raise ModemError(f"ok must be true or false, not {ok!r:.40}.")
    if not ok:
        raise ModemError(
            "this calibration failed, so it has nothing to apply. "
            "Mend what its verdict names, and run `hfmc calibrate` again."
        )
    band_hz = _frequencies(record, "band_hz")
    if len(band_hz) != 2:
        raise ModemError("band_hz must hold the band's two edges.")
    return Calibration(
        band_hz=(band_hz[0], band_hz[1]),
        level_dbfs=_number(_entry(record, "level_dbfs"), "level_dbfs", MIN_LEVEL_DBFS, 0),
        emphasis=_emphasis(_entry(record, "emphasis")),
        profile=_name(record, "profile"),
        mode=_name(record, "mode"),
        **(_version_1_origin(record) if version == 1 else _optional_entries(record)),
    )


def _optional_entries(record: dict[str, Any]) -> dict[str, Any]:
    readers: dict[str, Callable[[str], object]] = {
        "crest_db": lambda key: _number(record[key], key, MIN_CREST_DB, CREST_DB),
        "ceiling_dbfs": lambda key: _number(record[key], key, MIN_LEVEL_DBFS, 0),
        "device": lambda key: _name(record, key),
        "date": lambda key: _date(record[key]),
    }
    return {key: read(key) for key, read in readers.items() if record.get(key) is not None}


def _version_1_origin(record: dict[str, Any]) -> dict[str, Any]:
    """Version 1 holds these as notes that were never read back, so a bad one is no error."""
    settings, source = record.get("settings"), record.get("source")
    notes = {
        "ceiling_dbfs": settings.get("ceiling_dbfs") if isinstance(settings, dict) else None,
        "device": None if _RECORDING.search(str(source)) else source,
        "date": record.get("started_utc"),
    }
    found: dict[str, Any] = {}
    for key, value in notes.items():
        with suppress(ModemError):
            found |= _optional_entries({key: value})
    return found


def _date(text: Any) -> datetime:
    try:
        date = datetime.fromisoformat(text)
        return date.astimezone(UTC) if date.tzinfo else date.replace(tzinfo=UTC)
    except (TypeError, ValueError, OverflowError) as error:
        raise ModemError(
            f"date must be a time such as 2026-03-14T09:26:00+00:00, not {text!r:.40}."
        ) from error


def _emphasis(record: object) -> Emphasis | None:
    if record is None:
        return None
    if not isinstance(record, dict):
        raise ModemError("emphasis must be null, or hold frequencies_hz and gains_db.")
    frequencies_hz = _frequencies(record, "frequencies_hz")
    gains_db = _numbers(record, "gains_db", -MAX_GAIN_DB, MAX_GAIN_DB)
    if len(gains_db) != len(frequencies_hz):
        raise ModemError(
            f"emphasis has {len(frequencies_hz)} frequencies_hz but {len(gains_db)} gains_db."
        )
    return Emphasis(frequencies_hz, gains_db)


def _entry(record: dict[str, Any], key: str) -> Any:
    if key not in record:
        raise ModemError(f"{key} is missing. Run `hfmc calibrate` again.")
    return record[key]


def _name(record: dict[str, Any], key: str) -> str:
    name = _entry(record, key)
    if not isinstance(name, str) or not name.isprintable():
        raise ModemError(f"{key} must be a line of text, not {name!r:.40}.")
    return name


def _frequencies(record: dict[str, Any], key: str) -> tuple[float, ...]:
    values = _numbers(record, key, 0, MAX_SAMPLE_RATE_HZ)
    if any(low >= high for low, high in itertools.pairwise(values)):
        raise ModemError(f"{key} must rise from each value to the next.")
    return values


def _numbers(record: dict[str, Any], key: str, low: float, high: float) -> tuple[float, ...]:
    values = _entry(record, key)
    if not isinstance(values, list | tuple) or len(values) < 2:
        raise ModemError(f"{key} must be a list of two numbers or more.")
    return tuple(_number(value, f"each of {key}", low, high) for value in values)


def _number(value: object, name: str, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise ModemError(
            f"{name} must be a number from {low:,g} to {high:,.0f}, not {value!r:.40}."
        )
    return float(value)
