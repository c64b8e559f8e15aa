"""Complex baseband to real sound: interpolation and the carrier, in one matrix product."""

import math

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view

from modem.arrays import Complex, Real

REACH = 16  # Baseband samples on each side. The Kaiser-windowed sinc keeps images 90 dB down.
BLOCK = 25  # Baseband samples. At 6,250 Hz it is a whole number of samples at most usual rates.
MAX_BLOCK_SAMPLES = 2**14  # Past this many samples out, a block is one baseband sample.


class Upconverter:
    def __init__(self, carrier_hz: float, baseband_hz: float, sample_rate_hz: float) -> None:
        self._ratio = sample_rate_hz / baseband_hz
        self._block = BLOCK if BLOCK * self._ratio <= MAX_BLOCK_SAMPLES else 1
        # At other rates the baseband is first resampled a little, to make it a whole number.
        samples = math.floor(round(self._block * self._ratio, 9))
        self._rates_hz = baseband_hz, sample_rate_hz * self._block / samples
        self._block_cycles = carrier_hz * samples / sample_rate_hz

        times = np.arange(samples) / samples
        distances = times * self._block - np.arange(1 - REACH, self._block + REACH)[:, None]
        inside = np.maximum(1 - (distances / REACH) ** 2, 0)
        kernels = np.sinc(distances) * np.i0(9 * np.sqrt(inside)) / np.i0(9) * (inside > 0)
        carried = kernels * np.exp(2j * np.pi * self._block_cycles * times)
        self._matrix = np.stack([carried.real, -carried.imag], 1).reshape(-1, samples).astype("f4")

    def convert(self, baseband: Complex) -> Real:
        """Complex64 that is silent for REACH samples at each end, to float32."""
        length = math.floor(len(baseband) * self._ratio + 0.5)
        if self._rates_hz[0] != self._rates_hz[1]:
            pairs = soxr.resample(baseband.view(np.float32).reshape(-1, 2), *self._rates_hz)
            baseband = np.ascontiguousarray(pairs).view(np.complex64)[:, 0]
        padded = np.pad(baseband, (REACH - 1, REACH + 2 * self._block))
        windows = sliding_window_view(padded, len(self._matrix) // 2)[:: self._block]
        turns = np.exp(2j * np.pi * self._block_cycles * np.arange(len(windows)))
        turned = np.multiply(windows, turns[:, None], dtype=np.complex64, order="C")
        return (turned.view(np.float32) @ self._matrix).ravel()[:length]
