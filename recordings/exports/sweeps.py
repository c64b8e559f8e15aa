"""Totals for each setting of a sweep, as a table and as BER curves."""

import csv
import math
import textwrap
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from modem.metrics.breakdown import Breakdown, SettingTotals
from modem.metrics.comparison import compare_waveforms
from modem.metrics.ledger import MAX_ROW_NOTES
from modem.metrics.settings import HEADINGS
from modem.metrics.totals import ErrorRate, Totals
from modem.waveform.carriers import WAVEFORMS
from recordings.exports.records import TABLE_VERSION, csv_cell
from recordings.names import printable
from recordings.writing.atomic import PathLike, atomic_output, atomic_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# From Okabe and Ito's colour-blind-safe set, each with a marker of its own.
STYLES = (("#0072B2", "o"), ("#D55E00", "s"), ("#009E73", "D"), ("#CC79A7", "^"))
NUDGE = 0.004  # Of the axis: how far apart waveforms stand at one step, so that intervals show.

Curve = list[tuple[float, SettingTotals]]  # Each line, at its place on the axis.


def sweep_rows(breakdown: Breakdown) -> list[dict[str, Any]]:
    """The swept setting comes first, then the totals, then the rest of the setting."""
    verdicts = {}
    for comparison in compare_waveforms(breakdown):
        for line in comparison.ranked if comparison.is_heard else ():
            name = line.setting.waveform
            verdict = "worse" if name in comparison.worse else "within the interval"
            verdicts[line.setting] = "lowest" if name == comparison.best else verdict
    first = dict.fromkeys([*breakdown.varied[:1], *Totals().as_dict()])
    return [
        first | line.as_dict() | {"comparison": verdicts.get(line.setting)}
        for line in breakdown.known_lines
    ]


def sweep_record(breakdown: Breakdown) -> dict[str, Any]:
    """The keys that a sweep adds to a JSON summary."""
    comparisons = [each.as_dict() for each in compare_waveforms(breakdown)]
    return {"sweep": sweep_rows(breakdown), "comparisons": comparisons}


def settings_record(breakdown: Breakdown) -> dict[str, Any]:
    """The totals for each setting, for a JSON summary; and a sweep's keys, if there was one."""
    record = {"settings": [line.as_dict() for line in breakdown.lines]}
    is_sweep = breakdown.swept or compare_waveforms(breakdown)
    return record | (sweep_record(breakdown) if is_sweep else {})


def write_sweep_csv(path: PathLike, breakdown: Breakdown, notes: str | None = None) -> None:
    """`notes` take the place of those that the frames carried."""
    more = {} if notes is None else {"notes": notes[:MAX_ROW_NOTES]}
    rows = [row | more | {"version": TABLE_VERSION} for row in sweep_rows(breakdown)]
    with atomic_text(path) as file:
        table = csv.writer(file)
        table.writerow(rows[0] if rows else [])
        table.writerows(map(csv_cell, row.values()) for row in rows)


def plot_sweep(
    path: PathLike,
    breakdown: Breakdown,
    title: str = "",
    against_snr: bool = False,
) -> None:
    """In the format that the name ends in, or else as a PNG."""
    suffix = Path(path).suffix[1:].lower()
    with atomic_output(path) as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure = draw_sweep(breakdown, title, against_snr)
        figure.savefig(file, format=suffix if suffix in ("pdf", "svg") else "png")


def draw_sweep(breakdown: Breakdown, title: str = "", against_snr: bool = False) -> "Figure":
    """Raw and coded BER; or, if waveforms took turns, the raw BER of each.

    `against_snr` puts each step at its received SNR, and leaves out those with none.
    """
    from matplotlib.figure import Figure

    figure = Figure((7, 5.8), dpi=130, layout="constrained")
    errors, losses = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    curves, label, names = sweep_curves(breakdown, against_snr)
    is_contest = len(curves) > 1
    for (waveform, curve), (colour, marker) in zip(curves.items(), STYLES, strict=False):
        style = {"color": colour, "marker": marker, "linestyle": "" if names else "-"}
        places = [place for place, _ in curve]
        totals = [line.totals for _, line in curve]
        name = WAVEFORMS[waveform] if is_contest else "Raw"
        _draw_rates(errors, places, [each.raw for each in totals], name, style)
        if not is_contest:
            coded = style | dict(zip(("color", "marker"), STYLES[1], strict=True))
            _draw_rates(errors, places, [each.coded for each in totals], "Coded", coded)
        lost = [100 * each.frames_lost / each.frames for each in totals]
        losses.plot(places, lost, markersize=4, **style)
    errors.plot([], [], "kv", fillstyle="none", label="No errors: upper bound")
    least = 0.3 / max([1, *(line.totals.raw.bits for line in breakdown.lines)])  # Under one error.
    rate = "Raw BER" if is_contest else "BER"
    errors.set(yscale="log", ylim=(least, 1), ylabel=f"{rate}, with its 95% interval")
    errors.set_title(printable(title)[:80], parse_math=False)
    errors.legend(fontsize="small")
    losses.set(xlabel=label, ylabel="Frames lost (%)", ylim=(-8, 108))
    if names:
        losses.set_xticks(range(len(names)), names, rotation=30, ha="right", parse_math=False)
        losses.set_xlim(-0.5, len(names) - 0.5)
    for axes in (errors, losses):
        axes.grid(alpha=0.3)
    if footnote := _footnote(breakdown):
        figure.supxlabel("\n".join(textwrap.wrap(footnote, 105)), size="small")
    return figure


def sweep_curves(
    breakdown: Breakdown, against_snr: bool
) -> tuple[dict[str, Curve], str, list[str]]:
    """A curve for each waveform, the axis's label, and its names if it is not of numbers."""
    lines = [line for line in breakdown.known_lines if line.totals.raw.bits]
    key = next(iter(breakdown.varied), "mode")
    values = [
        line.totals.received_snr_db if against_snr else getattr(line.setting, key) for line in lines
    ]
    if not against_snr and len(set(values)) == 1 and "waveform" in breakdown.varied:
        key, values = "waveform", [WAVEFORMS[str(line.setting.waveform)] for line in lines]
    names = []
    if not against_snr and not all(isinstance(v, int | float) and math.isfinite(v) for v in values):
        texts = [f"{value:g}" if isinstance(value, float) else str(value) for value in values]
        names = list(dict.fromkeys(texts))
        values = [names.index(text) for text in texts]
    placed = [(v, line) for v, line in zip(values, lines, strict=True) if v is not None]
    waveforms = [name for name in WAVEFORMS if any(n.setting.waveform == name for n in lines)]
    span = max([v for v, _ in placed], default=0) - min([v for v, _ in placed], default=0)
    nudge = 0 if against_snr or key == "waveform" else 0.12 if names else NUDGE * span
    curves: dict[str, Curve] = {name: [] for name in waveforms}
    for value, line in sorted(placed, key=lambda pair: pair[0]):
        name = str(line.setting.waveform)
        curves[name].append((value + nudge * (waveforms.index(name) - (len(curves) - 1) / 2), line))
    return curves, "Measured SNR (dB)" if against_snr else HEADINGS[key][0], names


def _draw_rates(
    axes: "Axes", places: list[float], rates: list[ErrorRate], label: str, style: dict[str, Any]
) -> None:
    axes.plot(places, [rate.rate or math.nan for rate in rates], label=label, markersize=5, **style)
    for place, rate in zip(places, rates, strict=True):
        if rate.errors:
            axes.plot([place, place], rate.interval, color=style["color"], linewidth=1)
        else:
            axes.plot(place, rate.interval[1], "v", color=style["color"], fillstyle="none")


def _footnote(breakdown: Breakdown) -> str:
    comparisons = compare_waveforms(breakdown)
    if len(comparisons) < 2:
        return comparisons[0].sentence if comparisons else ""
    close = sum(bool(each.within_interval) for each in comparisons)
    return (
        f"At {close} of {len(comparisons)} steps, another waveform is within the interval of "
        "the best. The table says which."
    )
