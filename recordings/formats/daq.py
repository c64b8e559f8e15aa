"""Arrays from a data acquisition system: NumPy's .npy, and MATLAB's .mat of any version."""

import io
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy

from modem.arrays import Real
from recordings.formats.source import MAX_CHANNELS, FormatError, Source, to_float

MAX_MAT_VALUES = 2**27  # Before version 7.3 a .mat file is read whole: 1 GiB of doubles.
RATE_NAMES = ("fs", "samplerate", "sample_rate", "sample_rate_hz", "sampling_rate", "rate")


class ArraySource(Source):
    """Arrays of one length side by side. Time runs along the longer axis of each."""

    def __init__(self, arrays: Sequence[Any]) -> None:
        super().__init__()
        self._arrays = arrays
        self.frames = max(arrays[0].shape)
        self.channels = sum(math.prod(array.shape) // self.frames for array in arrays)

    def read(self, start: int, frames: int) -> Real:
        span = slice(start, start + frames)
        return np.hstack([_to_sound(_take(array, span)) for array in self._arrays])


def open_npy(file: BinaryIO) -> Source:
    array = _NpyArray(file)
    if fault := _fault(array):
        raise FormatError(f"holds {fault}. Save real samples, a column for each hydrophone.")
    source = ArraySource([array])
    if array.missing_frames:
        source.warnings.append(
            f"It is truncated: the last {array.missing_frames} samples are gone."
        )
    return source


def open_mat(file: BinaryIO, variable: str | None, closing: ExitStack) -> Source:
    """The longest real arrays are the channels, unless `variable` names one."""
    file.seek(0)
    is_hdf5 = file.read(10) == b"MATLAB 7.3"
    file.seek(0)
    try:
        variables = _load_hdf5(file, closing) if is_hdf5 else _load_classic(file)
    except FormatError:
        raise
    except Exception as error:  # Both libraries raise all kinds on a damaged file.
        raise FormatError("is a damaged or cut off .mat file. Save it again.") from error
    arrays = {name: array for name, array in variables.items() if not _fault(array)}
    longest = max((max(array.shape) for array in arrays.values()), default=0)
    names = [name for name, array in arrays.items() if max(array.shape) == longest]
    if variable is not None and variable not in arrays:
        known = ", ".join(arrays) or "none"
        raise FormatError(f"has no array of real samples named {variable!r}. It has: {known}.")
    if not names:
        raise FormatError("has no array of real samples. Save them as a numeric matrix.")
    source = ArraySource([arrays[name] for name in ([variable] if variable else names)])
    if len(names) > 1 and not variable:
        source.warnings.append(
            f"Its channels are {', '.join(names)}, in that order. Choose one with --variable."
        )
    for name, value in variables.items():
        is_number = value.dtype.kind in "iuf" and math.prod(value.shape) == 1
        if is_number and name.rpartition(".")[2].lower() in RATE_NAMES:
            source.sample_rate_hz = float(np.ravel(value)[0])
    return source


def _load_classic(file: BinaryIO) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    values = sum(math.prod(shape) for _, shape, _ in whosmat(file))
    if max(values, file.seek(0, io.SEEK_END) // 8) > MAX_MAT_VALUES:
        raise FormatError(
            f"is past the limit of {MAX_MAT_VALUES:,} values for this version of .mat. "
            "Save it with -v7.3, which has none."
        )
    file.seek(0)
    return dict(_flatten(loadmat(file, simplify_cells=True, mat_dtype=False)))


def _load_hdf5(file: BinaryIO, closing: ExitStack) -> dict[str, Any]:
    try:
        import h5py
    except ImportError as error:
        raise FormatError(
            "is a version 7.3 .mat file. Run `pip install h5py`, or save it with -v7."
        ) from error
    return dict(_flatten(closing.enter_context(h5py.File(file, "r"))))


def _flatten(struct: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The arrays and numbers, with a struct's fields named as in MATLAB."""
    for name, value in struct.items():
        if (
            name.startswith(("_", "#"))
            or getattr(value, "attrs", {}).get("MATLAB_class") == b"char"
        ):
            continue
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{name}.")
        elif isinstance(value, int | float):
            yield prefix + name, np.array(value)
        elif hasattr(value, "dtype") and hasattr(value, "__array__"):
            yield prefix + name, value


class _NpyArray:
    """Reads spans from the file. A memory map would count the whole of it as memory in use."""

    def __init__(self, file: BinaryIO) -> None:
        file.seek(0)
        try:
            is_first = npy.read_magic(file) == (1, 0)
            read = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
            shape, is_fortran, self.dtype = read(file)
        except Exception as error:  # The header is parsed as Python, with all of its errors.
            raise FormatError("is a damaged .npy file. Save it again.") from error
        self.shape: tuple[int, ...] = tuple(size for size in shape if size != 1)
        self._file, self._start, self.missing_frames = file, file.tell(), 0
        if _fault(self):
            return
        self._length = max(self.shape)
        channels = math.prod(self.shape) // self._length
        self._is_interleaved = channels == 1 or self.shape[-1 if is_fortran else 0] == self._length
        held = (file.seek(0, io.SEEK_END) - self._start) // self.dtype.itemsize
        held = held // channels if self._is_interleaved else held - (channels - 1) * self._length
        if held <= channels:
            raise FormatError("is a .npy file whose samples are cut off. Save it again.")
        self.missing_frames = max(0, self._length - held)
        self.shape = (self._length - self.missing_frames, channels)

    def __getitem__(self, span: slice) -> Real:
        rows, channels = range(self.shape[0])[span], self.shape[1]
        if self._is_interleaved:
            return self._values(rows.start * channels, len(rows) * channels).reshape(-1, channels)
        return np.column_stack(
            [self._values(n * self._length + rows.start, len(rows)) for n in range(channels)]
        )

    def _values(self, first: int, count: int) -> Real:
        self._file.seek(self._start + first * self.dtype.itemsize)
        return np.frombuffer(self._file.read(count * self.dtype.itemsize), self.dtype)


def _fault(array: Any) -> str | None:
    """Why an array cannot be sound."""
    if array.dtype.kind not in "iuf":
        return f"values of type {array.dtype}"
    if len(array.shape) > 2:
        return f"an array of {len(array.shape)} dimensions"
    if math.prod(array.shape) < 2 or min(array.shape) < 0:
        return "no samples"
    if len(array.shape) == 2 and min(array.shape) > MAX_CHANNELS:
        return f"{min(array.shape)} channels, past the limit of {MAX_CHANNELS}"
    return None


def _take(array: Any, span: slice) -> Real:
    if len(array.shape) == 1:
        return array[span][:, None]
    return array[span] if array.shape[0] >= array.shape[1] else array[:, span].T


def _to_sound(samples: Real) -> Real:
    # No converter fills these types, and its counts would vanish beside their full scale.
    if samples.dtype.name in ("int64", "uint64", "uint32"):
        return to_float(samples * 2.0**-31)
    return to_float(samples)
