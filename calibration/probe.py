"""The probe: one sound that holds every step, to play and record with no hfmc at the tank."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from calibration.measuring import sweeps
from calibration.measuring.frames import TrialFrame, sound_of
from calibration.measuring.interface import tone_sound, tones_duration_s
from calibration.measuring.ladder import UNDER_CEILING_DB, ladder
from calibration.measuring.trials import candidates
from modem.arrays import Real
from modem.framing.modes import MODES
from modem.profiles import Profile

# The probe's layout is a stored format: a recording must stay readable.
SILENCE_S = 1.5
GAP_S = 0.4
TONES_UNDER_CEILING_DB = 18.0
TRIAL_SYMBOLS = 4


@dataclass(frozen=True)
class ProbeSignal:
    """Silence, the ladder of levels, tones, sweeps, and a frame in each profile and mode."""

    profile: Profile
    ceiling_dbfs: float

    @property
    def ladder(self) -> list[TrialFrame]:
        return ladder(self.profile, self.ceiling_dbfs)

    @property
    def trials(self) -> list[TrialFrame]:
        links = itertools.product(candidates(self.profile), MODES.values())
        return [
            TrialFrame(profile, mode, self.ceiling_dbfs, TRIAL_SYMBOLS, number)
            for number, (profile, mode) in enumerate(links, len(UNDER_CEILING_DB))
        ]

    @property
    def tones_s(self) -> float:
        return SILENCE_S + sum(frame.duration_s for frame in self.ladder) + GAP_S

    @property
    def sweeps_s(self) -> float:
        return self.tones_s + tones_duration_s(self.profile) + GAP_S

    @property
    def trials_s(self) -> list[float]:
        """When each trial frame starts, and then when the last ends."""
        first_s = self.sweeps_s + sweeps.DURATION_S + GAP_S
        return list(itertools.accumulate((s.duration_s for s in self.trials), initial=first_s))

    def blocks(self, rate_hz: float) -> Iterator[Real]:
        self.profile.check_rate(rate_hz)
        gap = np.zeros(round(GAP_S * rate_hz), np.float32)
        yield np.zeros(round(SILENCE_S * rate_hz), np.float32)
        yield from (sound_of(self.ladder, rate_hz), gap)
        yield tone_sound(self.profile, rate_hz, self.ceiling_dbfs - TONES_UNDER_CEILING_DB)
        yield gap
        yield sweeps.Sweeps(self.profile).sound(rate_hz, self.ceiling_dbfs - sweeps.BACKOFF_DB)
        yield gap
        yield from (frame.sound(rate_hz) for frame in self.trials)
        yield gap
