"""Sample stores: one addressed by position, and one that cuts a stream into fixed windows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray


@dataclass
class Strip:
    """Samples along the last axis, the first of them at position `first`, with zeros around."""

    data: NDArray[Any]
    first: int

    @classmethod
    def over(cls, span: range, dtype: type) -> "Strip":
        return cls(np.zeros(len(span), dtype), span.start)

    @property
    def span(self) -> range:
        return range(self.first, self.first + self.data.shape[-1])

    def __getitem__(self, span: range) -> NDArray[Any]:
        """A copy."""
        start, stop = span.start - self.first, span.stop - self.first
        if 0 <= start <= stop <= self.data.shape[-1]:
            return self.data[..., start:stop].copy()
        values = np.zeros((*self.data.shape[:-1], len(span)), self.data.dtype)
        shared = overlap(span, self.span)
        values[_cut(shared, span.start)] = self.data[_cut(shared, self.first)]
        return values

    def __setitem__(self, span: range, values: NDArray[Any]) -> None:
        """Whatever falls outside the strip is dropped."""
        start, stop = span.start - self.first, span.stop - self.first
        if 0 <= start <= stop <= self.data.shape[-1]:
            self.data[..., start:stop] = values[..., : stop - start]
            return
        shared = overlap(span, self.span)
        self.data[_cut(shared, self.first)] = values[_cut(shared, span.start)]


class Framer:
    """Overlapping windows on a fixed grid, so that the blocks that come in leave no trace."""

    def __init__(self, size: int, hop: int, lead: int, fill: float = 0.0) -> None:
        """The first window starts with `lead` samples of `fill`."""
        self._size, self._hop, self._lead, self._fill = size, hop, lead, fill
        self._held: NDArray[Any] | None = None

    def push(self, samples: NDArray[Any]) -> NDArray[Any]:
        """Shape (..., samples) to (..., windows, size)."""
        if self._held is None:
            self._held = np.full((*samples.shape[:-1], self._lead), self._fill, samples.dtype)
        joined = np.concatenate([self._held, samples], axis=-1)
        count = max(0, (joined.shape[-1] - self._size) // self._hop + 1)
        self._held = joined[..., count * self._hop :]
        if not count:
            return np.empty((*samples.shape[:-1], 0, self._size), samples.dtype)
        shape, strides = (*joined.shape[:-1], count, self._size), joined.strides
        steps = (*strides[:-1], self._hop * strides[-1], strides[-1])
        return as_strided(joined, shape, steps, writeable=False)


def overlap(a: range, b: range) -> range:
    start = max(a.start, b.start)
    return range(start, max(start, min(a.stop, b.stop)))


def widen(span: range, before: int, after: int) -> range:
    return range(span.start - before, span.stop + after)


def shift(span: range, by: int) -> range:
    return range(span.start + by, span.stop + by)


def join(windows: NDArray[Any]) -> NDArray[Any]:
    """Shape (..., windows, size) to (..., samples), end to end."""
    return windows.reshape(*windows.shape[:-2], windows.shape[-2] * windows.shape[-1])


def _cut(span: range, first: int) -> tuple[Any, slice]:
    return ..., slice(span.start - first, span.stop - first)
