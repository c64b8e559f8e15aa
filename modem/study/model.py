"""The paper's experiment: one symbol with perfect timing, y = G x + w, and LMMSE."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import groupby

import numpy as np

from modem.arrays import Complex, Indices
from modem.channel.rays import Paths, paper_paths
from modem.channel.streams import PHASES, interpolator_taps, sinc_table
from modem.channel.water import SOUND_SPEED_MPS, Water
from modem.coding.mapping import Constellation
from modem.framing.layout import OVERSAMPLING
from modem.profiles import Profile
from modem.receiver.equaliser import Solver
from modem.study import waveforms
from modem.study.cases import MAPPINGS, Case
from modem.totals import ErrorRate

SYMBOLS = 32  # Sent over each draw, since they share its factorisation.
GAIN_NMSE = 0.01  # The paper's imperfect channel knowledge.
BLOCK_ROWS = 64  # The channel is banded, and is multiplied this many rows at a time.


@dataclass(frozen=True)
class Window:
    """The samples of [0, T] at baseband, and those of the sender that reach them."""

    profile: Profile

    @property
    def count(self) -> int:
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
    def lead(self) -> int:
        return math.ceil(self.profile.prefix_s * self.rate_hz) + self.taps

    @lru_cache(maxsize=16)  # noqa: B019 (bounded, and a window is a few numbers)
    def sent(self, waveform: str) -> Complex:
        """With the prefix and suffix. Shape (samples, M)."""
        end = math.ceil((1 + self.profile.max_scale) * self.count) + self.taps
        times_s = (np.arange(-self.lead, end) + 0.5) / self.rate_hz
        return self._unit(waveforms.carriers(waveform, self.profile, times_s))

    @lru_cache(maxsize=16)  # noqa: B019
    def matched(self, waveform: str) -> Complex:
        """From samples to the filters' outputs. Shape (filters, count)."""
        times_s = (np.arange(self.count) + 0.5) / self.rate_hz
        return self._unit(waveforms.filters(waveform, self.profile, times_s).conj().T)

    def _unit(self, signals: Complex) -> Complex:
        return np.ascontiguousarray(signals / math.sqrt(self.rate_hz), np.complex64)


class Channel:
    """Σ h_i s((1 + a_i) t − τ_i), as a matrix that serves every waveform alike."""

    def __init__(self, paths: Paths, window: Window) -> None:
        rows, taps = np.arange(window.count), window.taps
        ahead_s = np.outer(paths.scales, (rows + 0.5) / window.rate_hz) - paths.delays_s[:, None]
        turns = paths.gains[:, None] * np.exp(2j * np.pi * window.profile.carrier_hz * ahead_s)
        steps = np.rint((window.lead + ahead_s * window.rate_hz) * PHASES).astype(int)
        self._first = rows + steps // PHASES - (taps // 2 - 1)  # Shape (paths, rows).
        self._matrix = np.zeros((window.count, self._first.max() + taps), np.complex64)
        runs = np.lib.stride_tricks.sliding_window_view(self._matrix, taps, 1, writeable=True)
        for first, turn, step in zip(self._first, turns.astype(np.complex64), steps, strict=True):
            runs[rows, first] += turn[:, None] * sinc_table(taps)[step % PHASES]
        self._window = window

    def heard(self, waveform: str) -> Complex:
        """G for the whole band. Shape (samples, M)."""
        sent, blocks = self._window.sent(waveform), []
        for top in range(0, len(self._matrix), BLOCK_ROWS):
            first = self._first[:, top : top + BLOCK_ROWS]
            reach = slice(first.min(), first.max() + self._window.taps)
            blocks.append(self._matrix[top : top + BLOCK_ROWS, reach] @ sent[reach])
        return np.concatenate(blocks)


def draw_paths(water: Water, profile: Profile) -> Paths:
    """The paper assumes that the prefix outlasts every path, so a longer draw is made again."""
    if water.channel == "awgn":
        return Paths(np.ones(1, complex), np.zeros(1), np.zeros(1))
    rng = water.generator("paper", 0)
    while True:
        paths = paper_paths(rng, water.paths, water.path_speed_mps / SOUND_SPEED_MPS)
        if paths.delays_s.max() <= profile.prefix_s:
            return paths


def perturb(paths: Paths, rng: np.random.Generator) -> Paths:
    errors = math.sqrt(GAIN_NMSE) * _gaussian(rng, len(paths.gains))
    return replace(paths, gains=paths.gains * (1 + errors))


def model_trial(cases: Sequence[Case], trial: int) -> Iterator[ErrorRate]:
    """One draw, for cases that share a profile, a seed and a kind of channel."""
    water, window = cases[0].water(trial), Window(cases[0].profile)
    paths = draw_paths(water, window.profile)
    channels = {"known": Channel(paths, window)}
    if any(case.csi == "perturbed" for case in cases):
        channels["perturbed"] = Channel(perturb(paths, water.generator("csi")), window)
    white = _gaussian(water.generator("noise"), SYMBOLS * window.count).reshape(SYMBOLS, -1)

    heard = lru_cache(2)(lambda waveform, csi: channels[csi].heard(waveform))
    for (waveform, receiver, csi, mapping), curve in groupby(cases, _all_but_snr):
        slicer = _slicer(MAPPINGS[mapping].constellation)
        sent = water.generator("data").integers(
            len(slicer.points), size=(SYMBOLS, window.profile.subcarriers)
        )
        signal, noise = slicer.points[sent] @ heard(waveform, "known").T, white
        believed = heard(waveform, csi)
        if receiver == "matched":
            bank = window.matched(waveform)
            signal, noise, believed = signal @ bank.T, noise @ bank.T, bank @ believed
        for case in curve:
            gain = 10 ** (case.esn0_db / 20)
            points = _equalise(gain * believed, gain * signal + noise)
            wrong = np.bitwise_count(slicer.nearest(points) ^ sent).sum()
            yield ErrorRate.of(wrong, sent.size * slicer.bits)


def _equalise(channel: Complex, heard: Complex) -> Complex:
    """The modem's LMMSE, factorised once for all symbols. Shape (symbols, observations) in."""
    solver = Solver(channel, None)
    return solver.unbias(np.array([solver.solve(row) for row in heard.conj() @ channel]))[0]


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
