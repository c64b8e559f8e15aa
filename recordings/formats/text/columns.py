"""Works out from the first rows of a text how its numbers are written, and where they are."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from modem.arrays import Real

TRIED_ROWS = 200  # The last of those given, which lie below any title.
STEADY_ROWS = 3  # This many rows of numbers together are no part of a title.

_QUOTED = re.compile(r'"[^"\n]*"')
_UNIT = re.compile(r"(?<=\d) ?([munµμ]?)([sV])\b")
_EXPONENTS = {"": "", "m": "e-3", "u": "e-6", "µ": "e-6", "μ": "e-6", "n": "e-9"}
_PAIR = re.compile(r"([^,\n]*),([^,\n]*)(,|$)", re.MULTILINE)
# No whole number is written so, but the parts of a number with a decimal comma are.
_DECIMAL_PART = re.compile(r"(^|,)-0,|,0\d|,\d+[eE]", re.MULTILINE)


@dataclass(frozen=True)
class Notation:
    separator: str | None  # None for any run of spaces.
    is_paired: bool = False  # A comma is both the separator and the decimal mark.
    thousands: str = ""
    units: frozenset[str] = frozenset()  # Those that stand in the cells: "s" or "V".

    def plain(self, text: str) -> str:
        """The same rows, with numbers as Python writes them."""
        if not text.isascii():
            text = text.replace("−", "-").replace("∞", "inf")
            text = text.replace("\xa0", " ").replace("\u202f", " ")
        if self.units:
            text = _UNIT.sub(lambda found: _EXPONENTS[found[1]], text)
        if self.thousands:
            text = text.replace(self.thousands, "")
        if self.separator != ",":
            text = text.replace(",", ".")
        elif self.is_paired:
            text = _PAIR.sub(r"\1.\2\3", text)
        elif '"' in text:
            text = _QUOTED.sub(_unquoted, text)
        return text.replace('"', "").replace("'", "")

    def numbers(self, row: str) -> dict[int, float]:
        """The cells of a plain row that hold numbers, by their column."""
        cells = {}
        for column, cell in enumerate(row.split(self.separator)):
            try:
                cells[column] = float(cell)
            except ValueError:
                continue
        return cells


@dataclass(frozen=True)
class Columns:
    notation: Notation
    numeric: tuple[int, ...]  # The columns that hold numbers.
    first_row: int

    def parse(self, text: str) -> tuple[Real, list[int]]:
        """Shape (rows, numeric columns), with NaN for a cell that is no number.

        Rows with no number at all are left out. The list gives the lines that lack any, from 0.
        """
        rows, columns = self.notation.plain(text).split("\n"), self.numeric
        if text.strip():
            try:
                separator = self.notation.separator
                return np.loadtxt(rows, float, None, separator, usecols=columns, ndmin=2), []
            except ValueError:
                pass
        values, faulty = [], []
        for place, row in enumerate(rows):
            cells = self.notation.numbers(row)
            if any(column in cells for column in columns):
                values.append([cells.get(column, math.nan) for column in columns])
            if not cells.keys() >= set(columns) and any(map(str.isalnum, row)):
                faulty.append(place)
        return np.array(values, float).reshape(-1, len(columns)), faulty


def _unquoted(cell: re.Match[str]) -> str:
    """A comma within quotes marks the decimals, or the thousands if a point does that."""
    return cell[0].replace(",", "" if "." in cell[0] else ".")


def find_columns(rows: list[str]) -> Columns | None:
    """None if the rows are not mostly numbers."""
    filled = [row for row in rows if any(map(str.isdigit, row))]
    tried = filled[len(filled) // 2 :][-TRIED_ROWS:]
    for notation in _notations(tried):
        cells = [notation.numbers(row) for row in notation.plain("\n".join(tried)).split("\n")]
        places = [column for row in cells for column in row]
        counts = np.bincount(places) if places else np.zeros(0)
        if numeric := tuple(np.flatnonzero(counts > len(tried) / 2).tolist()):
            first_row = _first_row(notation, numeric, rows)
            return None if first_row is None else Columns(notation, numeric, first_row)
    return None


def _notations(rows: list[str]) -> list[Notation]:
    """Those that the rows could be in, the likeliest first."""

    def mostly(pattern: str) -> bool:
        return sum(bool(re.search(pattern, row)) for row in rows) > len(rows) / 2

    text = "\n".join(rows)
    plain = re.sub("[\xa0\u202f]", " ", text)
    thousands = next(
        (a for a, b in (",.", ".,", " ,", " .") if re.search(rf"\d[{a}]\d{{3}}[{b}]\d", plain)), ""
    )
    found = [Notation(mark, thousands=thousands) for mark in ";\t|" if mostly(re.escape(mark))]
    if mostly(r"\d,\d\S* +[-+\d]") and not mostly(r",\s|\."):
        found.append(Notation(None))
    if mostly(","):
        is_even = mostly(r"^[^,.\"]+,\d[^,.\"]*(,[^,.\"]+,\d[^,.\"]*)*$")
        found.append(Notation(",", is_paired=is_even and bool(_DECIMAL_PART.search(text))))
    units = frozenset(unit for _, unit in _UNIT.findall(text))
    return [replace(notation, units=units) for notation in (*found, Notation(None))]


def _first_row(notation: Notation, numeric: tuple[int, ...], rows: list[str]) -> int | None:
    run: list[int] = []
    for place, row in enumerate(rows):
        if row.strip():
            is_full = notation.numbers(notation.plain(row)).keys() >= set(numeric)
            run = [*run, place] if is_full else []
            if len(run) == STEADY_ROWS:
                return run[0]
    return None
