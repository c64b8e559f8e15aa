"""Echoes as a matrix, from the samples of one symbol to the rows that hear them."""

from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy import fft

from modem.arrays import Complex
from modem.receiver.buffers import Strip, overlap, shift, widen
from modem.receiver.models.echoes import Echoes

BLOCK = 64  # Rows in a matrix product: more waste work on zeros, fewer starve BLAS.


class SymbolFilter:
    """Still echoes act by FFT. Echoes that move make a band, which is kept in dense blocks."""

    def __init__(self, echoes: Echoes, sent: range, rows: range) -> None:
        self._echoes, self._rows, self._length = echoes, rows, len(sent)
        self._lags = shift(rows, -sent.start)
        self._is_still = echoes.knots.count == 1

    def carry(self, source: Complex) -> Complex:
        """The matrix times a vector."""
        return self.forward(source[:, None])[:, 0]

    def collect(self, heard: Complex) -> Complex:
        """A vector times the matrix."""
        if self._is_still:
            spectrum = fft.fft(heard[::-1], len(self._spectrum)) * self._spectrum
            backwards = fft.ifft(spectrum, overwrite_x=True)[len(heard) - 1 :][: self._length]
            return backwards[::-1].copy()  # BLAS takes no reversed view, and NumPy's loop is slow.
        total = np.zeros(self._length, np.complex64)
        for rows, columns, block in self._blocks:
            total[columns] += heard[rows] @ block
        return total

    def forward(self, source: Complex) -> Complex:
        """The matrix times another: shape (samples, M) to (rows, M)."""
        if self._is_still:
            spectra = fft.fft(np.ascontiguousarray(source.T), len(self._spectrum))
            spectra *= self._spectrum
            return fft.ifft(spectra, overwrite_x=True)[:, self._length - 1 :][
                :, : len(self._rows)
            ].T
        heard = np.zeros((len(self._rows), source.shape[1]), np.complex64)
        for rows, columns, block in self._blocks:
            np.matmul(block, source[columns], out=heard[rows])
        return heard

    @cached_property
    def _spectrum(self) -> Complex:
        echoes = self._echoes
        taps = Strip(echoes.taps[0], echoes.delays.start)[widen(self._lags, self._length - 1, 0)]
        return fft.fft(taps, fft.next_fast_len(len(taps)))

    @cached_property
    def _blocks(self) -> list[tuple[slice, slice, Complex]]:
        delays, blocks = self._echoes.delays, []
        width = len(delays) + BLOCK
        padded = np.zeros((len(self._rows), width + BLOCK), np.complex64)
        padded[:, BLOCK:width] = self._echoes.at(np.array(self._rows))[:, ::-1]
        down, across = padded.strides
        for row in range(0, len(self._rows), BLOCK):
            # Each row starts one column on from the row above it.
            taps = padded[row : row + BLOCK, BLOCK:]
            band = as_strided(taps, (len(taps), width), (down - across, across))
            left = self._lags[row] - delays[-1]
            if sent := overlap(
                range(left, left + len(delays) + len(taps) - 1), range(self._length)
            ):
                block = band[:, sent.start - left : sent.stop - left]
                blocks.append((slice(row, row + BLOCK), slice(sent.start, sent.stop), block))
        return blocks
