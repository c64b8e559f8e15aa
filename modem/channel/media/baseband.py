"""Down to the complex envelope and back up, for the media that work at baseband."""

import numpy as np
import soxr

from modem.arrays import Complex, Real
from modem.channel.streams import Grid


def oversampling(grid: Grid) -> float:
    """In bandwidths: wide enough for Doppler shift and sweeps, but clear of the mirror image."""
    profile = grid.profile
    image_hz = min(2 * profile.carrier_hz, grid.sample_rate_hz - 2 * profile.carrier_hz)
    return min(max(2 * image_hz / profile.bandwidth_hz - 1, 1.15), 2.5)


class EnvelopeConverter:
    """Both streams start at time zero, and each gives its samples a little after it gets them."""

    def __init__(self, grid: Grid, rate_hz: float, hydrophones: int) -> None:
        self._cycles = grid.profile.carrier_hz / grid.sample_rate_hz
        self._down = soxr.ResampleStream(grid.sample_rate_hz, rate_hz, 2)
        self._up = soxr.ResampleStream(rate_hz, grid.sample_rate_hz, 2 * hydrophones)
        self._carrier: Complex = np.zeros(0, np.complex64)
        self.fed = self._given = 0  # Samples of real sound.

    def down(self, sound: Real) -> Complex:
        """Shape (samples,) to (fewer,)."""
        mixed = 2 * sound * self._oscillator(self.fed, len(sound)).conj()
        self.fed += len(sound)
        return _resample(self._down, mixed[:, None])[:, 0]

    def up(self, envelope: Complex) -> Real:
        """Shape (samples, hydrophones) to (more, hydrophones)."""
        envelope = _resample(self._up, envelope)
        carrier = self._oscillator(self._given, len(envelope))
        self._given += len(envelope)
        return (envelope * carrier[:, None]).real

    def _oscillator(self, start: int, count: int) -> Complex:
        if len(self._carrier) < count:
            self._carrier = np.exp(2j * np.pi * self._cycles * np.arange(count)).astype("c8")
        return self._carrier[:count] * np.complex64(np.exp(2j * np.pi * (self._cycles * start % 1)))


def phasors(cycles: Real) -> Complex:
    """exp(2πj × cycles) as complex64, however many whole cycles there are."""
    turns = (cycles - np.rint(cycles)).astype(np.float32) * np.float32(2 * np.pi)
    result = np.empty(turns.shape, np.complex64)
    result.real, result.imag = np.cos(turns), np.sin(turns)
    return result


def _resample(stream: soxr.ResampleStream, samples: Complex) -> Complex:
    pairs = stream.resample_chunk(np.ascontiguousarray(samples, np.complex64).view(np.float32))
    return np.ascontiguousarray(pairs).view(np.complex64)
