"""One page that shows a calibration: its verdict, its figures and its plots."""

import itertools
import textwrap
import warnings

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calibration.findings import Findings
from calibration.presenting.plots import Plot, plots
from calibration.presenting.wording import rows
from recordings.exports.picture import BLUE, PAGE_INCHES, VERMILION
from recordings.names import printable
from recordings.writing.atomic import PathLike, atomic_output

COLUMNS = 48
MIN_RANGE_DB = 6.0  # A flat curve would otherwise be scaled up until its noise filled the plot.


def draw(result: Findings, verdict: list[str]) -> Figure:
    figure = Figure(PAGE_INCHES, layout="constrained")
    title = f"Calibration of {printable(result.source)[-70:]}, {result.started:%Y-%m-%d %H:%M} UTC"
    figure.suptitle(title, parse_math=False)
    grid = figure.add_gridspec(2, 3, width_ratios=(0.9, 1, 1))
    sentences = [_wrapped(line, "") + "\n" for line in verdict]
    figures = [_wrapped(f"{name}: {text}", "    ") for name, text in rows(result)]
    words = figure.add_subplot(grid[:, 0])
    words.set_axis_off()
    words.set_title("Ready to use" if result.ok else "Not usable yet", loc="left", weight="bold")
    words.text(0, 0.99, "\n".join(sentences + figures), va="top", size=8.5, in_layout=False)
    for place, plot in enumerate(plots(result)):
        _plot(figure.add_subplot(grid[place // 2, 1 + place % 2]), plot)
    return figure


def save_picture(path: PathLike, result: Findings, verdict: list[str]) -> None:
    with atomic_output(path) as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        draw(result, verdict).savefig(file, format="png", dpi=110)


def _wrapped(text: str, indent: str) -> str:
    return textwrap.fill(text, COLUMNS, subsequent_indent=indent)


def _plot(axes: Axes, plot: Plot) -> None:
    colours = itertools.cycle((BLUE, VERMILION))
    for curve in plot.curves:
        colour = "0.75" if curve.style == "faint" else next(colours)
        form = "o" if curve.style == "points" else ".-" if len(curve.x) < 12 else "-"
        width = 0.8 if len(curve.x) > 200 else 1.6
        axes.plot(curve.x, curve.y, form, color=colour, linewidth=width, label=curve.name)
    if plot.span:
        axes.axvspan(*plot.span, color=VERMILION, alpha=0.15, linewidth=0, label="band")
    for x, text in plot.marks:
        axes.axvline(x, color="0.3", linestyle=":", linewidth=1)
        axes.annotate(
            text, (x, 0.5), (-2, 0), ("data", "axes fraction"), "offset points",
            rotation=90, ha="right", va="center", size="small",
        )  # fmt: skip
    low, high = axes.get_ylim()
    room = max(MIN_RANGE_DB - (high - low), 0) / 2
    axes.set(title=plot.title, xlabel=plot.x_label, ylabel=plot.y_label)
    axes.set_ylim(low - room, high + room)
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small", loc="best")
