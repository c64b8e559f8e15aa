"""A long filter whose taps may change with time, and how it acts on a signal."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from modem.arrays import Complex, Indices, Real
from modem.receiver.buffers import Strip, overlap, widen

# A cubic B-spline's four pieces, by the powers of the place within a piece.
_SPLINE = np.array([[1, -3, 3, -1], [4, 0, -6, 3], [1, 3, 3, -3], [0, 0, 0, 1]], np.float32) / 6


@dataclass(frozen=True)
class Knots:
    """The times at which taps are given. Knot j lies at start + (j − 1) · step.

    A cubic B-spline joins them. A single knot is a filter that holds still.
    """

    start: int = 0
    step: int = 1
    count: int = 1

    def blend(self, times: Indices) -> tuple[Indices, Real]:
        """The knots that each time draws on, and their weights. Shape (4 or 1, times)."""
        if self.count == 1:
            return np.zeros((1, len(times)), np.intp), np.ones((1, len(times)), np.float32)
        inside = np.clip(times - self.start, 0, (self.count - 3) * self.step - 1)
        first, place = np.divmod(inside, self.step)
        place = (place / self.step).astype(np.float32)
        square = place * place
        weights = _SPLINE @ np.array([np.ones_like(place), place, square, square * place])
        return first + np.arange(4)[:, None], weights


class Convolution:
    """A known signal through any taps at these knots and delays, over some rows, by FFT."""

    def __init__(self, sent: Strip, rows: range, knots: Knots, delays: range) -> None:
        used, self._weights = knots.blend(np.arange(rows.start, rows.stop))
        self._knots = slice(used[0, 0], used[-1, -1] + 1)
        self._shape = knots.count, len(delays)
        numbers = np.arange(knots.count)[self._knots]
        # Each knot reaches a piece of the rows, from its first row to its last.
        firsts = np.searchsorted(used[-1], numbers)
        width = int((np.searchsorted(used[0], numbers, "right") - firsts).max())
        self._size = size = fft.next_fast_len(width + len(delays) - 1)
        samples = sent[widen(rows, delays[-1], size - delays[-1])]
        self._spectra = fft.fft(sliding_window_view(samples, size)[firsts], overwrite_x=True)
        used -= numbers[0]
        self._places = used * size - firsts[used] + (np.arange(len(rows)) + len(delays) - 1)

    def forward(self, taps: Complex) -> Complex:
        """Shape (knots, delays) to (rows,)."""
        spectra = fft.fft(taps[self._knots], self._size)
        spectra *= self._spectra
        pieces = fft.ifft(spectra, overwrite_x=True).take(self._places)
        pieces *= self._weights
        return pieces.sum(axis=0)

    def adjoint(self, heard: Complex) -> Complex:
        """Shape (rows,) to (knots, delays)."""
        pieces = np.zeros(self._spectra.shape, np.complex64)
        pieces.ravel()[self._places] = self._weights * heard.conj()
        spectra = fft.ifft(pieces, overwrite_x=True)
        spectra *= self._spectra
        taps = np.zeros(self._shape, np.complex64)
        taps[self._knots] = fft.fft(spectra, overwrite_x=True)[:, : self._shape[1]].conj()
        return taps


@dataclass(frozen=True, eq=False)
class Echoes:
    taps: Complex  # Shape (knots, delays).
    delays: range
    knots: Knots
    profile: Real  # The mean power at each delay.

    @cached_property
    def _running_share(self) -> Real:
        total = np.cumsum(self.profile + 1e-30, dtype=float)
        return total / total[-1]

    @cached_property
    def cycles(self) -> Real:
        """The mean Doppler shift at each delay, in cycles a sample."""
        turns = np.sum(self.taps[1:] * self.taps[:-1].conj(), axis=0)
        return np.angle(turns) / (2 * np.pi * self.knots.step)

    def between(self, early_share: float, late_share: float) -> range:
        """The delays that leave out these shares of the power, at the start and at the end."""
        first, last = np.searchsorted(self._running_share, [early_share, 1 - late_share])
        return self.delays[first : last + 1]

    def within(self, delays: range) -> "Echoes":
        delays = overlap(delays, self.delays)
        kept = slice(delays.start - self.delays.start, delays.stop - self.delays.start)
        return replace(self, taps=self.taps[:, kept], delays=delays, profile=self.profile[kept])

    def later(self, by: int) -> "Echoes":
        return replace(self, knots=replace(self.knots, start=self.knots.start + by))

    def at(self, times: Indices) -> Complex:
        """Shape (times, delays)."""
        used, weights = self.knots.blend(times)
        first = used.min()
        blend = np.zeros((len(times), used.max() + 1 - first), np.float32)
        blend[np.arange(len(times)), used - first] = weights
        taps = np.ascontiguousarray(self.taps[first : used.max() + 1])
        return (blend @ taps.view(np.float32)).view(np.complex64)

    def carry(self, sent: Strip, rows: range) -> Strip:
        return Strip(
            Convolution(sent, rows, self.knots, self.delays).forward(self.taps), rows.start
        )

    def carry_power(self, powers: Strip, rows: range) -> Strip:
        return Strip(smear(powers, Strip(self.profile, self.delays.start), rows), rows.start)


def smear(powers: Strip, profile: Strip, rows: range) -> Real:
    """The power that these rows hear, through echoes of this power at each delay."""
    samples = powers[widen(rows, profile.span[-1], -profile.first)]
    size = fft.next_fast_len(len(samples), real=True)
    heard = fft.irfft(fft.rfft(samples, size) * fft.rfft(profile.data, size), size)
    return np.maximum(heard[len(profile.data) - 1 : len(samples)], 0)
