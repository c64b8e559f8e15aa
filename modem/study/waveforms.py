"""The waveforms that the study compares: the modem's four, and variants of them."""

from dataclasses import replace
from functools import lru_cache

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
        return hfmc_profile(waveform, profile).carriers("hfmc", times_s)
    return profile.carriers(waveform, times_s)


def filters(waveform: str, profile: Profile, times_s: Real) -> Complex:
    """The matched filters: a baseline's M, or HFMC's N = M + Q1 + Q2. Shape (times, filters)."""
    if waveform in SPACINGS:
        return hfmc_profile(waveform, profile).filters("hfmc", times_s)
    return profile.filters(waveform, times_s)
