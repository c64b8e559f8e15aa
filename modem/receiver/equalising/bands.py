"""A banded likeness of GᴴG, for subcarriers that are tones or parallel chirps.

A path moves such a subcarrier by a few tens of its neighbours at most. So once the common chirp is
taken out, each column of G is narrowband, and a seventh or so of its rows describe it. Their FFT is
a band of G in the frequency domain. It misses only the skirts of the symbol's sharp edges, about
20 dB down, which is near enough to precondition the exact system and to give its variances.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import fft
from scipy.linalg import blas

from modem.arrays import Complex, Real, phasors, power
from modem.receiver.models.passage import Passage, superpose

LEAKAGE = 1e-3  # The share of the power that a path may have beyond each edge of the band.
MIN_BINS = 48  # A narrower band makes so many blocks that Python's overhead outweighs them.
MAX_SHARE = 0.55  # Of the subcarriers' own width. Past this the whole matrix is as cheap.
BLOCK = 12  # Rows in a matrix product. These lie far apart, so blocks are short.
ADJOINT = 2  # BLAS's code for a conjugate transpose.
_INSET = 16  # Samples from each end of a symbol, which clears its taper.


@dataclass(frozen=True, eq=False)
class BandedGram:
    """GᴴG, as the lower halves of the blocks on its diagonal, and the blocks just below those."""

    diagonal: list[Complex]
    below: list[Complex]


@dataclass(frozen=True, eq=False)
class _Chirps:
    """The subcarriers' frequencies, in cycles a sample, about the middle of the symbol."""

    middle: int
    frequencies: Real  # Of each subcarrier.
    slopes: Real  # Of the first and the last.
    curve: float  # The first's frequency has this term in the square of time.

    @classmethod
    def of(cls, basis: Complex) -> "_Chirps | None":
        """None unless the columns have steady envelopes and rise in frequency."""
        middle = len(basis) // 2
        if (reach := middle - _INSET) < _INSET:
            return None
        times = np.array([middle - reach, middle, middle + reach])
        turns = basis[times + 1] * basis[times].conj()
        sizes, (early, frequencies, late) = np.abs(turns), np.angle(turns) / (2 * np.pi)
        if sizes.min() <= sizes.max() / 4 or not (frequencies[1:] > frequencies[:-1]).all():
            return None
        slopes = (late - early)[[0, -1]] / (2 * reach)
        curve = float(early[0] + late[0] - 2 * frequencies[0]) / (2 * reach**2)
        return cls(middle, frequencies, slopes, curve)

    @property
    def width(self) -> float:
        return float(self.frequencies[-1] - self.frequencies[0])


class _Narrowband:
    """One hydrophone's G, with the limits of the shifts in frequency that its paths cause."""

    def __init__(self, passage: Passage, basis: Complex, chirps: _Chirps) -> None:
        self._passage, self._basis, self._chirps = passage, basis, chirps
        rows = passage.rows
        paths = passage.paths.at((rows.start + rows.stop - 1) / 2)
        powers = power(paths.gains) + 1e-30
        shares = powers / powers.sum()
        self._paths = paths = paths.pick(matter := shares >= min(LEAKAGE, shares.max()))
        # The delay at which the middle of the symbol would be heard in the middle of the rows.
        delay = paths.reference - passage.columns.start - chirps.middle
        shifts = np.outer(chirps.slopes, delay - paths.delays)
        shifts += np.outer(paths.carrier + chirps.frequencies[[0, -1]], paths.scales)
        # Beyond d bins on one side, a tone with sharp ends has 1 / (2π²d) of its power.
        skirts = (2 + shares[matter] / (2 * np.pi**2 * LEAKAGE)) / len(rows)
        self.low, self.high = float((shifts - skirts).min()), float((shifts + skirts).max())

    def spectra(self, span: int, bins: int) -> Complex:
        """The columns' spectra over this many samples, folded into this many bins. (M, bins)."""
        passage, chirps, paths = self._passage, self._chirps, self._paths
        # The subcarriers' spacing changes along a hyperbolic chirp, and is steady in warped time.
        warp = float(chirps.slopes[1] - chirps.slopes[0]) / chirps.width
        warped = (np.arange(bins + 1) / bins - 0.5) * span
        edges = warped * (1 - warp / 2 * warped)
        t, warped = (edges[1:] + edges[:-1]) / 2, (warped[1:] + warped[:-1]) / 2

        totals = np.zeros(len(passage.rows) + 1)
        np.cumsum(passage.row_scales**2, out=totals[1:])
        totals = np.interp(edges + len(passage.rows) / 2, np.arange(len(totals)), totals)
        cycles = (chirps.frequencies[0] + (chirps.slopes[0] / 2 + chirps.curve / 3 * t) * t) * t
        cycles += (self.low + self.high - bins / span) / 2 * warped
        scales = np.sqrt(np.abs(totals[1:] - totals[:-1]), dtype=np.float32)

        places, gains = paths.warp_at(t.astype(np.float32))
        places += t + (paths.reference - passage.columns.start)
        gains *= paths.gains.astype(np.complex64)[:, None]
        gains *= scales * phasors(-2 * np.pi * cycles)
        samples = superpose(self._basis, places, gains, BLOCK)
        return fft.fft(samples.T, norm="ortho")


def banded_gram(factors: Sequence[tuple[Passage, Complex]]) -> BandedGram | None:
    """For several hydrophones one above the other. None where G is not narrowly banded."""
    basis = factors[0][1]
    are_alike = all(other is basis and passage.is_direct for passage, other in factors)
    if not are_alike or (chirps := _Chirps.of(basis)) is None:
        return None
    parts = [_Narrowband(passage, basis, chirps) for passage, _ in factors]
    span = max(len(passage.rows) for passage, _ in factors)
    wanted = max(MIN_BINS, span * max(part.high - part.low for part in parts))
    if not wanted < MAX_SHARE * span * chirps.width:
        return None
    bins = fft.next_fast_len(round(wanted))

    # Unfolded, each column's band starts in one run of that many bins, and ends in the next.
    # The columns that start in the same run make a block.
    lowest = np.rint((chirps.frequencies - chirps.frequencies[0]) * span).astype(int)
    runs, starts = np.divmod(lowest, bins)
    spectra = np.concatenate([part.spectra(span, bins) for part in parts], axis=1)
    is_in_first = np.tile(np.arange(bins), len(parts)) >= starts[:, None]
    gram, before = BandedGram([], []), None
    for start, stop in pairwise(np.searchsorted(runs, np.arange(runs[-1] + 2)).tolist()):
        first = (spectra[start:stop] * is_in_first[start:stop]).T
        second = spectra[start:stop].T - first
        own = blas.cherk(1, first, trans=ADJOINT, lower=True)
        gram.diagonal.append(blas.cherk(1, second, 1, own, ADJOINT, lower=True, overwrite_c=True))
        if before is not None:
            gram.below.append(blas.cgemm(1, first, before, trans_a=ADJOINT))
        before = second
    return gram
