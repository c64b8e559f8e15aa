"""How things move: a carriage on its rail, a swell, and the random motion of a hand or a wave."""

import math
from dataclasses import dataclass

import numpy as np

from modem.arrays import Real
from modem.channel.water import SWAY_HZ, Water

WANDER_HZ = (0.3, 2.0)  # A hand's tremble, and the waves on a tank a few metres long.
WANDER_SINES = 12
# The RMS speed of a wander of unit RMS, whose spectrum is flat between those frequencies.
WANDER_SPEED = 2 * math.pi * math.sqrt((sum(WANDER_HZ) ** 2 - math.prod(WANDER_HZ)) / 3)
TURN_S = 0.5  # How long a carriage takes to brake, and come back up to speed.


class Wander:
    """Independent smooth random motions, each of unit RMS."""

    def __init__(self, rng: np.random.Generator, count: int) -> None:
        low, high = WANDER_HZ
        # One sine in each equal part of the band, so that every seed has the same RMS speed.
        shares = (np.arange(WANDER_SINES) + rng.uniform(size=(count, WANDER_SINES))) / WANDER_SINES
        self._omegas = 2 * np.pi * (low + (high - low) * shares)
        self._phases = rng.uniform(0, 2 * np.pi, shares.shape)

    def at(self, times_s: Real) -> Real:
        """Shape (times, count)."""
        sines = np.sin(self._omegas * times_s[:, None, None] + self._phases)
        return sines.sum(axis=2) * math.sqrt(2 / WANDER_SINES)


def travel_m(water: Water, times_s: Real) -> Real:
    """The distance covered since time zero, at the water's speed and with its sway."""
    if not water.sway_mps:
        return water.speed_mps * times_s
    omega = 2 * np.pi * SWAY_HZ
    return water.speed_mps * times_s + water.sway_mps / omega * np.sin(omega * times_s)


@dataclass(frozen=True)
class Rail:
    """A carriage that turns back at each end, braking evenly."""

    low_m: float
    high_m: float
    start_m: float
    speed_mps: float  # Its top speed, which sets how far it needs to brake.

    def place_m(self, travel_m: Real) -> Real:
        """Where it is after this much travel, which at first is towards `high_m`."""
        length_m = self.high_m - self.low_m
        brake_m = max(min(self.speed_mps * TURN_S / 4, length_m / 4), 1e-9)
        stroke_m = length_m + 2 * brake_m  # Braking covers half the ground that full speed would.

        def covered_m(driven_m: Real) -> Real:
            """From an end, at rest."""
            return np.where(driven_m < 2 * brake_m, driven_m**2 / (4 * brake_m), driven_m - brake_m)

        gap_m = min(self.start_m - self.low_m, self.high_m - self.start_m)
        first_m = 2 * math.sqrt(gap_m * brake_m) if gap_m < brake_m else gap_m + brake_m
        if self.start_m > self.low_m + length_m / 2:
            first_m = stroke_m - first_m
        along_m = np.abs((first_m + travel_m + stroke_m) % (2 * stroke_m) - stroke_m)
        return np.where(
            along_m < stroke_m / 2,
            self.low_m + covered_m(along_m),
            self.high_m - covered_m(stroke_m - along_m),
        )
