"""The JSON file beside a recording, which says how it was made. See docs/live.md."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from modem.errors import ModemError
from modem.profile_files import profile_from_dict
from modem.profiles import Profile
from modem.text import read_text
from recordings.writing.atomic import PathLike, atomic_text, is_standard_stream

FILE_FORMAT = "hfmc-recording"
FILE_VERSION = 1
MAX_FILE_BYTES = 4_000_000


@dataclass(frozen=True)
class Sidecar:
    profile: Profile | None  # None if the run looked for every built-in one.
    iterate: bool
    notes: str
    complete: bool  # False if the recorder was killed, or failed.
    record: dict[str, Any]
    path: Path


def sidecar_path(recording: PathLike) -> Path:
    return Path(recording).with_suffix(".json")


def find_sidecar(recording: PathLike) -> Path | None:
    """A memory card may have put its name in capitals. Another program's JSON is not one."""
    if is_standard_stream(recording) or not Path(recording).name:
        return None
    path = sidecar_path(recording)
    names = (path.name, f"{path.stem}.JSON", path.name.upper(), path.name.lower())
    return next(filter(is_sidecar, map(path.with_name, dict.fromkeys(names))), None)


def read_sidecar(recording: PathLike) -> Sidecar | None:
    """None if there is none."""
    if (path := find_sidecar(recording)) is None:
        return None
    text = read_text(path, MAX_FILE_BYTES)
    try:
        return _parse(json.loads(text), path)
    except ModemError as error:
        raise ModemError(f"{path}: {error}") from error
    except (ValueError, RecursionError) as error:
        raise ModemError(f"{path} is not valid JSON: {error}. Mend or remove it.") from error


def is_sidecar(path: Path) -> bool:
    """Whether it names the format, even if it is damaged, in any encoding that editors use."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return f'"{FILE_FORMAT}"'.encode() in file.read(MAX_FILE_BYTES).replace(b"\0", b"")
    except OSError:
        return False


def write_sidecar(recording: PathLike, record: dict[str, Any]) -> None:
    with atomic_text(sidecar_path(recording)) as file:
        whole = _strict({"format": FILE_FORMAT, "version": FILE_VERSION, **record})
        file.write(json.dumps(whole, indent=2, ensure_ascii=False) + "\n")


def _parse(record: object, path: Path) -> Sidecar | None:
    """Keys that decoding does not need are not checked, so a later release may add to them."""
    if not isinstance(record, dict) or record.get("format") != FILE_FORMAT:
        return None
    if record.get("version") != FILE_VERSION:
        raise ModemError(
            f"version is {record.get('version')!r:.40}, but this hfmc reads sidecars of version "
            f"{FILE_VERSION}. Upgrade hfmc."
        )
    profile, equaliser = record.get("profile"), record.get("equaliser", "iterative")
    if not isinstance(profile, dict | None):
        raise ModemError("profile must be null, or hold a profile's keys.")
    if equaliser not in ("iterative", "lmmse"):
        raise ModemError(f'equaliser must be "iterative" or "lmmse", not {equaliser!r:.40}.')
    return Sidecar(
        profile=None if profile is None else profile_from_dict(profile),
        iterate=equaliser == "iterative",
        notes=str(record.get("notes") or ""),
        complete=record.get("complete") is True,
        record=record,
        path=path,
    )


def _strict(value: Any) -> Any:
    """JSON has no infinity, which is the SNR of water with no noise."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
