"""The first arrivals of a sounding: crosstalk, if there is any, and then the direct sound."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from calibration.measuring.path.sounding import FLAT_SHARE, Sounding
from modem.arrays import Complex, Real
from modem.units import decibels

# Lengths are in taps, of 17 µs for the standard band.
RISE = 10  # From silence to a peak, even through a resonance.
ENVELOPE = 7  # Bridges the nulls that a pair of resonances puts in one arrival.
MAX_GATE = 300  # Holds a resonance with a Q of 200.

OVER_NOISE = 25.0  # Noise alone passes this in one tap in 1e11.
UNDER_PEAK = 1e-5  # Anything weaker may be a skirt of the strongest arrival.
ONSET = 30.0  # Over what came just before. A filter's ringing builds up, and so never does this.
ECHO_RISE = 2.0  # A rise this large is a new arrival.
LOBE_RISE = 1.3
FAINT = 1e-3  # Of its peak: a lobe under this bends the response by less than 0.3 dB.
QUIET = 1e-6  # Of its peak: an arrival has died away.
# Two echoes that coincide can be 6 dB over the direct sound. More than this is not an echo.
CROSSTALK_GAP = 8.0
COLOUR_DB = 6.0  # Sound that is coloured this differently has not come through the same hardware.


@dataclass(frozen=True)
class Arrival:
    peak: int
    end: int  # Where it has died away, or the next begins.
    cut: float  # Its power there, over that at its peak.
    has_lobes: bool  # It swells again as it dies: a close echo, or two resonances that beat.

    @property
    def start(self) -> int:
        return self.peak - RISE

    def gated(self, taps: Complex) -> Complex:
        return taps[self.start : self.end]


def first_arrivals(sounding: Sounding, cable_s: float | None) -> tuple[Arrival | None, Arrival]:
    """The crosstalk and the direct sound. `cable_s` is when the sweep came through a cable."""
    power = np.abs(sounding.mean) ** 2
    floor, peaks = sounding.floor(power), _onsets(power, sounding.floor(power))
    first = _arrival(power, floor, peaks[0])
    later = peaks[peaks >= max(first.end, first.peak + RISE)]
    if not len(later):
        return None, first
    second = _arrival(power, floor, later[0])
    if cable_s is None:
        is_crosstalk = _is_electrical(sounding, first, second)
    else:
        is_crosstalk = abs(first.peak - (cable_s - sounding.start_s) * sounding.rate_hz) < RISE / 2
    return (first, second) if is_crosstalk else (None, first)


def arrival_s(sounding: Sounding, arrival: Arrival, pole_hz: complex | None = None) -> float:
    """When it came, to a fraction of a tap. A resonance would delay the peak, so is undone."""
    piece = sounding.mean[arrival.peak - 4 * RISE : arrival.peak + 4 * RISE]
    spectrum = np.fft.fft(piece * signal.windows.tukey(len(piece), 0.5))
    offsets_hz = np.fft.fftfreq(len(piece), 1 / sounding.rate_hz)
    if pole_hz is not None:
        spectrum *= offsets_hz - pole_hz
    times_s = (4 * RISE + np.arange(-RISE / 2, 1, 0.01)) / sounding.rate_hz
    pulse = np.abs(np.exp(2j * np.pi * np.outer(times_s, offsets_hz)) @ spectrum)
    start_s = sounding.start_s + (arrival.peak - 4 * RISE) / sounding.rate_hz
    return float(start_s + times_s[pulse.argmax()])


def _onsets(power: Real, floor: float) -> Real:
    """The peaks that rise out of quiet, in order. There is always one."""
    least = max(OVER_NOISE * floor, UNDER_PEAK * power.max())
    inner = slice(4 * RISE, len(power) - MAX_GATE)
    peaks = inner.start + signal.find_peaks(power[inner], least)[0]
    before = power[peaks[:, None] - np.arange(RISE, RISE + 6)].mean(1)
    after = power[peaks[:, None] + np.arange(RISE)].max(1)
    onsets = peaks[(power[peaks] > ONSET * before) & (power[peaks] > after / 16)]
    strongest = inner.start + power[inner].argmax()
    return onsets if len(onsets) and onsets[0] <= strongest else np.array([strongest])


def _arrival(power: Real, floor: float, peak: int) -> Arrival:
    envelope = ndimage.maximum_filter1d(power[peak : peak + MAX_GATE], ENVELOPE) / power[peak]
    envelope = np.maximum(envelope, max(QUIET, 2 * floor / power[peak]))
    lowest = np.minimum.accumulate(envelope)
    rises = np.flatnonzero(envelope > ECHO_RISE * lowest)
    cut = lowest[rises[0] if len(rises) else -1]
    end = max(int(np.argmax(envelope <= 1.5 * cut)) + ENVELOPE // 2, RISE // 2)
    fall = np.maximum(power[peak : peak + end], max(FAINT * power[peak], OVER_NOISE * floor))
    has_lobes = np.any(fall > LOBE_RISE * np.minimum.accumulate(fall))
    return Arrival(int(peak), int(peak + end), float(cut), bool(has_lobes))


def _is_electrical(sounding: Sounding, first: Arrival, second: Arrival) -> bool:
    """A lone pulse: far weaker than what follows it, or without the transducers' colour."""
    power = np.abs(sounding.mean) ** 2
    between = power[first.end : max(second.start, first.end + 1)]
    if first.has_lobes or between.max() > power[first.peak] / 4:
        return False
    own, following = first.gated(sounding.mean), second.gated(sounding.mean)
    if CROSSTALK_GAP * sounding.band_gain(own) < sounding.band_gain(following):
        return True
    rest = sounding.mean[second.start :][: 10 * MAX_GATE]
    own_db, rest_db = _colour_db(sounding, own), _colour_db(sounding, rest)
    is_clear = np.mean(np.abs(rest) ** 2) > OVER_NOISE * sounding.floor(power)
    return bool(is_clear and np.ptp(rest_db) > np.ptp(own_db) + COLOUR_DB)


def _colour_db(sounding: Sounding, taps: Complex) -> Real:
    """The gain in a few bands, each too wide to fade."""
    _, gain = sounding.spectrum(taps, FLAT_SHARE * sounding.reach_hz)
    return decibels([part.mean() for part in np.array_split(gain, 5)])
