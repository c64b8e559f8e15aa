"""Baseband signals between their samples."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from modem.arrays import Complex, Indices, Real

TAPS = 16  # A Kaiser-windowed sinc, good to −54 dB over the band.
BEFORE = TAPS // 2 - 1  # The taps ahead of the sample at or below a position.
_PHASES = 512
_UPSAMPLING = 16  # Straight lines between samples this close are as good as the kernel.


def _kernels() -> Complex:
    distances = np.arange(TAPS) - BEFORE - np.arange(_PHASES)[:, None] / _PHASES
    window = np.i0(5 * np.sqrt(1 - (2 * distances / TAPS) ** 2)) / np.i0(5)
    return (np.sinc(distances) * window).astype(np.complex64)  # Spares a cast at each use.


_KERNELS = _kernels()
_FINE = np.ascontiguousarray(_KERNELS[:: _PHASES // _UPSAMPLING].T, np.complex64)


def kernels(positions: Real) -> tuple[Indices, Complex]:
    """For each position, the first sample that it draws on, and the TAPS weights from there."""
    whole, phase = np.divmod(np.rint(positions * _PHASES).astype(np.intp), _PHASES)
    return whole - BEFORE, _KERNELS.take(phase, axis=0)


class Smooth:
    """A signal that can be read anywhere, and is zero outside its samples."""

    def __init__(self, samples: Complex, first: int) -> None:
        padded = np.zeros(len(samples) + 2 * TAPS + 2, np.complex64)
        padded[TAPS : TAPS + len(samples)] = samples
        self._fine = (np.ascontiguousarray(sliding_window_view(padded, TAPS)) @ _FINE).ravel()
        self._first = first - TAPS + BEFORE

    def at(self, rows: range, offsets: Real) -> tuple[Complex, Complex]:
        """Values and slopes at rows + offsets. Offsets have shape (..., rows)."""
        fine = offsets + np.arange(rows.start - self._first, rows.stop - self._first, dtype="f4")
        fine *= _UPSAMPLING
        whole = np.floor(fine)
        index = whole.astype(np.intp)
        values = self._fine.take(index, mode="clip")
        steps = self._fine[1:].take(index, mode="clip")
        steps -= values
        values += steps * (fine - whole)
        steps *= _UPSAMPLING
        return values, steps
