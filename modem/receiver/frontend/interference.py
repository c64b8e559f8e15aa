"""Takes tones and clicks out of baseband sound. A sample that is given up becomes exactly zero."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from modem.arrays import Complex, Real, power
from modem.receiver.buffers import Framer, join

TONE_WINDOW = 1024  # Bins of 6 Hz in a 5 kHz band, so that a notch costs little signal.
TONE_NEIGHBOURS = 32  # Bins whose median sets the level that a tone must stand above.
# Ratios to that level. A frame in a tank passes the first in about one bin in 1e4, so it must
# hold in three windows that do not overlap; the second needs no history.
STEADY_TONE, SUDDEN_TONE, TONE_SKIRT = 15, 80, 5
BRIDGING_STEPS = 30

CLICK_CHUNK = 64  # Samples whose median sets the level that a click must stand above.
CLICK, CLICK_SKIRT = 10, 3  # Gaussian signal and noise pass the first once in 1e4 samples.

WHISTLE_WINDOW = 256  # Short enough to follow a tone that wanders.
WHISTLE = 10  # Over the median bin: Gaussian noise passes it once in 2e4.


class Cleaner:
    """For a stream of shape (..., samples). It delays the sound, but keeps its positions."""

    def __init__(self) -> None:
        half = TONE_WINDOW // 2
        self._windows = Framer(TONE_WINDOW, half, lead=half)
        self._chunks = Framer(CLICK_CHUNK, CLICK_CHUNK, lead=0)
        self._earlier: Real | None = None  # The last four windows' ratios.
        self._tail: Complex | None = None  # The tones in the second half of the last window.
        self._held: Complex | None = None  # The last six chunks, of which three have gone out.

    def push(self, samples: Complex) -> Complex:
        windows = self._windows.push(samples)
        if not windows.shape[-2]:
            return samples[..., :0]
        samples = self._cut_tones(windows)
        return self._blank_clicks(samples) if samples.shape[-1] else samples

    def _cut_tones(self, windows: Complex) -> Complex:
        half = TONE_WINDOW // 2
        spectra = fft.fft(windows * _TONE_TAPER)
        notches = self._find_tones(power(spectra))
        tones = np.zeros_like(spectra)
        if notches.any():
            tones = fft.ifft(spectra * notches)
            holed = notches.any(axis=-1) & ~windows.all(axis=-1)
            tones[holed] = _bridge(windows[holed], notches[holed], tones[holed])
        heads, tails = windows[..., :half], tones[..., half:]
        cleaned = heads - tones[..., :half]
        cleaned[..., 1:, :] -= tails[..., :-1, :]
        if self._tail is not None:
            cleaned[..., 0, :] -= self._tail
        lead = int(self._tail is None)
        self._tail = tails[..., -1, :]
        return join((cleaned * (heads != 0))[..., lead:, :])

    def _find_tones(self, powers: Real) -> Real:
        groups = powers.reshape(*powers.shape[:-1], -1, TONE_NEIGHBOURS)
        levels = _mean_from_median(groups)
        # The loudest of three groups, so that the edge of the band does not pass for a tone.
        levels = _grow(levels, 1, "wrap")
        ratios = powers / levels.repeat(TONE_NEIGHBOURS, axis=-1)
        if self._earlier is None:
            self._earlier = np.zeros((*ratios.shape[:-2], 4, TONE_WINDOW), np.float32)
        run = np.concatenate([self._earlier, ratios], axis=-2)
        self._earlier = run[..., -4:, :]
        steady = np.minimum(ratios, np.minimum(run[..., :-4, :], run[..., 2:-2, :]))
        peaks = (steady > STEADY_TONE) | (ratios > SUDDEN_TONE)
        if not peaks.any():
            return peaks
        return _grow(peaks, 1, "wrap") | (_grow(peaks, 16, "wrap") & (ratios > TONE_SKIRT))

    def _blank_clicks(self, samples: Complex) -> Complex:
        chunks = self._chunks.push(samples)
        if self._held is None:
            self._held = np.zeros((*chunks.shape[:-2], 3, CLICK_CHUNK), np.complex64)
        chunks = np.concatenate([self._held, chunks], axis=-2)
        self._held = chunks[..., -6:, :]
        powers = power(chunks)
        # The middle of three chunks passes over a long snap, and the louder side over the edge
        # of a frame.
        levels = np.sort(sliding_window_view(_mean_from_median(powers), 3, axis=-1))[..., 1]
        levels = np.maximum(levels[..., :-4], levels[..., 4:])[..., None]
        powers = powers[..., 3:-3, :]
        clicks = powers > CLICK * levels
        if clicks.any():
            clicks = _grow(clicks, 3, "constant") & (powers > CLICK_SKIRT * levels)
        return join(chunks[..., 3:-3, :] * ~clicks)


def whistles(residual: Complex) -> Complex:
    """The narrowband part of what is left of a frame: tones too weak to see under the signal."""
    half = WHISTLE_WINDOW // 2
    padded = np.pad(residual, (0, WHISTLE_WINDOW))
    spectra = fft.fft(Framer(WHISTLE_WINDOW, half, half).push(padded) * _hann(WHISTLE_WINDOW))
    powers = power(spectra)
    peaks = powers > WHISTLE * _mean_from_median(powers)[:, None]
    tones = fft.ifft(spectra * _grow(peaks, 1, "wrap"))
    return join(tones[1:, :half] + tones[:-1, half:])[: len(residual)]


def _bridge(windows: Complex, notches: Real, tones: Complex) -> Complex:
    """Carry the tones on through lost samples, or each edge of a hole would ring (Papoulis)."""
    for _ in range(BRIDGING_STEPS if len(windows) else 0):
        tones = fft.ifft(fft.fft(np.where(windows != 0, windows * _TONE_TAPER, tones)) * notches)
    return tones


def _mean_from_median(powers: Real) -> Real:
    """The mean power of Gaussian sound along the last axis, unmoved by a few outliers."""
    median = np.sort(powers, axis=-1)[..., powers.shape[-1] // 2]
    return np.maximum(median / np.float32(np.log(2)), 1e-12 * powers.max(axis=-1) + 1e-30)


def _grow(mask: Real, by: int, mode: str) -> Real:
    return ndimage.maximum_filter1d(mask, 2 * by + 1, mode=mode)


def _hann(size: int) -> Real:
    """Windows half a length apart add up to one."""
    return np.sin(np.pi * np.arange(size) / size, dtype=np.float32) ** 2


_TONE_TAPER = _hann(TONE_WINDOW)
