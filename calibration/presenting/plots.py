"""A result's curves as plain data, so that the picture and the window draw the same plots."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from calibration.findings import Findings
from calibration.measuring.noise import Noise
from calibration.measuring.path.tank import Tank
from modem.arrays import Real

NOISE_RANGE_DB = 100.0
FADE_FLOOR_DB = -20.0  # Deeper fades would squeeze the smooth curves flat.


@dataclass(frozen=True, eq=False)
class Curve:
    name: str
    x: Real
    y: Real
    style: Literal["line", "points", "faint"] = "line"


@dataclass(frozen=True)
class Plot:
    title: str
    x_label: str
    y_label: str
    curves: tuple[Curve, ...]
    span: tuple[float, float] | None = None  # To shade.
    marks: tuple[tuple[float, str], ...] = ()  # Upright lines, with their labels.


def plots(result: Findings) -> list[Plot]:
    """Noise, level, echoes and response, as far as they were measured."""
    if not result.noise:
        return []
    drawn = [_noise(result, result.noise)]
    if result.steps:
        drawn.append(_level(result))
    if result.tank:
        drawn += [_echoes(result, result.tank), _response(result, result.tank)]
    return drawn


def _noise(result: Findings, noise: Noise) -> Plot:
    low, high = result.settings.profile.band_hz
    density_db = np.maximum(noise.density_db, noise.density_db.max() - NOISE_RANGE_DB)
    name = "digital silence" if noise.level_dbfs is None else "nothing sent"
    curve = Curve(name, noise.frequencies_hz[1:-1] / 1e3, density_db[1:-1])
    return Plot("Noise", "Frequency (kHz)", "Density (dBFS/Hz)", (curve,), (low / 1e3, high / 1e3))


def _level(result: Findings) -> Plot:
    read = [(s.level_dbfs, s.evm_db, s.clipped) for s in result.steps if s.evm_db is not None]
    levels_dbfs, evms_db, clipped = np.array(read, float).reshape(-1, 3).T
    curves = [Curve("frames that were read", levels_dbfs, evms_db)]
    if clipped.any():
        curves.append(Curve("clipped", levels_dbfs[clipped > 0], evms_db[clipped > 0], "points"))
    marks = {result.steps[0].level_dbfs: "start", result.settings.ceiling_dbfs: "ceiling"}
    if result.step:
        also = marks.get(result.level_dbfs)
        marks[result.level_dbfs] = f"best, at the {also}" if also else "best"
    return Plot(
        "Drive level", "Level (dBFS)", "EVM (dB)", tuple(curves), None, tuple(marks.items())
    )


def _echoes(result: Findings, tank: Tank) -> Plot:
    delays_ms = 1e3 * tank.delays_s
    curves = [Curve("measured", delays_ms, tank.profile_db)]
    if tank.t60_s:
        fall_db = -60 * tank.delays_s / tank.t60_s
        fitted = (fall_db < -5) & (fall_db > -25) & (delays_ms < 0.8 * delays_ms[-1])
        line_db = fall_db[fitted] + np.mean((tank.profile_db - fall_db)[fitted])
        curves.append(Curve(f"T60 {tank.t60_s:.3f} s", delays_ms[fitted], line_db))
    marks = []
    if tank.crosstalk_db is not None and tank.flight_s:
        marks.append((-1e3 * tank.flight_s, "crosstalk"))
    prefix_ms = 1e3 * (result.choice or result.settings).profile.prefix_s
    if prefix_ms < delays_ms[-1]:
        marks.append((prefix_ms, "prefix ends"))
    x_label = "Delay after the direct sound (ms)"
    return Plot("Echoes", x_label, "Power (dB)", tuple(curves), None, tuple(marks))


def _response(result: Findings, tank: Tank) -> Plot:
    fading_db = np.maximum(tank.fading_db, FADE_FLOOR_DB)
    curves = [Curve("with echoes", tank.fading_hz / 1e3, fading_db, "faint")]
    if response := tank.response:
        curves.append(Curve("transducers", response.frequencies_hz / 1e3, response.gains_db))
    if emphasis := result.emphasis:
        frequencies_khz = np.array(emphasis.frequencies_hz) / 1e3
        curves.append(Curve("pre-emphasis", frequencies_khz, np.array(emphasis.gains_db)))
    return Plot("Response", "Frequency (kHz)", "Gain (dB)", tuple(curves))
