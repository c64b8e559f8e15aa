"""A frame in time, as complex baseband: the preamble sweep, then one slot a symbol."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from modem.arrays import Complex, Real
from modem.framing.frames import capacity, data_symbol_count
from modem.framing.header import Header
from modem.framing.modes import Mode
from modem.profiles import Profile
from modem.waveform.carriers import DEFAULT_WAVEFORM

OVERSAMPLING = 1.25  # Baseband samples a second, over the bandwidth: room for Doppler shift.

# Lengths in baseband samples, of 0.16 ms in a 5 kHz band.
SWEEP = 500
SWEEP_TAPER = 16
SYMBOL_TAPER = 6
GUARD = 16  # Silence at each end of a frame, where the interpolation filter rings out.


@dataclass(frozen=True)
class Band:
    """Profiles in one band share a baseband and a preamble, and so one detector."""

    carrier_hz: float
    bandwidth_hz: float

    @property
    def rate_hz(self) -> float:
        return OVERSAMPLING * self.bandwidth_hz

    @property
    def carrier_cycles(self) -> float:
        """Cycles of the carrier in one baseband sample."""
        return self.carrier_hz / self.rate_hz

    @cached_property
    def sweep(self) -> Complex:
        """A rising HFM sweep, unlike the falling subcarriers, and unlike bats."""
        low, high = self.carrier_hz - self.bandwidth_hz / 2, self.carrier_hz + self.bandwidth_hz / 2
        times_s = np.arange(SWEEP) / self.rate_hz
        slope = (1 / low - 1 / high) * self.rate_hz / SWEEP
        cycles = -np.log1p(-slope * low * times_s) / slope - self.carrier_hz * times_s
        return (_window(SWEEP, SWEEP_TAPER) * np.exp(2j * np.pi * cycles)).astype(np.complex64)


class Layout:
    """Sample 0 is the start of the sweep. Symbols count from the first pilot."""

    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        self.band = Band(profile.carrier_hz, profile.bandwidth_hz)
        span_s = profile.prefix_s + (1 + profile.max_scale) * profile.symbol_s
        # The taper lies outside the prefix and suffix, and overlaps that of the next symbol.
        self.slot = math.ceil(round(span_s * self.band.rate_hz, 6)) + SYMBOL_TAPER
        self.symbol_length = self.slot + SYMBOL_TAPER
        self.training = profile.pilots + 1  # The symbols ahead of the data.
        self.echo_length = math.ceil(profile.echo_s * self.band.rate_hz)
        self._bases: dict[str, Complex] = {}

    @property
    def basis(self) -> Complex:
        """HFMC's subcarriers, which carry the pilots and the header of every frame."""
        return self.basis_of(DEFAULT_WAVEFORM)

    def basis_of(self, waveform: str) -> Complex:
        """The tapered carriers, scaled to a symbol of unit power. Shape (samples, M)."""
        if waveform not in self._bases:
            profile = self.profile
            times_s = (np.arange(self.symbol_length) - SYMBOL_TAPER) / self.band.rate_hz
            carriers = profile.carriers(waveform, times_s - profile.prefix_s)
            window = _window(self.symbol_length, SYMBOL_TAPER)[:, None]
            scale = math.sqrt(profile.symbol_s / profile.subcarriers)
            self._bases[waveform] = (carriers * window * scale).astype(np.complex64)
        return self._bases[waveform]

    def start(self, symbol: int) -> int:
        return SWEEP + symbol * self.slot

    def span(self, symbol: int) -> range:
        return range(self.start(symbol), self.start(symbol) + self.symbol_length)

    def length(self, symbols: int) -> int:
        """The samples from the start of the sweep to the end of the last taper."""
        return self.start(symbols) + SYMBOL_TAPER

    def duration_s(self, header: Header | None = None) -> float:
        """The air time of this header's frame, or of a full one, with its guards."""
        data = data_symbol_count(header, self.profile) if header else self.profile.data_symbols
        return (self.length(self.training + data) + 2 * GUARD) / self.band.rate_hz

    def synthesise(self, points: Complex, waveform: str = DEFAULT_WAVEFORM) -> Complex:
        """Shape (symbols, M) to (samples,). The symbols after the header have this waveform."""
        baseband = np.zeros(self.length(len(points)), np.complex64)
        baseband[:SWEEP] = self.band.sweep
        training, payload = np.split(points.astype(np.complex64), [self.training])
        symbols = [*training @ self.basis.T, *payload @ self.basis_of(waveform).T]
        for symbol, samples in enumerate(symbols):
            baseband[self.start(symbol) :][: self.symbol_length] += samples
        return baseband


@lru_cache(maxsize=16)
def layout_of(profile: Profile) -> Layout:
    return Layout(profile)


def net_bit_rate(profile: Profile, mode: Mode) -> float:
    """Payload bits a second over full frames, all overhead counted."""
    return 8 * capacity(profile, mode) / layout_of(profile).duration_s()


def _window(length: int, taper: int) -> Real:
    rise = np.sin(np.pi / 2 * (np.arange(taper) + 0.5) / taper) ** 2
    return np.r_[rise, np.ones(length - 2 * taper), rise[::-1]]
