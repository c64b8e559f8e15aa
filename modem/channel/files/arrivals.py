"""The rays that reach a receiver, and reading them from a table."""

import csv
import math
import re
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
    azimuths_rad: Real | float = 0.0  # From the line along which the two ends close.

    @property
    def closing(self) -> Real:
        """The share of the platform's speed at which each ray gets shorter."""
        return np.cos(self.angles_rad) * np.cos(self.azimuths_rad)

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
        row = [parse_number(text, place, decimal_comma=delimiter != ",") for text in texts]
        rows.append([*row, 0.0][:4])
        if len(rows) > MAX_ARRIVALS:
            break
    delays_s, real, imaginary, angles_deg = np.reshape(rows, (-1, 4)).T
    return [checked_arrivals(path, real + 1j * imaginary, delays_s, angles_deg, baseband=True)]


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


def parse_number(text: str, place: str, decimal_comma: bool = False) -> float:
    plain = text.replace("−", "-").replace("D", "E")  # Fortran writes doubles as 1.0D-3.
    try:
        value = float(plain.replace(",", ".") if decimal_comma else plain)
    except ValueError:
        value = math.nan
    if not abs(value) < 1e30:
        raise ModemError(f"{place}: {text[:40]!r} is not a finite number such as -1.5e-3.")
    return value


def checked_arrivals(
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
