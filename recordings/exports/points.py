"""A sweep's points as a table and as a BER curve."""

import csv
from collections.abc import Sequence

from modem.live.sweep import PARAMETERS, Point
from recordings.writing.atomic import PathLike, atomic_output, atomic_text

COLOURS = {"raw": "#0072B2", "coded": "#D55E00"}  # From Okabe and Ito's colour-blind-safe set.


def write_sweep_csv(path: PathLike, points: Sequence[Point]) -> None:
    rows = [point.as_dict() for point in points]
    with atomic_text(path) as file:
        table = csv.DictWriter(file, list(rows[0]) if rows else [])
        table.writeheader()
        table.writerows(rows)


def plot_sweep(path: PathLike, points: Sequence[Point], title: str = "") -> None:
    """A PNG. A step with no errors is drawn at its upper bound."""
    from matplotlib.figure import Figure

    figure = Figure((7, 5.5), dpi=130, layout="constrained")
    errors, losses = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    by_name = isinstance(points[0].value, str)
    if not by_name:
        points = sorted(points, key=lambda point: point.value)
    places = [n if by_name else float(point.value) for n, point in enumerate(points)]
    for name, colour in COLOURS.items():
        rates = [getattr(point.totals, name) for point in points]
        heights = [rate.rate or float("nan") for rate in rates]
        errors.plot(places, heights, "o" if by_name else "o-", color=colour, label=name.title())
        for place, rate in zip(places, rates, strict=True):
            if rate.errors:
                errors.plot([place, place], rate.interval, color=colour, linewidth=1)
            else:
                errors.plot(place, rate.interval[1], "v", color=colour, fillstyle="none")
    errors.plot([], [], "kv", fillstyle="none", label="No errors: upper bound")
    least = 0.3 / max(point.totals.raw.bits for point in points)  # Under one error in any step.
    errors.set(yscale="log", ylim=(least, 1), ylabel="BER, with its 95% interval")
    errors.set_title(title, parse_math=False)
    errors.legend()
    lost = [100 * point.totals.frames_lost / point.totals.frames for point in points]
    losses.plot(places, lost, "ks" if by_name else "ks-", markersize=4)
    losses.set(xlabel=PARAMETERS[points[0].parameter][1], ylabel="Frames lost (%)", ylim=(-8, 108))
    if by_name:
        losses.set_xticks(places, [str(point.value) for point in points], rotation=30, ha="right")
    for axes in (errors, losses):
        axes.grid(alpha=0.3)
    with atomic_output(path) as file:
        figure.savefig(file, format="png")
