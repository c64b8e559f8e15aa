"""Whether an input is overloaded: at full scale, at any other ceiling, or by a soft limiter."""

import itertools
import math
from collections import defaultdict, deque
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import fft

from modem.arrays import Real
from modem.diagnosis.limiting import LimiterSearch, clipping_distortion, full_scale_share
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

    Each figure is that of the worst of the columns asked for, or else of all: a spare input may
    hold a trigger or the drive signal. `columns` numbers them, if they are not 0, 1 and so on.
    """

    def __init__(
        self,
        sample_rate_hz: float,
        profiles: Sequence[Profile],
        columns: Sequence[int] | None = None,
    ) -> None:
        self._rate_hz, self._columns = sample_rate_hz, columns
        bands_hz = {each.band_hz for each in profiles if each.fits(sample_rate_hz)}
        self._searches = defaultdict[int, LimiterSearch](
            partial(LimiterSearch, sample_rate_hz, bands_hz)
        )
        wanted = SEGMENT_CYCLES * sample_rate_hz / min(each.bandwidth_hz for each in profiles)
        self._size = min(fft.next_fast_len(math.ceil(wanted), real=True), MAX_SEGMENT)
        self._hop = max(round(HOP_S * sample_rate_hz), self._size)
        self._parts: list[Real] = []  # Of the segment that is being gathered.
        self._samples = self._segments = 0
        self._found: deque[tuple[float, dict[int, Real]]] = deque(maxlen=KEPT_SEGMENTS)
        self._tallies: dict[int, tuple[int, Real]] = {}  # Overloaded segments, and their sums.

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
        return self.throughout()

    def throughout(self, columns: Collection[int] = ()) -> Overload:
        """Of the overloaded stretches, unless they are so few that they may be clicks."""
        least = max(min(2, self._segments / 2), self._segments / 100)
        tallies = self._tallies.copy().items()
        return _worst({c: sums / count for c, (count, sums) in tallies if count >= least}, columns)

    def during(self, start_s: float, end_s: float, columns: Collection[int] = ()) -> Overload:
        inside = [found for time_s, found in self._found.copy() if start_s <= time_s < end_s]
        segments = max(len(inside), int((end_s - start_s) * self._rate_hz / self._hop), 1)
        means: dict[int, Real] = {}
        for found in inside:
            for column, values in found.items():
                means[column] = means.get(column, 0) + values / segments
        return _worst(means, columns)

    def _examine(self, segment: Real, time_s: float) -> None:
        found = {}
        for column, sound in zip(self._columns or itertools.count(), segment.T, strict=False):
            if (values := np.array(self._searches[column].measure(sound))).any():
                count, sums = self._tallies.get(column, (0, np.zeros(3)))
                found[column], self._tallies[column] = values, (count + 1, sums + values)
        if found:
            self._found.append((time_s, found))


def is_clipped(heard: Real) -> bool:
    """Whether the converter itself ran out of range, on any channel."""
    return full_scale_share(heard) > PRESENT_SHARE


def _worst(by_column: dict[int, Real], columns: Collection[int]) -> Overload:
    chosen = (values for column, values in by_column.items() if not columns or column in columns)
    overloads = (Overload(*values.tolist()) for values in chosen)
    return max(overloads, key=lambda each: each.distortion, default=Overload())
