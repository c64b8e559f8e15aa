"""The 5G NR LDPC codes (3GPP TS 38.212, 5.3.2): any length, at any rate from 1/5 to 8/9."""

import math
from functools import cache, lru_cache
from importlib import resources
from typing import Any

import numpy as np
from numpy.typing import NDArray

from modem.arrays import Bits, Indices, Real

MAX_INFO_BITS = 8448
MAX_ITERATIONS = 60
# Belief propagation that has not beaten its best syndrome for this long seldom recovers.
STALLED_ITERATIONS = 10
# Nor does it once its messages grow by under this share in two iterations, while this many
# checks still fail.
SETTLED, MANY_FAILING = 0.01, 150

# Table 5.3.2-1: each lifting size Z, and the set of shifts that it uses.
_SHIFT_SETS = {
    base << power: index
    for index, base in enumerate((2, 3, 5, 7, 9, 11, 13, 15))
    for power in range(8)
    if base << power <= 384
}
_CORE_ROWS = 4
_PUNCTURED_COLUMNS = 2
_CERTAIN = 1e3
_MAX_PRODUCT = np.float32(1 - 4e-7)
_NEARLY_ZERO = np.float32(1e-9)  # Keeps a division defined for bits of which nothing is known.


@cache
def _base_graph(number: int) -> Indices:
    """One line an edge: its row, its column, and its shift in each of the eight sets."""
    with resources.files(__package__).joinpath(f"base_graph_{number}.csv").open() as file:
        return np.loadtxt(file, int, delimiter=",")


class LdpcCode:
    """One code block of `info_bits`, rate-matched to `coded_bits` (redundancy version 0)."""

    def __init__(self, info_bits: int, coded_bits: int) -> None:
        self.info_bits, self.coded_bits = info_bits, coded_bits
        small = info_bits <= 292 or (info_bits <= 3840 and info_bits <= 0.67 * coded_bits)
        graph = _base_graph(2 if small else 1)
        self._info_columns = 10 if small else 22
        used = 6 + 2 * (info_bits > 192) + (info_bits > 560) + (info_bits > 640) if small else 22
        z = self._z = min(size for size in _SHIFT_SETS if used * size >= info_bits)

        # The first two columns and the filler bits are never sent.
        parity = np.arange(self._info_columns * z, (graph[:, 1].max() + 1) * z)
        self._sent = np.resize(np.r_[_PUNCTURED_COLUMNS * z : info_bits, parity], coded_bits)
        # A check whose own parity bit is not sent tells the decoder nothing.
        self._row_count = max(_CORE_ROWS, self._sent.max() // z + 1 - self._info_columns)
        graph = graph[graph[:, 0] < self._row_count]
        self._rows, self._columns = graph[:, 0], graph[:, 1]
        self._shifts = graph[:, 2 + _SHIFT_SETS[z]] % z
        self._length = (self._info_columns + self._row_count) * z
        # Shape (edges, Z): the codeword bit at the end of each lifted edge.
        self._bits = self._columns[:, None] * z + (np.arange(z) + self._shifts[:, None]) % z
        starts, degrees = (
            np.searchsorted(self._rows, np.arange(self._row_count)),
            np.bincount(self._rows),
        )
        # The rows of each degree, and their edges in shape (degree, rows).
        self._degrees = [
            (
                np.flatnonzero(degrees == degree),
                np.arange(degree)[:, None] + starts[degrees == degree],
            )
            for degree in np.unique(degrees)
        ]

    def encode(self, info: Bits) -> Bits:
        """Shape (info_bits,) to (coded_bits,)."""
        word = np.zeros(self._length, np.uint8)
        word[: self.info_bits] = info
        parity = word.reshape(-1, self._z)[self._info_columns :]
        # Over the core rows all parity columns cancel but one shift of the first.
        first = self._shifts[(self._columns == self._info_columns) & (self._rows < _CORE_ROWS)]
        total = np.bitwise_xor.reduce(self._syndrome(word)[:_CORE_ROWS])
        parity[0] = np.roll(total, np.bitwise_xor.reduce(first))
        # The rest of the core is a staircase, and each later row has a parity column to itself.
        parity[1:_CORE_ROWS] = np.bitwise_xor.accumulate(self._syndrome(word)[: _CORE_ROWS - 1])
        parity[_CORE_ROWS:] = self._syndrome(word)[_CORE_ROWS:]
        return word[self._sent]

    def decode(self, llrs: Real) -> tuple[Bits, Real]:
        """Sum-product decoding. Gives the info bits, and the coded bits' extrinsic LLRs."""
        # All are halves of LLRs, which is what tanh takes.
        channel = np.bincount(self._sent, llrs / 2, self._length).astype(np.float32)
        channel[self.info_bits : self._info_columns * self._z] = _CERTAIN
        beliefs, from_checks = channel.take(self._bits), np.zeros(self._bits.shape, np.float32)
        fewest, fewest_at, strengths = math.inf, 0, [0.0, 0.0]
        for iteration in range(MAX_ITERATIONS):
            to_checks = np.tanh(beliefs - from_checks)
            to_checks += _NEARLY_ZERO
            others = self._by_row(np.multiply, to_checks).take(self._rows, axis=0)
            others /= to_checks
            others *= _MAX_PRODUCT
            from_checks = np.log((1 + others) / (1 - others))  # Thrice as fast as arctanh.
            from_checks /= 2
            summed = np.bincount(self._bits.ravel(), from_checks.ravel(), self._length)
            belief = summed.astype(np.float32) + channel
            beliefs = belief.take(self._bits)
            failing = int(np.count_nonzero(self._by_row(np.logical_xor, beliefs < 0)))
            if failing < fewest:
                fewest, fewest_at = failing, iteration
            strengths.append(float(np.vdot(others, others)))
            is_settled = abs(strengths[-1] - strengths[-3]) < SETTLED * strengths[-1]
            is_stuck = is_settled and failing > MANY_FAILING
            if failing == 0 or is_stuck or iteration - fewest_at >= STALLED_ITERATIONS:
                break
        return (belief[: self.info_bits] < 0).astype(np.uint8), 2 * belief[self._sent] - llrs

    def _by_row(self, combine: np.ufunc, edges: NDArray[Any]) -> NDArray[Any]:
        """Shape (edges, Z) to (rows, Z). Twice as fast as `reduceat`, which is not vectorised."""
        result = np.empty((self._row_count, self._z), edges.dtype)
        for rows, members in self._degrees:
            result[rows] = combine.reduce(edges.take(members, axis=0))
        return result

    def _syndrome(self, word: Bits) -> Bits:
        return self._by_row(np.bitwise_xor, word.take(self._bits))


@lru_cache(maxsize=16)
def ldpc_code(info_bits: int, coded_bits: int) -> LdpcCode:
    return LdpcCode(info_bits, coded_bits)
