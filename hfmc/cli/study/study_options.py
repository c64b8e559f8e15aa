"""Options that `ber` and `reproduce` share, and lists of values to sweep."""

import math
from typing import Any

import click

MAX_VALUES = 1_000

seed = click.option(
    "--seed",
    type=int,
    default=0,
    metavar="N",
    show_default=True,
    help="The same seed gives the same counts.",
)
jobs = click.option(
    "--jobs", type=click.IntRange(1, 256), metavar="N", help="Processes.  [default: one a core]"
)


class Names(click.ParamType):
    name = "list"

    def convert(self, value: Any, param: Any, ctx: Any) -> list[str]:
        return [word.strip().lower() for word in value.split(",")]


class Numbers(click.ParamType):
    """Values and ranges, such as 0:20:5,25. A range is FIRST:LAST:STEP, and includes LAST."""

    name = "list"

    def __init__(self, kind: type = float) -> None:
        self._kind = kind

    def convert(self, value: Any, param: Any, ctx: Any) -> list[float]:
        try:
            return [number for part in value.split(",") for number in self._expand(part)]
        except (ValueError, ArithmeticError):
            kind = "whole numbers" if self._kind is int else "numbers"
            self.fail(
                f"{value!r} is not a list of up to {MAX_VALUES:,} {kind}, such as 5,10,15 or "
                "FIRST:LAST:STEP.",
                param,
                ctx,
            )

    def _expand(self, part: str) -> list[float]:
        first, *rest = map(self._kind, part.split(":"))
        if not rest:
            return [first]
        last, step = rest
        count = math.floor((last - first) / step + 1e-9) + 1
        if not 1 <= count <= MAX_VALUES:
            raise ValueError(part)
        return [round(first + n * step, 6) for n in range(count)]
