"""White or recorded noise, of unit power in the band."""

import math

import numpy as np
import soxr
from scipy import fft

from modem.arrays import Real
from modem.channel.media.echoes import check_band
from modem.channel.streams import Grid
from modem.channel.water import Sound, Water
from modem.errors import ModemError

MIN_RECORDING_S = 0.05
MAX_RECORDING_SAMPLES = 32_000_000  # Over all columns: 167 s of one at 192 kHz.
SEAM_S = 0.005  # The loop's ends are faded into each other, so that it does not click.


class WhiteNoise:
    def __init__(self, water: Water, grid: Grid) -> None:
        self._rngs = [water.generator("noise", n) for n in range(water.hydrophones)]
        self._rms = math.sqrt(grid.sample_rate_hz / 2 / grid.profile.bandwidth_hz)
        self.peak = 5 * self._rms

    def take(self, count: int) -> Real:
        """Shape (count, hydrophones)."""
        columns = [rng.standard_normal(count, np.float32) for rng in self._rngs]
        return self._rms * np.column_stack(columns)


class RecordedNoise:
    """A loop from a random start. Hydrophones that share a column hear it far apart in time."""

    def __init__(self, sound: Sound, water: Water, grid: Grid) -> None:
        check_band(sound, grid)
        columns = sound.columns[:, : water.hydrophones]
        if len(columns) < MIN_RECORDING_S * sound.sample_rate_hz:
            raise ModemError(f"{sound.name} is too short for noise: under {MIN_RECORDING_S} s.")
        if columns.size * grid.sample_rate_hz / sound.sample_rate_hz > MAX_RECORDING_SAMPLES:
            raise ModemError(
                f"{sound.name} is past the limit of {MAX_RECORDING_SAMPLES:,} samples of noise "
                f"at {grid.sample_rate_hz:.10g} Hz. Cut it shorter."
            )
        if not np.ptp(columns, axis=0).all():
            raise ModemError(f"{sound.name} has a silent channel, which cannot serve as noise.")
        columns = columns - columns.mean(axis=0)
        if sound.sample_rate_hz != grid.sample_rate_hz:
            columns = soxr.resample(columns, sound.sample_rate_hz, grid.sample_rate_hz)
        seam = round(SEAM_S * grid.sample_rate_hz)
        angles = np.linspace(0, np.pi / 2, seam)[:, None]
        columns[:seam] = np.sin(angles) * columns[:seam] + np.cos(angles) * columns[-seam:]
        self._loop = columns[:-seam]
        for column in self._loop.T:
            column /= math.sqrt(_band_power(column, grid))
        self.peak = float(np.abs(self._loop).max())
        numbers = np.arange(water.hydrophones)
        turns, self._columns = np.divmod(numbers, self._loop.shape[1])
        start = water.generator("noise").integers(len(self._loop))
        self._starts = start + turns * len(self._loop) // (turns.max() + 1)

    def take(self, count: int) -> Real:
        rows = (self._starts + np.arange(count)[:, None]) % len(self._loop)
        self._starts += count
        return self._loop[rows, self._columns]


def _band_power(samples: Real, grid: Grid) -> float:
    size = fft.next_fast_len(len(samples), real=True)
    low, high = (round(edge * size / grid.sample_rate_hz) for edge in grid.profile.band_hz)
    energy = np.square(np.abs(fft.rfft(samples, size)[low:high]), dtype=float).sum()
    return 2 * float(energy) / (size * len(samples))


def noise_source(water: Water, grid: Grid) -> WhiteNoise | RecordedNoise:
    return RecordedNoise(water.noise, water, grid) if water.noise else WhiteNoise(water, grid)
