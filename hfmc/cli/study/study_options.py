"""Options that `ber` and `reproduce` share, and lists of values to sweep."""

from typing import Any

import click

from modem.errors import ModemError
from modem.ranges import parse_numbers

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
            return parse_numbers(value, self._kind)
        except ModemError as error:
            self.fail(str(error), param, ctx)
