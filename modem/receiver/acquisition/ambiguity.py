"""Searches delay and Doppler scale for copies of a known stretch of signal."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, ndimage

from modem.arrays import Complex, Indices, Real, power, sliding_windows
from modem.framing.layout import Layout
from modem.receiver.acquisition.detector import RIDGE
from modem.receiver.buffers import Strip
from modem.receiver.interpolation import Smooth

STRETCH = 800  # A path too weak to find in this many samples adds under 2% to the noise.
LAGS = range(-512, 704)  # In a 5 kHz band, from 82 ms before the strongest arrival to 113 after.
SIZE = STRETCH + len(LAGS)  # 2,016, which is a third quicker to transform than 2,048.
SCALE_STEP = 1e-3  # Between copies of the signal: at worst 0.2 samples off at their ends.
MIN_SHIFTS, MAX_SHIFTS = 24, SIZE // 4  # On each side. The noise is measured across them.
RIDGE_CELLS = 45  # The lags of a ridge that are independent, at worst: the band may be half full.
ECHO_LAGS = 5  # Echoes this far apart are independent, even behind a resonant transducer.
NEIGHBOURS = 10  # Shifts on each side, whose median is the noise at one speed.

PATH_SCORE = 15  # Noise passes this in about one search in fifty.
LIKELY_PATH = 10.5  # Noise passes this a few times a search. The fit then drops those.
FAINT_PATH = 9  # Noise passes this four times as often again.
BEYOND_RIDGES = 100  # A peak this clear leaves nothing for a ridge to decide.
SLOW_SPEEDS = 24  # Of every second speed. At 50 kHz they reach 2 m/s.
MOST = 0.5  # Of the sound's energy. A lone path between two speeds may show as little as this.
SIDELOBE = 0.1  # A peak under this share of the strongest may be its sidelobe.
_BATCH = 16  # Speeds transformed at a time, which keeps them in the cache.
_RUN_MEAN = np.full(RIDGE // 2, 2 / RIDGE, np.float32)


class Probe:
    """A stretch of the sent signal, ready to be looked for at every speed."""

    def __init__(self, layout: Layout, sent: Strip, span: range) -> None:
        span = span[-STRETCH:]
        self.middle = (span.start + span.stop) // 2
        self.rows = range(span.start + LAGS.start, span.stop + LAGS.stop)
        carrier = layout.band.carrier_cycles
        reach = math.ceil(layout.profile.search_scale * carrier * SIZE) + 1
        self._shifts = np.arange(-(most := min(max(reach, MIN_SHIFTS), MAX_SHIFTS)), most + 1)
        self.scales = self._shifts / (SIZE * carrier)
        steps, self._copy = np.unique(np.rint(self.scales / SCALE_STEP), return_inverse=True)
        offsets = np.outer(steps * SCALE_STEP, np.arange(len(span)) + span.start - self.middle)
        copies, _ = Smooth(sent[span], span.start).at(span, offsets.astype(np.float32))
        self._length, self._energy = len(span), float(power(sent[span]).sum())
        self._spectra = fft.fft(copies, SIZE).conj()

    def search(self, heard: Complex, roughly: bool = False) -> "Surface":
        """`heard` covers `rows`.

        The slow speeds come first, and are enough if one path there holds most of the sound.
        Then comes every second speed, between which a peak loses at most 2.4 dB. `roughly` stops
        there, which tells whether a path is present, but may start its fit at a wrong speed.
        """
        spectrum = fft.fft(heard, SIZE)
        wrapped = spectrum.take(np.arange(self._shifts[0], SIZE + self._shifts[-1]), mode="wrap")
        shifted, count = sliding_windows(wrapped, SIZE), len(self._shifts)
        even, copies = shifted[::2], self._copy[::2]
        powers = np.empty((len(even), len(LAGS)), np.float32)
        slow = slice((len(even) - SLOW_SPEEDS) // 2, (len(even) + SLOW_SPEEDS) // 2)
        self._correlate(even[slow], copies[slow], powers[slow])
        speed, lag = divmod(int(powers[slow].argmax()), len(LAGS))
        around = heard[lag : lag + self._length]
        is_most = powers[slow][speed, lag] > MOST * self._energy * np.vdot(around, around).real
        if is_most and 0 < speed < SLOW_SPEEDS - 1:
            return Surface(powers[slow], self.scales[::2][slow], self.middle)

        for fast in slice(slow.start), slice(slow.stop, None):
            self._correlate(even[fast], copies[fast], powers[fast])
        if roughly:
            return Surface(powers, self.scales[::2], self.middle)

        fine = np.empty((count, len(LAGS)), np.float32)
        fine[::2] = powers
        self._correlate(shifted[1::2], self._copy[1::2], fine[1::2])
        return Surface(fine, self.scales, self.middle)

    def _correlate(self, shifted: Complex, copies: Indices, powers: Real) -> None:
        """Fill in the powers at these speeds."""
        for start in range(0, len(copies), _BATCH):
            batch = slice(start, start + _BATCH)
            products = self._spectra[copies[batch]]
            products *= shifted[batch]
            np.abs(fft.ifft(products, overwrite_x=True)[:, : len(LAGS)], out=powers[batch])
            powers[batch] **= 2


@dataclass(frozen=True, eq=False)
class Surface:
    powers: Real  # Shape (scales, lags).
    scales: Real
    reference: int  # The time at which its delays hold.

    @cached_property
    def _scores(self) -> Real:
        """Powers over the noise, which is measured across the speeds at each lag."""
        count = len(self.scales)
        average = np.full(count, 1 / count, np.float32)
        scores = np.minimum(self.powers, 4 * average @ self.powers)
        noise = ndimage.uniform_filter1d(average @ scores, 15)
        np.multiply(self.powers, 1 / (noise + 1e-3 * noise.max() + np.float32(1e-30)), out=scores)
        # Sound in one part of the band matches better at some speeds than at others. A path, or
        # a ridge of echoes, is far narrower in speed than that.
        runs = scores.reshape(-1, RIDGE // 2)
        means = (runs @ _RUN_MEAN).reshape(count, -1)
        around = np.abs(np.arange(count)[:, None] + np.arange(-NEIGHBOURS, NEIGHBOURS + 1))
        nearby = means.T[:, np.minimum(around, 2 * (count - 1) - around)].copy(order="C")
        nearby.sort()
        runs *= 1 / np.maximum(nearby[..., NEIGHBOURS].T, 1).reshape(-1, 1)
        return scores

    @cached_property
    def ridge(self) -> float:
        """The surprise of the densest run of echoes at any one speed."""
        # Echoes differ from lag to lag by their own mean power. The ridge of a ping is smooth.
        scores = np.minimum(self._scores, PATH_SCORE)
        steps = np.empty_like(scores)
        np.subtract(scores[:, ECHO_LAGS:], scores[:, :-ECHO_LAGS], out=steps[:, ECHO_LAGS:])
        steps[:, :ECHO_LAGS] = scores[:, :ECHO_LAGS] - scores[:, -ECHO_LAGS:]
        runs = np.abs(steps, out=steps).reshape(-1, RIDGE // 2)
        means = (runs @ _RUN_MEAN).reshape(len(self.scales), -1)
        mean = max(float((means[:, 1:] + means[:, :-1]).max()) / 2, 1)
        return RIDGE_CELLS * (mean - 1 - math.log(mean))  # The Chernoff bound.

    @cached_property
    def strongest_lag(self) -> int:
        return LAGS[int(self.powers.argmax()) % len(LAGS)]

    @cached_property
    def score(self) -> float:
        """The surprise of finding the signal at all."""
        return self.peak if self.peak > BEYOND_RIDGES else max(self.peak, self.ridge)

    @cached_property
    def peak(self) -> float:
        """The surprise of the clearest single path."""
        return float(self._scores.max())

    def peaks(self, most: int, score: float, at_least_one: bool = False) -> tuple[Real, Real]:
        """The delays and scales of the clear peaks, strongest first."""
        if self.peak <= score and not at_least_one:
            return np.zeros(0), np.zeros(0)
        powers, inner = self.powers, (slice(1, -1), slice(1, -1))
        cells = np.flatnonzero(self._scores[inner] > score)
        if at_least_one and not len(cells):
            cells = np.array([powers[inner].argmax()])
        rows, lags = np.divmod(cells, len(LAGS) - 2)
        rows, lags = rows + 1, lags + 1
        heights = powers[rows, lags]
        around = np.array([-1, 0, 1])
        nearby = powers[rows[:, None, None] + around[:, None], lags[:, None, None] + around]
        clear = (heights >= nearby.max(axis=(1, 2))) & (
            heights >= SIDELOBE * heights.max(initial=0)
        )
        if at_least_one and not clear.any():
            clear = heights == heights.max()
        best = np.flatnonzero(clear)[np.argsort(-heights[clear])][:most]
        nearby = np.sqrt(nearby[best])
        delays = LAGS.start + lags[best] + _vertex(nearby[:, 1, :])
        step = self.scales[1] - self.scales[0]
        return delays, self.scales[rows[best]] + step * _vertex(nearby[:, :, 1])


def _vertex(triples: Real) -> Real:
    """Where a parabola through three heights peaks, from the middle one."""
    left, middle, right = triples.astype(float).T
    return np.clip((right - left) / (2 * (2 * middle - left - right) + 1e-30), -0.5, 0.5)
