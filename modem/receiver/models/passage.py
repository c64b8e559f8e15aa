"""Moving paths as a matrix, from a span of the source to some rows of the sound."""

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy import sparse

from modem.arrays import Complex, Real
from modem.receiver.interpolation import TAPS, kernels
from modem.receiver.models.paths import Paths

BLOCK = 32  # Rows in a matrix product: more waste work on zeros, fewer starve BLAS.


class Passage:
    def __init__(self, paths: Paths, rows: range, columns: range, row_scales: Real) -> None:
        offsets, self._gains = paths.warp(rows)
        self._gains *= paths.gains.astype(np.complex64)[:, None]
        self._gains *= row_scales
        # For each path and row: the first column that it reads, less the row; and the weights.
        self._firsts, self._weights = kernels(offsets)
        self._firsts += rows.start - columns.start
        self.shape = len(rows), len(columns)

    def as_sparse(self) -> sparse.csr_array:
        """Quick for vectors, while the paths are few."""
        rows, columns = self.shape
        firsts = (self._firsts + np.arange(rows)).T.astype(np.int32)
        places = firsts[..., None] + np.arange(TAPS, dtype=np.int32)
        values = (self._weights * self._gains[..., None]).swapaxes(0, 1)
        values[places.view(np.uint32) >= columns] = 0
        starts = np.arange(rows + 1, dtype=np.int32) * np.int32(places[0].size)
        inside = places.clip(0, columns - 1).ravel()
        return sparse.csr_array((values.ravel(), inside, starts), self.shape)

    def forward(self, source: Complex) -> Complex:
        """Shape (columns, M) to (rows, M), as a band of dense blocks."""
        rows, columns = self.shape
        low, width = int(self._firsts.min()), int(np.ptp(self._firsts)) + TAPS + BLOCK
        band = np.zeros((rows, width), np.complex64)
        # Every run of TAPS cells as a row, so that one index places a whole kernel.
        runs = as_strided(band, (band.size - TAPS + 1, TAPS), (band.itemsize, band.itemsize))
        index = np.arange(rows)
        places = self._firsts + (index * width + index % BLOCK - low)
        for place, weights, gains in zip(places, self._weights, self._gains, strict=True):
            runs[place] += weights * gains[:, None]

        heard = np.empty((rows, source.shape[1]), np.complex64)
        for start in range(0, rows, BLOCK):
            left = start + low
            first, stop = (min(max(edge, 0), columns) for edge in (left, left + width))
            block = band[start : start + BLOCK, max(first - left, 0) : max(stop - left, 0)]
            np.matmul(block[:, : stop - first], source[first:stop], out=heard[start:][:BLOCK])
        return heard
