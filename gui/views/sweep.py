"""Bit error rate against whatever a sweep varied."""

import math
from typing import Any

import numpy as np

from gui import theme
from gui.models.tables import Table
from gui.views.errors import COLOURS, TOP, DecadesView
from modem.metrics.breakdown import Breakdown
from modem.metrics.totals import ErrorRate
from modem.waveform.carriers import WAVEFORMS
from recordings.exports.sweeps import sweep_curves, sweep_rows

# Each waveform has a shape as well as a colour: pyqtgraph's name for it, and its sign in the key.
STYLES = (
    (theme.BLUE, "o", "●"),
    (theme.ORANGE, "s", "■"),
    (theme.GREEN, "d", "◆"),
    (theme.YELLOW, "t1", "▲"),
)


class SweepView(DecadesView):
    title = "BER curve"
    about = (
        "The error rate at each setting. The bars are 95% confidence intervals. Where waveforms "
        "took turns, each has a curve of its raw BER."
    )
    hint = "No test frames have been counted yet."
    x_label = ""

    def __init__(self) -> None:
        super().__init__()
        self._breakdown = Breakdown()
        self.points: dict[str, Any] = {}  # By the name in the key.
        self.frame_decades((0, 1), -5)

    def show_breakdown(self, breakdown: Breakdown, against_snr: bool) -> None:
        self._breakdown = breakdown
        curves, x_label, names = sweep_curves(breakdown, against_snr)
        places = [place for curve in curves.values() for place, _ in curve]
        if not places:
            self.clear("No frame was heard, so none has a measured SNR." if curves else None)
            return
        self.remove_all()
        self.empty, self.points = True, {}
        series = [
            (WAVEFORMS[name], "raw", curve, *STYLES[list(WAVEFORMS).index(name) % len(STYLES)])
            for name, curve in curves.items()
        ]
        if len(curves) == 1:
            (curve,) = curves.values()
            series = [
                (kind, kind, curve, colour, *style[1:])
                for (kind, colour), style in zip(COLOURS.items(), STYLES, strict=False)
            ]
        lowest = -3.0
        for name, kind, curve, colour, symbol, _ in series:
            x, rates = [place for place, _ in curve], [getattr(n.totals, kind) for _, n in curve]
            lowest = min(lowest, self._draw(name, x, rates, colour, symbol, joined=not names))
        entries = [(f"{sign} {name}", colour) for name, _, _, colour, _, sign in series]
        self.key(*entries, ("▽ no errors: bound", theme.MUTED))
        self.plot.getAxis("left").setLabel("BER" if len(curves) == 1 else "Raw BER")
        axis = self.plot.getAxis("bottom")
        axis.setLabel(x_label)
        axis.setTicks([list(enumerate(names)), []] if names else None)
        margin = max(0.5, 0.05 * (max(places) - min(places)))
        self.frame_decades((min(places) - margin, max(places) + margin), lowest)
        self.filled()

    def table(self) -> Table:
        rows = sweep_rows(self._breakdown)
        return {key: [row[key] for row in rows] for key in rows[0]}

    def _draw(
        self,
        name: str,
        places: list[float],
        rates: list[ErrorRate],
        colour: str,
        symbol: str,
        joined: bool,
    ) -> float:
        """Gives the logarithm of the lowest point."""
        x, seen = np.array(places), np.array([rate.errors > 0 for rate in rates], bool)
        y = np.log10([rate.rate or rate.interval[1] for rate in rates])
        if joined:
            self.curve(colour).setData(x, np.where(seen, y, math.nan), connect="finite")
        self.points[name] = self.dots(colour, symbol, 8)
        self.points[name].setData(x[seen], y[seen])
        self.dots(colour, "t", 8, hollow=True).setData(x[~seen], y[~seen])
        ends = np.ravel([rate.interval for rate in rates if rate.errors])
        bars = np.repeat(x[seen], 2), np.log10(np.maximum(ends, 1e-12))
        self.curve(colour).setData(*bars, connect="pairs")
        return float(np.min(y, initial=TOP))
