"""The numbers behind a plot, as columns that a CSV file can hold."""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from modem.arrays import Real
from recordings.writing.atomic import atomic_text

Table = dict[str, Iterable[Any]]


def grid(names: tuple[str, str, str], x: Real, y: Real, values: Real) -> Table:
    """An image of shape (y, x), a row for each cell."""
    columns = np.tile(x, len(y)), np.repeat(y, len(x)), values.ravel()
    return dict(zip(names, columns, strict=True))


def write_table(path: Path, table: Table) -> None:
    with atomic_text(path) as file:
        writer = csv.writer(file)
        writer.writerow(table)
        for cells in zip(*table.values(), strict=True):
            writer.writerow(map(_cell, cells))


def _cell(value: Any) -> Any:
    if isinstance(value, float | np.floating):
        return f"{value:.9g}" if np.isfinite(value) else ""
    return value
