"""All that a calibration found, and what follows from it."""

import math
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Self

from calibration import problems
from calibration.file import Calibration
from calibration.measuring.link.crest import CrestAdvice, advise_crest
from calibration.measuring.link.ladder import LevelStep, best_step
from calibration.measuring.link.trials import Trial
from calibration.measuring.noise import Noise
from calibration.measuring.path.tank import Tank
from calibration.settings import Settings
from modem.transmitter import CREST_DB, Emphasis
from recordings.names import printable

# With less, power does more good at a resonance than beside it: see docs/calibration.md.
UNTRIED_EMPHASIS_SNR_DB = 16.0
MOVING_SLACK_DB = 2.0  # In moving water, the EVM differs this much from one place to the next.
MIN_SOURCE_RANGE_M = 0.1  # Any nearer, and sound does not yet spread as from a point.


@dataclass(frozen=True, eq=False)
class Findings:
    """The steps after a problem are not run, so what they would find is left empty."""

    settings: Settings
    source: str  # The device or the recording.
    sample_rate_hz: float
    offline: bool = False
    latency_varies: bool = False  # Input and output start apart, by a different time in each run.
    started: datetime = field(default_factory=lambda: datetime.now(UTC))
    noise: Noise | None = None
    steps: tuple[LevelStep, ...] = ()
    motion: Trial | None = None  # The frame that measured the Doppler spread.
    needs_pilots: bool = False  # Whether the water moves too fast for a profile without them.
    tank: Tank | None = None
    why_no_tank: str | None = None
    short_trials: tuple[Trial, ...] = ()
    checks: tuple[Trial, ...] = ()
    crest_trials: tuple[Trial, ...] = ()
    problem: problems.Problem | None = None

    @property
    def ok(self) -> bool:
        return self.choice is not None

    @property
    def choice(self) -> Trial | None:
        """The link to use, with the frames that bore it out."""
        return self.checks[-1] if self.checks and self.checks[-1].ok else None

    @property
    def step(self) -> LevelStep | None:
        return best_step(self.steps, MOVING_SLACK_DB * self.needs_pilots)

    @property
    def doppler_spread_hz(self) -> float | None:
        return self.motion.doppler_spread_hz if self.motion else None

    @property
    def crest(self) -> CrestAdvice | None:
        return advise_crest(self.crest_trials)

    @property
    def level_dbfs(self) -> float:
        """If no level could be read, the ceiling has the best chance."""
        return self.step.level_dbfs if self.step else self.settings.ceiling_dbfs

    @property
    def proposed_emphasis(self) -> Emphasis | None:
        return self.tank.response.emphasis() if self.tank and self.tank.response else None

    @property
    def emphasis(self) -> Emphasis | None:
        """The one to send with. A probe cannot try it, so there the SNR decides."""
        if self.offline:
            helps = self.step is not None and (self.step.snr_db or 0) >= UNTRIED_EMPHASIS_SNR_DB
        else:
            helps = self.choice is not None and self.choice.emphasised
        return self.proposed_emphasis if helps else None

    @property
    def range_m(self) -> float | None:
        if self.tank is None or self.tank.flight_s is None:
            return None
        return self.tank.flight_s * self.settings.sound_speed_mps

    @property
    def source_level_db(self) -> float | None:
        """Of a frame, in dB re 1 µPa at 1 m: the direct sound, less spherical spreading."""
        tank, range_m = self.tank, self.range_m
        if not tank or tank.direct_db is None or not range_m or range_m < MIN_SOURCE_RANGE_M:
            return None
        sent_dbfs = self.level_dbfs - CREST_DB - 10 * math.log10(2)
        direct_dbfs = sent_dbfs + tank.gain_db + tank.direct_db
        return self.settings.pressure_db(direct_dbfs + 20 * math.log10(range_m))

    @property
    def calibration(self) -> Calibration | None:
        if not (choice := self.choice):
            return None
        profile, mode = choice.profile, choice.mode
        return Calibration(
            profile.band_hz,
            self.level_dbfs,
            self.emphasis,
            profile.name,
            mode.name,
            crest_db=self.crest.crest_db if self.crest else None,
            ceiling_dbfs=self.settings.ceiling_dbfs,
            device=None if self.offline else printable(self.source),
            date=self.started.replace(microsecond=0),
        )

    def with_tank(self, tank: Tank | str) -> Self:
        if isinstance(tank, str):
            return replace(self, why_no_tank=tank)
        return replace(self, tank=tank)
