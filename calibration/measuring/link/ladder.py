"""The drive level: short frames from quiet up to the ceiling, and the one with the best EVM."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from calibration.measuring.link.frames import REST_S, ROBUST_MODE, TrialFrame, evm_db, read_stamp
from calibration.measuring.noise import band_level_dbfs
from modem.arrays import Real
from modem.diagnosis.overload import is_clipped
from modem.profiles import Profile
from modem.receiver.reports import FrameReport

UNDER_CEILING_DB = (30, 24, 18, 12, 8, 4, 0)
PERFECT_DB = -45.0  # No mode could tell a better EVM from this, and rounding would pick the level.
SYMBOLS = 3  # 768 points give the EVM to about 0.2 dB.


@dataclass(frozen=True)
class LevelStep:
    """The figures are None if the frame was not read."""

    level_dbfs: float
    evm_db: float | None = None
    snr_db: float | None = None
    received_dbfs: float | None = None  # RMS in the band, noise included.
    clipped: bool = False

    @property
    def error_db(self) -> float:
        """The EVM, for comparing one step with another."""
        return math.inf if self.evm_db is None or self.clipped else max(self.evm_db, PERFECT_DB)


def ladder(profile: Profile, ceiling_dbfs: float) -> list[TrialFrame]:
    return [
        TrialFrame(profile, ROBUST_MODE, ceiling_dbfs - under_db, SYMBOLS, number, rest_s=REST_S)
        for number, under_db in enumerate(UNDER_CEILING_DB)
    ]


def ceiling_of(reports: Sequence[FrameReport]) -> float | None:
    """That of the probe which these frames belong to. All but the ladder's are sent at it."""
    for number, level_dbfs in filter(None, map(read_stamp, reports)):
        under_db = UNDER_CEILING_DB[number] if number < len(UNDER_CEILING_DB) else 0
        return round(level_dbfs + under_db, 9)
    return None


def measure_steps(
    frames: Sequence[TrialFrame], reports: Sequence[FrameReport], heard: Real, rate_hz: float
) -> tuple[LevelStep, ...]:
    steps = []
    for frame in frames:
        report = frame.find(reports)
        if report is None or not report.ok:
            steps.append(LevelStep(frame.level_dbfs))
            continue
        start = max(round(report.time_s * rate_hz), 0)
        own = heard[start : start + round((frame.duration_s - frame.rest_s) * rate_hz)]
        received_dbfs = band_level_dbfs(own, rate_hz, frame.profile)
        steps.append(
            LevelStep(
                frame.level_dbfs, evm_db(report), report.snr_db, received_dbfs, is_clipped(own)
            )
        )
    return tuple(steps)


def best_step(steps: Sequence[LevelStep], slack_db: float = 0.0) -> LevelStep | None:
    """Of those that were read and did not clip: the loudest within `slack_db` of the best EVM."""
    usable = [step for step in reversed(steps) if step.error_db < math.inf]
    best_db = min((step.error_db for step in usable), default=math.inf)
    return next((step for step in usable if step.error_db <= best_db + slack_db), None)
