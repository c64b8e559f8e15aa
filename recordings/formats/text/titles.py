"""What the rows above the numbers say: the columns' names and units, and perhaps the rate."""

import re
from itertools import pairwise

from recordings.formats.source import MIN_INFERRED_RATE_HZ, rate_from_step
from recordings.formats.text.columns import Columns

HEADING_ROWS = 3  # A column's name and its unit lie within this many rows above its numbers.
SIDE_ROWS = 20  # Older Tektronix scopes put their settings beside the first samples.

_PREFIXES = {
    "": 1.0, "m": 1e-3, "milli": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "micro": 1e-6, "n": 1e-9,
    "nano": 1e-9,
}  # fmt: skip
_SECONDS = rf"({'|'.join(_PREFIXES)})(?:s|secs?|seconds?)(?![^\W_])"
_UNIT = re.compile(rf"(?<![^\W_]){_SECONDS}")
_BRACKETED_UNIT = re.compile(rf"(?:[(\[]|time[ _/]+){_SECONDS}")
_NUMBER = r"(\d+(?:\.\d*)?(?:e[-+]?\d+)?)"
_BETWEEN = r"(?:[\s,;:=|\"]|ch\d+:)*"
_UNIT_AHEAD = r"\s*(?:[(\[]([^)\]]*)[)\]])?"
_RATE = re.compile(
    r"(sampl(?:e|ing)[ _]?(?:rate|frequency|freq)|scan rate|\bfs)(?:_hz)?"
    rf"{_UNIT_AHEAD}{_BETWEEN}{_NUMBER}[ ,;\t]*([kmg]?(?=hz|sa?/s|sps))?"
)
_STEP = re.compile(
    r"(sampl(?:e|ing)[ _]?(?:interval|period)|time interval|x?[ _]?increment|delta[ _]?[xt]|\bdt)"
    rf"{_UNIT_AHEAD}{_BETWEEN}{_NUMBER} ?(?:{_SECONDS})?"
)


class Titles:
    def __init__(self, rows: list[str], columns: Columns) -> None:
        self._separator = separator = columns.notation.separator
        above = [row.replace('"', "") for row in rows[: columns.first_row]]
        self._above = [row for row in above if any(map(str.isalnum, row))]
        text = "\n".join(rows[: columns.first_row + SIDE_ROWS]).lower()
        self._text = text if separator == "," else re.sub(r"(?<=\d),(?=\d)", ".", text)
        self._text = re.sub(r'"(\d+),(\d[^",]*)"', r"\1.\2", self._text)

    def heading(self, column: int) -> list[str]:
        """The cells above a column, in lower case."""
        rows = [row.lower().split(self._separator) for row in self._above[-HEADING_ROWS:]]
        return [row[column].strip() for row in rows if column < len(row)]

    def unit_s(self, column: int) -> float | None:
        """The seconds in the unit of a column of time."""
        if self._separator:  # Spaces also stand within titles, which then miss their columns.
            pattern, cells = _UNIT, self.heading(column)
        else:
            pattern, cells = _BRACKETED_UNIT, [row.lower() for row in self._above[-HEADING_ROWS:]]
        found = [match[1] for cell in cells for match in [pattern.search(cell)] if match]
        return _PREFIXES[found[-1]] if found else None

    def rates(self) -> list[tuple[str, float]]:
        """Each rate that is stated, with the words ahead of it."""
        rates: list[tuple[str, float | None]] = []
        for words, ahead, number, behind in _RATE.findall(self._text):
            factor = {"k": 1e3, "m": 1e6, "g": 1e9}.get((behind or ahead)[:1], 1)
            rates.append((words, float(number) * factor))
        for words, ahead, number, behind in _STEP.findall(self._text):
            prefix = unit[1] if (unit := _UNIT.match(ahead)) else behind
            rates.append((words.strip(), rate_from_step(float(number) * _PREFIXES[prefix])))
        rates += [("increment", rate_from_step(step_s)) for step_s in self._increments_s()]
        return [(f'its "{words}"', hz) for words, hz in rates if hz and hz >= MIN_INFERRED_RATE_HZ]

    def _increments_s(self) -> list[float]:
        """Rigol's scopes put the step in the cell under its name."""
        rows = [row.replace('"', "").split(self._separator) for row in self._text.split("\n")]
        return [
            float(value)
            for names, values in pairwise(rows)
            for name, value in zip(names, values, strict=False)
            if name.strip() == "increment" and re.fullmatch(_NUMBER, value.strip())
        ]
