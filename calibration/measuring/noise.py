"""The input while nothing is sent: its noise floor and spurs, and how to keep them out."""

from dataclasses import dataclass, field

import numpy as np
from scipy import fft, ndimage, signal

from modem.arrays import Real
from modem.profiles import Profile
from modem.units import decibels

RESOLUTION_HZ = 25.0
FLOOR_BINS = 81  # The floor is the median over 2 kHz, which no line is wide enough to lift.
SPUR_DB = 10.0  # Over the floor. Averaged for a second, noise alone stays within 4 dB of it.
SPUR_RANGE_DB = 100.0  # Anything further under the strongest line is the window's leakage.
MAX_SPURS = 8
CLICK_RATIO = 2.0  # Over the level that one sample in 300 passes. Gaussian sound never is.


@dataclass(frozen=True)
class Spur:
    frequency_hz: float
    level_dbfs: float


@dataclass(frozen=True, eq=False)
class Noise:
    """The input while nothing is sent. Levels are RMS, so a full-scale sine is at −3 dBFS."""

    level_dbfs: float | None  # In the band, with its spurs. None is digital silence.
    spurs: tuple[Spur, ...]  # At any frequency, strongest first.
    frequencies_hz: Real = field(repr=False)
    density_db: Real = field(repr=False)  # dBFS in 1 Hz.


def measure_noise(heard: Real, rate_hz: float, profile: Profile) -> Noise:
    frequencies_hz, density = _density(heard, rate_hz)
    step_hz = frequencies_hz[1]
    density_db = decibels(density)
    floor_db = ndimage.median_filter(density_db, FLOOR_BINS, mode="mirror")
    least_db = np.maximum(floor_db + SPUR_DB, density_db.max() - SPUR_RANGE_DB)
    spurs = []
    for peak in signal.find_peaks(density_db, least_db, distance=4)[0]:
        lobe = slice(max(peak - 3, 0), peak + 4)
        centre_hz = np.average(frequencies_hz[lobe], weights=density[lobe])
        spurs.append(Spur(float(centre_hz), float(decibels(density[lobe].sum() * step_hz))))
    spurs.sort(key=lambda spur: -spur.level_dbfs)
    level_dbfs = band_level_dbfs(heard, rate_hz, profile) if np.ptp(heard) else None
    return Noise(level_dbfs, tuple(spurs[:MAX_SPURS]), frequencies_hz, density_db)


def band_level_dbfs(heard: Real, rate_hz: float, profile: Profile) -> float:
    (frequencies_hz, density), (low, high) = _density(heard, rate_hz), profile.band_hz
    in_band = (frequencies_hz >= low) & (frequencies_hz < high)
    return float(decibels(density[in_band].sum() * frequencies_hz[1]))


def window_size(rate_hz: float) -> int:
    return round(rate_hz / RESOLUTION_HZ)


def without_clicks(heard: Real) -> Real:
    heard = heard - heard.mean()
    size = np.abs(heard)
    return np.where(size > CLICK_RATIO * np.quantile(size, 0.997), 0, heard)


def without_tone(heard: Real, rate_hz: float, near_hz: float) -> Real:
    """Subtracts a steady tone. A notch filter would ring, and be taken for reverberation."""
    times_s, block = np.arange(len(heard)) / rate_hz, window_size(rate_hz) // 2
    mixed = heard * np.exp(-2j * np.pi * near_hz * times_s)
    slow = mixed[: len(mixed) // block * block].reshape(-1, block).mean(1)
    size = 64 * len(slow)
    tone_hz = near_hz + fft.fftfreq(size, block / rate_hz)[np.abs(fft.fft(slow, size)).argmax()]
    tone = np.exp(2j * np.pi * tone_hz * times_s)
    return heard - (2 * np.vdot(tone, heard) / len(heard) * tone).real.astype(heard.dtype)


def _density(heard: Real, rate_hz: float) -> tuple[Real, Real]:
    size = min(window_size(rate_hz), len(heard))
    return signal.welch(heard.astype(float), rate_hz, "blackmanharris", size)
