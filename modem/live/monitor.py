"""The latest sound in each direction, for level meters and spectra."""

import math
import threading
import time
from collections import deque

import numpy as np

from modem.arrays import Real
from modem.audio.device import BLOCK_S
from modem.audio.ring import Ring

KEPT_S = 1.0
MAX_LAG_S = 0.25  # Longer than the lumps in which cards and the simulator give sound.


class Monitor:
    def __init__(self, sample_rate_hz: float, channels: int) -> None:
        self._sent, self._heard = _Trace(sample_rate_hz, 1), _Trace(sample_rate_hz, channels)
        self._peaks = deque([0.0], round(KEPT_S / BLOCK_S))
        self._highest = 0.0
        self._lock = threading.Lock()

    @property
    def samples_sent(self) -> int:
        return self._sent.written

    @property
    def samples_heard(self) -> int:
        return self._heard.written

    @property
    def peak(self) -> float:
        """Of the last second of input."""
        with self._lock:
            return max(self._peaks)

    @property
    def highest(self) -> float:
        """Of all the input."""
        return self._highest

    def add(self, sent: Real, heard: Real) -> None:
        """Shapes (n,) and (m, channels)."""
        peak = float(np.fmax.reduce(np.abs(heard), axis=None, initial=0))
        with self._lock:
            self._sent.overwrite(sent[:, None])
            self._heard.overwrite(heard)
            self._peaks.append(peak)
            self._highest = max(self._highest, peak)

    def shown(self, heard: bool) -> int:
        """The sample at which the last `recent` ended."""
        return (self._heard if heard else self._sent).shown

    def recent(self, count: int) -> tuple[Real, Real]:
        with self._lock:
            return self._sent.play(count)[:, 0], self._heard.play(count)


class _Trace(Ring):
    """Sound comes in lumps. This plays it out by the clock, so that each look shows new sound."""

    def __init__(self, sample_rate_hz: float, channels: int) -> None:
        super().__init__(round((KEPT_S + MAX_LAG_S) * sample_rate_hz), channels)
        self._sample_rate_hz = sample_rate_hz
        self.shown, self._shown_at = 0, time.monotonic()

    def play(self, count: int) -> Real:
        now, rate_hz = time.monotonic(), self._sample_rate_hz
        due = self.shown + round((now - self._shown_at) * rate_hz)
        lag = min(max(0, self.written - due), round(MAX_LAG_S * rate_hz))
        self.shown, self._shown_at = self.written - lag, now
        return self.newest(min(count, round(KEPT_S * rate_hz)), lag)


def dbfs(peak: float) -> float:
    return 20 * math.log10(peak) if peak else -math.inf
