"""Chooses K and T0 so that the subcarriers fill a band: the paper's way, or exactly orthogonal."""

import bisect
import math
from collections.abc import Callable
from dataclasses import dataclass, fields

from modem.errors import ModemError
from modem.waveform.subcarriers import Subcarriers

EPSILON_STEP = 1e-3  # The paper's Δε.
RATIO_STEP = 1e-2  # The paper's Δc_T0.


@dataclass(frozen=True)
class Requirements:
    """What a waveform must offer. The defaults are the paper's Table I."""

    carrier_hz: float = 50_000.0  # f_c
    bandwidth_hz: float = 5_000.0  # B
    symbol_s: float = 0.1024  # T
    prefix_s: float = 0.0256  # T_p
    max_scale: float = 3.43e-3  # a_max
    subcarriers: int = 256  # M_s

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            value, may_be_zero = getattr(self, name), name in ("prefix_s", "max_scale")
            if not (0 < value < 1e9 or (may_be_zero and value == 0)):
                raise ModemError(f"{name} must be a positive number below 1e9, not {value}.")
        if self.low_hz <= 0:
            raise ModemError("bandwidth_hz must be less than twice carrier_hz.")
        if self.max_scale >= 0.1:
            raise ModemError(f"max_scale must be below 0.1, not {self.max_scale}.")

    @property
    def low_hz(self) -> float:
        return self.carrier_hz - self.bandwidth_hz / 2

    @property
    def high_hz(self) -> float:
        return self.carrier_hz + self.bandwidth_hz / 2

    @property
    def end_s(self) -> float:
        """The end of the suffix, (1 + a_max) T."""
        return (1 + self.max_scale) * self.symbol_s


@dataclass(frozen=True)
class Design:
    """The outcome of Algorithm 1."""

    epsilon: float
    ratio: float  # c_T0 = T0 / T
    subcarriers: Subcarriers


def design_uniform(
    need: Requirements, epsilon_step: float = EPSILON_STEP, ratio_step: float = RATIO_STEP
) -> Design:
    """Algorithm 1: the least ε, and then the least T0, that give enough subcarriers.

    Both step on multiples of their step sizes, which is what gives the paper's own values.
    """
    if not (1e-9 <= epsilon_step < 1 and 1e-9 <= ratio_step < 1e3):
        raise ModemError("The step of ε must lie in 1e-9 to 1, and that of T0/T in 1e-9 to 1000.")
    a, b, fc = need.max_scale, need.bandwidth_hz, need.carrier_hz
    c1 = need.low_hz * (1 + a) / b
    c2 = c1 + need.high_hz / b * need.prefix_s / need.symbol_s
    least = (c2 + 2 * a * c2 * fc / b + c1 * a - c1) / (c1 + 2 * c2 * fc / b)
    most = a + b / (2 * fc)

    def largest_ratio(epsilon: float) -> float:
        return need.low_hz * (1 + a) / (b + 2 * fc * (a - epsilon))

    def capacity(epsilon: float) -> int:
        return uniform_subcarriers(need, epsilon, largest_ratio(epsilon)).count

    epsilons = _multiples(least, most, epsilon_step)
    if not epsilons:
        raise ModemError(
            f"Infeasible: no multiple of {epsilon_step:g} lies between ε_min = {least:.4g} and "
            f"ε_max = {most:.4g}. Use a smaller step, a wider band or a shorter prefix."
        )
    step = _first(epsilons, lambda n: capacity(n * epsilon_step) >= need.subcarriers)
    if step is None:
        raise ModemError(
            f"Infeasible: the bound ε < a_max + B/(2 f_c) = {most:.4g} allows at most "
            f"{capacity(epsilons[-1] * epsilon_step)} subcarriers, not {need.subcarriers}. "
            "Lengthen the symbol, widen the band or ask for fewer."
        )
    epsilon = round(step * epsilon_step, 12)
    step = _first(
        _multiples(c2 / (1 - a + epsilon), largest_ratio(epsilon), ratio_step),
        lambda n: uniform_subcarriers(need, epsilon, n * ratio_step).count >= need.subcarriers,
    )
    ratio = largest_ratio(epsilon) if step is None else round(step * ratio_step, 12)
    return Design(epsilon, ratio, uniform_subcarriers(need, epsilon, ratio))


def uniform_subcarriers(need: Requirements, epsilon: float, ratio: float) -> Subcarriers:
    """As many uniformly spaced subcarriers as the band holds, for this ε and T0/T (Theorem 4)."""
    t, t0 = need.symbol_s, ratio * need.symbol_s
    k = need.low_hz * ((1 - need.max_scale + epsilon) * t0 + need.end_s)
    room_s = k * need.bandwidth_hz / (need.low_hz * need.high_hz) - need.prefix_s - need.end_s
    count = math.ceil(room_s * k * t / ((t0 + t) * t0))
    return Subcarriers(k, t0, t0 + need.end_s - k / need.low_hz, t, count, "uniform")


def design_exact(need: Requirements) -> Subcarriers:
    """Subcarriers a whole cycle apart, with the K at which they just fill the band."""
    t = need.symbol_s

    def cycles_of_room(k: float) -> float:
        lowest, highest = k / need.low_hz - need.end_s, k / need.high_hz + need.prefix_s
        return k * (math.log1p(t / highest) - math.log1p(t / lowest))

    # At the least K one subcarrier sweeps the whole band; as K grows they become OFDM's tones.
    low = (need.prefix_s + need.end_s) * need.low_hz * need.high_hz / need.bandwidth_hz
    high = 100 * low
    if cycles_of_room(high) < need.subcarriers - 1:
        raise ModemError(
            f"Infeasible: a band of B·T = {need.bandwidth_hz * t:.4g} cycles holds at most "
            f"{math.floor(cycles_of_room(high)) + 1} orthogonal subcarriers, not "
            f"{need.subcarriers}. Lengthen the symbol, widen the band or ask for fewer."
        )
    for _ in range(80):
        k = (low + high) / 2
        low, high = (k, high) if cycles_of_room(k) < need.subcarriers - 1 else (low, k)
    # A whole K is the same on every machine, whatever its logarithm's last bit.
    k = float(math.ceil(high))
    t0 = k / need.carrier_hz
    return Subcarriers(k, t0, t0 + need.end_s - k / need.low_hz, t, need.subcarriers, "exact")


def _multiples(low: float, high: float, step: float) -> range:
    """The n for which n · step lies strictly between the bounds."""
    return range(math.floor(low / step + 1e-9) + 1, math.ceil(high / step - 1e-9))


def _first(steps: range, enough: Callable[[int], bool]) -> int | None:
    """The paper's stepping loop. M rises with both ε and T0, so bisection finds the same step."""
    index = bisect.bisect_left(steps, True, key=enough)
    return steps[index] if index < len(steps) else None
