"""What the reader of each format provides."""

from abc import ABC, abstractmethod

import numpy as np

from modem.arrays import Real
from modem.errors import ModemError

MAX_CHANNELS = 256


class FormatError(ModemError):
    """The text follows the file's name, as in "x.wav is empty"."""


class Source(ABC):
    sample_rate_hz: float | None = None  # None where the file does not say.
    channels: int
    frames: int | None = None  # None for a pipe, which also cannot seek.

    def __init__(self) -> None:
        self.warnings: list[str] = []

    @abstractmethod
    def read(self, start: int, frames: int) -> Real:
        """Float32 of shape (samples, channels), short or empty at the end."""


def to_float(samples: Real) -> Real:
    """Integers are scaled so that their type's full scale is 1. Floats keep their unit."""
    with np.errstate(over="ignore", invalid="ignore"):
        sound = samples.astype(np.float32, order="C")
    if samples.dtype.kind in "iu":
        sound *= np.float32(2.0 ** (1 - 8 * samples.dtype.itemsize))
    if samples.dtype.kind == "u":
        sound -= 1
    return sound
