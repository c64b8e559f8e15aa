"""Channels given by an impulse response: the tank's, or a measured one. All frequencies pass."""

import math

import numpy as np
import soxr

from modem.arrays import Real
from modem.channel.media.tank import Echoes, check_length, tank_echoes
from modem.channel.motion import WANDER_HZ
from modem.channel.streams import Convolver, DelayLine, Grid
from modem.channel.water import Sound, Water
from modem.errors import ModemError

RIPPLE_WAVES = 8
RESAMPLER_RING = 256  # Samples kept on each side of a response whose rate is changed.


class Wire:
    """No echoes at all."""

    tail_s = 0.0

    def __init__(self, hydrophones: int) -> None:
        self._hydrophones = hydrophones

    def feed(self, hop: Real, onset: int | None) -> Real:
        return np.repeat(hop[:, None], self._hydrophones, axis=1)


class Reverberation:
    """One response for each hydrophone, each scaled to unit gain in the band."""

    def __init__(self, hydrophones: list[Echoes], water: Water, grid: Grid) -> None:
        self._filters = [
            _EchoFilter(echoes, water.generator("ripples", number), grid)
            for number, echoes in enumerate(hydrophones)
        ]
        self._hop, self._fed, self._given = grid.hop, 0, 0
        self._lead = max(each.reach for each in self._filters)
        self.tail_s = max(each.responses.shape[1] for each in hydrophones) / grid.sample_rate_hz

    def feed(self, hop: Real, onset: int | None) -> Real:
        self._fed += len(hop)
        positions = np.arange(self._given, self._fed - self._lead)
        self._given += len(positions)
        return np.column_stack([each.feed(hop, positions) for each in self._filters])


class _EchoFilter:
    def __init__(self, echoes: Echoes, rng: np.random.Generator, grid: Grid) -> None:
        gain = math.sqrt(grid.power_gain(echoes.responses.sum(axis=0)))
        self._convolver = Convolver(echoes.responses.T / gain, grid.hop)
        self._lines = [DelayLine(grid.taps, start=-echoes.early) for _ in echoes.responses]
        shape = (len(self._lines), RIPPLE_WAVES, 1)
        self._omegas = 2 * np.pi * rng.uniform(*WANDER_HZ, shape) / grid.sample_rate_hz
        self._phases = rng.uniform(0, 2 * np.pi, shape)
        self._swings = echoes.jitters_s * grid.sample_rate_hz * math.sqrt(2 / RIPPLE_WAVES)
        self.reach = math.ceil(RIPPLE_WAVES * self._swings.max()) + echoes.early + grid.taps

    def feed(self, hop: Real, positions: Real) -> Real:
        for line, samples in zip(self._lines, self._convolver.feed(hop), strict=True):
            line.append(samples)
        total = np.zeros(len(positions), np.float32)
        if not len(positions):
            return total
        knots = np.linspace(positions[0], positions[-1] + 1, 17)
        shifts = np.sin(self._omegas * knots + self._phases).sum(axis=1) * self._swings[:, None]
        for line, shift in zip(self._lines, shifts, strict=True):
            total += line.read(positions + np.interp(positions, knots, shift))
            line.forget(positions[-1] - self.reach)
        return total


def tank_medium(water: Water, grid: Grid) -> Reverberation:
    echoes = [tank_echoes(water, grid, number) for number in range(water.hydrophones)]
    return Reverberation(echoes, water, grid)


def measured_medium(sound: Sound, water: Water, grid: Grid) -> Reverberation:
    """Hydrophone n hears column n of the response."""
    check_band(sound, grid)
    columns, ratio, early = sound.columns, grid.sample_rate_hz / sound.sample_rate_hz, 0
    if columns.shape[1] < water.hydrophones:
        raise ModemError(
            f"{sound.name} holds {columns.shape[1]} impulse response(s), too few for "
            f"{water.hydrophones} hydrophones. Give it one channel for each."
        )
    check_length(len(columns) * ratio, water, f"The impulse response {sound.name}")
    columns = columns[:, : water.hydrophones]
    if ratio != 1:
        # Of the paddings that hold the filter's ringing, the nearest to whole output samples.
        pads = np.arange(RESAMPLER_RING, 8 * RESAMPLER_RING)
        pad = int(pads[np.abs((pads * ratio + 0.5) % 1 - 0.5).round(6).argmin()])
        padded = np.pad(columns, ((pad, pad), (0, 0)))
        columns = soxr.resample(padded, sound.sample_rate_hz, grid.sample_rate_hz)
        early = round(pad * ratio)
    for response in columns.T:
        if grid.power_gain(response) <= 1e-10 * np.square(response, dtype=float).sum():
            raise ModemError(f"The impulse response {sound.name} passes nothing in the band.")
    return Reverberation(
        [Echoes(each[None], np.zeros(1), early) for each in columns.T], water, grid
    )


def check_band(sound: Sound, grid: Grid) -> None:
    if not grid.profile.fits(sound.sample_rate_hz):
        raise ModemError(
            f"{sound.name} is sampled at {sound.sample_rate_hz:.10g} Hz, and cannot hold the band "
            f"of profile {grid.profile.name}, which needs over {grid.profile.min_rate_hz:.10g} Hz."
        )
