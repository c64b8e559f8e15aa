"""Tells which built-in profile's band a sound lies in."""

from collections.abc import Iterable

import numpy as np
from scipy import fft

from modem.arrays import Real
from modem.errors import ModemError
from modem.profiles import PROFILES, Profile

SEGMENT = 8_192
MIN_SHARE = 0.9  # A transmitter keeps 99% of its power in its band.


def power_spectra(blocks: Iterable[Real], columns: int) -> Real:
    """Blocks of shape (samples, columns) to (frequencies, columns), in no particular unit."""
    total = np.zeros((SEGMENT // 2 + 1, columns))
    for block in blocks:
        finite = np.nan_to_num(block, nan=0, posinf=0, neginf=0).astype(float)
        segments = np.pad(finite, ((0, -len(block) % SEGMENT), (0, 0)))
        total += (np.abs(fft.rfft(segments.reshape(-1, SEGMENT, columns), axis=1)) ** 2).sum(axis=0)
    total[0] = 0
    return total


def profile_of(spectrum: Real, sample_rate_hz: float, name: str) -> Profile:
    """The first built-in profile with the sound's band, which is all that the water depends on."""
    frequencies_hz = fft.rfftfreq(SEGMENT, 1 / sample_rate_hz)
    for profile in PROFILES.values():
        reach_hz = profile.bandwidth_hz / 2 + sample_rate_hz / SEGMENT
        inside = np.abs(frequencies_hz - profile.carrier_hz) < reach_hz
        if profile.fits(sample_rate_hz) and spectrum[inside].sum() > MIN_SHARE * spectrum.sum():
            return profile
    raise ModemError(
        f"{name}, sampled at {sample_rate_hz:.10g} Hz, does not lie in the band of a built-in "
        f"profile: its power centres on {frequencies_hz @ spectrum / spectrum.sum():.0f} Hz. "
        "Give its profile with `profile=`."
    )
