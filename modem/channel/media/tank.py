"""A rectangular tank: image sources for the early echoes, and noise that decays alike after."""

import math
from dataclasses import dataclass

import numpy as np

from modem.arrays import Real
from modem.channel.streams import PHASES, Grid, sinc_table
from modem.channel.water import HYDROPHONE_SPACING_M, Point, Water
from modem.errors import ModemError
from modem.units import SOUND_SPEED_MPS

IMAGES = 8_000  # By then echoes come many to a cycle, and their sum is Gaussian.
FLOOR_DB = 70  # The response ends when its envelope has fallen this far.
MAX_RING_S = 6.0
RIPPLE_GROUPS = 4


@dataclass(frozen=True)
class Echoes:
    """An impulse response, in groups that the surface's ripples delay separately."""

    responses: Real  # Shape (groups, taps). They sum to the response under a flat surface.
    jitters_s: Real  # The RMS change in each group's delay. Shape (groups,).
    early: int = 0  # The taps that come before time zero.


@dataclass(frozen=True)
class Images:
    """Mirror images in the walls, the floor and the surface. Each array has a row for each."""

    offsets_m: Real  # From where they are seen. Shape (images, 3).
    at_walls: Real  # The bounces off the walls and the floor.
    at_surface: Real
    signs: Real

    @property
    def distances_m(self) -> Real:
        return np.maximum(np.linalg.norm(self.offsets_m, axis=1), 0.01)

    @property
    def roughness(self) -> Real:
        """√(surface bounces) × cos(incidence), by which a wave's height changes each path."""
        return np.sqrt(self.at_surface) * np.abs(self.offsets_m[:, 2]) / self.distances_m

    def wall_gains(self, water: Water) -> Real:
        return 10 ** (-(water.wall_loss_db or 0) * self.at_walls / 20)


def tank_echoes(water: Water, grid: Grid, hydrophone: int) -> Echoes:
    rate_hz, size_m = grid.sample_rate_hz, np.array(water.tank_m)
    place_m = hydrophone_place(water, hydrophone)
    direct_m = math.dist(water.source, place_m)
    end_m = direct_m + ring_m(water, FLOOR_DB)
    seam_m = min(end_m, direct_m + radius_holding(IMAGES, water))
    length = math.ceil(end_m / SOUND_SPEED_MPS * rate_hz) + 2 * grid.taps
    check_length(length, water, "The tank's response")

    images = mirror_images(water, water.source, place_m, seam_m)
    distances_m, roughness = images.distances_m, images.roughness
    gains = images.signs * images.wall_gains(water) / distances_m
    if water.wall_loss_db is None:
        gains *= np.sqrt(power_left(water, distances_m))
    tail_m = (np.arange(length) - grid.taps) * SOUND_SPEED_MPS / rate_hz
    # Images fill space at one to a tank's volume, which just offsets their spreading loss.
    density = 4 * np.pi / size_m.prod() * SOUND_SPEED_MPS / rate_hz * (tail_m > seam_m)
    knots_m = np.linspace(0, end_m, 200)
    envelope = np.exp(np.interp(tail_m, knots_m, np.log(power_left(water, knots_m))))
    tail = np.sqrt(density * envelope) * water.generator("tank", hydrophone).standard_normal(length)
    # A diffuse ray meets the surface every other crossing of the depth, and ⟨cos³θ⟩ is 1/4.
    tail_roughness = np.sqrt(np.maximum(tail_m, 0) / (8 * size_m[2]))

    groups, levels = _group(np.r_[roughness, tail_roughness], np.r_[gains, tail] ** 2, water)
    responses = np.zeros((len(levels), length))
    responses[groups[len(gains) :], np.arange(length)] = tail
    steps = np.rint((distances_m / SOUND_SPEED_MPS * rate_hz + grid.taps) * PHASES).astype(int)
    taps = steps[:, None] // PHASES + np.arange(grid.taps) - (grid.taps // 2 - 1)
    pulses = gains[:, None] * sinc_table(grid.taps)[steps % PHASES]
    np.add.at(responses, (groups[: len(gains), None], taps), pulses)
    return Echoes(responses, 2 * water.ripple_m * levels / SOUND_SPEED_MPS, grid.taps)


def check_length(taps: float, water: Water, what: str) -> None:
    """Keeps a response's spectra within a few hundred megabytes."""
    limit = 8_000_000 // (water.hydrophones * (1 + RIPPLE_GROUPS * (water.ripple_m > 0)))
    if taps > limit:
        raise ModemError(
            f"{what} is {taps:,.0f} samples long, past the limit of {limit:,}. "
            "Shorten it, or use a lower sample rate or fewer hydrophones."
        )


def hydrophone_place(water: Water, hydrophone: int) -> Real:
    """Further hydrophones stand in a row across the tank, towards the farther wall."""
    x, y, z = water.hydrophone
    width_m = water.tank_m[1]
    room_m = width_m - y if y < width_m / 2 else -y
    step_m = math.copysign(min(HYDROPHONE_SPACING_M, abs(room_m) / water.hydrophones), room_m)
    return np.array([x, y + hydrophone * step_m, z])


def radius_holding(count: int, water: Water) -> float:
    """Of a sphere with about this many images in it, which fill space at one to a tank's volume."""
    return (count * math.prod(water.tank_m) * 3 / (4 * math.pi)) ** (1 / 3)


def mirror_images(
    water: Water, mirrored_m: Point | Real, seen_from_m: Point | Real, radius_m: float
) -> Images:
    """The images of one point that lie within this radius of another."""
    offsets_m, orders = [], []
    for axis, (side, point, eye) in enumerate(
        zip(water.tank_m, mirrored_m, seen_from_m, strict=True)
    ):
        reach = math.ceil(radius_m / side) + 1
        order = np.arange(-reach, reach + 1).reshape([-1 if n == axis else 1 for n in range(3)])
        offsets_m.append(order * side + np.where(order % 2, side - point, point) - eye)
        orders.append(order)
    near = np.sqrt(offsets_m[0] ** 2 + offsets_m[1] ** 2 + offsets_m[2] ** 2) <= radius_m
    x, y, z, *kept_m = (np.broadcast_to(a, near.shape)[near] for a in (*orders, *offsets_m))
    bounces, at_surface = np.abs(x) + np.abs(y) + np.abs(z), (np.abs(z) + (z < 0)) // 2
    # The surface, and a thin wall with air behind it, both turn the pressure over.
    return Images(np.column_stack(kept_m), bounces - at_surface, at_surface, (-1.0) ** bounces)


def power_left(water: Water, distances_m: Real) -> Real:
    """The share of its power that sound keeps over each distance, averaged over directions."""
    if water.wall_loss_db is None:
        beyond_m = np.maximum(distances_m - math.dist(water.source, water.hydrophone), 0)
        return 10 ** np.maximum(-6 * beyond_m / (SOUND_SPEED_MPS * water.t60_s), -30)
    steps = (np.arange(24) + 0.5) / 24
    up, around = np.meshgrid(steps, steps * np.pi / 2)
    length, width, depth = water.tank_m
    across = np.sqrt(1 - up**2) * (np.cos(around) / length + np.sin(around) / width)
    bounces = np.outer(distances_m, across + up / (2 * depth))
    return np.mean(10 ** np.maximum(-water.wall_loss_db * bounces / 10, -30), axis=1)


def ring_m(water: Water, floor_db: float) -> float:
    """How far sound travels while the echoes fall this much."""
    if water.wall_loss_db is None:
        return SOUND_SPEED_MPS * water.t60_s * floor_db / 60
    distances_m = np.geomspace(0.1, SOUND_SPEED_MPS * MAX_RING_S, 300)
    quiet = power_left(water, distances_m) < 10 ** (-floor_db / 10)
    if not quiet.any():
        raise ModemError(
            f"With a wall loss of {water.wall_loss_db:g} dB this tank rings for longer than the "
            f"limit of {MAX_RING_S:g} s. Raise the loss."
        )
    return float(distances_m[quiet.argmax()])


def _group(roughness: Real, energies: Real, water: Water) -> tuple[Real, Real]:
    """Each echo's group, and each group's RMS roughness. Group 0 never meets the surface."""
    rough = (roughness > 0) & (energies > 0)
    if not water.ripple_m or not rough.any():
        return np.zeros(len(roughness), int), np.zeros(1)
    shares = np.arange(1, RIPPLE_GROUPS) / RIPPLE_GROUPS
    edges = np.quantile(roughness[rough], shares, weights=energies[rough], method="inverted_cdf")
    groups = np.where(rough, 1 + np.searchsorted(edges, roughness), 0)
    totals = np.maximum(np.bincount(groups, energies), np.finfo(float).tiny)
    return groups, np.sqrt(np.bincount(groups, energies * roughness**2) / totals)
