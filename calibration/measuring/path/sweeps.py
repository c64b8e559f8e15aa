"""Repeated sweeps, and the clock error and impulse responses that they give."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage, signal

from calibration.measuring.noise import without_clicks, without_tone
from calibration.measuring.path.sounding import LEAD_S, Sounding, taper
from modem.arrays import Complex, Real
from modem.profiles import Profile
from modem.units import amplitude

SWEEP_S = 1.0
PERIOD_S = 1.25  # Also the longest response that can be measured.
REPEATS = 4
DURATION_S = REPEATS * PERIOD_S
BACKOFF_DB = 6.0  # Under the frames' peaks, since a sweep is at its peak all the time.
FADE = 0.02  # The share of a sweep that fades in, and out.

# Each side of the carrier, in bandwidths. The band alone could neither time an arrival to a
# sample nor part it from the first echo.
REACH = 3.0
FOUND_RATIO = 40.0  # A peak's power over the median ahead of it. Noise alone gives about 12.
SLIP_CYCLES = 0.5  # Of the carrier. Repeats further than this from even spacing did not keep time.


@dataclass(frozen=True)
class Sweeps:
    """Linear sweeps about a profile's carrier. They are the same sound at any sample rate."""

    profile: Profile

    @property
    def reach_hz(self) -> float:
        """How far each side of the carrier the response is measured."""
        carrier_hz, bandwidth_hz = self.profile.carrier_hz, self.profile.bandwidth_hz
        room_hz = 0.47 * self.profile.sample_rate_hz - carrier_hz
        return max(0.7 * bandwidth_hz, min(REACH * bandwidth_hz, 0.6 * carrier_hz, room_hz))

    def sound(self, rate_hz: float, level_dbfs: float) -> Real:
        times_s = np.arange(round(DURATION_S * rate_hz)) / rate_hz % PERIOD_S
        return (amplitude(level_dbfs) * self.sample(times_s, rate_hz)).astype(np.float32)

    def sample(self, times_s: Real, rate_hz: float) -> Real:
        """One sweep of unit amplitude, faded out wherever the rate could not hold it."""
        span_hz = 2 * self.reach_hz / (1 - 2 * FADE)
        start_hz, progress = self.profile.carrier_hz - span_hz / 2, times_s / SWEEP_S
        room = (rate_hz / 2 - start_hz) / span_hz
        edge = np.clip(np.minimum(progress, min(1, room) - progress) / FADE, 0, 1)
        cycles = (start_hz + span_hz * progress / 2) * times_s
        return np.sin(np.pi / 2 * edge) ** 2 * np.sin(2 * np.pi * cycles)


def locate(heard: Real, rate_hz: float, sweeps: Sweeps) -> float | None:
    """When the first sweep's strongest arrival came, or None if the sweeps are not there."""
    return _Deconvolved(heard, rate_hz, sweeps).locate()


def sound_out(
    heard: Real, rate_hz: float, sweeps: Sweeps, level_dbfs: float, spurs_hz: Iterable[float] = ()
) -> Sounding | None:
    """Measure from sound that holds every sweep. Times count from its first sample."""
    heard = without_clicks(heard)
    for spur_hz in spurs_hz:
        if abs(spur_hz - sweeps.profile.carrier_hz) < sweeps.reach_hz:
            heard = without_tone(heard, rate_hz, spur_hz)
    rough = _Deconvolved(heard, rate_hz, sweeps)
    found_s = rough.locate()
    if found_s is None:
        return None
    starts_s = found_s - LEAD_S + PERIOD_S * np.arange(REPEATS)
    # The clock error distorts every repeat alike, so it shows in their spacing all the same.
    slips_s = [rough.lag_s(*pair) for pair in itertools.pairwise(map(rough.taps, starts_s))]
    kept_time = np.ptp(slips_s) * sweeps.profile.carrier_hz < SLIP_CYCLES
    scale = PERIOD_S / (PERIOD_S + (np.mean(slips_s) if kept_time else np.median(slips_s))) - 1
    exact = _Deconvolved(heard, rate_hz, sweeps, scale)
    taps = np.array([exact.taps(start_s) for start_s in starts_s + np.cumsum([0, *slips_s])])
    return Sounding(
        profile=sweeps.profile,
        reach_hz=sweeps.reach_hz,
        taps=taps / amplitude(level_dbfs),
        rate_hz=exact.rate_hz,
        start_s=float(starts_s[0]),
        scale=float(scale),
        kept_time=bool(kept_time),
    )


class _Deconvolved:
    """The spectrum of what was heard over that of one sweep, near the carrier."""

    def __init__(self, heard: Real, rate_hz: float, sweeps: Sweeps, scale: float = 0.0) -> None:
        self._profile = profile = sweeps.profile
        # Padded, so that no repeat's response wraps round into another's.
        size = fft.next_fast_len(len(heard) + round(PERIOD_S * rate_hz), real=True)
        step_hz = rate_hz / size
        count = fft.next_fast_len(math.ceil(4 * sweeps.reach_hz / step_hz))
        self.rate_hz = count * step_hz
        bins = round(profile.carrier_hz / step_hz) + np.rint(fft.fftfreq(count) * count).astype(int)
        self._frequencies_hz = bins * step_hz
        offsets_hz = self._frequencies_hz - profile.carrier_hz
        window = taper(offsets_hz, sweeps.reach_hz)
        window[(bins < 0) | (bins > size // 2)] = 0
        times_s = np.arange(round(1.1 * SWEEP_S * rate_hz)) * (1 + scale) / rate_hz
        sent = fft.rfft(sweeps.sample(times_s, rate_hz), size).take(bins, mode="clip")
        power = np.abs(sent) ** 2
        inverse = window * sent.conj() / (power + 1e-4 * power.max())
        self._spectrum = fft.rfft(heard - heard.mean(), size).take(bins, mode="clip") * inverse

    def taps(self, start_s: float) -> Complex:
        shifted = self._spectrum * np.exp(2j * np.pi * self._frequencies_hz * start_s)
        return fft.ifft(shifted)[: round(PERIOD_S * self.rate_hz)]

    def locate(self) -> float | None:
        power = np.abs(fft.ifft(self._spectrum)) ** 2
        period, lead = round(PERIOD_S * self.rate_hz), round(LEAD_S * self.rate_hz)
        starts = len(power) - (REPEATS - 1) * period - lead
        if starts <= 0:
            return None
        drift = math.ceil(self._profile.search_scale * period)
        weakest = power[:starts]
        for repeat in range(1, REPEATS):
            nearby = ndimage.maximum_filter1d(power, 2 * repeat * drift + 1)
            weakest = np.minimum(weakest, nearby[repeat * period :][:starts])
        # Where a later repeat is the weakest, many taps tie: take the peak among them.
        ties = np.flatnonzero(weakest >= weakest.max() / 2)
        peak = ties[power[ties].argmax()]
        ahead = [np.arange(-lead, 0) + peak + repeat * period for repeat in range(REPEATS)]
        if not weakest[peak] > FOUND_RATIO * np.median(power[ahead], axis=1).max():
            return None
        return float(peak / self.rate_hz)

    def lag_s(self, first: Complex, second: Complex) -> float:
        """How much later the second comes: by the envelope, and then by the carrier's phase."""
        size = fft.next_fast_len(len(first))
        offsets_hz = fft.fftfreq(size, 1 / self.rate_hz)
        most = math.ceil(self._profile.search_scale * PERIOD_S * self.rate_hz)
        cross = fft.fft(_peaks(second), size) * fft.fft(_peaks(first), size).conj()
        lags = np.arange(-most, most + 1)
        nearest = lags[np.abs(fft.ifft(cross)[lags]).argmax()]
        around = np.arange(-1, 1, 1 / 64)
        shifted = fft.fftshift(cross * np.exp(2j * np.pi * offsets_hz * nearest / self.rate_hz))
        fine = signal.zoom_fft(shifted, [size, -size], len(around), fs=size * size)
        lag_s = (nearest + around[np.abs(fine).argmax()]) / self.rate_hz
        carrier_hz = self._frequencies_hz[0]
        phase = np.angle(cross @ np.exp(2j * np.pi * (carrier_hz + offsets_hz) * lag_s))
        centre_hz = carrier_hz + np.average(offsets_hz, weights=np.abs(cross))
        return float(lag_s - phase / (2 * np.pi * centre_hz))


def _peaks(taps: Complex) -> Complex:
    """Weighted to the strongest arrivals, which noise and ripples move the least."""
    power = ndimage.maximum_filter1d(np.abs(taps) ** 2, 17)  # Flat across one arrival.
    return taps * (power / power.max())
