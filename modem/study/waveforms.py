"""HFMC and the paper's baselines. All carry M points in the same symbol, prefix and band."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from modem.arrays import Complex, Real
from modem.profiles import Profile
from modem.waveform.subcarriers import Spacing

SPACINGS: dict[str, Spacing] = {"hfmc": "exact", "hfmc-uniform": "uniform"}
WAVEFORMS = {
    "hfmc": "HFMC, exact spacing",
    "hfmc-uniform": "HFMC, uniform spacing",
    "ofdm": "OFDM",
    "sc": "Single carrier",
    "oddm": "ODDM",
    "sc-rrc": "Single carrier, RRC",
    "oddm-rrc": "ODDM, RRC",
}


@lru_cache(maxsize=16)
def hfmc_profile(waveform: str, profile: Profile) -> Profile:
    """The profile, with the spacing that this waveform names."""
    return replace(profile, spacing=SPACINGS[waveform])


def carriers(waveform: str, profile: Profile, times_s: Real) -> Complex:
    """Each point's baseband signal, of unit energy over [0, T]. Shape (times, M)."""
    if waveform in SPACINGS:
        return hfmc_profile(waveform, profile).waveform.sample(times_s, profile.carrier_hz)
    count, cycles = profile.subcarriers, round(profile.bandwidth_hz * profile.symbol_s, 6)
    if waveform == "ofdm":
        # As far apart as the band allows: for Table I, the paper's 19.53 Hz, which is 2/T.
        spacing = math.floor(cycles / count)
        return _tones(spacing * (np.arange(count) - count // 2), profile, times_s)
    roll_off = min(cycles / count - 1, 1) if waveform.endswith("-rrc") else 0
    pulses = _pulses(roll_off, profile, times_s)
    return pulses @ _inverse_zak(count) if waveform.startswith("oddm") else pulses


def filters(waveform: str, profile: Profile, times_s: Real) -> Complex:
    """The matched filters: a baseline's M, or HFMC's N = M + Q1 + Q2. Shape (times, filters)."""
    if waveform not in SPACINGS:
        return carriers(waveform, profile, times_s)
    subcarriers = hfmc_profile(waveform, profile).waveform
    indices = subcarriers.filter_indices(profile.prefix_s, profile.max_scale)
    return subcarriers.sample(times_s, profile.carrier_hz, indices)


def _tones(numbers: Real, profile: Profile, times_s: Real) -> Complex:
    cycles = np.outer(times_s, numbers) / profile.symbol_s
    return np.exp(2j * np.pi * cycles) / math.sqrt(profile.symbol_s)


def _pulses(roll_off: float, profile: Profile, times_s: Real) -> Complex:
    """M root-raised-cosine pulses that repeat every T, which gives them a cyclic prefix."""
    count = profile.subcarriers
    numbers = np.arange(-count, count)
    beyond = (np.abs(numbers + 0.25) / count - 0.5) / max(roll_off, 1e-9) + 0.5
    spectrum = np.cos(np.pi / 2 * beyond.clip(0, 1)) / math.sqrt(count)
    shifts = np.exp(-2j * np.pi * np.outer(numbers, np.arange(count)) / count)
    return _tones(numbers, profile, times_s) @ (spectrum[:, None] * shifts)


def _inverse_zak(count: int) -> Complex:
    """From the squarest delay-Doppler grid of `count` points to pulses. Shape (count, count)."""
    dopplers = max(n for n in range(1, math.isqrt(count) + 1) if count % n == 0)
    return np.kron(np.fft.ifft(np.eye(dopplers), norm="ortho"), np.eye(count // dopplers))
