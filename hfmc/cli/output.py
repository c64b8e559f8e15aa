"""What every command prints, and the statuses that it exits with."""

import json
import math
from typing import Any

import click

from modem.errors import respell

EXIT_OK = 0
EXIT_FAILED = 1  # Nothing found, something lost, or a failed check.
EXIT_UNUSABLE = 2  # Arguments, file or device.


# The library's keywords that are not spelt as their flags are.
_FLAGS = {"sample_rate_hz": "rate"}
_UNITS = ("_dbfs", "_db", "_hz", "_mps", "_s", "_m")


def with_flags(text: str) -> str:
    """A message from the library, with the settings that it names turned into flags.

    >>> with_flags("Give `sample_rate_hz=`, `ceiling_dbfs=-6` or `overwrite=True`.")
    'Give --rate, --ceiling -6 or --overwrite.'
    """

    def flag(keyword: str, value: str) -> str:
        unit = next((unit for unit in _UNITS if keyword.endswith(unit)), "")
        name = _FLAGS.get(keyword, keyword.removesuffix(unit)).replace("_", "-")
        return f"--{name}" if value in ("", "True") else f"--{name} {value}"

    return respell(text, flag)


def complain(text: str) -> None:
    text = with_flags(text)
    # A name or key that the user's file supplied must not be able to drive the terminal.
    shown = "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)
    click.echo(f"hfmc: {shown}", err=True)


def print_json(record: dict[str, Any], err: bool = False) -> None:
    """One line of strict JSON, in which a number that is not finite becomes null."""
    click.echo(json.dumps(_finite(record), allow_nan=False), err=err)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
