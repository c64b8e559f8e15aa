"""Bit error rates over time, on a logarithmic axis."""

import math
from collections.abc import Sequence

import numpy as np
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QVBoxLayout

from gui import theme
from gui.models.tables import Table
from gui.views.base import SMALL_PX, View
from gui.views.channel import WAITING
from gui.widgets import ElidedLabel, label
from modem.metrics.settings import Setting
from modem.metrics.totals import ErrorRate, Totals
from recordings.names import printable

COLOURS = {"raw": theme.BLUE, "coded": theme.YELLOW}
TOP = 0.45  # Decades above a BER of 1: the lane for lost frames.
CHANGE_LEAD_S = 0.2  # A change is drawn just ahead of its first frame.
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class DecadesView(View):
    """Its upright axis is the logarithm of an error rate."""

    y_label = "BER"

    def __init__(self) -> None:
        super().__init__()
        self.plot.showGrid(y=True, alpha=0.25)
        self._decades = 0

    def frame_decades(self, span: tuple[float, float], lowest: float) -> None:
        if (decades := math.ceil(-lowest)) != self._decades:
            self._decades = decades
            ticks = [(-n, f"10{str(-n).translate(_RAISED)}") for n in range(1, decades + 1)]
            # Every second one is of a lower rank, which is left out where they would touch.
            self.plot.getAxis("left").setTicks([[(0, "1"), *ticks[1::2]], ticks[::2]])
        self.frame(span, (-decades - 0.35, TOP))


class LiveBerView(DecadesView):
    """Each point is the totals of some frames. One with no errors is drawn as its upper bound."""

    title = "Bit error rate"
    about = (
        "Raw BER counts wrong bits before error correction, and coded BER after it. A triangle "
        "means no errors: the true rate is probably below it. A frame that was never heard "
        "counts half its bits wrong. A dashed line marks a change of setting. The totals below "
        "are those of one setting, and the bars at the right are their 95% confidence intervals."
    )
    hint = f"Errors before and after correction.\n{WAITING}"
    x_label = "Time (s)"

    def __init__(self) -> None:
        super().__init__()
        self._lines = {kind: self.curve(c, connect="finite") for kind, c in COLOURS.items()}
        self.measured = {kind: self.dots(colour) for kind, colour in COLOURS.items()}
        self.bounds = {kind: self.dots(c, "t", 7, hollow=True) for kind, c in COLOURS.items()}
        self.lost = self.dots(theme.RED, "x", 9)
        self.key(
            ("● raw", COLOURS["raw"]),
            ("● coded", COLOURS["coded"]),
            ("▽ no errors", theme.MUTED),
            ("✖ lost", theme.RED),
        )
        self._times_s: Sequence[float] = ()
        self._totals: Sequence[Totals] = ()
        self.frame_decades((0, 30), -5)
        self.lines = {kind: ElidedLabel(colour=colour) for kind, colour in COLOURS.items()}
        footer = QVBoxLayout()
        footer.setContentsMargins(8, 2, 2, 2)
        footer.setSpacing(0)
        self.setting = label(role="muted", wrap=True)
        for line in (self.setting, *self.lines.values()):
            line.setFont(theme.font(SMALL_PX))
            footer.addWidget(line)
        self.cells.addLayout(footer, 2, 0)
        self._bars = {kind: self.curve(colour) for kind, colour in COLOURS.items()}
        self._bar_times_s = [0.0] * len(COLOURS)
        self.changes = self.curve(theme.MUTED)
        self.changes.setPen(theme.MUTED, style=Qt.PenStyle.DashLine)
        self._last_change = self.guide("", 90, position=0.07, anchors=[(0, 0.5), (1, 0.5)])
        self.setMinimumSize(300, 170)
        self.show_totals(Totals(), None)

    def _draw(
        self, x: Sequence[float], totals: Sequence[Totals], span: tuple[float, float]
    ) -> None:
        self._times_s, self._totals, places = x, totals, np.array(x)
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
        self.frame_decades(span, lowest)
        self.filled()

    def table(self) -> Table:
        records = [point.as_dict() for point in self._totals]
        figures = {key: [record[key] for record in records] for key in records[0]}
        return {"time_s": self._times_s, **figures}

    def show_history(
        self,
        times_s: Sequence[float],
        totals: Sequence[Totals],
        changes: Sequence[tuple[float, str]],
    ) -> None:
        """Each change is the time of the first frame sent in a new way, and what is new."""
        start_s, length_s = min(times_s), max(max(times_s) - min(times_s), 10.0)
        self._bar_times_s = [start_s + share * length_s for share in (1.06, 1.1)]
        self._draw(times_s, totals, (start_s - 0.03 * length_s, start_s + 1.13 * length_s))
        self.show_totals(*self._overall)
        x = [time_s - CHANGE_LEAD_S for time_s, _ in changes]
        self.changes.setData(np.repeat(x, 2), np.tile([-20.0, TOP], len(x)), connect="pairs")
        self._last_change.setVisible(bool(changes))
        if changes:
            self._last_change.setValue(x[-1])
            self._last_change.label.setFormat(changes[-1][1][:32].replace("{", "").replace("}", ""))

    def show_totals(self, totals: Totals, setting: Setting | None) -> None:
        """In words, and as a bar with end caps to the right of the newest frame."""
        self._overall = totals, setting
        words = printable(setting.describe()) if setting else ""
        self.setting.setText(words.replace("m/s", "m/\N{WORD JOINER}s"))  # Qt wraps after a slash.
        cap_s = (self._bar_times_s[1] - self._bar_times_s[0]) / 4
        for (kind, bar), time_s in zip(self._bars.items(), self._bar_times_s, strict=True):
            rate: ErrorRate = getattr(totals, kind)
            self.lines[kind].say(f"{kind.capitalize()} {_describe(rate, totals)}")
            low, high = np.log10(np.maximum(rate.interval, 1e-12))
            x = time_s + cap_s * np.array([-1, 1, 0, 0, -1, 1])
            y = np.array([high, high, high, low, low, low])
            count = len(x) if rate.bits else 0
            bar.setData(x[:count], y[:count], connect="pairs")


def _describe(rate: ErrorRate, totals: Totals) -> str:
    if not rate.bits:
        return "BER: totals need test frames" if totals.frames else "BER: no frames yet"
    low, high = rate.interval
    figure = f"{rate} ({low:.1e} to {high:.1e})" if rate.errors else f"{rate} (no errors)"
    return f"{figure} in {rate.bits:,} bits".replace("e-0", "e-")
