"""What the reader of each format provides."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Literal

import numpy as np

from modem.arrays import Real
from modem.errors import ModemError
from modem.matlab import MatFileError

MAX_CHANNELS = 256
MIN_INFERRED_RATE_HZ = 1000  # A step that gives less is not one of seconds between samples.
SAME_RATE = 1e-3  # Rates this close differ by rounding, or by no more than clocks do.

Order = Literal["<", ">"]


class FormatError(ModemError):
    """The text follows the file's name, as in "x.wav is empty"."""


class Source(ABC):
    sample_rate_hz: float | None = None  # None where the file does not say.
    channels: int
    frames: int | None = None  # None for a pipe, which also cannot seek.
    is_complex: bool = False  # Then each pair of channels is the I and Q of one hydrophone.
    centres_hz: tuple[tuple[int, float], ...] = ()  # Of complex sound, each from its first sample.
    variables: tuple[str, ...] = ()  # The arrays that it reads, in a file of named arrays.
    choices: tuple[str, ...] = ()  # The arrays that could be the recording, if that is in doubt.

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self.notes: list[str] = []  # How it was read, where nothing is wrong.

    @abstractmethod
    def read(self, start: int, frames: int) -> Real:
        """Float32 of shape (samples, channels), short or empty at the end."""

    def select(self, variables: Sequence[str]) -> "Source":
        """Other arrays of the same file."""
        return self


@contextmanager
def read_errors(name: str) -> Iterator[None]:
    try:
        yield
    except (FormatError, MatFileError) as error:
        raise ModemError(f"{name} {error}") from error
    except FileNotFoundError as error:
        raise ModemError(f"Cannot read {name}: no such file. Check its name.") from error
    except IsADirectoryError as error:
        raise ModemError(f"Cannot read {name}: it is a folder. Name the files in it.") from error
    except OSError as error:
        raise ModemError(f"Cannot read {name}: {error.strerror or error}.") from error


def unpack(raw: bytes, order: Order, kind: str, width: int, count: int) -> Real:
    """`count` numbers of NumPy's kind "i", "u" or "f". Odd widths fill a word's high bytes."""
    if width in (1, 2, 4, 8):
        return np.frombuffer(raw, f"{order}{kind}{width}", count)
    # Overlapping words, each with one sample in its high bytes and a neighbour masked out.
    word = 4 if width == 3 else 8
    spare = bytes(word - width)
    padded = spare + raw if order == "<" else raw + spare
    words = np.ndarray(count, f"{order}i{word}", padded, strides=(width,))
    return words & (-1 << 8 * len(spare))


def to_float(samples: Real) -> Real:
    """Integers are scaled so that their type's full scale is 1. Floats keep their unit."""
    with np.errstate(over="ignore", invalid="ignore"):
        sound = samples.astype(np.float32, order="C")
    if samples.dtype.kind in "iu":
        sound *= np.float32(2.0 ** (1 - 8 * samples.dtype.itemsize))
    if samples.dtype.kind == "u":
        sound -= 1
    return sound


def rate_from_step(step_s: float) -> float | None:
    """The rate of samples this far apart, less the error of a step that was stored rounded.

    >>> rate_from_step(5.208333e-06), rate_from_step(5.12e-06), rate_from_step(1)
    (192000.0, 195312.5, None)
    """
    if not 1e-15 < step_s <= 1 / MIN_INFERRED_RATE_HZ:
        return None
    rate_hz = 1 / step_s
    rounded = (float(f"{rate_hz:.{digits}g}") for digits in range(1, 9))
    return next(each for each in rounded if math.isclose(each, rate_hz, rel_tol=1e-6))


def settle_rate(rates: Sequence[tuple[str, float]], warnings: list[str]) -> float | None:
    """The first of these rates, each with its origin. Any that disagree with it are named."""
    if not rates:
        return None
    origin, rate_hz = rates[0]
    others = [pair for pair in rates if not math.isclose(pair[1], rate_hz, rel_tol=SAME_RATE)]
    if others:
        named = ", and ".join(f"{name} gives {value:.10g} Hz" for name, value in others[:4])
        warnings.append(
            f"Its rates disagree: {origin} gives {rate_hz:.10g} Hz, which comes first, but "
            f"{named}. `sample_rate_hz=` overrides them all."
        )
    return rate_hz
