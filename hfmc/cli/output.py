"""What every command prints, and the statuses that it exits with."""

import json
import math
from typing import Any

import click

EXIT_OK = 0
EXIT_FAILED = 1  # Nothing found, something lost, or a failed check.
EXIT_UNUSABLE = 2  # Arguments, file or device.


def complain(text: str) -> None:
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
