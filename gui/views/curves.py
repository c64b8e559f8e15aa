"""Plots of plain curves: the calibration's, and a profile's subcarriers."""

from typing import TYPE_CHECKING, Any

import numpy as np

from gui import theme
from gui.models.tables import Table, grid
from gui.views.base import View
from modem.profiles import Profile

if TYPE_CHECKING:
    from calibration.presenting.plots import Plot

COLOURS = (theme.BLUE, theme.ORANGE, theme.GREEN, theme.YELLOW)
LEAST_SPAN_DB = 20.0  # Or a flat curve would be stretched until it looked rough.


class CurvesView(View):
    title = "Calibration"
    about = "One of the calibration's measurements."
    x_label = y_label = ""

    def __init__(self, hint: str) -> None:
        self.hint = hint
        super().__init__()
        self.plot.showGrid(x=True, y=True, alpha=0.2)
        self._shown: Plot | None = None
        self.clear()

    def clear(self, hint: str | None = None) -> None:
        super().clear(hint)
        self.remove_all()
        self.key()
        self.plot.showAxes(False)

    def show_plot(self, plot: "Plot") -> None:
        self.clear()
        self._shown, self.title = plot, plot.title
        for side, text in (("bottom", plot.x_label), ("left", plot.y_label)):
            self.plot.showAxis(side)
            self.plot.getAxis(side).setLabel(text)
        if plot.span:
            self.shade().setRegion(plot.span)
        colours, entries = iter(COLOURS * 2), [(f"<b>{plot.title}</b>", theme.TEXT)]
        for curve in plot.curves:
            colour = theme.DISABLED if curve.style == "faint" else next(colours)
            item = self.dots(colour) if curve.style == "points" else self.curve(colour)
            item.setData(np.asarray(curve.x, float), np.asarray(curve.y, float))
            entries.append((f"{'●' if curve.style == 'points' else '━'} {curve.name}", colour))
        for place, (x, text) in enumerate(plot.marks):
            self.guide(text, 90, position=0.92 - 0.12 * (place % 4)).setValue(x)
        self.key(*entries)
        self.frame(
            _span([*(curve.x for curve in plot.curves), [x for x, _ in plot.marks]], 0.03),
            _span([curve.y for curve in plot.curves], 0.08, LEAST_SPAN_DB),
        )
        self.filled()

    def table(self) -> Table:
        assert self._shown
        curves = self._shown.curves
        return {
            "curve": [curve.name for curve in curves for _ in curve.x],
            self._shown.x_label: np.concatenate([curve.x for curve in curves]),
            self._shown.y_label: np.concatenate([curve.y for curve in curves]),
        }


class SubcarriersView(View):
    title = "Subcarriers"
    about = (
        "Each subcarrier is a falling hyperbolic sweep. Motion only shifts such a sweep in time, "
        "which is why this modem bears Doppler. The prefix continues each sweep backwards."
    )
    hint = "No waveform meets these requirements."
    x_label, y_label = "Time (ms)", "Frequency (kHz)"
    LINES, TIMES = 24, 33

    def __init__(self) -> None:
        super().__init__()
        self._band = self.shade("horizontal")
        self._prefix = self.guide("prefix ends", 90, position=0.04)
        self.inner = self.curve(theme.BLUE, antialias=True)
        self._outer = self.curve(theme.ORANGE, antialias=True)
        self._table: Table = {}

    def show_profile(self, profile: Profile) -> None:
        times_s = np.linspace(-profile.prefix_s, profile.symbol_s, self.TIMES)
        frequencies_hz = profile.waveform.frequencies_hz(times_s).T
        names, count = ("time_s", "subcarrier", "frequency_hz"), len(frequencies_hz)
        self._table = grid(names, times_s, np.arange(count), frequencies_hz)
        step = count // self.LINES
        for item, rows in ((self.inner, slice(step, -step // 2, step)), (self._outer, [0, -1])):
            y = frequencies_hz[rows] / 1e3
            joined = np.tile(np.arange(self.TIMES) < self.TIMES - 1, len(y))
            item.setData(np.tile(1e3 * times_s, len(y)), y.ravel(), connect=joined)
        band_khz = [edge / 1e3 for edge in profile.band_hz]
        self._band.setRegion(band_khz)
        self.key(
            ("━ first and last", theme.ORANGE),
            (f"━ one in {step} of the rest", theme.BLUE),
            ("▒ band", theme.MUTED),
        )
        self.frame(_span([1e3 * times_s], 0.02), _span([band_khz], 0.06, 0))
        self.filled()

    def table(self) -> Table:
        return self._table


def _span(parts: list[Any], margin: float, least: float = 2.0) -> tuple[float, float]:
    values = np.concatenate([[], *parts])
    values = values[np.isfinite(values)]
    low, high = (values.min(), values.max()) if len(values) else (0.0, 1.0)
    room = max(margin * (high - low), (least - (high - low)) / 2)
    return low - room, high + room
