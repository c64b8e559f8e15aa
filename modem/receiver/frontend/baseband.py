"""Real sound at any rate to complex baseband, for several bands from one FFT."""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from modem.arrays import Complex, Real
from modem.framing.layout import Band
from modem.receiver.buffers import Framer, join

# In cycles a baseband sample. The signal fills ±0.4, and 10 knots move it by 0.027.
FLAT, STOP = 0.44, 0.496
NOISE_BANDWIDTH = 2 * FLAT + 0.75 * (STOP - FLAT)  # Of a squared-cosine roll-off.

UNIT = 125  # Baseband samples. At 6,250 Hz it is a whole number of samples at every usual rate.
BLOCK, HOP, EDGE = 5 * UNIT, 4 * UNIT, UNIT // 2
FIRST = EDGE - UNIT  # The position of the first sample out, where the first sample in is at 0.
MAX_LOST_SHARE = 0.25  # A baseband sample counts as lost past this share of its input.
# The rounding of a periodic sound is periodic too, and can pass for a pilot. Noise 125 dB under
# the sound hides it.
_DITHER = 4e-7 * np.random.default_rng(0).standard_normal((31, 2 * HOP), "f4").view(np.complex64)


class Downconverter:
    """Overlap-save filtering and decimation. A lost sample comes out as exactly zero."""

    def __init__(self, sample_rate_hz: float, bands: Sequence[Band]) -> None:
        (rate_hz,) = {band.rate_hz for band in bands}
        unit = round(UNIT * sample_rate_hz / rate_hz)
        # Rounding the unit acts as a small clock error, which reports take out again.
        self.rate_hz = UNIT * sample_rate_hz / unit
        self._framer = Framer(5 * unit, 4 * unit, lead=unit, fill=np.nan)
        self._blocks = 0
        self._carriers = np.array([band.carrier_cycles for band in bands])[:, None]

        centres = np.rint(self._carriers * BLOCK).astype(int)
        bins = centres + np.rint(fft.fftfreq(BLOCK) * BLOCK).astype(int)
        self._bins = np.clip(bins, 0, 5 * unit // 2)
        fall = np.clip((np.abs(bins / BLOCK - self._carriers) - FLAT) / (STOP - FLAT), 0, 1)
        gains = np.cos(np.pi / 2 * fall) ** 2 * (bins == self._bins) * (bins > 0)
        self._gains = (gains * 2 * UNIT / unit).astype(np.float32)
        self._ramp = (self._carriers - centres / BLOCK) * np.arange(EDGE, EDGE + HOP)
        self._cells = np.rint((np.arange(EDGE, EDGE + HOP + 1) - 0.5) * unit / UNIT).astype(int)

    def push(self, samples: Real) -> Complex:
        """Float32 of shape (channels, samples), with NaN where lost, to (bands, channels, n)."""
        blocks = self._framer.push(samples)
        spectra = fft.rfft(blocks)
        lost = None
        if np.isnan(spectra[..., 0]).any():  # A NaN anywhere in a block reaches its sum.
            lost = np.isnan(blocks)
            blocks = np.where(lost, np.float32(0), blocks)
            spectra = fft.rfft(blocks)
        baseband = fft.ifft(spectra[..., self._bins] * self._gains)[..., EDGE : EDGE + HOP]

        numbers = self._blocks + np.arange(blocks.shape[1])
        starts = numbers * HOP - UNIT
        self._blocks += len(numbers)
        peaks = np.abs(blocks[..., ::61]).max(axis=-1, initial=0)
        baseband += (peaks[..., None] * _DITHER[numbers % len(_DITHER)])[:, :, None]
        baseband *= _turn(self._ramp)
        baseband *= _turn(self._carriers * starts[:, None, None] % 1)
        if lost is not None:
            counts = np.add.reduceat(lost, self._cells, axis=-1, dtype=np.int32)[..., :-1]
            baseband *= (counts <= MAX_LOST_SHARE * np.diff(self._cells))[:, :, None]
        return join(baseband.transpose(2, 0, 1, 3))


def _turn(cycles: Real) -> Complex:
    return np.exp(-2j * np.pi * cycles).astype(np.complex64)
