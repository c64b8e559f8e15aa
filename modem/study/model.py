"""The paper's experiment: one symbol with perfect timing, y = G x + w, and LMMSE."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import groupby

import numpy as np

from modem.arrays import Complex, Indices, Real
from modem.channel.media.rays import RayPaths, paper_paths
from modem.channel.streams import PHASES, interpolator_taps, sinc_table
from modem.channel.water import Water
from modem.coding.mapping import Constellation
from modem.framing.layout import OVERSAMPLING
from modem.metrics.totals import ErrorRate
from modem.profiles import Profile
from modem.receiver.equalising.equaliser import lmmse
from modem.study import waveforms
from modem.study.cases import MAPPINGS, Case
from modem.units import SOUND_SPEED_MPS

SYMBOLS = 32  # Sent over each draw, since they share its factorisation.
GAIN_NMSE = 0.01  # The paper's imperfect channel knowledge.
BLOCK_ROWS = 64  # The channel is banded, and is multiplied this many rows at a time.


@dataclass(frozen=True)
class SampleWindow:
    """The baseband samples that a receiver uses. Sample k is at (k + ½) / rate_hz."""

    profile: Profile
    is_slot: bool = False  # All that the symbol reaches, with no neighbours, and not just [0, T].

    @property
    def count(self) -> int:
        """The samples in [0, T]."""
        profile = self.profile
        shifted_hz = profile.bandwidth_hz + 2 * profile.max_scale * profile.carrier_hz
        rate_hz = max(OVERSAMPLING * profile.bandwidth_hz, shifted_hz)
        return math.ceil(round(rate_hz * profile.symbol_s, 6))

    @property
    def rate_hz(self) -> float:
        return self.count / self.profile.symbol_s

    @property
    def taps(self) -> int:
        return interpolator_taps(0.5 / OVERSAMPLING)

    @property
    def rows(self) -> range:
        return self._widen(range(self.count)) if self.is_slot else range(self.count)

    @property
    def columns(self) -> range:
        """The sender's samples that the rows can draw on."""
        return self._widen(self.rows)

    def _widen(self, span: range) -> range:
        profile = self.profile
        seconds = profile.prefix_s + 2 * profile.max_scale * (profile.symbol_s + profile.prefix_s)
        reach = math.ceil(seconds * self.rate_hz) + self.taps
        return range(span.start - reach, span.stop + reach)

    def times_s(self, span: range) -> Real:
        return (np.arange(span.start, span.stop) + 0.5) / self.rate_hz

    @lru_cache(maxsize=16)  # noqa: B019 (bounded, and a window is a few numbers)
    def sent(self, waveform: str) -> Complex:
        """The symbol with its prefix and suffix. Shape (columns, M)."""
        profile, times_s = self.profile, self.times_s(self.columns)
        # Seen through [0, T] the symbol has no ends, and the interpolator must not find any.
        margin_s = 0 if self.is_slot else self.taps / self.rate_hz
        end_s = (1 + profile.max_scale) * profile.symbol_s
        is_on = (-profile.prefix_s - margin_s <= times_s) & (times_s <= end_s + margin_s)
        signals = np.zeros((len(times_s), profile.subcarriers), complex)
        signals[is_on] = waveforms.carriers(waveform, profile, times_s[is_on])
        return self._unit(signals)

    @lru_cache(maxsize=16)  # noqa: B019
    def matched(self, waveform: str) -> Complex:
        """From samples to the filters' outputs. Shape (filters, rows)."""
        times_s = self.times_s(self.rows)
        return self._unit(waveforms.filters(waveform, self.profile, times_s).conj().T)

    def _unit(self, signals: Complex) -> Complex:
        return np.ascontiguousarray(signals / math.sqrt(self.rate_hz), np.complex64)


class ChannelMatrix:
    """Σ h_i s((1 + a_i) t − τ_i), as a matrix that serves every waveform alike."""

    def __init__(self, paths: RayPaths, window: SampleWindow) -> None:
        rows, taps = np.arange(len(window.rows)), window.taps
        ahead_s = np.outer(paths.scales, window.times_s(window.rows)) - paths.delays_s[:, None]
        turns = paths.gains[:, None] * np.exp(2j * np.pi * window.profile.carrier_hz * ahead_s)
        lead = window.rows.start - window.columns.start
        steps = np.rint((lead + ahead_s * window.rate_hz) * PHASES).astype(int)
        self._first = rows + steps // PHASES - (taps // 2 - 1)  # Shape (paths, rows).
        self._matrix = np.zeros((len(rows), self._first.max() + taps), np.complex64)
        runs = np.lib.stride_tricks.sliding_window_view(self._matrix, taps, 1, writeable=True)
        for first, turn, step in zip(self._first, turns.astype(np.complex64), steps, strict=True):
            runs[rows, first] += turn[:, None] * sinc_table(taps)[step % PHASES]
        self._window = window

    def heard(self, waveform: str) -> Complex:
        """G, from points to samples. Shape (rows, M)."""
        sent, blocks = self._window.sent(waveform), []
        for top in range(0, len(self._matrix), BLOCK_ROWS):
            first = self._first[:, top : top + BLOCK_ROWS]
            reach = slice(first.min(), first.max() + self._window.taps)
            blocks.append(self._matrix[top : top + BLOCK_ROWS, reach] @ sent[reach])
        return np.concatenate(blocks)


def draw_paths(water: Water, profile: Profile) -> RayPaths:
    """The paper assumes that the prefix outlasts every path, so a longer draw is made again."""
    if water.channel == "awgn":
        return RayPaths(np.ones(1, complex), np.zeros(1), np.zeros(1))
    rng = water.generator("paper", 0)
    while True:
        paths = paper_paths(rng, water.paths, water.path_speed_mps / SOUND_SPEED_MPS)
        if paths.delays_s.max() <= profile.prefix_s:
            return paths


def perturb(paths: RayPaths, rng: np.random.Generator) -> RayPaths:
    errors = math.sqrt(GAIN_NMSE) * _gaussian(rng, len(paths.gains))
    return replace(paths, gains=paths.gains * (1 + errors))


def model_trial(cases: Sequence[Case], trial: int) -> Iterator[ErrorRate]:
    """One draw, for cases that share a profile, a seed and a kind of channel."""
    water, profile = cases[0].water(trial), cases[0].profile
    paths = {"known": draw_paths(water, profile)}
    paths["perturbed"] = perturb(paths["known"], water.generator("csi"))
    channel = cache(lambda window, csi: ChannelMatrix(paths[csi], window))
    heard = lru_cache(2)(lambda window, csi, waveform: channel(window, csi).heard(waveform))
    white = cache(lambda count: _gaussian(water.generator("noise"), SYMBOLS * count))

    for (waveform, receiver, csi, mapping), curve in groupby(cases, _all_but_snr):
        window = SampleWindow(profile, is_slot=receiver == "slot")
        slicer = _slicer(MAPPINGS[mapping].constellation)
        sent = water.generator("data").integers(2**slicer.bits, size=(SYMBOLS, profile.subcarriers))
        signal = slicer.points[sent] @ heard(window, "known", waveform).T
        noise, believed = white(len(window.rows)).reshape(SYMBOLS, -1), heard(window, csi, waveform)
        if receiver == "matched":
            bank = window.matched(waveform)
            signal, noise, believed = signal @ bank.T, noise @ bank.T, bank @ believed
        for case in curve:
            n0 = 10 ** (-case.esn0_db / 10)
            # The equaliser knows how far its channel may be out, and counts that as noise.
            weight = (n0 + GAIN_NMSE * (csi == "perturbed")) ** -0.5
            points, _ = lmmse(weight * believed, weight * (signal + math.sqrt(n0) * noise))
            wrong = np.bitwise_count(slicer.nearest(points) ^ sent).sum()
            yield ErrorRate.of(wrong, sent.size * slicer.bits)


def _all_but_snr(case: Case) -> tuple[str, str, str, str]:
    return case.waveform, case.receiver, case.csi, case.mapping


def _gaussian(rng: np.random.Generator, count: int) -> Complex:
    return rng.standard_normal(2 * count, np.float32).view(np.complex64) / math.sqrt(2)


class _Slicer:
    """Hard decisions. A point's number is its bits."""

    def __init__(self, constellation: Constellation) -> None:
        self.bits = constellation.bits
        numbers = np.arange(2**self.bits)
        labels = (numbers[:, None] >> np.arange(self.bits)) & 1
        self.points = constellation.map(labels.ravel()).astype(np.complex64)
        self._side = 2 ** (self.bits // 2)
        self._step = np.ptp(self.points.real) / (self._side - 1)
        self._numbers = np.argsort(self._cells(self.points))

    def nearest(self, points: Complex) -> Indices:
        return self._numbers[self._cells(points)]

    def _cells(self, points: Complex) -> Indices:
        column, row = (
            (axis / self._step + self._side / 2).clip(0, self._side - 1).astype(int)
            for axis in (points.real, points.imag)
        )
        return column * self._side + row


_slicer = cache(_Slicer)
