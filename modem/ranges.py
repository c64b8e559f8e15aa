"""Lists of numbers to sweep, written as 5,10,15 or as FIRST:LAST:STEP."""

import math
from collections.abc import Callable

from modem.errors import ModemError

MAX_VALUES = 1_000


def number_range(first: float, last: float, step: float, limit: int = MAX_VALUES) -> list[float]:
    """From `first` towards `last`, which is included if a step lands on it.

    >>> number_range(0, 0.3, 0.1), number_range(-6, -20, 6)
    ([0.0, 0.1, 0.2, 0.3], [-6, -12, -18])
    """
    if not (step and all(map(math.isfinite, (first, last, step)))):
        raise ModemError("In FIRST:LAST:STEP all three must be finite, and STEP must not be 0.")
    steps = abs((last - first) / step) + 1e-9  # Rounding must not lose the last value.
    if steps >= limit:
        raise ModemError(f"FIRST:LAST:STEP may give at most {limit:,} values. Make STEP larger.")
    step = abs(step) if last >= first else -abs(step)
    return [round(first + n * step, 9) for n in range(math.floor(steps) + 1)]


def parse_numbers(
    text: str, kind: Callable[[str], float] = float, limit: int = MAX_VALUES
) -> list[float]:
    """Numbers and ranges, with commas between them.

    >>> parse_numbers("0:10:5,25", int), parse_numbers("−6:−7:0.4")
    ([0, 5, 10, 25], [-6.0, -6.4, -6.8])
    """
    values: list[float] = []
    for part in text.replace("−", "-").split(","):
        try:
            numbers = [kind(word) for word in part.split(":")]
            math.fsum(map(abs, numbers))  # A whole number can be too large for a float.
        except (ValueError, OverflowError):
            numbers = []
        if len(numbers) not in (1, 3):
            what = "whole numbers" if kind is int else "numbers"
            raise ModemError(
                f"{text!r:.60} is not a list of {what}, such as 5,10,15 or FIRST:LAST:STEP."
            )
        values += (
            number_range(numbers[0], numbers[1], numbers[2], limit) if ":" in part else numbers
        )
        if len(values) > limit:
            raise ModemError(f"A list may have at most {limit:,} values.")
    return values
