"""A rectangular tank: image sources for the early echoes, and noise that decays alike after."""

import math
from dataclasses import dataclass

import numpy as np

from modem.arrays import Real
from modem.channel.streams import PHASES, Grid, sinc_table
from modem.channel.water import HYDROPHONE_SPACING_M, Water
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


def tank_echoes(water: Water, grid: Grid, hydrophone: int) -> Echoes:
    rate_hz, size_m = grid.sample_rate_hz, np.array(water.tank_m)
    place_m = _hydrophone_place(water, hydrophone)
    direct_m = math.dist(water.source, place_m)
    end_m = direct_m + _ring_m(water)
    seam_m = min(end_m, direct_m + (IMAGES * size_m.prod() * 3 / (4 * np.pi)) ** (1 / 3))
    length = math.ceil(end_m / SOUND_SPEED_MPS * rate_hz) + 2 * grid.taps
    check_length(length, water, "The tank's response")

    distances_m, gains, roughness = _images(water, place_m, seam_m)
    tail_m = (np.arange(length) - grid.taps) * SOUND_SPEED_MPS / rate_hz
    # Images fill space at one to a tank's volume, which just offsets their spreading loss.
    density = 4 * np.pi / size_m.prod() * SOUND_SPEED_MPS / rate_hz * (tail_m > seam_m)
    knots_m = np.linspace(0, end_m, 200)
    envelope = np.exp(np.interp(tail_m, knots_m, np.log(_decay(water, knots_m))))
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


def _hydrophone_place(water: Water, hydrophone: int) -> Real:
    """Further hydrophones stand in a row across the tank, towards the farther wall."""
    x, y, z = water.hydrophone
    width_m = water.tank_m[1]
    room_m = width_m - y if y < width_m / 2 else -y
    step_m = math.copysign(min(HYDROPHONE_SPACING_M, abs(room_m) / water.hydrophones), room_m)
    return np.array([x, y + hydrophone * step_m, z])


def _images(water: Water, place_m: Real, radius_m: float) -> tuple[Real, Real, Real]:
    """Each image's distance, gain, and roughness: √(surface bounces) × cos(incidence)."""
    offsets_m, orders = [], []
    for axis, (side, source, place) in enumerate(
        zip(water.tank_m, water.source, place_m, strict=True)
    ):
        reach = math.ceil(radius_m / side) + 1
        order = np.arange(-reach, reach + 1).reshape([-1 if n == axis else 1 for n in range(3)])
        offsets_m.append(order * side + np.where(order % 2, side - source, source) - place)
        orders.append(order)
    distances_m = np.sqrt(offsets_m[0] ** 2 + offsets_m[1] ** 2 + offsets_m[2] ** 2)
    near = distances_m <= radius_m
    x, y, z, height_m = (np.broadcast_to(a, near.shape)[near] for a in (*orders, offsets_m[2]))
    distances_m = np.maximum(distances_m[near], 0.01)
    bounces, at_surface = np.abs(x) + np.abs(y) + np.abs(z), (np.abs(z) + (z < 0)) // 2
    if water.wall_loss_db is None:
        gains = np.sqrt(_decay(water, distances_m))
    else:
        gains = 10 ** (-water.wall_loss_db * (bounces - at_surface) / 20)
    # The surface, and a thin wall with air behind it, both turn the pressure over.
    gains *= (-1.0) ** bounces / distances_m
    return distances_m, gains, np.sqrt(at_surface) * np.abs(height_m) / distances_m


def _decay(water: Water, distances_m: Real) -> Real:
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


def _ring_m(water: Water) -> float:
    if water.wall_loss_db is None:
        return SOUND_SPEED_MPS * water.t60_s * FLOOR_DB / 60
    distances_m = np.geomspace(0.1, SOUND_SPEED_MPS * MAX_RING_S, 300)
    quiet = _decay(water, distances_m) < 10 ** (-FLOOR_DB / 10)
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
