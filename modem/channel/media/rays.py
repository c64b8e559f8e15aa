"""Channels of a few paths, each with its own time scale: the paper's, and Bellhop's."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from modem.arrays import Complex, Real
from modem.channel.files.arrivals import Arrivals
from modem.channel.media.baseband import EnvelopeConverter, oversampling, phasors
from modem.channel.motion import travel_m
from modem.channel.streams import DelayLine, Grid, interpolator_taps
from modem.channel.water import HYDROPHONE_SPACING_M, PAPER_MAX_SCALE, PAPER_PATHS, SWAY_HZ, Water
from modem.units import SOUND_SPEED_MPS

# Section V of the paper.
PAPER_MEAN_GAP_S = 1e-3
PAPER_DECAY_DB_PER_S = 20 / 25.6e-3

ARRIVALS_HOLD_S = 10.0  # How long a platform travels before its arrivals are put back.


@dataclass(frozen=True)
class RayPaths:
    """The sum of gain · s((1 + scale) t − delay), for analytic s. Each has shape (paths,)."""

    gains: Complex
    delays_s: Real
    scales: Real


def paper_paths(
    rng: np.random.Generator, count: int = PAPER_PATHS, max_scale: float = PAPER_MAX_SCALE
) -> RayPaths:
    """One draw of the paper's channel, scaled to a total power of 1."""
    gaps_s = rng.exponential(PAPER_MEAN_GAP_S, count)
    delays_s = gaps_s.cumsum() - gaps_s[0]
    fading = rng.standard_normal(2 * count).view(complex)
    gains = fading * 10 ** (-PAPER_DECAY_DB_PER_S * delays_s / 20)
    angles = rng.uniform(-np.pi, np.pi, count)
    return RayPaths(gains / np.linalg.norm(gains), delays_s, max_scale * np.cos(angles))


@dataclass
class _Burst:
    """The sound that crosses one draw. Positions count baseband samples."""

    paths: list[RayPaths]  # One for each hydrophone.
    line: DelayLine
    start: int
    end: float = math.inf


class Rays:
    """Paths with different scales drift apart, so they are set anew between frames.

    Each burst crosses its own paths to the end of its echoes, and overlaps the next burst.
    The work is done at baseband, and so only the band and its surroundings get through.
    """

    def __init__(
        self,
        grid: Grid,
        draw: Callable[[], list[RayPaths]],
        hydrophones: int,
        *,
        hold_s: float,
        anchor_s: float,
        travel: Callable[[Real], Real],
        max_drift_s: float,
        max_delay_s: float,
    ) -> None:
        """A draw lasts to the first onset after `hold_s`, and has its delays `anchor_s` in.

        A path runs ahead by scale × the change in `travel(t)`, and never by over `max_drift_s`.
        """
        self._rate_hz = oversampling(grid) * grid.profile.bandwidth_hz
        self._taps = interpolator_taps(0.5 / oversampling(grid))
        self._grid, self._draw, self._travel, self._anchor_s = grid, draw, travel, anchor_s
        self._hold = hold_s * self._rate_hz
        self._longest = round(longest_burst_s(grid, hold_s) * self._rate_hz)
        self._lead = math.ceil(max_drift_s * self._rate_hz) + self._taps
        self.tail_s = max_delay_s + max_drift_s
        self._converter = EnvelopeConverter(grid, self._rate_hz, hydrophones)
        self._hydrophones = hydrophones
        self._bursts: list[_Burst] = []
        self._onsets: list[int] = []
        self._stored = self._summed = 0

    def feed(self, hop: Real, onset: int | None) -> Real:
        if onset is not None:
            ahead = self._converter.fed + onset - self._grid.cell
            self._onsets.append(round(ahead * self._rate_hz / self._grid.sample_rate_hz))
        self._record(self._converter.down(hop))
        return self._converter.up(self._sum_paths())

    def _record(self, baseband: Complex) -> None:
        positions = self._stored + np.arange(len(baseband))
        end = self._stored + len(baseband)
        while self._onsets and self._onsets[0] < end:
            onset = max(self._onsets.pop(0), self._stored)
            if not self._bursts or onset - self._bursts[-1].start >= self._hold:
                self._begin(onset)
        if self._bursts and end - self._bursts[-1].start > self._longest:
            self._begin(max(self._bursts[-1].start + self._longest, self._stored))
        for burst in self._bursts:
            burst.line.append(baseband * ((burst.start <= positions) & (positions < burst.end)))
        self._stored = end

    def _begin(self, start: int) -> None:
        if self._bursts:
            self._bursts[-1].end = start
        self._bursts.append(
            _Burst(self._draw(), DelayLine(self._taps, np.complex64, self._stored), start)
        )

    def _sum_paths(self) -> Complex:
        positions = np.arange(self._summed, self._stored - self._lead)
        total = np.zeros((len(positions), self._hydrophones), np.complex64)
        if not len(positions):
            return total
        self._summed += len(positions)
        travel = self._travel(positions / self._rate_hz)
        for burst in self._bursts:
            since = travel - self._travel(np.array(burst.start / self._rate_hz + self._anchor_s))
            for column, paths in enumerate(burst.paths):
                ahead_s = np.outer(paths.scales, since) - paths.delays_s[:, None]
                sent = np.minimum(positions + ahead_s * self._rate_hz, burst.line.readable)
                turns = phasors(ahead_s * self._grid.profile.carrier_hz)
                total[:, column] += paths.gains @ (burst.line.read(sent) * turns)
        oldest = self._summed - self.tail_s * self._rate_hz - self._taps
        self._bursts = [burst for burst in self._bursts if burst.end > oldest]
        for burst in self._bursts:
            burst.line.forget(oldest)
        return total


def longest_burst_s(grid: Grid, hold_s: float) -> float:
    """Sound with no gaps in it is cut after this long. No frame is."""
    return hold_s + 1.5 * grid.frame_s


def paper_medium(water: Water, grid: Grid) -> Rays:
    """A new draw for each frame and hydrophone, with the drawn delays at mid-frame."""
    rngs = [water.generator("paper", n) for n in range(water.hydrophones)]
    max_scale = water.path_speed_mps / SOUND_SPEED_MPS
    return Rays(
        grid,
        lambda: [paper_paths(rng, water.paths, max_scale) for rng in rngs],
        water.hydrophones,
        hold_s=0,
        anchor_s=grid.frame_s / 2,
        travel=lambda times_s: times_s,
        max_drift_s=max_scale * (grid.frame_s + 0.1),
        max_delay_s=(water.paths + 45) * PAPER_MEAN_GAP_S,  # Under one draw in 10⁶ spreads further.
    )


def arrivals_medium(receivers: list[Arrivals], water: Water, grid: Grid) -> Rays:
    """A ray at angle θ closes at cos θ of the platform's speed.

    The simulator applies the whole speed to every channel, so the scales here are what is left.
    """
    arrivals, spacing_m = receivers[: water.hydrophones], 0.0
    if len(receivers) < water.hydrophones:  # Then they hang in a line below the first.
        arrivals, spacing_m = receivers[:1] * water.hydrophones, HYDROPHONE_SPACING_M
    delays_s = [
        rays.delays_s + number * spacing_m * np.sin(rays.angles_rad) / SOUND_SPEED_MPS
        for number, rays in enumerate(arrivals)
    ]
    first_s = min(delays.min() for delays in delays_s)
    paths = []
    for rays, delays in zip(arrivals, delays_s, strict=True):
        gains = rays.passband_gains(grid.profile.carrier_hz)
        response = np.exp(-2j * np.pi * np.outer(grid.frequencies_hz, delays)) @ gains
        gains = gains / max(np.sqrt(np.mean(np.abs(response) ** 2)), 1e-6 * np.abs(gains).max())
        scales = (rays.closing - 1) / (SOUND_SPEED_MPS + water.speed_mps)
        paths.append(RayPaths(gains, delays - first_s, scales))

    omega = 2 * np.pi * SWAY_HZ
    max_delay_s = max(each.delays_s.max() for each in paths)
    longest_s = longest_burst_s(grid, ARRIVALS_HOLD_S) + max_delay_s + 1
    farthest_m = abs(water.speed_mps) * longest_s + 2 * water.sway_mps / omega
    return Rays(
        grid,
        lambda: paths,
        water.hydrophones,
        hold_s=ARRIVALS_HOLD_S,
        anchor_s=0,
        travel=lambda times_s: travel_m(water, times_s),
        max_drift_s=farthest_m * max(np.abs(each.scales).max() for each in paths),
        max_delay_s=max_delay_s,
    )
