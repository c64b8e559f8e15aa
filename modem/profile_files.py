"""Profiles by name, and to and from TOML."""

import difflib
import json
import os
import tomllib
from collections.abc import Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from modem.errors import ModemError
from modem.profiles import MAX_SAMPLE_RATE_HZ, PROFILES, Profile
from modem.text import read_text

FILE_VERSION = 2  # Adds `pilot_share`. A profile that has none is still written as version 1.
MAX_FILE_BYTES = 65_536
FILTER_ROOM = 1.1  # A converter's filter passes up to about 0.45 of its rate.
_TYPESET = "\N{NO-BREAK SPACE}“”‘’"  # From a web page or a word processor, and hard to see.

ProfileLike = Profile | str | os.PathLike[str]


def load_profile(profile: ProfileLike) -> Profile:
    """A built-in profile by its name, or the one in a TOML file.

    >>> load_profile("tank").prefix_s
    0.0512
    """
    if isinstance(profile, Profile):
        return profile
    if (path := profile_file(profile)) is None:
        return PROFILES[str(profile).lower()]
    if not path.suffix and not os.path.isfile(path):  # noqa: PTH113 (never raises, unlike Path's)
        raise ModemError(
            f"Unknown profile {str(profile)!r}. Choose {', '.join(PROFILES)}, or give a TOML file."
        )
    text = read_text(path, MAX_FILE_BYTES)
    try:
        if not (settings := tomllib.loads(text)):
            raise ModemError("it holds no settings. `hfmc profiles standard` prints a start.")
        return profile_from_dict({"name": path.stem, **settings})
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        is_pasted = any(mark in text for mark in _TYPESET)
        mend = " Retype any curly quote or no-break space." if is_pasted else ""
        raise ModemError(f"{path} is not valid TOML: {error}.{mend}") from error
    except ValueError as error:
        raise ModemError(f"{path}: {error}") from error


def profile_file(profile: str | os.PathLike[str] | None) -> Path | None:
    """The file that a profile argument names, if it is not a built-in name."""
    is_built_in = isinstance(profile, str) and profile.lower() in PROFILES
    return None if profile is None or is_built_in else Path(profile)


def profile_from_dict(settings: Mapping[str, Any]) -> Profile:
    """Keys that are left out take the values of `standard`."""
    values = dict(settings)
    version = values.pop("version", FILE_VERSION)
    if (
        isinstance(version, bool)
        or not isinstance(version, int | float)
        or version % 1
        or version < 1
    ):
        raise ModemError(
            f"version must be a whole number with no quotes, such as 1, not {version!r}."
        )
    if version > FILE_VERSION:
        raise ModemError(
            f"version is {version!r}, but this hfmc reads profiles up to version {FILE_VERSION}. "
            "Upgrade hfmc."
        )
    known = [field.name for field in fields(Profile)]
    for key in values:
        if key not in known:
            close = difflib.get_close_matches(key.lower(), known, 1)
            mend = f"Did you mean {close[0]}?" if close else f"The keys are {', '.join(known)}."
            raise ModemError(f"unknown key {key!r}. {mend}")
    return Profile(**values)


def profile_to_dict(profile: Profile) -> dict[str, Any]:
    values = asdict(profile)
    if not profile.pilot_share:
        del values["pilot_share"]
    return {"version": FILE_VERSION if profile.pilot_share else 1, **values}


def profile_to_toml(profile: Profile) -> str:
    # JSON's numbers and printable strings are valid TOML.
    return "".join(
        f"{key} = {json.dumps(value, ensure_ascii=False)}\n"
        for key, value in profile_to_dict(profile).items()
    )


def usual_rate_hz(top_hz: float) -> int:
    """The least of 48 kHz and its doublings at which a sound card can pass this frequency."""
    rate_hz = 48_000
    while rate_hz < 2 * FILTER_ROOM * top_hz:
        rate_hz *= 2
    return min(rate_hz, MAX_SAMPLE_RATE_HZ)
