"""Baseband signals between their samples."""

import numpy as np

from modem.arrays import Complex, Indices, Real, sliding_windows

TAPS = 16  # A Kaiser-windowed sinc, good to −54 dB over the band.
BEFORE = TAPS // 2 - 1  # The taps ahead of the sample at or below a position.
UPSAMPLING = 16  # Straight lines between samples this close are as good as the kernel.
LEAD = TAPS - BEFORE  # Samples of silence ahead of a signal, at the start of its upsampled form.
_PHASE_BITS = 9
_PHASES = 2**_PHASE_BITS


def _kernels() -> Complex:
    distances = np.arange(TAPS) - BEFORE - np.arange(_PHASES)[:, None] / _PHASES
    window = np.i0(5 * np.sqrt(1 - (2 * distances / TAPS) ** 2)) / np.i0(5)
    return (np.sinc(distances) * window).astype(np.complex64)  # Spares a cast at each use.


_KERNELS = _kernels()
_FINE = np.ascontiguousarray(_KERNELS[:: _PHASES // UPSAMPLING].T, np.complex64)


def kernels(positions: Real) -> tuple[Indices, Complex]:
    """For each position, the first sample that it draws on, and the TAPS weights from there."""
    steps = np.rint(positions * _PHASES).astype(np.intp)
    return (steps >> _PHASE_BITS) - BEFORE, _KERNELS.take(steps & (_PHASES - 1), axis=0)


def upsampled_length(count: int) -> int:
    return UPSAMPLING * (count + TAPS + 3)


def upsample(samples: Complex) -> Complex:
    """The signal on a finer grid, where sample n lies at UPSAMPLING · (n + LEAD)."""
    padded = np.zeros(len(samples) + 2 * TAPS + 2, np.complex64)
    padded[TAPS : TAPS + len(samples)] = samples
    return (sliding_windows(padded, TAPS).copy() @ _FINE).ravel()


def decimate(fine: Complex) -> Complex:
    """The transpose of `upsample`."""
    shares = _FINE @ fine.reshape(-1, UPSAMPLING).T
    width = shares.shape[1]
    # Rows one shorter set each tap's share under the sample that it belongs to.
    skewed = shares.ravel()[TAPS:].reshape(TAPS, width - 1)
    return skewed[:, : width - TAPS - 3].sum(axis=0)


class Smooth:
    """A signal that can be read anywhere, and is zero outside its samples."""

    def __init__(self, samples: Complex, first: int) -> None:
        self._fine, self._first = upsample(samples), first - LEAD

    def at(self, rows: range, offsets: Real) -> tuple[Complex, Complex]:
        """Values and slopes at rows + offsets. Offsets have shape (..., rows)."""
        fine = offsets + np.arange(rows.start - self._first, rows.stop - self._first, dtype="f4")
        fine *= UPSAMPLING
        whole = np.floor(fine)
        index = whole.astype(np.intp)
        values = self._fine.take(index, mode="clip")
        steps = self._fine[1:].take(index, mode="clip")
        steps -= values
        fine -= whole
        values += steps * fine
        steps *= UPSAMPLING
        return values, steps
