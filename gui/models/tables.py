"""The numbers behind a plot, as columns that a CSV file can hold, and totals as text."""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from modem.arrays import Real
from modem.metrics.breakdown import Breakdown
from modem.metrics.settings import HEADINGS
from recordings.exports.records import csv_cell
from recordings.names import printable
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


def totals_table(breakdown: Breakdown) -> tuple[list[str], list[list[str]]]:
    """The headings, and a line for each setting, which is named by what sets it apart."""
    keys, rows = breakdown.varied or ["mode"], []
    for line in breakdown.lines:
        totals, values = line.totals, [getattr(line.setting, key) for key in keys]
        low, high = totals.raw.interval
        rates = (
            str(totals.raw),
            f"{f'{low:.1e}' if low else 0} to {high:.1e}" if totals.raw.bits else "-",
            str(totals.coded),
        )
        rows.append(
            [
                *(
                    "-" if v is None else printable(v) if isinstance(v, str) else f"{v:g}"
                    for v in values
                ),
                f"{totals.frames_ok:,} of {totals.frames:,}",
                *(rate.replace("e-0", "e-") for rate in rates),
                "-" if totals.snr_db is None else f"{totals.snr_db:z.1f}",
                f"{totals.net_bit_rate or 0:,.0f}",
            ]
        )
    figures = "Intact", "Raw BER", "95% interval", "Coded BER", "SNR (dB)", "Bit/s"
    return [*(HEADINGS[key][0] for key in keys), *figures], rows


def _cell(value: Any) -> Any:
    if isinstance(value, float | np.floating):
        return f"{value:.9g}" if np.isfinite(value) else ""
    return csv_cell(value)
