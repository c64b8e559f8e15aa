"""An array that stays in its file, and is read a part at a time."""

import math
import tempfile
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any, BinaryIO, Self

import numpy as np
from numpy.typing import NDArray


def temporary_file(closing: ExitStack) -> BinaryIO:
    """For arrays that must be unpacked before they can be read. It is gone when `closing` ends."""
    file: Any = closing.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    return file


@dataclass(frozen=True)
class StoredArray:
    """A memory map would count all that was ever read as memory in use, so this reads instead."""

    file: BinaryIO
    offset: int
    stored_as: np.dtype[Any]
    shape: tuple[int, ...]
    is_fortran: bool = False
    imaginary: "StoredArray | None" = None  # Where it is kept apart from the real part.

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.result_type(self.stored_as, np.complex64) if self.imaginary else self.stored_as

    @property
    def end(self) -> int:
        """The place in the file after its last value."""
        return self.offset + math.prod(self.shape) * self.stored_as.itemsize

    def squeeze(self) -> Self:
        shape = tuple(size for size in self.shape if size != 1)
        return replace(self, shape=shape, imaginary=self.imaginary and self.imaginary.squeeze())

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        values = self._values(0, math.prod(self.shape))
        return np.asarray(values.reshape(self.shape, order="F" if self.is_fortran else "C"), dtype)

    def __getitem__(self, key: slice | tuple[slice, slice]) -> NDArray[Any]:
        """Spans, with no step, of an array of one or two dimensions."""
        keys = key if isinstance(key, tuple) else (key, slice(None))
        spans = [range(size)[part] for size, part in zip(self.shape, keys, strict=False)]
        if len(spans) == 1:
            return self._values(spans[0].start, len(spans[0]))
        slow, fast = spans[::-1] if self.is_fortran else spans
        stride = self.shape[0 if self.is_fortran else 1]
        if len(fast) == stride or not slow:
            values = self._values(slow.start * stride, len(slow) * stride)
        else:
            values = np.concatenate(
                [self._values(n * stride + fast.start, len(fast)) for n in slow]
            )
        values = values.reshape(len(slow), len(fast))
        return values.T if self.is_fortran else values

    def _values(self, first: int, count: int) -> NDArray[Any]:
        size = self.stored_as.itemsize
        self.file.seek(self.offset + first * size)
        raw = self.file.read(count * size)
        if len(raw) < count * size:
            raise OSError("it has grown shorter since it was opened")
        values = np.frombuffer(raw, self.stored_as)
        if self.imaginary:
            with np.errstate(all="ignore"):
                values = values.astype(self.dtype)
                values.imag = self.imaginary._values(first, count)
        return values
