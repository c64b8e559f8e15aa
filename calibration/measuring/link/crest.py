"""Whether lowering the peaks helps: it gains power at the same level, and adds distortion."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from calibration.measuring.link.frames import REST_S, ROBUST_MODE, TrialFrame
from calibration.measuring.link.trials import Trial
from modem.profiles import Profile
from modem.transmitter import Emphasis

CRESTS_DB = (None, 8.0, 6.0)
ROUNDS = 2  # They take turns, so that water which changes does not pass for a gain.
SYMBOLS = 3
FIRST_NUMBER = 100  # No other trial frame has these.
LEAST_GAIN_DB = 1.0  # Less is not worth the heat in the projector.
CLEAN_DB = -30.0  # With an EVM this low, every mode already has a wide margin.


@dataclass(frozen=True)
class CrestAdvice:
    crest_db: float
    gain_db: float | None  # In EVM. None if frames were lost without it.


def crest_frames(
    profile: Profile, level_dbfs: float, emphasis: Emphasis | None
) -> list[TrialFrame]:
    return [
        TrialFrame(profile, ROBUST_MODE, level_dbfs, SYMBOLS, number, emphasis, REST_S, crest_db)
        for number, crest_db in enumerate(ROUNDS * CRESTS_DB, FIRST_NUMBER)
    ]


def advise_crest(trials: Sequence[Trial]) -> CrestAdvice | None:
    """The crest with the best EVM, if each of its frames beat each frame sent without one."""
    evms_db: dict[float | None, list[float]] = {}
    for trial in trials:
        evm_db = trial.evm_db if trial.ok and trial.evm_db is not None else float("inf")
        evms_db.setdefault(trial.crest_db, []).append(evm_db)
    plain_db = evms_db.pop(None, [])
    helpful = {
        crest_db: fmean(each)
        for crest_db, each in evms_db.items()
        if crest_db and all(a + LEAST_GAIN_DB < b for a, b in itertools.product(each, plain_db))
    }
    if not helpful or not plain_db:
        return None
    best = min(helpful, key=lambda crest_db: helpful[crest_db])
    gain_db = fmean(plain_db) - helpful[best]
    return CrestAdvice(best, gain_db if gain_db < float("inf") else None)
