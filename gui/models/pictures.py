"""Frames and sound, arranged as the views draw them."""

from dataclasses import dataclass

import numpy as np

from gui.models.frames import DelayProfile
from modem.arrays import Complex, Real
from modem.coding.mapping import QPSK
from modem.diagnosis.advice import explain_speed
from modem.diagnosis.margins import needed_sinr_db
from modem.receiver.reports import FrameReport
from modem.units import SILENCE_DB, decibels

HISTORY_FRAMES = 60  # In the delay profile over time: two minutes of full frames.
HISTORY_COLUMNS = 480
HISTORY_ROWS = 160  # No more than the view has pixels, or Qt would drop whole paths in scaling.
VISIBLE_ECHO_DB = -30.0  # The delay axis reaches the last echo above this.


@dataclass(frozen=True)
class Image:
    values_db: Real  # Shape (y, x). NaN where nothing is known.
    x: tuple[float, float]  # The outer edges.
    y: tuple[float, float]


@dataclass(frozen=True)
class FramePicture:
    """The slow part of showing a frame, which is done off the window's thread."""

    number: int
    report: FrameReport
    channel_db: Real
    scattering: Image
    ideal_points: Complex
    needed_sinr_db: float | None
    speed_note: str | None

    @classmethod
    def of(cls, number: int, report: FrameReport) -> "FramePicture":
        mode = report.header.mode if report.header else None
        return cls(
            number,
            report,
            channel_db(report),
            _scattering(report),
            (mode.constellation if mode else QPSK).points,
            needed_sinr_db(mode) if mode else None,
            explain_speed(report) if report.ok else None,
        )


def channel_db(report: FrameReport) -> Real:
    """|H| against its largest entry. Shape (filters, subcarriers)."""
    values_db = decibels(np.abs(report.equivalent_channel()) ** 2)
    return values_db - values_db.max()


def _scattering(report: FrameReport) -> Image:
    """Doppler shift in hertz against delay in milliseconds, against the strongest cell."""
    function = report.scattering
    values_db = decibels(function.power / function.power.max())
    return Image(values_db, _edges(1e3 * function.delays_s), _edges(function.dopplers_hz))


def _edges(middles: Real) -> tuple[float, float]:
    half = (middles[1] - middles[0]) / 2 if len(middles) > 1 else 0.5
    return float(middles[0] - half), float(middles[-1] + half)


def echo_history(frames: list[DelayProfile], prefix_s: float) -> Image:
    """Delay in milliseconds against time in seconds, blank between frames."""
    axes_s = [np.linspace(*frame.delays_s, len(frame.power_db)) for frame in frames]
    heard = [axis[f.power_db > VISIBLE_ECHO_DB] for axis, f in zip(axes_s, frames, strict=True)]
    # By most frames, so that one noisy estimate does not squash the rest.
    first_s = min(np.percentile([delays[0] for delays in heard], 20), 0.0)
    last_s = max(np.percentile([delays[-1] for delays in heard], 80), prefix_s)
    margin_s = 0.12 * (last_s - first_s)
    edges_s = np.linspace(first_s - margin_s, last_s + margin_s, HISTORY_ROWS + 1)
    start_s = frames[0].time_s
    end_s = max(frame.time_s + frame.duration_s for frame in frames)
    values = np.full((HISTORY_ROWS, HISTORY_COLUMNS), np.nan, np.float32)
    for axis_s, frame in zip(axes_s, frames, strict=True):
        left, right = (
            int((time_s - start_s) / (end_s - start_s) * HISTORY_COLUMNS)
            for time_s in (frame.time_s, frame.time_s + frame.duration_s)
        )
        padded = np.r_[SILENCE_DB, frame.power_db, SILENCE_DB]
        rows = np.maximum.reduceat(padded, np.searchsorted(axis_s, edges_s) + (edges_s > axis_s[0]))
        values[:, left : right + 1] = rows[:-1, None]
    return Image(values, (start_s, end_s), (1e3 * edges_s[0], 1e3 * edges_s[-1]))


class SteadyRange:
    """A range in whole steps that follows its data, but does not flicker with it."""

    def __init__(self, step: float, least_span: float) -> None:
        self._step, self._least_span = step, least_span
        self._range: tuple[float, float] | None = None

    def follow(self, low: float, high: float) -> tuple[float, float]:
        low, slack = min(low, high - self._least_span), 2 * self._step
        held = self._range
        if not held or not (0 <= low - held[0] <= slack and 0 <= held[1] - high <= slack):
            bottom, top = np.floor(low / self._step - 0.3), np.ceil(high / self._step + 0.3)
            held = self._range = float(bottom * self._step), float(top * self._step)
        return held
