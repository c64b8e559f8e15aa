"""Bit error rates on a logarithmic axis: over time, and over a sweep."""

import math
from collections.abc import Sequence

import numpy as np
from PyQt5.QtWidgets import QVBoxLayout

from gui import theme
from gui.models.tables import Table
from gui.views.base import SMALL_PX, View
from gui.views.channel import WAITING
from gui.widgets import ElidedLabel
from modem.live.sweep import PARAMETERS, Point
from modem.metrics.totals import ErrorRate, Totals

COLOURS = {"raw": theme.BLUE, "coded": theme.YELLOW}
TOP = 0.45  # Decades above a BER of 1: the lane for lost frames.
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class BerView(View):
    """Each point is the totals of some frames. One with no errors is drawn as its upper bound."""

    y_label = "BER (errors/bit)"
    x_column: str

    def __init__(self) -> None:
        super().__init__()
        self.plot.showGrid(y=True, alpha=0.25)
        self._lines = {kind: self.curve(c, connect="finite") for kind, c in COLOURS.items()}
        self.measured = {kind: self.dots(colour) for kind, colour in COLOURS.items()}
        self.bounds = {kind: self.dots(c, "t", 7, hollow=True) for kind, c in COLOURS.items()}
        self.lost = self.dots(theme.RED, "x", 9)
        self.key(
            ("● raw", COLOURS["raw"]),
            ("● coded", COLOURS["coded"]),
            ("▽ no errors: bound", theme.MUTED),
            ("✖ lost", theme.RED),
        )
        self._names: Sequence[object] = ()
        self._totals: Sequence[Totals] = ()
        self._decades = 0
        self._frame_decades((0, 30), -5)

    def draw(self, x: Sequence[float], totals: Sequence[Totals], span: tuple[float, float]) -> None:
        self._names, self._totals, places = x, totals, np.array(x)
        # Deep enough for the totals' bound too, which falls as the bits add up.
        lowest = -math.log10(max(1e4, sum(point.raw.bits for point in totals) / 3))
        for kind in COLOURS:
            rates: list[ErrorRate] = [getattr(point, kind) for point in totals]
            seen = np.array([rate.errors > 0 for rate in rates], bool)
            clean = np.array([rate.bits > 0 for rate in rates], bool) & ~seen
            y = np.log10([(r.rate or r.interval[1]) if r.bits else 1.0 for r in rates])
            self._lines[kind].setData(places, np.where(seen, y, np.nan), connect="finite")
            self.measured[kind].setData(places[seen], y[seen])
            self.bounds[kind].setData(places[clean], y[clean])
            lowest = np.min(y, initial=lowest)
        lost = places[[point.frames_lost > 0 for point in totals]]
        self.lost.setData(lost, np.full(len(lost), TOP / 3))
        self._frame_decades(span, lowest)
        self.filled()

    def table(self) -> Table:
        records = [point.as_dict() for point in self._totals]
        figures = {key: [record[key] for record in records] for key in records[0]}
        return {self.x_column: self._names, **figures}

    def _frame_decades(self, span: tuple[float, float], lowest: float) -> None:
        if (decades := math.ceil(-lowest)) != self._decades:
            self._decades = decades
            ticks = [(-n, f"10{str(-n).translate(_RAISED)}") for n in range(1, decades + 1)]
            self.plot.getAxis("left").setTicks([[(0, "1"), *ticks], []])
        self.frame(span, (-decades - 0.35, TOP))


class LiveBerView(BerView):
    title = "Bit error rate"
    about = (
        "Raw BER counts wrong bits before error correction, and coded BER after it. A triangle "
        "means no errors: the true rate is probably below it. A frame that was never heard "
        "counts half its bits wrong. The bars at the right are the 95% confidence intervals of the "
        "totals."
    )
    hint = f"Errors before and after correction.\n{WAITING}"
    x_label, x_column = "Time (s)", "time_s"

    def __init__(self) -> None:
        super().__init__()
        self.lines = {kind: ElidedLabel(colour=colour) for kind, colour in COLOURS.items()}
        footer = QVBoxLayout()
        footer.setContentsMargins(8, 2, 2, 2)
        for line in self.lines.values():
            line.setFont(theme.font(SMALL_PX))
            footer.addWidget(line)
        self.cells.addLayout(footer, 2, 0)
        self._bars = {kind: self.curve(colour) for kind, colour in COLOURS.items()}
        self._bar_times_s = [0.0] * len(COLOURS)
        self.show_totals(Totals())

    def show_history(self, times_s: Sequence[float], totals: Sequence[Totals]) -> None:
        start_s, length_s = min(times_s), max(max(times_s) - min(times_s), 10.0)
        self._bar_times_s = [start_s + share * length_s for share in (1.06, 1.1)]
        self.draw(times_s, totals, (start_s - 0.03 * length_s, start_s + 1.13 * length_s))
        self.show_totals(self._overall)

    def show_totals(self, totals: Totals) -> None:
        """In words, and as a bar with end caps to the right of the newest frame."""
        self._overall = totals
        cap_s = (self._bar_times_s[1] - self._bar_times_s[0]) / 4
        for (kind, bar), time_s in zip(self._bars.items(), self._bar_times_s, strict=True):
            rate: ErrorRate = getattr(totals, kind)
            self.lines[kind].say(f"{kind.capitalize()} {_describe(rate, totals)}")
            low, high = np.log10(np.maximum(rate.interval, 1e-12))
            x = time_s + cap_s * np.array([-1, 1, 0, 0, -1, 1])
            y = np.array([high, high, high, low, low, low])
            count = len(x) if rate.bits else 0
            bar.setData(x[:count], y[:count], connect="pairs")


class SweepView(BerView):
    title = "BER curve"
    about = "The error rate at each step of the sweep. The bars are 95% confidence intervals."
    hint = "Choose what to vary, and press Run."
    x_label, x_column = "Level (dBFS)", "value"

    def __init__(self) -> None:
        super().__init__()
        self._bars = {kind: self.curve(colour) for kind, colour in COLOURS.items()}
        self._places: list[float] = []
        self._values: Sequence[float | str] = ()

    def prepare(self, x_label: str, values: Sequence[float | str]) -> None:
        self.clear("Waiting for the first step's frames…")
        named = isinstance(values[0], str)
        self._values = values
        self._places = [float(n if named else value) for n, value in enumerate(values)]
        axis = self.plot.getAxis("bottom")
        axis.setLabel(x_label)
        axis.setTicks([list(enumerate(values)), []] if named else None)
        self._frame_decades(self._span(), -5)

    def show_points(self, points: Sequence[Point]) -> None:
        values, totals = [point.value for point in points], [point.totals for point in points]
        places = [self._places[self._values.index(value)] for value in values]
        self.draw(places, totals, self._span())
        self._names, self.x_column = values, PARAMETERS[points[0].parameter][0]
        for kind, bars in self._bars.items():
            rates: list[ErrorRate] = [getattr(point, kind) for point in totals]
            x = [place for place, rate in zip(places, rates, strict=True) if rate.errors]
            ends = np.ravel([rate.interval for rate in rates if rate.errors])
            bars.setData(np.repeat(x, 2), np.log10(np.maximum(ends, 1e-12)), connect="pairs")

    def _span(self) -> tuple[float, float]:
        low, high = min(self._places), max(self._places)
        margin = max(0.5, 0.05 * (high - low))
        return low - margin, high + margin


def _describe(rate: ErrorRate, totals: Totals) -> str:
    if not rate.bits:
        return "BER: totals need test frames" if totals.frames else "BER: no frames yet"
    low, high = rate.interval
    figure = f"{rate} ({low:.1e} to {high:.1e})" if rate.errors else f"{rate} (no errors)"
    return f"{figure} in {rate.bits:,} bits".replace("e-0", "e-")
