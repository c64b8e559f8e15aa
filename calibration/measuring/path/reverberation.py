"""How long the echoes last: the RMS delay spread, and T60 by Schroeder's backward integral."""

import math

import numpy as np

from calibration.measuring.path.sounding import Sounding, smooth
from calibration.measuring.path.sweeps import PERIOD_S
from modem.arrays import Real
from modem.units import decibels

# T20, as room acoustics has it: the slope from 5 to 25 dB down, stretched to 60 dB.
FIT_DB = (-5.0, -25.0)
NOISE_ROOM_DB = 5.0  # The fit stops this far short of where the echoes sink into the noise.
MIN_FIT_DB = 10.0
MAX_BEND_DB = 2.5  # A curve that strays further from its line has no one decay time.
# Of the taps, the share that echoes fill. Gaussian reverberation gives 1.
MIN_DENSITY = 0.2
MIN_FIT_TAPS = 400  # About 60 independent values. With fewer, T60 can be 20% out by chance.
MAX_T60_S = 2 * PERIOD_S  # One sweep's echoes are then 30 dB down when the next begins.
TAIL = 1e-7  # Of the smoothed peak. Echoes are followed no further down.

SUNK = "the echoes sink into the noise too soon"
TOO_LONG = f"the echoes last over {MAX_T60_S:g} s, which the sweeps cannot follow"


def last_echo(sounding: Sounding, direct: int) -> int:
    """The tap at which the echoes sink into the noise."""
    smoothed = smooth(sounding.power)
    least = max(2 * sounding.floor(sounding.power), TAIL * smoothed[direct:].max())
    last = np.flatnonzero(sounding.clear & (smoothed > least)).max(initial=direct)
    sunk = np.flatnonzero(smoothed[last:] < least)
    return int(last + sunk[0]) if len(sunk) else len(smoothed)


def delay_spread_s(power: Real, rate_hz: float) -> float:
    """The power has had the noise's mean taken off, so some of it is negative."""
    delays_s, shares = np.arange(len(power)) / rate_hz, power / power.sum()
    return math.sqrt(max(shares @ (delays_s - shares @ delays_s) ** 2, 0))


def decay_time_s(power: Real, rate_hz: float) -> float | str:
    """T60, or why there is none. The power runs from the first echo to the last, less noise."""
    remaining = np.cumsum(power[::-1])[::-1]
    beyond, slope_db = 0.0, 0.0
    for _ in range(3):  # What the noise hides depends on the slope, and the slope on it.
        curve_db = decibels((remaining + beyond) / (remaining[0] + beyond))
        # The last few taps' share falls away whatever the decay, until `beyond` is known.
        bottom_db = max(FIT_DB[1], curve_db[-1] + NOISE_ROOM_DB)
        if FIT_DB[0] - bottom_db < MIN_FIT_DB or curve_db.min() > bottom_db:
            return SUNK
        taps = np.arange(np.argmax(curve_db < FIT_DB[0]), np.argmax(curve_db < bottom_db))
        if len(taps) < MIN_FIT_TAPS:
            return "the echoes are too few, or too short"
        slope_db, start_db = np.polyfit(taps, curve_db[taps], 1)
        beyond = (remaining[0] + beyond) * 10 ** ((start_db + slope_db * len(power)) / 10)
    level = power[taps] / 10 ** (slope_db * taps / 10)
    if 2 * level.mean() ** 2 / np.mean(level**2) < MIN_DENSITY:
        return "the echoes come one by one"
    if np.abs(curve_db[taps] - start_db - slope_db * taps).max() > MAX_BEND_DB:
        return "the echoes do not die away evenly"
    t60_s = float(-60 / slope_db / rate_hz)
    return t60_s if t60_s <= MAX_T60_S else TOO_LONG
