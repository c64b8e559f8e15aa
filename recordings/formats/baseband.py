"""Moves complex baseband back to its centre frequency, as the real sound that it came from."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import fft

from modem.arrays import Complex, Real
from modem.profiles import DEFAULT_PROFILE, MAX_SAMPLE_RATE_HZ
from recordings.formats.source import FormatError, Source

ROLL_OFF = 0.01  # Of the baseband's width, at each edge of it.
EDGE = 400  # Baseband samples over which that roll-off rings, to below −60 dB.
MAX_FACTOR = 2000  # Real samples for each complex one. It bounds the memory of a piece.
PIECE = 2**17  # About the real samples made at a time.


class Upconverted(Source):
    """Overlap-save on a fixed grid, so that any span reads the same however it is asked for."""

    def __init__(self, source: Source, rate_hz: float, centres_hz: Sequence[tuple[int, float]]):
        super().__init__()
        if source.channels % 2:
            raise FormatError(
                f"has {source.channels} real channel(s), but complex baseband needs pairs of I "
                "and Q. Leave out `centre_hz=`, or name a complex format."
            )
        highest_hz = max(centre_hz for _, centre_hz in centres_hz)
        # Never so slow that a diagnosis would blame a rate that the user did not choose.
        needed_hz = max(2 * highest_hz + rate_hz, DEFAULT_PROFILE.min_rate_hz)
        self._factor = math.floor(min(needed_hz / rate_hz, MAX_FACTOR)) + 1
        self.sample_rate_hz = rate_hz * self._factor
        if self._factor > MAX_FACTOR or self.sample_rate_hz > MAX_SAMPLE_RATE_HZ:
            raise FormatError(
                f"is baseband at {rate_hz:.10g} Hz around {highest_hz:.10g} Hz, which is too fast, "
                "too narrow or too high to be turned into sound. Check `sample_rate_hz=`, and "
                "give the acoustic frequency at its centre with `centre_hz=`."
            )
        self._source = source
        self._cycles = [(first, centre_hz / rate_hz) for first, centre_hz in centres_hz]
        self._size = fft.next_fast_len(max(PIECE // self._factor, 4 * EDGE))
        self._hop = self._size - 2 * EDGE
        self._held, self._held_first = np.empty((0, source.channels), np.float32), 0
        self._piece = -1, self._held
        self.channels = source.channels // 2
        self.frames = None if source.frames is None else source.frames * self._factor
        self.warnings = source.warnings
        around = " or ".join(dict.fromkeys(f"{hz:.10g}" for _, hz in centres_hz))
        self.notes = [
            *source.notes,
            f"It is complex baseband at {rate_hz:.10g} Hz around {around} Hz, and was read as "
            f"real sound at {self.sample_rate_hz:.10g} Hz.",
        ]

    def read(self, start: int, frames: int) -> Real:
        parts, stop = [np.empty((0, self.channels), np.float32)], start + frames
        while start < stop:
            number, offset = divmod(start, self._hop * self._factor)
            if self._piece[0] != number:
                self._piece = number, self._make(number * self._hop)
            parts.append(self._piece[1][offset : offset + stop - start])
            if not len(parts[-1]):
                break
            start += len(parts[-1])
        return np.concatenate(parts)

    def _make(self, first: int) -> Real:
        """The real sound of `_hop` baseband samples, or of those that are left."""
        origin, factor = first - EDGE, self._factor
        pairs = self._pairs(max(origin, 0), origin + self._size)
        lead = max(-origin, 0)
        count = min(self._hop, max(lead + len(pairs) - EDGE, 0))
        baseband = np.zeros((self._size, self.channels), np.complex64)
        baseband[lead : lead + len(pairs)] = np.ascontiguousarray(pairs).view(np.complex64)
        is_lost = ~(np.abs(baseband.real) < 1e12) | ~(np.abs(baseband.imag) < 1e12)
        baseband[is_lost] = 0
        spectrum = np.zeros((self._size * factor // 2 + 1, self.channels), np.complex64)
        places = origin + np.arange(self._size)
        stops = [begin for begin, _ in self._cycles[1:]] + [places[-1] + 1]
        for (begin, cycles), stop in zip(self._cycles, stops, strict=True):
            if begin <= places[-1] and stop > origin:
                turn = (
                    np.exp(2j * np.pi * (cycles * places % 1)) * (begin <= places) * (places < stop)
                )
                _place(spectrum, baseband * turn.astype(np.complex64)[:, None], cycles)
        sound = fft.irfft(spectrum, self._size * factor, axis=0) * np.float32(factor / 2)
        if is_lost.any():
            sound[is_lost.repeat(factor, axis=0)] = np.nan
        return sound[EDGE * factor : (EDGE + count) * factor]

    def _pairs(self, start: int, stop: int) -> Real:
        """Pieces overlap, and a pipe gives each sample once, so the last ones are held."""
        offset = start - self._held_first
        kept = self._held[offset:] if offset >= 0 else self._held[:0]
        more = self._source.read(start + len(kept), stop - start - len(kept))
        self._held, self._held_first = np.concatenate([kept, more]), start
        return self._held


def _place(spectrum: Complex, turned: Complex, cycles: float) -> None:
    """Add baseband that is already turned by its centre frequency, which is `cycles` a sample.

    A band that reaches below 0 Hz is cut there, or its noise would fold onto the signal.
    """
    size = len(turned)
    low, high = max(cycles - 0.5, 0), cycles + 0.5
    bins = np.arange(math.ceil(low * size), math.ceil(high * size))
    inside = np.minimum(bins / size - low, high - bins / size)
    gains = np.sin(np.pi / 2 * np.minimum(inside / ROLL_OFF, 1)).astype(np.float32) ** 2
    spectrum[bins] += fft.fft(turned, axis=0)[bins % size] * gains[:, None]
