"""Shallow water of one depth, under a rough surface.

The direct ray and the first bottom bounce are steady. A ray that meets the surface is a cloud of
glints, each of which swells, fades, and comes back with another phase and Doppler shift.
"""

import math

import numpy as np

from modem.arrays import Complex, Real, power
from modem.channel.media.baseband import phasors
from modem.channel.media.moving import MovingEchoes
from modem.channel.motion import travel_m
from modem.channel.streams import Grid
from modem.channel.water import HYDROPHONE_SPACING_M, Water
from modem.units import SOUND_SPEED_MPS

MAX_BOUNCES = 8  # By then a ray has lost 20 dB.
BOTTOM_LOSS_DB = 4.0  # At each bounce, as off mud or fine sand.
SURFACE_LOSS_DB = 1.0
GLINTS = 64  # In each ray.
GLINT_DELAY_S = 5e-4  # The mean by which a glint follows its ray, for each surface bounce.
LIFE_S = (2.0, 10.0)  # A glint lasts longer on a calm sea, since its fading is Doppler spread too.
LIVES = 61  # The draws that each glint goes through before it repeats.
PEAK_SPREADS = 4.0  # Of one bounce's spread. Faster glints hold under 1% of the power.


def sea_medium(water: Water, grid: Grid) -> MovingEchoes:
    return MovingEchoes([SeaScene(water, grid, n) for n in range(water.hydrophones)], grid)


class SeaScene:
    """The simulator applies the whole speed to every ray, so only what is left of it is here.

    The geometry is held, so that a run can go on for ever. The direct ray has no delay.
    """

    def __init__(self, water: Water, grid: Grid, hydrophone: int) -> None:
        self._water, self._carrier_hz = water, grid.profile.carrier_hz
        delays_s, gains, cosines, bounces = _rays(water, hydrophone)
        # A ray at angle θ closes at cos θ of the speed. This is the rest, in seconds a metre.
        lags = (1 - cosines) / (SOUND_SPEED_MPS + water.speed_mps)
        steady = bounces == 0
        if not water.speed_mps:  # The steady rays then interfere in one way for good.
            turns = phasors(-np.outer(grid.frequencies_hz, delays_s[steady]))
            gains /= math.sqrt(power(turns @ gains[steady]).mean() + power(gains[~steady]).sum())
        self._steady = delays_s[steady], gains[steady], lags[steady]
        delays_s, gains, self._lags, bounces = (
            np.repeat(each[~steady], GLINTS) for each in (delays_s, gains, lags, bounces)
        )
        rng, count = water.generator("sea", hydrophone), len(bounces)
        self._delays_s = delays_s + rng.exponential(GLINT_DELAY_S * bounces)
        self._amplitudes = gains * math.sqrt(2 / GLINTS)  # A half sine has a mean square of ½.
        life_s = np.clip(1 / max(water.spread_hz, 1e-9), *LIFE_S)
        self._lives_s, self._ages = life_s * rng.uniform(0.8, 1.2, count), rng.uniform(size=count)
        squares = np.maximum(water.spread_hz**2 * bounces - (2 * self._lives_s) ** -2.0, 0)
        self._scales = rng.standard_normal((LIVES, count)) * np.sqrt(squares) / self._carrier_hz
        self._cycles = rng.uniform(size=(LIVES, count))

        top_mps = abs(water.speed_mps) + water.sway_mps
        drifts_s = (np.abs(self._scales).max(0) + top_mps * self._lags) * self._lives_s / 2
        self.span_s = (
            min((self._delays_s - drifts_s).min(), self._steady[0].min()),
            max((self._delays_s + drifts_s).max(), self._steady[0].max()),
        )
        rough_scale = PEAK_SPREADS * water.spread_hz / self._carrier_hz
        self.fastest_mps = SOUND_SPEED_MPS * (rough_scale + top_mps * lags.max())

    def arrivals(self, times_s: Real) -> tuple[Real, Complex]:
        now_s, gone_m = times_s[:, None], travel_m(self._water, times_s)[:, None]
        lives, ages = np.divmod(now_s / self._lives_s + self._ages, 1)
        draws = lives.astype(int) % LIVES, np.arange(len(self._ages))
        since_s = (ages - 0.5) * self._lives_s  # Since the glint was at its brightest.
        drifts_s = self._lags * (gone_m - travel_m(self._water, now_s - since_s))
        delays_s = self._delays_s + drifts_s - self._scales[draws] * since_s
        gains = self._amplitudes * np.sin(np.pi * ages) * phasors(self._cycles[draws])

        steady_s, steady_gains, lags = self._steady
        turned = steady_gains * phasors(-self._carrier_hz * lags * gone_m)
        return (
            np.c_[np.broadcast_to(steady_s, turned.shape), delays_s],
            np.c_[turned, gains].astype(np.complex64),
        )


def _rays(water: Water, hydrophone: int) -> tuple[Real, Real, Real, Real]:
    """Each ray's delay, amplitude, cosine of its angle, and number of surface bounces."""
    depth_m = water.sea_depth_m
    source_m, first_m = depth_m * water.generator("sea").uniform(0.3, 0.7, 2)
    step_m = min(HYDROPHONE_SPACING_M, (depth_m - first_m) / water.hydrophones)
    orders = np.arange(-MAX_BOUNCES, MAX_BOUNCES + 1)
    images_m = orders * depth_m + np.where(orders % 2, depth_m - source_m, source_m)
    lengths_m = np.hypot(water.distance_m, images_m - first_m - hydrophone * step_m)
    at_surface = (np.abs(orders) + (orders < 0)) // 2
    losses_db = SURFACE_LOSS_DB * at_surface + BOTTOM_LOSS_DB * (np.abs(orders) - at_surface)
    gains = 10 ** (-losses_db / 20) / lengths_m
    delays_s = (lengths_m - math.hypot(water.distance_m, source_m - first_m)) / SOUND_SPEED_MPS
    return delays_s, gains / np.linalg.norm(gains), water.distance_m / lengths_m, at_surface
