"""NumPy's .npy and .npz, and MATLAB's .mat of any version."""

import io
import math
import shutil
import warnings
import zipfile
from contextlib import ExitStack
from typing import Any, BinaryIO

from numpy.lib import format as npy

from modem.matlab import read_variables
from modem.stored import StoredArray, temporary_file
from recordings.formats.arrays.array import ArraySource, fault, length, width
from recordings.formats.arrays.workspace import Workspace
from recordings.formats.source import FormatError, Source

MAX_NPZ_BYTES = 2**35  # Unpacked, since it is read from a copy on disk.


def open_npy(file: BinaryIO) -> Source:
    array = _npy_array(file, 0)
    if why := fault(array):
        raise FormatError(f"holds {why}. Save samples, a column for each hydrophone.")
    frames, channels = length(array), width(array)
    held = (file.seek(0, io.SEEK_END) - array.offset) // array.dtype.itemsize
    is_interleaved = channels == 1 or array.shape[-1 if array.is_fortran else 0] == frames
    held = held // channels if is_interleaved else held - (channels - 1) * frames
    if held <= channels:
        raise FormatError("is a .npy file whose samples are cut off. Save it again.")
    source = _CutArray(array, min(held, frames))
    if held < frames:
        source.warnings.append(f"It is truncated: the last {frames - held} samples are gone.")
    return source


def open_npz(file: BinaryIO, variable: str | None, closing: ExitStack) -> Source:
    spool, arrays = temporary_file(closing), {}
    refusal = FormatError("is a ZIP archive, but no whole .npz file. Unpack the sound inside it.")
    try:
        with zipfile.ZipFile(file) as archive:
            members = [each for each in archive.infolist() if each.filename.endswith(".npy")]
            if sum(member.file_size for member in members) > MAX_NPZ_BYTES:
                raise FormatError(f"unpacks past the limit of {MAX_NPZ_BYTES:,} bytes for .npz.")
            for member in members:
                start = spool.seek(0, io.SEEK_END)
                with archive.open(member) as packed:
                    shutil.copyfileobj(packed, spool)
                end, array = spool.tell(), _npy_array(spool, start)
                if array.end <= end and min(array.shape, default=0) >= 0:
                    arrays[member.filename.removesuffix(".npy")] = array
    except (FormatError, OSError):
        raise
    except Exception as error:  # Each of ZIP's compressors has errors of its own.
        raise refusal from error
    if not arrays:
        raise refusal
    return Workspace(arrays).open(variable)


def open_mat(file: BinaryIO, variable: str | None, closing: ExitStack) -> Source:
    arrays: dict[str, Any] = {
        name: array.squeeze() if isinstance(array, StoredArray) else array
        for name, array in read_variables(file, closing).items()
        if math.prod(array.shape)
    }
    return Workspace(arrays).open(variable)


def _npy_array(file: BinaryIO, start: int) -> StoredArray:
    file.seek(start)
    try:
        with warnings.catch_warnings(action="ignore"):
            is_first = npy.read_magic(file) == (1, 0)
            read = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
            shape, is_fortran, dtype = read(file)
    except Exception as error:  # The header is parsed as Python, with all of its errors.
        raise FormatError("is a damaged .npy file. Save it again.") from error
    return StoredArray(file, file.tell(), dtype, shape, is_fortran).squeeze()


class _CutArray(ArraySource):
    def __init__(self, array: StoredArray, frames: int) -> None:
        super().__init__([array])
        self.frames = self._held = frames

    def read(self, start: int, frames: int) -> Any:
        return super().read(start, max(0, min(frames, self._held - start)))
