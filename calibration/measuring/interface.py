"""The interface: whether tones in the band come back, and at the frequencies that were sent."""

import numpy as np
from scipy import ndimage, signal

from calibration.measuring.noise import FLOOR_BINS, RESOLUTION_HZ, window_size
from calibration.problems import CLIPPING, MUTED, Problem, no_signal, resampling
from modem.arrays import Real
from modem.diagnosis.overload import is_clipped
from modem.profiles import Profile
from modem.units import amplitude, decibels

TONE_S = 0.1
# In bandwidths from the carrier. Five outvote a fade; uneven steps keep aliases off one another.
TONE_OFFSETS = (-0.36, -0.19, 0.06, 0.23, 0.41)
TONE_DB = 9.0  # Over the floor. The peaks of noise alone stay within 5 dB of it.
MIXER_RATES_HZ = (16_000, 44_100, 48_000, 88_200, 96_000, 192_000)  # What systems resample to.
MARKER_SHARE = 0.39  # A tone at this share of a rate passes any resampler to that rate.
LEAK_DB = 60.0  # A band this far under a marker is only what a resampler's filter lets by.
ALIAS_DB = 30.0  # An alias within this of the band's own tones would spoil the densest mode.
CLIFF_DB = 25.0  # No analogue noise falls so far between 0.4 and 0.6 of a rate.
SURE_DB = 30.0  # Had the band come back like a marker this far over the noise, it would show.


def tone_sound(profile: Profile, rate_hz: float, level_dbfs: float) -> Real:
    """One tone at a time, since together they would intermodulate into false aliases."""
    times_s = np.arange(round(TONE_S * rate_hz)) / rate_hz
    envelope = amplitude(level_dbfs) * signal.windows.tukey(len(times_s), 0.3)
    tones_hz = np.r_[_markers_hz(profile), _band_tones_hz(profile)]
    return (envelope * np.sin(2 * np.pi * tones_hz[:, None] * times_s)).ravel().astype(np.float32)


def tones_duration_s(profile: Profile) -> float:
    return TONE_S * (len(_markers_hz(profile)) + len(TONE_OFFSETS))


def check_tones(heard: Real, rate_hz: float, profile: Profile) -> Problem | None:
    """Why the band does not come back, or None if it does. The tones may lie anywhere in it."""
    if np.ptp(heard) == 0:
        return MUTED
    if is_clipped(heard):
        return CLIPPING
    lines = _Lines(heard, rate_hz, profile.search_scale)
    tones_hz, markers_hz = _band_tones_hz(profile), _markers_hz(profile)
    band_db, marker_db = np.median(lines.levels_db(tones_hz)), lines.levels_db(markers_hz)
    carrier = f"{profile.carrier_hz / 1e3:g} kHz"
    for mixer_hz in _mixer_rates_hz(profile):
        aliases_hz = _alias_hz(tones_hz, mixer_hz)
        alias_db = np.where(lines.apart(aliases_hz, tones_hz), lines.levels_db(aliases_hz), -np.inf)
        if np.median(alias_db) > max(band_db - ALIAS_DB, marker_db.max(initial=-np.inf) - LEAK_DB):
            alias_hz = _alias_hz(np.array(profile.carrier_hz), mixer_hz)
            sign = f" to {mixer_hz / 1e3:g} kHz: {carrier} comes back at {alias_hz / 1e3:g} kHz"
            return resampling(sign, profile)
    if band_db > marker_db.max(initial=-np.inf) - LEAK_DB:
        return None
    if marker_db.max(initial=-np.inf) > lines.floor_db(tones_hz) + SURE_DB:
        highest_hz = markers_hz[marker_db > marker_db.max() - LEAK_DB].max()
        sign = f": {highest_hz / 1e3:.1f} kHz comes back, but {carrier} does not"
        return resampling(sign, profile)
    for mixer_hz in _mixer_rates_hz(profile):
        if lines.has_cliff(mixer_hz):
            return resampling(": the input has no noise at all as high as the band", profile)
    return no_signal(profile)


class _Lines:
    """The narrow lines that come and go in a sound. Steady spurs are part of its floor."""

    def __init__(self, heard: Real, rate_hz: float, scale: float) -> None:
        size, self._scale = window_size(rate_hz), scale
        self._frequencies_hz, _, power = signal.spectrogram(
            heard, rate_hz, "blackmanharris", size, size // 2
        )
        self._peak_db, self._usual_db = decibels(power.max(1)), decibels(np.median(power, 1))
        self._floor_db = ndimage.median_filter(self._peak_db, FLOOR_BINS, mode="mirror")
        self._is_line = self._peak_db > np.maximum(self._floor_db, self._usual_db) + TONE_DB

    def levels_db(self, tones_hz: Real) -> Real:
        """The strongest line at each tone, or −inf where there is none."""
        near = np.abs(self._frequencies_hz - tones_hz[:, None]) <= self._slack_hz(tones_hz)[:, None]
        return np.where(near & self._is_line, self._peak_db, -np.inf).max(1)

    def floor_db(self, tones_hz: Real) -> float:
        return float(np.median(np.interp(tones_hz, self._frequencies_hz, self._floor_db)))

    def apart(self, tones_hz: Real, others_hz: Real) -> Real:
        return (np.abs(tones_hz[:, None] - others_hz) > 2 * self._slack_hz(others_hz)).all(1)

    def has_cliff(self, mixer_hz: float) -> bool:
        shares = self._frequencies_hz / mixer_hz
        below, above = (self._usual_db[np.abs(shares - at) < 0.05] for at in (0.35, 0.65))
        return len(above) > 0 and np.median(below) > np.median(above) + CLIFF_DB

    def _slack_hz(self, tones_hz: Real) -> Real:
        return self._scale * tones_hz + RESOLUTION_HZ


def _band_tones_hz(profile: Profile) -> Real:
    return profile.carrier_hz + profile.bandwidth_hz * np.array(TONE_OFFSETS)


def _mixer_rates_hz(profile: Profile) -> list[int]:
    return [rate_hz for rate_hz in MIXER_RATES_HZ if not profile.fits(rate_hz)]


def _markers_hz(profile: Profile) -> Real:
    return MARKER_SHARE * np.array(_mixer_rates_hz(profile), float)


def _alias_hz(tones_hz: Real, rate_hz: float) -> Real:
    return np.abs(tones_hz - rate_hz * np.round(tones_hz / rate_hz))
