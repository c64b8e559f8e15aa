"""HFMC subcarriers, their receive filters and the equivalent channel, after Wang et al."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from modem.arrays import Complex, Indices, Real

Spacing = Literal["exact", "uniform"]

LEAKAGE_FILTERS = 8  # The paper's Q: extra filters on each side, for the sinc's skirts.


@dataclass(frozen=True)
class Subcarriers:
    """φ_m(t) = A_m g(t − t_m), where g(t) = exp(j2πK ln(1 + t/T0)) / (1 + t/T0).

    Time runs from the end of the prefix. Indices outside 0..M−1 give the extra receive filters.
    """

    fm_rate: float  # K
    reference_s: float  # T0
    first_delay_s: float  # t_0
    symbol_s: float  # T
    count: int  # M
    spacing: Spacing

    @property
    def resolution_s(self) -> float:
        """The paper's t_r: the step between equivalent delays under uniform spacing."""
        t0, t = self.reference_s, self.symbol_s
        return (t0 + t) * t0 / (self.fm_rate * t)

    def delays_s(self, indices: Indices | None = None) -> Real:
        """The equivalent delays t_m. Exact spacing puts one more whole cycle in [0, T] a step."""
        m = np.arange(self.count) if indices is None else indices
        if self.spacing == "uniform":
            return self.first_delay_s + m * self.resolution_s
        cycles = self.fm_rate * math.log1p(self.symbol_s / (self.reference_s - self.first_delay_s))
        return self.reference_s - self.symbol_s / np.expm1((cycles + m) / self.fm_rate)

    def sample(
        self, times_s: Real, centre_hz: float = 0.0, indices: Indices | None = None
    ) -> Complex:
        """φ_m(t), shifted down by `centre_hz`. Shape (times, subcarriers)."""
        b = self.reference_s - self.delays_s(indices)
        t = times_s[:, None]
        cycles = self.fm_rate * np.log((b + t) / self.reference_s) - centre_hz * t
        return self._norm(b) / (b + t) * np.exp(2j * np.pi * cycles)

    def frequencies_hz(self, times_s: Real, indices: Indices | None = None) -> Real:
        """The instantaneous frequency K / (T0 + t − t_m). Shape (times, subcarriers)."""
        return self.fm_rate / (self.reference_s + times_s[:, None] - self.delays_s(indices))

    def filter_indices(
        self, max_delay_s: float, max_scale: float, leakage: int = LEAKAGE_FILTERS
    ) -> Indices:
        """The N = M + Q1 + Q2 receive filters that catch paths up to this delay and scale."""
        shift_s = max_scale * self.reference_s
        before = leakage + math.ceil(shift_s / self.resolution_s)
        after = leakage + math.ceil((max_delay_s + shift_s) / self.resolution_s)
        return np.arange(-before, self.count + after)

    def equivalent_channel(
        self, gains: Complex, delays_s: Real, scales: Real, filters: Indices
    ) -> Complex:
        """H_nm = Σ_i h_i ∫ φ_n*(t) φ_m((1 + a_i) t − τ_i) dt over [0, T], in closed form.

        Gains, delays and scales have shape (paths,). The result has shape (filters, M). It is
        the whole channel while each path's window stays inside the prefix and suffix.
        """
        k, t = self.fm_rate, self.symbol_s
        b_filter = (self.reference_s - self.delays_s(filters))[:, None]
        b_sent = self.reference_s - self.delays_s()
        total = np.zeros((len(filters), self.count), complex)
        for gain, delay_s, scale in zip(gains, delays_s, scales, strict=True):
            b = (b_sent - delay_s) / (1 + scale)
            # sin(πΔ) / (πK (b_n − b')), in a form that stays finite where the two coincide.
            x = t * (b_filter - b) / (b * (b_filter + t))
            x[x == 0] = np.finfo(float).tiny
            log = np.log1p(x)
            column = self._norm(b_sent) * self._rotation(b) * t / (b * (1 + scale))
            phase = np.exp(2j * np.pi * k * math.log1p(scale))
            total += np.sinc(k * log) * (log / x) * (gain * phase * column)
        return total * (self._norm(b_filter) * self._rotation(b_filter).conj() / (b_filter + t))

    def _norm(self, b: Real) -> Real:
        """A_m T0, for b = T0 − t_m: unit energy over [0, T]."""
        return np.sqrt(b * (b + self.symbol_s) / self.symbol_s)

    def _rotation(self, b: Real) -> Complex:
        return np.exp(1j * np.pi * self.fm_rate * np.log(b * (b + self.symbol_s)))
