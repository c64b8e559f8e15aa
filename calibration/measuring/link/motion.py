"""The water's Doppler spread, from one frame with pilots all through it."""

from dataclasses import replace

from calibration.measuring.link.frames import REST_S, ROBUST_MODE, TrialFrame
from calibration.measuring.link.ladder import LevelStep
from calibration.measuring.link.trials import Trial
from modem.profiles import DEFAULT_PROFILE, PROFILES, Profile

MOVING = PROFILES["moving"]
SYMBOLS = 8  # The frame lasts over a second, and so shows a spread of a fraction of a hertz.
NUMBER = 200  # No other trial frame has it.
STILL_HZ = 0.3  # With less spread than this, a frame's channel hardly changes.
# In still water, embedded pilots cost 1.9 dB of EVM. Where they cost under half, they are helping.
PILOTS_COST_DB = 0.9


def with_pilots(profile: Profile) -> Profile:
    """The profile for moving water in this one's band."""
    if profile == DEFAULT_PROFILE:
        return MOVING
    return profile if profile.pilot_share else replace(profile, pilot_share=MOVING.pilot_share)


def motion_frame(profile: Profile, level_dbfs: float) -> TrialFrame:
    return TrialFrame(with_pilots(profile), ROBUST_MODE, level_dbfs, SYMBOLS, NUMBER, rest_s=REST_S)


def needs_pilots(motion: Trial, plain: LevelStep | None) -> bool:
    """Whether the water moves, and the best frame without embedded pilots suffered for it."""
    if motion.evm_db is None or (motion.doppler_spread_hz or 0) < STILL_HZ:
        return False
    return plain is None or motion.evm_db < plain.error_db + PILOTS_COST_DB
