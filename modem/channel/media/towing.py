"""A tank in which the projector moves. Each echo's Doppler follows from its own geometry.

An echo's length is the projector's distance from a mirror image of the hydrophone. Those images
stand still all around it, so a projector towed at v gives echoes every speed from −v to v.
"""

import math

import numpy as np

from modem.arrays import Real
from modem.channel.media.moving import MovingEchoes
from modem.channel.media.tank import (
    Images,
    hydrophone_place,
    mirror_images,
    power_left,
    radius_holding,
    ring_m,
)
from modem.channel.motion import WANDER_SINES, WANDER_SPEED, Rail, Wander, travel_m
from modem.channel.streams import Grid
from modem.channel.water import Water
from modem.errors import ModemError
from modem.units import SOUND_SPEED_MPS

EXACT_IMAGES = 2_000  # The nearest, which in a tank of the default size hold most of the power.
LATE_IMAGES = 3_000  # Drawn at random, to stand for the millions beyond.
FLOOR_DB = 50  # The response ends when its envelope has fallen this far.
MAX_TRAVEL_M = 5.0  # Each way from the start, so that the exact images stay the nearest ones.
END_SHARE = 0.05  # Of the tank's length, which the carriage leaves free at each end.
CLEARANCE_M = 0.25  # It stops short of a hydrophone that it would pass more closely.
MIN_RAIL_M = 0.01
RIPPLE_WAVES = 16  # Each echo that meets the surface follows one of these.
PEAK_SPEEDS = 2.5  # Random motion is seldom faster than this many times its RMS speed.


def towed_medium(water: Water, grid: Grid) -> MovingEchoes:
    return MovingEchoes([TowedScene(water, n) for n in range(water.hydrophones)], grid)


def rail_of(water: Water) -> Rail:
    """Along the tank's length, through the place where the projector starts."""
    (start_m, *across), length_m = water.source, water.tank_m[0]
    low_m = max(END_SHARE * length_m, start_m - MAX_TRAVEL_M)
    high_m = min((1 - END_SHARE) * length_m, start_m + MAX_TRAVEL_M)
    for number in range(water.hydrophones):
        along_m, *beside = hydrophone_place(water, number)
        if (miss_m := math.dist(across, beside)) < CLEARANCE_M:
            short_m = math.sqrt(CLEARANCE_M**2 - miss_m**2)
            if along_m >= start_m:
                high_m = min(high_m, along_m - short_m)
            else:
                low_m = max(low_m, along_m + short_m)
    top_mps = abs(water.speed_mps) + water.sway_mps
    low_m, high_m = min(low_m, start_m), max(high_m, start_m)
    if top_mps and high_m - low_m < MIN_RAIL_M:
        raise ModemError(
            "The projector has no room to move between the wall and the hydrophone. "
            "Start it farther from one of them."
        )
    return Rail(low_m, high_m, start_m, top_mps)


class TowedScene:
    """The echoes' total power is held at 1, so that the SNR is true all along the rail."""

    def __init__(self, water: Water, hydrophone: int) -> None:
        self._water, self._rail = water, rail_of(water)
        self._heading = 1 if water.hydrophone[0] >= water.source[0] else -1
        self._hand = Wander(water.generator("wobble"), 3)
        self._waves = Wander(water.generator("ripples", hydrophone), RIPPLE_WAVES)
        rng = water.generator("tank", hydrophone)
        images, weights = _images(water, hydrophone_place(water, hydrophone), self._rail, rng)
        self._offsets_m, self._squares = images.offsets_m, images.distances_m**2
        self._strengths = (weights * images.signs * images.wall_gains(water)).astype(np.float32)
        self._wave_of = rng.integers(RIPPLE_WAVES, size=len(weights))
        self._heights_m = 2 * water.ripple_m * images.roughness

        shares = self.arrivals(np.zeros(1))[1][0] ** 2
        random_m = math.sqrt(water.wobble_m**2 + shares @ self._heights_m**2)
        self.fastest_mps = self._rail.speed_mps + PEAK_SPEEDS * WANDER_SPEED * random_m
        stray_m = math.sqrt(2 * WANDER_SINES) * (2 * water.wobble_m + self._heights_m.max())
        stray_m += self._rail.high_m - self._rail.low_m
        self.span_s = 0.0, (images.distances_m.max() + stray_m) / SOUND_SPEED_MPS

    def arrivals(self, times_s: Real) -> tuple[Real, Real]:
        water, rail = self._water, self._rail
        moved_m = water.wobble_m * self._hand.at(times_s)
        moved_m[:, 0] += rail.place_m(self._heading * travel_m(water, times_s)) - rail.start_m
        squares = self._squares - 2 * moved_m @ self._offsets_m.T + (moved_m**2).sum(1)[:, None]
        lengths_m = np.sqrt(np.maximum(squares, 1e-4))
        rough_m = lengths_m.astype(np.float32)
        gains = self._strengths / rough_m
        if water.wall_loss_db is None:  # The loss is then spread along the way.
            nepers_per_m = 3 * math.log(10) / (SOUND_SPEED_MPS * water.t60_s)
            gains *= np.exp(-nepers_per_m * (rough_m - rough_m.min(axis=1, keepdims=True)))
        gains /= np.sqrt(np.square(gains).sum(axis=1, keepdims=True))
        if water.ripple_m:
            lengths_m += self._heights_m * self._waves.at(times_s)[:, self._wave_of]
        return np.maximum(lengths_m, 0) / SOUND_SPEED_MPS, gains


def _images(
    water: Water, place_m: Real, rail: Rail, rng: np.random.Generator
) -> tuple[Images, Real]:
    """The images that are heard, and the amplitude by which each stands for others too."""
    reach_m = math.dist(water.source, place_m)
    end_m = reach_m + ring_m(water, FLOOR_DB)
    if rail.speed_mps:
        reach_m += max(rail.high_m - rail.start_m, rail.start_m - rail.low_m)
        end_m = max(end_m, reach_m)
    seam_m = min(end_m, max(radius_holding(EXACT_IMAGES, water), 1.5 * reach_m))
    exact = mirror_images(water, place_m, water.source, seam_m + 1e-6)
    if seam_m == end_m:
        return exact, np.ones(len(exact.signs))

    # Late images are drawn densely where the echoes are loud, and in all directions alike.
    edges_m = np.linspace(seam_m, end_m, 200)
    density = np.sqrt(power_left(water, edges_m))
    counts = np.r_[0, np.cumsum(density[1:] + density[:-1])]
    counts *= LATE_IMAGES / counts[-1]
    places = np.arange(LATE_IMAGES) + rng.uniform(size=LATE_IMAGES)
    distances_m = np.interp(places, counts, edges_m)
    shells_m3 = 4 / 3 * np.pi * np.diff(np.interp(np.arange(LATE_IMAGES + 1), counts, edges_m) ** 3)
    directions = rng.standard_normal((LATE_IMAGES, 3))
    offsets_m = directions * (distances_m / np.linalg.norm(directions, axis=1))[:, None]
    crossings = np.abs(offsets_m) / water.tank_m
    images = Images(
        np.r_[exact.offsets_m, offsets_m],
        np.r_[exact.at_walls, crossings @ (1, 1, 0.5)],
        np.r_[exact.at_surface, crossings[:, 2] / 2],
        np.r_[exact.signs, rng.choice((-1.0, 1.0), LATE_IMAGES)],
    )
    return images, np.r_[np.ones(len(exact.signs)), np.sqrt(shells_m3 / math.prod(water.tank_m))]
