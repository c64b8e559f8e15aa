"""The probe: one sound that holds every step, to play and record with no hfmc at the tank."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calibration.measuring.interface import tone_sound, tones_duration_s
from calibration.measuring.link.crest import crest_frames
from calibration.measuring.link.frames import TrialFrame, sound_of
from calibration.measuring.link.ladder import UNDER_CEILING_DB, ladder
from calibration.measuring.link.motion import motion_frame
from calibration.measuring.link.trials import candidates
from calibration.measuring.path import sweeps
from modem.arrays import Real
from modem.framing.modes import MODES
from modem.profiles import Profile

# The probe's layout is a stored format: a recording must stay readable, so it grows only
# at its end.
SILENCE_S = 1.5
GAP_S = 0.4
TONES_UNDER_CEILING_DB = 18.0
TRIAL_SYMBOLS = 4


@dataclass(frozen=True)
class ProbeSignal:
    """Silence, the ladder of levels, tones, sweeps, and a frame in each profile and mode.

    Version 1 ends there. Version 2 goes on with the frames for moving water, and for the crest.
    """

    profile: Profile
    ceiling_dbfs: float

    @property
    def ladder(self) -> list[TrialFrame]:
        return ladder(self.profile, self.ceiling_dbfs)

    @property
    def trials(self) -> list[TrialFrame]:
        return [frame for frame in self.links if not self._is_added(frame.profile)]

    @property
    def motion(self) -> TrialFrame:
        return motion_frame(self.profile, self.ceiling_dbfs)

    @property
    def crests(self) -> list[TrialFrame]:
        return crest_frames(self.profile, self.ceiling_dbfs, None)

    @property
    def additions(self) -> list[TrialFrame]:
        """The frames of version 2."""
        links = [frame for frame in self.links if self._is_added(frame.profile)]
        return [self.motion, *links, *self.crests]

    @property
    def links(self) -> list[TrialFrame]:
        """A frame in each profile and mode, wherever in the probe it lies."""
        links = itertools.product(candidates(self.profile), MODES.values())
        return [
            TrialFrame(profile, mode, self.ceiling_dbfs, TRIAL_SYMBOLS, number)
            for number, (profile, mode) in enumerate(links, len(UNDER_CEILING_DB))
        ]

    def _is_added(self, profile: Profile) -> bool:
        return profile.pilot_share > self.profile.pilot_share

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

    @property
    def additions_s(self) -> list[float]:
        """When each of the additions starts, and then when the last ends."""
        durations_s = (frame.duration_s for frame in self.additions)
        return list(itertools.accumulate(durations_s, initial=self.trials_s[-1] + GAP_S))

    @cached_property
    def schedule(self) -> dict[TrialFrame, float]:
        """When each frame after the sweeps starts."""
        starts_s = self.trials_s[:-1] + self.additions_s[:-1]
        return dict(zip(self.trials + self.additions, starts_s, strict=True))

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
        yield from (frame.sound(rate_hz) for frame in self.additions)
        yield gap
