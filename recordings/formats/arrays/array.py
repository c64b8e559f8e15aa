"""Arrays as sound. Time runs along the longer axis of each, and the other holds its channels."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from modem.arrays import Real
from recordings.formats.source import MAX_CHANNELS, Source, to_float

RAMP_SAMPLES = 2048  # Sound never rises for this long, and a time axis always does.


class ArraySource(Source):
    """Arrays of one length side by side, all real or all complex."""

    def __init__(self, arrays: Sequence[Any]) -> None:
        super().__init__()
        self._arrays = arrays
        self.frames, self.is_complex = length(arrays[0]), is_complex(arrays[0])
        self.channels = sum(map(width, arrays)) * (1 + self.is_complex)

    def read(self, start: int, frames: int) -> Real:
        return np.hstack([_to_sound(take(array, start, frames)) for array in self._arrays])


def length(array: Any) -> int:
    return int(max(array.shape, default=1))


def width(array: Any) -> int:
    return int(math.prod(array.shape)) // length(array)


def is_complex(array: Any) -> bool:
    return array.dtype.kind == "c" or array.dtype.names in (("real", "imag"), ("r", "i"))


def fault(array: Any) -> str | None:
    """Why an array cannot be sound."""
    if array.dtype.kind not in "iuf" and not is_complex(array):
        return f"values of type {array.dtype}"
    if len(array.shape) > 2:
        return f"an array of {len(array.shape)} dimensions"
    if math.prod(array.shape) < 2 or min(array.shape) < 0:
        return "no samples"
    if len(array.shape) == 2 and min(array.shape) > MAX_CHANNELS:
        return f"{min(array.shape)} channels, past the limit of {MAX_CHANNELS}"
    return None


def take(array: Any, start: int, frames: int) -> Real:
    """Shape (samples, channels), in the array's own type."""
    span = slice(start, start + frames)
    if len(array.shape) == 1:
        return array[span][:, None]
    return array[span] if array.shape[0] >= array.shape[1] else array[:, span].T


def ramp_step(array: Any) -> float | None:
    """The mean step of the first channel, if that is an axis: of time, say, or sample numbers."""
    if is_complex(array):
        return None
    with np.errstate(all="ignore"):
        first = take(array, 0, RAMP_SAMPLES)[:, 0].astype(float)
        steps = np.diff(first)
        if not (steps >= 0).all() or np.count_nonzero(steps) <= len(steps) // 4:
            return None
        last = float(take(array, length(array) - 1, 1)[0, 0])
        return float((last - first[0]) / (length(array) - 1))


def _to_sound(samples: Real) -> Real:
    if is_complex(samples):
        names = samples.dtype.names
        parts = [samples[name] for name in names] if names else [samples.real, samples.imag]
        samples = np.stack(parts, axis=-1).reshape(len(samples), 2 * samples.shape[1])
    # No converter fills these types, and its counts would vanish beside their full scale.
    if samples.dtype.name in ("int64", "uint64", "uint32"):
        return to_float(samples * 2.0**-31)
    return to_float(samples)
