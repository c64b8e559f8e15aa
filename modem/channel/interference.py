"""Tones and clicks, at levels set against a signal of unit power."""

import math

import numpy as np

from modem.arrays import Real
from modem.channel.streams import Grid, Mixer, check_under_nyquist
from modem.channel.water import Water
from modem.units import amplitude

CLICK_DECAY_S = 20e-6  # Short enough to cover every band, as a shrimp's snap does.
CLICK_NEPERS = 8


def check_tones(water: Water, sample_rate_hz: float) -> None:
    for frequency_hz, _ in water.tones:
        check_under_nyquist("A tone", frequency_hz, sample_rate_hz)


class Interference:
    """Every hydrophone hears the same tones, as from one power supply, and the same clicks."""

    def __init__(self, water: Water, grid: Grid) -> None:
        self._rate_hz = grid.sample_rate_hz
        self._rng = water.generator("clicks")
        decay = CLICK_DECAY_S * grid.sample_rate_hz
        self._envelope = np.exp(-np.arange(max(math.ceil(CLICK_NEPERS * decay), 4)) / decay)
        self._clicks = Mixer(1)

    def take(self, count: int, water: Water) -> Real:
        """Shape (count, 1)."""
        start = self._clicks.start
        number = self._rng.poisson(water.clicks_per_s * count / self._rate_hz)
        for offset in self._rng.integers(count, size=number):
            click = self._envelope * self._rng.standard_normal(len(self._envelope))
            peak = amplitude(water.click_db)
            self._clicks.add(start + offset, click[:, None] * peak / np.abs(click).max())
        total = self._clicks.take(start + count)
        for frequency_hz, level_db in water.tones:
            cycles = frequency_hz / self._rate_hz * (start + np.arange(count))
            total[:, 0] += math.sqrt(2) * amplitude(level_db) * np.cos(2 * np.pi * cycles)
        return total
