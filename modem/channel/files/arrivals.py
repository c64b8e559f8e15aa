"""Reads Bellhop's arrivals, from its own text format or from a table."""

import csv
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from modem.arrays import Complex, Real
from modem.errors import ModemError
from modem.text import read_text

MAX_FILE_BYTES = 32_000_000
MAX_ARRIVALS = 1_000  # At one receiver. Each costs about a thousandth of a core.
MAX_SPREAD_S = 10.0
NEEDED_COLUMNS = ("delay_s", "gain_re", "gain_im")
ANGLE_COLUMN = "arrival_deg"
_COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$)")  # But not a spreadsheet's error, such as #REF!


@dataclass(frozen=True)
class Arrivals:
    """The rays that reach one receiver. Each array has shape (rays,)."""

    gains: Complex
    delays_s: Real
    angles_rad: Real  # From the horizontal, positive when heading down.
    baseband: bool  # Whether a gain already holds the carrier's turn over its delay.

    def passband_gains(self, carrier_hz: float) -> Complex:
        return self.gains * np.exp(2j * np.pi * carrier_hz * self.delays_s * self.baseband)


def read_csv(path: Path) -> list[Arrivals]:
    """A header row that names the columns, then a row for each arrival."""
    lines = read_text(path, MAX_FILE_BYTES).split("\n")
    top, delimiter, names = _find_header(path, lines)
    wanted = [name for name in (*NEEDED_COLUMNS, ANGLE_COLUMN) if name in names]
    for name in wanted:
        if names.count(name) > 1:
            raise ModemError(f"{path} has two columns named {name}. Remove one.")
    rows = []
    for number, line in enumerate(lines[top + 1 :], top + 2):
        cells = _cells(line, delimiter)
        if not any(cells) or _COMMENT.match(cells[0]) or _names(cells) == names:
            continue
        place = f"{path}, line {number}"
        if len(cells) <= max(map(names.index, wanted)) or any(cells[len(names) :]):
            raise ModemError(f"{place}, has {len(cells)} cells under {len(names)} column names.")
        # Where commas do not part the cells, they can only be decimal marks.
        texts = [cells[names.index(name)] for name in wanted]
        row = [_number(text, place, decimal_comma=delimiter != ",") for text in texts]
        rows.append([*row, 0.0][:4])
        if len(rows) > MAX_ARRIVALS:
            break
    delays_s, real, imaginary, angles_deg = np.reshape(rows, (-1, 4)).T
    return [_checked(path, real + 1j * imaginary, delays_s, angles_deg, baseband=True)]


def _find_header(path: Path, lines: list[str]) -> tuple[int, str, list[str]]:
    for index, line in enumerate(lines[:100]):
        for delimiter in ",;\t| ":
            names = _names(_cells(line.lstrip("#"), delimiter))
            if set(NEEDED_COLUMNS) <= set(names):
                return index, delimiter, names
    raise ModemError(
        f"{path} is not a table of arrivals. It needs a header row with the columns "
        f"{', '.join(NEEDED_COLUMNS)} and, for motion, {ANGLE_COLUMN}."
    )


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.strip() if delimiter == " " else line
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def _names(cells: list[str]) -> list[str]:
    return [re.sub(r"[\s-]+", "_", cell.lstrip("\ufeff").lower()) for cell in cells]


def _number(text: str, place: str, decimal_comma: bool = False) -> float:
    plain = text.replace("−", "-").replace("D", "E")  # Fortran writes doubles as 1.0D-3.
    try:
        value = float(plain.replace(",", ".") if decimal_comma else plain)
    except ValueError:
        value = math.nan
    if not abs(value) < 1e30:
        raise ModemError(f"{place}: {text[:40]!r} is not a finite number such as -1.5e-3.")
    return value


def read_arr(path: Path) -> list[Arrivals]:
    """The first source's arrivals at each receiver that has any, by depth and then by range."""
    mend = "Run two-dimensional Bellhop with run type A, which writes text."
    try:
        text = read_text(path, MAX_FILE_BYTES)
    except ModemError as error:
        if isinstance(error.__cause__, UnicodeDecodeError):
            raise ModemError(f"{path} is not text. {mend}") from error
        raise
    if "\0" in text or "3D" in text[:40].partition("\n")[0]:
        raise ModemError(f"{path} holds binary or three-dimensional arrivals. {mend}")
    return list(_ArrReader(path, text).receivers())


class _ArrReader:
    def __init__(self, path: Path, text: str) -> None:
        self._path = path
        self._lines = [
            (number, words)
            for number, line in enumerate(text.split("\n"), 1)
            if (words := line.replace(",", " ").split())
        ][::-1]

    def receivers(self) -> Iterator[Arrivals]:
        frequency_hz, count = self._header()
        self._take(1)  # The most arrivals at any receiver.
        found = False
        for _ in range(count):
            rows = [self._arrival() for _ in range(self._count(self._take(1)[0]))]
            if rows:
                amplitude, phase_deg, delays_s, loss_s, _, angles_deg = np.array(rows).T
                # Bellhop sums A·exp(−j(ωτ − φ)), with absorption as the imaginary part of τ.
                exponent = np.minimum(2 * np.pi * frequency_hz * loss_s, 0)
                gains = amplitude * np.exp(exponent + 1j * np.radians(phase_deg))
                yield _checked(self._path, gains, delays_s, angles_deg, baseband=False)
                found = True
        if not found:
            raise ModemError(f"{self._path} has no arrivals. Give Bellhop more or wider beams.")

    def _header(self) -> tuple[float, int]:
        """The frequency, and the number of receivers."""
        if self._lines and self._lines[-1][1][0].strip("'\"") == "2D":
            self._lines.pop()
            frequency_hz, counts = self._take(1)[0], []
            for _ in range(3):  # Source depths, receiver depths and ranges, each after its count.
                first = self._line()
                counts.append(self._count(first[0]))
                self._take(counts[-1] + 1 - len(first))
        else:  # The older layout has the three counts on the first line.
            frequency_hz, *numbers = self._take(4)
            counts = [self._count(number) for number in numbers]
            self._take(sum(counts))
        return frequency_hz, counts[1] * counts[2]

    def _arrival(self) -> list[float]:
        row = self._line()
        if len(row) == 7:  # The older layout has no imaginary delay.
            return [*row[:3], 0.0, *row[3:5]]
        return (row + self._take(8 - len(row)))[:6]

    def _line(self) -> list[float]:
        if not self._lines:
            raise ModemError(f"{self._path} ends before its arrivals do. Is it a whole .arr file?")
        number, words = self._lines.pop()
        self._place = f"{self._path}, line {number}"
        return [_number(word, self._place) for word in words]

    def _take(self, count: int) -> list[float]:
        """Fortran may wrap a record over several lines."""
        numbers: list[float] = []
        while len(numbers) < count:
            numbers += self._line()
        if len(numbers) != count:
            raise ModemError(f"{self._place}, has more numbers than a Bellhop .arr file has there.")
        return numbers

    def _count(self, number: float) -> int:
        if number < 0 or not number.is_integer():
            raise ModemError(f"{self._place}: a Bellhop .arr file has a count here, not {number}.")
        return int(number)


def _checked(
    path: Path, gains: Complex, delays_s: Real, angles_deg: Real, baseband: bool
) -> Arrivals:
    if len(gains) > MAX_ARRIVALS:
        raise ModemError(f"{path} has over {MAX_ARRIVALS:,} arrivals. Keep the strongest.")
    if not np.abs(gains).any():
        raise ModemError(f"{path} has no arrival with any gain.")
    if np.ptp(delays_s) > MAX_SPREAD_S:
        raise ModemError(
            f"The arrivals in {path} spread over {np.ptp(delays_s):.4g} s, past the limit of "
            f"{MAX_SPREAD_S:g} s. Are the delays in seconds?"
        )
    return Arrivals(gains / np.abs(gains).max(), delays_s, np.radians(angles_deg), baseband)
