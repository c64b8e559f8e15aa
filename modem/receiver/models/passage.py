"""Moving paths as a matrix, from a span of the source to some rows of the sound."""

from functools import cached_property

import numpy as np

from modem.arrays import Complex, Indices, Real, sliding_windows
from modem.receiver import interpolation
from modem.receiver.interpolation import LEAD, TAPS, UPSAMPLING, kernels
from modem.receiver.models.paths import Paths

BLOCK = 24  # Rows in a matrix product: more waste work on zeros, fewer starve BLAS.


class Passage:
    """Each row is multiplied by its scale, and the source is zero outside the columns."""

    is_direct = True  # Whether the paths alone tell what it does.

    def __init__(self, paths: Paths, rows: range, columns: range, row_scales: Real) -> None:
        self.paths, self.rows, self.columns, self.row_scales = paths, rows, columns, row_scales
        self.shape = len(rows), len(columns)

    def carry(self, source: Complex) -> Complex:
        """The matrix times a vector."""
        indices, weights = self._entries
        return (interpolation.upsample(source).take(indices) * weights).sum(axis=0)

    def collect(self, heard: Complex) -> Complex:
        """A vector times the matrix."""
        indices, weights = self._entries
        fine = np.zeros(interpolation.upsampled_length(len(self.columns)), np.complex64)
        np.add.at(fine, indices.ravel(), (weights * heard).astype(fine.dtype, copy=False).ravel())
        return interpolation.decimate(fine)

    def forward(self, source: Complex) -> Complex:
        """The matrix times another: shape (columns, M) to (rows, M)."""
        return superpose(source, *self._reads, BLOCK)

    @cached_property
    def _reads(self) -> tuple[Real, Complex]:
        """Where each path reads the source for each row, and its gain there. (paths, rows)."""
        places, gains = self.paths.warp(self.rows)
        first = self.rows.start - self.columns.start
        places += np.arange(first, first + len(self.rows), dtype=np.float32)
        gains *= self.paths.gains.astype(np.complex64)[:, None]
        gains *= self.row_scales
        return places, gains

    @cached_property
    def _entries(self) -> tuple[Indices, Complex]:
        """Each path reads between two samples of the upsampled source, whose ends are silent."""
        places, gains = self._reads
        last = interpolation.upsampled_length(len(self.columns)) - 2
        fine = np.minimum(np.maximum((places + LEAD) * UPSAMPLING, 0), last)
        whole = np.floor(fine)
        indices, later = whole.astype(np.intp), gains * (fine - whole)
        return np.concatenate([indices, indices + 1]), np.concatenate([gains - later, later])


def superpose(source: Complex, places: Real, gains: Complex, block: int) -> Complex:
    """The sum over paths of gain · source[place], for a source of shape (samples, M).

    Places and gains have shape (paths, rows). The work is a matrix product for each block of rows.
    """
    firsts, weights = kernels(places)
    weights *= gains[..., None]
    rows = places.shape[1]
    starts = np.arange(0, rows, block)
    lefts = np.minimum.reduceat(firsts.min(axis=0), starts)
    rights = np.maximum.reduceat(firsts.max(axis=0), starts) + TAPS
    width = int((rights - lefts).max())
    band = np.zeros((rows, width), np.complex64)
    runs = sliding_windows(band.ravel(), TAPS)  # So that one index places a whole kernel.
    firsts += np.arange(rows) * width - lefts.repeat(block)[:rows]
    for first, kernel in zip(firsts, weights, strict=True):
        runs[first] += kernel

    heard = np.zeros((rows, source.shape[1]), np.complex64)
    for start, left, right in zip(starts.tolist(), lefts.tolist(), rights.tolist(), strict=True):
        first, stop = max(left, 0), min(right, len(source))
        if first < stop:
            part = band[start : start + block, first - left : stop - left]
            np.matmul(part, source[first:stop], out=heard[start : start + block])
    return heard
