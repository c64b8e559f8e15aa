"""Power spectra of sound as it passes, and a waterfall of them."""

import math

import numpy as np
from scipy import fft

from modem.arrays import Real
from modem.profiles import Profile
from modem.units import SILENCE_DB, decibels

BINS_IN_BAND = 100  # At least: enough to show a tone or a fade, yet short enough to follow a sweep.
MAX_SEGMENT = 2**15
SEGMENTS = 3  # Half-overlapping, in one live spectrum: about 40 ms for a 5 kHz band.
SMOOTHING = 0.15  # The weight of each new spectrum: steady to read, and gone within a second.
SPAN_S, COLUMNS = 8.0, 240  # Of the waterfall: four frames, at about a column a pixel.
MAX_BEHIND_S = 0.9  # The most that the waterfall catches up at once. Older columns stay blank.


class Analyser:
    """Welch's estimate of power density, on which a full-scale sine adds up to 0 dBFS."""

    def __init__(self, sample_rate_hz: float, bandwidth_hz: float) -> None:
        wanted = 2 ** math.ceil(math.log2(BINS_IN_BAND * sample_rate_hz / bandwidth_hz))
        self._segment = min(wanted, MAX_SEGMENT)
        self.size = self._segment * (SEGMENTS + 1) // 2  # The samples that one spectrum wants.
        self.frequencies_hz: Real = fft.rfftfreq(self._segment, 1 / sample_rate_hz)
        window = np.hanning(self._segment + 1)[:-1]
        scale = 2 / math.sqrt(sample_rate_hz * np.sum(window**2))
        self._window = (scale * window).astype(np.float32)

    def density(self, samples: Real) -> Real:
        """Power a hertz, of sound of shape (samples,). Lost samples count as silence."""
        sound = np.where(np.isfinite(samples), samples, 0)
        if len(sound) < self._segment:
            sound = np.pad(sound, (self._segment - len(sound), 0))
        segments = np.lib.stride_tricks.sliding_window_view(sound, self._segment)
        spectra = fft.rfft(segments[:: self._segment // 2] * self._window)
        return np.mean(np.square(np.abs(spectra), dtype=float), axis=0)


class Scope:
    """Smoothed spectra of what is sent and received, and a waterfall. Memory is fixed."""

    def __init__(
        self, sample_rate_hz: float, profile: Profile, span_s: float = SPAN_S, start_s: float = 0.0
    ) -> None:
        self.band_hz, self._rate_hz = profile.band_hz, sample_rate_hz
        self.analyser = Analyser(sample_rate_hz, profile.bandwidth_hz)
        self.sent: Real | None = None  # Power a hertz, at the analyser's frequencies.
        self.received: Real | None = None
        self._ring = np.full((COLUMNS, len(self.analyser.frequencies_hz)), SILENCE_DB, np.float32)
        self._start_s, self._step_s = start_s, span_s / COLUMNS
        self._columns = 0

    @classmethod
    def of(cls, samples: Real, sample_rate_hz: float, profile: Profile, start_s: float) -> "Scope":
        """The mean spectrum and the waterfall of one stretch of a recording."""
        scope = cls(sample_rate_hz, profile, max(len(samples), 1) / sample_rate_hz, start_s)
        reach = max(scope.analyser.size // 3, len(samples) // COLUMNS)
        for column in range(COLUMNS):
            middle = round((column + 0.5) / COLUMNS * len(samples))
            stretch = samples[max(middle - reach, 0) : middle + reach]
            scope._ring[column] = decibels(scope.analyser.density(stretch))
        scope._columns, scope.received = COLUMNS, scope.analyser.density(samples)
        return scope

    def wanted(self, time_s: float) -> int:
        """How many of the latest samples `add` needs to fill every column up to this time."""
        behind_s = min(time_s - self._start_s - self._columns * self._step_s, MAX_BEHIND_S)
        return self.analyser.size + max(0, round(behind_s * self._rate_hz))

    def add(self, time_s: float, sent: Real | None, received: Real | None) -> None:
        """Take the samples up to this time. With none received, the waterfall is of `sent`."""
        size, density = self.analyser.size, self.analyser.density
        if sent is not None:
            self.sent = _smooth(self.sent, density(sent[-size:]))
        if received is not None:
            self.received = _smooth(self.received, density(received[-size:]))
        if (sound := sent if received is None else received) is None:
            return
        columns = int((time_s - self._start_s) / self._step_s + 1e-6)
        for column in range(max(self._columns, columns - COLUMNS), columns):
            age_s = time_s - self._start_s - (column + 1) * self._step_s
            end = max(len(sound) - max(0, round(age_s * self._rate_hz)), 0)
            self._ring[column % COLUMNS] = decibels(density(sound[max(end - size, 0) : end]))
        self._columns = max(self._columns, columns)

    @property
    def span_s(self) -> tuple[float, float]:
        end_s = self._start_s + self._columns * self._step_s
        return end_s - COLUMNS * self._step_s, end_s

    def bins(self, whole: bool) -> slice:
        """All of them, or those of the band with its own width again on each side."""
        low, high = self.band_hz
        edges_hz = 2 * low - high, 2 * high - low
        first, last = np.searchsorted(self.analyser.frequencies_hz, edges_hz)
        return slice(None) if whole or last - first < 2 else slice(first, last)

    def waterfall_db(self, bins: slice) -> Real:
        """Shape (bins, columns), oldest first."""
        return np.roll(self._ring[:, bins], -self._columns, axis=0).T


def _smooth(old: Real | None, new: Real) -> Real:
    return new if old is None else old + SMOOTHING * (new - old)


def peaks(values: Real, most: int) -> Real:
    """The largest of each run along the first axis, so that thinning hides no narrow peak."""
    run = math.ceil(len(values) / most)
    if run <= 1:
        return values
    padded = np.concatenate([values, np.repeat(values[-1:], -len(values) % run, axis=0)])
    return padded.reshape(-1, run, *values.shape[1:]).max(axis=1)
