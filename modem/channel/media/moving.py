"""Thousands of echoes that each move by themselves, as a filter that changes with time.

The impulse response is worked out at knots, which lie closer the faster the echoes move. The
sound around each knot is weighted by an interpolation kernel, and convolved with that response.
"""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal

from modem.arrays import Complex, Real
from modem.channel.media.baseband import EnvelopeConverter, oversampling, phasors
from modem.channel.streams import KERNEL_KNOTS, Grid, Mixer, lagrange_weights
from modem.units import SOUND_SPEED_MPS

KNOT_RADIANS = 1.0  # The fastest echo turns this far between knots, and errs by under −46 dB.
MAX_KNOT_S = 0.01  # Follows a carriage as it turns, and a glint as it fades.
MAX_KNOT_CYCLES = 50  # Of the bandwidth. The kernel holds back six knots of a live link's sound.
FINE_BANDWIDTHS = 10  # Delays are shared between taps at this rate, which errs by under −50 dB.
FLAT_CYCLES = 0.35  # The response is exact to here, and rolls off so that an echo rings briefly.
BATCH_TAPS = 200_000  # Knots are worked on together while their taps fit the processor's cache.


class Scene(Protocol):
    """The arrivals at one hydrophone."""

    span_s: tuple[float, float]  # No delay lies outside this.
    fastest_mps: float  # All but a trace of the power is in paths that change length more slowly.

    def arrivals(self, times_s: Real) -> tuple[Real, Complex]:
        """The delays and passband gains of sound sent at these times. Shape (times, arrivals)."""


class MovingEchoes:
    """Only the band and its surroundings get through, since the work is done at baseband."""

    def __init__(self, scenes: Sequence[Scene], grid: Grid) -> None:
        self._scenes, self._carrier_hz = scenes, grid.profile.carrier_hz
        ratio = oversampling(grid)
        self._rate_hz = rate_hz = ratio * grid.profile.bandwidth_hz
        self._converter = EnvelopeConverter(grid, rate_hz, len(scenes))
        scale = max(scene.fastest_mps for scene in scenes) / SOUND_SPEED_MPS
        longest_s = min(MAX_KNOT_S, MAX_KNOT_CYCLES / grid.profile.bandwidth_hz)
        turning = max(2 * np.pi * grid.profile.band_hz[1] * scale, KNOT_RADIANS / longest_s)
        self._step = max(math.floor(KNOT_RADIANS / turning * rate_hz), 1)
        self._kernel = lagrange_weights(np.arange(self._step) / self._step).T[::-1].ravel()

        flat = max(FLAT_CYCLES, 0.5 / ratio)
        ring = math.ceil(3 / (0.5 - flat))
        self.tail_s = max(scene.span_s[1] for scene in scenes) + ring / rate_hz
        self._first = math.floor(min(scene.span_s[0] for scene in scenes) * rate_hz) - ring
        taps = math.ceil(self.tail_s * rate_hz) - self._first
        self._size = fft.next_fast_len(taps + len(self._kernel))
        self._fine = math.ceil(FINE_BANDWIDTHS / ratio)
        cycles = fft.fftfreq(self._size)
        self._bins = np.rint(cycles * self._size).astype(int)
        roll_off = fft.ifftshift(signal.windows.tukey(self._size, 1 - 2 * flat, sym=False))
        self._shape = (roll_off / np.sinc(cycles / self._fine) ** 2).astype(np.float32)

        self._knot = 1 - KERNEL_KNOTS // 2  # The first whose kernel reaches time zero.
        self._waiting: Complex = np.zeros(-self._start(self._knot), np.complex64)
        self._mixer = Mixer(len(scenes), np.complex64, start=-len(self._waiting) + self._first)

    def feed(self, hop: Real, onset: int | None) -> Real:
        self._waiting = np.concatenate([self._waiting, self._converter.down(hop)])
        batch = max(BATCH_TAPS // (self._size * self._fine), 1)
        while len(self._waiting) >= len(self._kernel):
            pieces = sliding_window_view(self._waiting, len(self._kernel))[:: self._step][:batch]
            if pieces.any():
                self._convolve(pieces)
            self._knot += len(pieces)
            self._waiting = self._waiting[len(pieces) * self._step :]
        before_zero = max(-self._mixer.start, 0)
        envelope = self._mixer.take(self._start(self._knot) + self._first)
        return self._converter.up(envelope[before_zero:])

    def _start(self, knot: int) -> int:
        return (knot - KERNEL_KNOTS // 2) * self._step

    def _convolve(self, pieces: Complex) -> None:
        times_s = (self._knot + np.arange(len(pieces))) * self._step / self._rate_hz
        spectra = fft.fft(pieces * self._kernel, self._size) * self._shape
        heard = np.zeros((self._size + len(pieces) * self._step, len(self._scenes)), np.complex64)
        for column, scene in enumerate(self._scenes):
            outputs = fft.ifft(spectra * self._responses(*scene.arrivals(times_s)))
            for number, output in enumerate(outputs):
                heard[number * self._step :, column][: self._size] += output
        self._mixer.add(self._start(self._knot) + self._first, heard)

    def _responses(self, delays_s: Real, gains: Complex) -> Complex:
        """Their spectra, of shape (knots, size)."""
        length = self._size * self._fine
        gains = gains * phasors(-self._carrier_hz * delays_s)
        places = (delays_s * self._rate_hz - self._first) * self._fine
        below = places.astype(np.intp)
        later = gains * (places - below).astype(np.float32)
        below += length * np.arange(len(below))[:, None]
        taps = np.zeros(len(below) * length, np.complex64)
        np.add.at(taps, below.ravel(), (gains - later).ravel())
        np.add.at(taps[1:], below.ravel(), later.ravel())
        return fft.fft(taps.reshape(-1, length), overwrite_x=True)[:, self._bins]
