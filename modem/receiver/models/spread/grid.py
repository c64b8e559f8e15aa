"""A grid of delays and Doppler scales, and the time-varying filter that its cells make."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from modem.arrays import Complex, Real
from modem.receiver.buffers import widen
from modem.receiver.models.echoes import Knots

# Shifts lie this much closer than the span resolves, so that its end need not match its start.
OVERSAMPLING = 1.4
KNOTS_A_CYCLE = 3  # Of the largest shift, which the spline then follows to −24 dB.
STILL = range(1)


@dataclass(frozen=True)
class Grid:
    """Cell (k, l) is an echo that turns k times in a period, and has delay l in mid-span.

    Its delay drifts as its phase does, as a moving echo's must in so wide a band.
    """

    span: range
    shifts: range
    delays: range
    carrier: float  # Cycles a sample.

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.shifts), len(self.delays)

    @property
    def period(self) -> float:
        return OVERSAMPLING * len(self.span)

    @property
    def middle(self) -> float:
        return (self.span.start + self.span.stop) / 2

    @property
    def cycles(self) -> Real:
        """Each row's Doppler shift, in cycles a sample."""
        return np.array(self.shifts) / self.period

    @cached_property
    def knots(self) -> Knots:
        if self.shifts == STILL:
            return Knots()
        pieces = math.ceil(KNOTS_A_CYCLE * (self._farthest + 1) / OVERSAMPLING)
        step = math.ceil(len(self.span) / pieces)
        return Knots(self.span.start, step, math.ceil(len(self.span) / step) + 3)

    @cached_property
    def tap_delays(self) -> range:
        """The delays, with room for their drift."""
        drift = round(self._farthest / OVERSAMPLING / 2 / self.carrier)
        return widen(self.delays, drift, drift)

    def to_taps(self, cells: Complex) -> Complex:
        """Shape (shifts, delays) to (knots, tap delays)."""
        if self.shifts == STILL:
            return cells
        before, kernel, after = self._chirps
        spectra = fft.fft(cells, before.shape[1])
        spectra = _convolve(spectra, before, kernel)[len(before) - 1 :][: len(after)] * after
        return fft.ifft(spectra, overwrite_x=True)[:, : len(self.tap_delays)]

    def to_cells(self, taps: Complex) -> Complex:
        """The adjoint of `to_taps`."""
        if self.shifts == STILL:
            return taps
        before, kernel, after = self._chirps
        spectra = fft.ifft(taps[::-1].conj(), after.shape[1])
        spectra = _convolve(spectra, after[::-1], kernel)[len(after) - 1 :][: len(before)]
        return fft.fft(spectra[::-1] * before, overwrite_x=True)[:, : len(self.delays)].conj()

    @property
    def _farthest(self) -> int:
        return max(-self.shifts.start, self.shifts[-1])

    @cached_property
    def _chirps(self) -> tuple[Complex, Complex, Complex]:
        """Bluestein's factors of a transform from shifts to knots, for each frequency in the band.

        The higher the frequency, the faster a moving echo turns. Radar calls this a keystone.
        """
        knots, shifts = self.knots, np.array(self.shifts)
        frequencies = fft.fftfreq(fft.next_fast_len(len(self.tap_delays) + 2))
        radians = np.pi * knots.step / self.period * (1 + frequencies / self.carrier)
        times = np.arange(knots.count) - 1 + (knots.start - self.middle) / knots.step
        gaps = times[0] - shifts[-1] + np.arange(len(shifts) + len(times) - 1)

        def chirp(values: Real) -> Complex:
            phases = np.outer(values.astype(np.float32), radians.astype(np.float32))
            turns = np.empty(phases.shape, np.complex64)
            turns.real, turns.imag = np.cos(phases), np.sin(phases)
            return turns

        droop = np.sinc(self.cycles * knots.step)[:, None] ** 4  # The spline's.
        lead = np.exp(2j * np.pi * frequencies * (self.tap_delays.start - self.delays.start))
        return (
            chirp(shifts**2) / droop.astype(np.float32),
            fft.fft(chirp(-(gaps**2)), fft.next_fast_len(len(gaps)), axis=0),
            chirp(times**2) * lead.astype(np.complex64),
        )


def _convolve(values: Complex, chirp: Complex, kernel: Complex) -> Complex:
    padded = np.zeros(kernel.shape, np.complex64)
    np.multiply(values, chirp, out=padded[: len(values)])
    spectra = fft.fft(padded, axis=0, overwrite_x=True)
    spectra *= kernel
    return fft.ifft(spectra, axis=0, overwrite_x=True)
