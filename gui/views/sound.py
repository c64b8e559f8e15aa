"""The sound itself: its spectrum now, and over the last seconds."""

import numpy as np

from gui import theme
from gui.models.pictures import SteadyRange
from gui.models.spectrum import SPAN_S, Scope, peaks
from gui.models.tables import Table
from gui.views.base import ImageView, View
from gui.views.channel import WAITING
from modem.units import SILENCE_DB, decibels

COLOURS = {"sent": theme.ORANGE, "received": theme.BLUE}
DENSITY = "Density (dBFS/Hz)"
QUIETEST_DB = -170.0  # About the noise of 24-bit sound at 192 kHz: nothing real lies below.


class SpectrumView(View):
    title = "Spectra"
    about = (
        "What is sent, and what comes back. The shaded stripe is the modem's band. The received "
        "hump should stand clear of the noise on both sides of it: its height is about the SNR."
    )
    hint = f"The sound, sent and received.\n{WAITING}"
    x_label, y_label = "Frequency (kHz)", DENSITY
    MAX_POINTS = 700

    def __init__(self) -> None:
        super().__init__()
        self.plot.showGrid(y=True, alpha=0.25)
        self._band = self.shade()
        self.sent = self.curve(COLOURS["sent"])
        self.received = self.curve(COLOURS["received"])
        self._scale = SteadyRange(10, 40)
        self._table: Table = {}
        self.frame((42.5, 57.5), (-120, -40))

    def show_scope(self, scope: Scope, bins: slice) -> None:
        frequencies_hz, band_hz = scope.analyser.frequencies_hz[bins], scope.band_hz
        self._table = {"frequency_hz": frequencies_hz}
        span_khz = frequencies_hz[0] / 1e3, frequencies_hz[-1] / 1e3
        heard, key = [], []
        for name, curve, density in (
            ("sent", self.sent, scope.sent),
            ("received", self.received, scope.received),
        ):
            if density is None:
                curve.clear()
                continue
            self._table[f"{name}_dbfs_per_hz"] = density_db = decibels(density[bins])
            shown = peaks(density_db, self.MAX_POINTS)
            curve.setData(np.linspace(*span_khz, len(shown)), shown)
            heard.append(shown)
            key.append((f"━ {name}", COLOURS[name]))
        self.key(*key, ("▒ band", theme.MUTED))
        top_db = max(QUIETEST_DB + 40, *(shown.max() for shown in heard))
        # The floor is that of the last curve: the sent one has none worth the room.
        floor_db = max(np.percentile(heard[-1], 10) - 3, top_db - 100, QUIETEST_DB)
        self._band.setRegion((band_hz[0] / 1e3, band_hz[1] / 1e3))
        self.frame(span_khz, self._scale.follow(floor_db, top_db))
        self.filled()

    def table(self) -> Table:
        return self._table


class WaterfallView(ImageView):
    title = "Waterfall"
    about = (
        "The received sound over time. A frame is a rising sweep, then falling symbols. "
        "Level lines are interfering tones, and upright ones are clicks."
    )
    hint = f"The last seconds of sound.\n{WAITING}"
    x_label, y_label, z_label = "Time (s)", "Frequency (kHz)", DENSITY
    columns = ("time_s", "frequency_khz", "dbfs_per_hz")
    levels_db = (-120.0, -40.0)

    def __init__(self) -> None:
        super().__init__()
        self._scale = SteadyRange(5, 20)
        self.frame((0, SPAN_S), (42.5, 57.5))

    def show_scope(self, scope: Scope, bins: slice) -> None:
        values_db = peaks(scope.waterfall_db(bins), max(110, self.canvas.height() - 40))
        heard = values_db[:, values_db.max(axis=0) > SILENCE_DB]
        if heard.size:
            floor_db, top_db = np.percentile(heard[:, :: 1 + heard.shape[1] // 32], (20, 99.5))
            floor_db = max(floor_db, top_db - 80)
            # Noise alone should look dark.
            levels_db = self._scale.follow(floor_db, max(top_db, floor_db + 20))
            if levels_db != tuple(self.bar.levels()):
                self.bar.setLevels(levels_db)
        low_khz, high_khz = scope.analyser.frequencies_hz[bins][[0, -1]] / 1e3
        start_s, end_s = scope.span_s
        early_s = max(-start_s, 0)  # A run that has just begun fills the view from the left.
        unused = round(values_db.shape[1] * early_s / (end_s - start_s))
        if unused < values_db.shape[1]:
            self.paint(values_db[:, unused:], (start_s + early_s, end_s), (low_khz, high_khz))
            self.frame((start_s + early_s, end_s + early_s), (low_khz, high_khz))
