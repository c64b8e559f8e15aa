"""The textbook error rate, and the paper's approximations beside the exact forms."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from modem.arrays import Complex, Indices, Real
from modem.channel.media.rays import RayPaths, paper_paths
from modem.channel.water import PAPER_MAX_SCALE
from modem.units import decibels
from modem.waveform.design import Requirements, design_uniform, uniform_subcarriers
from modem.waveform.subcarriers import Subcarriers

TABLE_I = Requirements()
STILL = RayPaths(np.ones(1), np.zeros(1), np.zeros(1))


def white_noise_ber(bits: int, esn0_db: Real) -> Real:
    """Gray square QAM, exactly: Cho and Yoon's sum over the decision boundaries of one axis."""
    side = 2 ** (bits // 2)
    reach = np.sqrt(1.5 * 10 ** (np.asarray(esn0_db) / 10) / (side**2 - 1))
    total = np.zeros_like(reach)
    for bit in range(bits // 2):
        for i in range(side - side // 2 ** (bit + 1)):
            share = i * 2**bit / side
            weight = (-1) ** math.floor(share) * (2**bit - math.floor(share + 0.5))
            total += weight * special.erfc((2 * i + 1) * reach)
    return total / (side * bits // 2)


def exact_channel(subcarriers: Subcarriers, paths: RayPaths, filters: Indices) -> Complex:
    return subcarriers.equivalent_channel(paths.gains, paths.delays_s, paths.scales, filters)


def correlation(subcarriers: Subcarriers) -> Complex:
    return exact_channel(subcarriers, STILL, np.arange(subcarriers.count))


def approximate_channel(subcarriers: Subcarriers, paths: RayPaths, filters: Indices) -> Complex:
    """The last line of Theorem 3. For one still path it is the last line of Theorem 1."""
    k, t0, t = subcarriers.fm_rate, subcarriers.reference_s, subcarriers.symbol_s
    t_n, t_m = subcarriers.delays_s(filters)[:, None], subcarriers.delays_s()
    total = np.zeros((len(filters), subcarriers.count), complex)
    for gain, delay_s, scale in zip(paths.gains, paths.delays_s, paths.scales, strict=True):
        b = t0 - t_m - delay_s
        shift = (t_n - t_m - delay_s - scale * t0) / subcarriers.resolution_s
        total += gain * np.exp(1j * np.pi * k * np.log(b * (b + (1 + scale) * t))) * np.sinc(shift)
    return total * np.exp(-1j * np.pi * k * np.log((t0 - t_n) * (t0 + t - t_n)))


def at_epsilon(epsilon: float) -> Subcarriers:
    """Table I's T0, with the K and M that this ε gives."""
    return uniform_subcarriers(TABLE_I, epsilon, design_uniform(TABLE_I).ratio)


@dataclass(frozen=True)
class Orthogonality:
    pair_sir_db: float  # Against one other subcarrier, on average.
    sir_db: float  # Against all the others, as a receiver meets them.
    mse_db: float  # Of Theorem 1's approximation, per entry.


def orthogonality(epsilon: float) -> Orthogonality:
    subcarriers = at_epsilon(epsilon)
    gram, count = correlation(subcarriers), subcarriers.count
    leaked = np.sum(np.abs(gram - np.eye(count)) ** 2) / count
    error = np.square(abs(gram - approximate_channel(subcarriers, STILL, np.arange(count)))).mean()
    return Orthogonality(*decibels([(count - 1) / leaked, 1 / leaked, error]).tolist())


def channel_error_db(epsilon: float, knots: float, draws: int, seed: int) -> tuple[float, float]:
    """Theorem 3's error on the paper's channel: per entry, and against H's power."""
    subcarriers, rng = at_epsilon(epsilon), np.random.default_rng(seed)
    filters = subcarriers.filter_indices(TABLE_I.prefix_s, PAPER_MAX_SCALE)
    error = power = 0.0
    for _ in range(draws):
        paths = paper_paths(rng, max_scale=PAPER_MAX_SCALE * knots / 10)
        exact = exact_channel(subcarriers, paths, filters)
        error += np.mean(np.abs(exact - approximate_channel(subcarriers, paths, filters)) ** 2)
        power += np.mean(np.abs(exact) ** 2)
    return float(decibels(error / draws)), float(decibels(error / power))


def spectrum(subcarriers: Subcarriers, index: int) -> tuple[Real, Real, Real]:
    """Frequencies, the magnitude of one subcarrier's spectrum, and Theorem 2's rectangle."""
    rate_hz, size, indices = 8 * TABLE_I.bandwidth_hz, 2**14, np.array([index])
    times_s = np.arange(-TABLE_I.prefix_s, TABLE_I.end_s, 1 / rate_hz)
    samples = subcarriers.sample(times_s, TABLE_I.carrier_hz, indices)[:, 0]
    frequencies_hz = TABLE_I.carrier_hz + np.fft.fftshift(np.fft.fftfreq(size, 1 / rate_hz))
    high_hz, low_hz = subcarriers.frequencies_hz(times_s[[0, -1]], indices)[:, 0]
    b = subcarriers.reference_s - subcarriers.delays_s(indices)[0]
    height = math.sqrt(b * (b + TABLE_I.symbol_s) / (TABLE_I.symbol_s * subcarriers.fm_rate))
    rectangle = height * ((low_hz <= frequencies_hz) & (frequencies_hz <= high_hz))
    return frequencies_hz, np.abs(np.fft.fftshift(np.fft.fft(samples, size))) / rate_hz, rectangle
