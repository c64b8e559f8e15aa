"""Whether an input is overloaded: at full scale, at any other ceiling, or by a soft limiter."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from modem.arrays import Real
from modem.diagnosis.limiting import clipping_distortion, full_scale_share, measure
from modem.profiles import Profile
from modem.units import decibels

PRESENT_SHARE = 3e-4  # Of the samples. Fewer may be clicks, or peaks too rare to matter.
HARMFUL_DB = -27.0  # The distortion of clipping one sample in a hundred. It harms only fast modes.

HOP_S = 0.25  # One segment is examined in each such time.
SEGMENT_CYCLES = 256  # Its length, times the bandwidth.
MAX_SEGMENT = 2**16
RECENT_S = 1.0
KEPT_SEGMENTS = 4096  # Overloaded ones: a quarter of an hour, since frames are reported late.


@dataclass(frozen=True)
class Overload:
    full_scale_share: float = 0.0  # Of the samples.
    clipped_share: float = 0.0  # At any ceiling, full scale included.
    distortion: float = 0.0  # Its power over that of the sound, roughly.

    @property
    def distortion_db(self) -> float:
        return float(decibels(self.distortion))

    @property
    def is_present(self) -> bool:
        return self.clipped_share > PRESENT_SHARE or self.is_harmful

    @property
    def is_harmful(self) -> bool:
        return self.distortion_db > HARMFUL_DB

    def describe(self) -> str:
        """The cause and the mend."""
        share = f"{self.clipped_share:.0%}" if self.clipped_share >= 0.01 else "some"
        if self.full_scale_share > self.clipped_share / 2:
            cause = f"The sound is clipping: {share} of its samples are at full scale."
        elif clipping_distortion(self.clipped_share) > self.distortion / 4:
            cause = (
                f"The sound is clipping below full scale: {share} of its samples are at a limit."
            )
        else:
            cause = (
                "Something is overloaded: it flattens the sound's peaks below full scale, and its "
                f"distortion is at most about {max(-self.distortion_db, 1):.0f} dB down."
            )
        return f"{cause} Lower the level or the preamplifier's gain."


class OverloadMeter:
    """Takes blocks of any size. One thread may add them while others read.

    Each figure is that of the worst channel.
    """

    def __init__(self, sample_rate_hz: float, profiles: Sequence[Profile]) -> None:
        self._rate_hz = sample_rate_hz
        self._bands_hz = {each.band_hz for each in profiles if each.fits(sample_rate_hz)}
        wanted = SEGMENT_CYCLES * sample_rate_hz / min(each.bandwidth_hz for each in profiles)
        self._size = min(fft.next_fast_len(math.ceil(wanted), real=True), MAX_SEGMENT)
        self._hop = max(round(HOP_S * sample_rate_hz), self._size)
        self._parts: list[Real] = []  # Of the segment that is being gathered.
        self._samples = self._segments = 0
        self._found: deque[tuple[float, Overload]] = deque(maxlen=KEPT_SEGMENTS)
        self._sums, self._overloaded = np.zeros(3), 0

    def add(self, block: Real) -> None:
        """Shape (samples, channels)."""
        start, self._samples = self._samples, self._samples + len(block)
        while (first := self._segments * self._hop) < self._samples:
            self._parts.append(block[max(first - start, 0) : first + self._size - start].copy())
            if first + self._size > self._samples:
                break
            self._examine(np.concatenate(self._parts), first / self._rate_hz)
            self._parts, self._segments = [], self._segments + 1

    @property
    def recent(self) -> Overload:
        """Of the last second."""
        now_s = self._samples / self._rate_hz
        return self.during(now_s - RECENT_S, now_s)

    @property
    def overall(self) -> Overload:
        """Of the overloaded stretches, unless they are so few that they may be clicks."""
        if self._overloaded < max(min(2, self._segments / 2), self._segments / 100):
            return Overload()
        return Overload(*(self._sums / max(self._overloaded, 1)).tolist())

    def during(self, start_s: float, end_s: float) -> Overload:
        inside = [each for time_s, each in self._found.copy() if start_s <= time_s < end_s]
        segments = max(len(inside), int((end_s - start_s) * self._rate_hz / self._hop), 1)
        return Overload(*(sum(map(_values, inside), np.zeros(3)) / segments).tolist())

    def _examine(self, segment: Real, time_s: float) -> None:
        found = (Overload(*measure(column, self._rate_hz, self._bands_hz)) for column in segment.T)
        worst = max(found, key=lambda each: each.distortion, default=Overload())
        if worst.distortion:
            self._found.append((time_s, worst))
            self._sums, self._overloaded = self._sums + _values(worst), self._overloaded + 1


def is_clipped(heard: Real) -> bool:
    """Whether the converter itself ran out of range, on any channel."""
    return full_scale_share(heard) > PRESENT_SHARE


def _values(overload: Overload) -> Real:
    return np.array([overload.full_scale_share, overload.clipped_share, overload.distortion])
