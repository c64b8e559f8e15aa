"""Simulated rigs whose truth is known."""

import numpy as np

from calibration.measuring.noise import measure_noise
from calibration.measuring.path.sweeps import Sweeps
from calibration.measuring.path.tank import sound_tank
from calibration.settings import Settings
from modem.channel.rig import transducer_gain
from modem.channel.simulator import nominal_power, simulate
from modem.profiles import PROFILES

# The quickest profile to simulate, for tests that are not about the band.
LOW = PROFILES["48k"]
STANDARD = PROFILES["standard"]
SWEEP_DBFS = -12.0
LEAD_S = 1.0


def hear(sound, water, profile=STANDARD, lead_s=LEAD_S):
    """The noise is set against a frame at the default level, as on the simulated device."""
    rate_hz = profile.sample_rate_hz
    padded = np.pad(sound, (0, rate_hz // 4))
    return simulate(padded, rate_hz, water, profile, lead_s=lead_s, signal_power=nominal_power())


def sweeps_through(water, profile=STANDARD):
    return hear(Sweeps(profile).sound(profile.sample_rate_hz, SWEEP_DBFS), water, profile)


def tank_of(water, profile=STANDARD, cable=None):
    rate_hz, columns = profile.sample_rate_hz, [sweeps_through(water, profile)]
    if cable:
        columns.append(sweeps_through(cable, profile))
    heard = np.column_stack([column[: min(map(len, columns))] for column in columns])
    noise = measure_noise(heard[: round(0.9 * LEAD_S * rate_hz), 0], rate_hz, profile)
    settings = Settings(profile, reference=cable is not None)
    return sound_tank(heard, rate_hz, settings, SWEEP_DBFS, noise, LEAD_S)


def response_error_db(response, water, profile=STANDARD):
    """The worst in the band."""
    truth = np.abs(transducer_gain(water, profile.sample_rate_hz, profile, response.frequencies_hz))
    return np.abs(response.gains_db - 10 * np.log10(truth**2 / np.mean(truth**2))).max()


def latency_error_samples(tank, water, profile=STANDARD):
    return (tank.latency_s - water.latency_s - water.flight_s) * profile.sample_rate_hz
