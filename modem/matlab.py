"""Finds the numeric arrays in a MATLAB file of any version, and leaves them on disk.

SciPy's reader loads a file whole, and a damaged tag can crash the process inside it.
"""

import io
import math
import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any, BinaryIO

import numpy as np

from modem.errors import ModemError
from modem.stored import StoredArray, temporary_file

HEADER_BYTES = 128
MAX_DEPTH = 16  # Of structs and cells within each other. Deeper ones are passed over.
MAX_ELEMENTS = 256  # A larger cell or struct array is a table, and is passed over.
MAX_VARIABLES = 100_000
HDF5_MAGIC = b"\x89HDF"

_OCTAVE = re.compile(rb"(\xef\xbb\xbf)?(# Created by Octave|# name: |Octave-1-[LB])")
_V4_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _NUMERIC = 1, 2, range(6, 16)
_LOGICAL, _COMPLEX = 0x200, 0x800

Found = Iterator[tuple[str, Any]]


class MatFileError(ModemError):
    """The text follows the file's name."""


def is_mat_file(head: bytes) -> bool:
    """Whether these first bytes are those of a file that `read_variables` reads or explains."""
    is_marked = head.startswith((b"MATLAB", HDF5_MAGIC)) or head[124:128] in (b"\0\1IM", b"\1\0MI")
    return is_marked or bool(_OCTAVE.match(head)) or _v4_order(head) is not None


def read_variables(file: BinaryIO, closing: ExitStack) -> dict[str, Any]:
    """Arrays by their MATLAB names, such as `run.y`. They can be read until `closing` ends.

    Each is a `StoredArray`, or from version 7.3 an h5py dataset, whose axes are reversed.
    """
    file.seek(0)
    head = file.read(HEADER_BYTES)
    if _OCTAVE.match(head):
        raise MatFileError(
            "is in Octave's own format, not MATLAB's. Save it again with: save -v7 FILE.mat"
        )
    if head.startswith((b"MATLAB 7.3", HDF5_MAGIC)) or head[124:128] == b"\0\2IM":
        found = _hdf5(file, closing)
    elif order := _v4_order(head):
        found = _version_4(file, order)
    else:
        found = _version_5(file, head, closing)
    variables: dict[str, Any] = {}
    try:
        for name, array in found:
            variables[name] = array
            if len(variables) > MAX_VARIABLES:
                raise MatFileError(f"has over {MAX_VARIABLES:,} arrays. Save fewer of them.")
    except MatFileError:
        raise
    except (ValueError, LookupError, RuntimeError, TypeError, struct.error, zlib.error) as error:
        raise _damaged() from error
    return variables


def _damaged() -> MatFileError:
    return MatFileError("is a damaged or cut off .mat file. Save it again.")


def _v4_order(head: bytes) -> str | None:
    """Version 4 has no magic number, but few bytes pass for the header of a matrix."""
    for order, machine in (("<", 0), (">", 1000)):
        kind, rows, columns, parts, length = struct.unpack_from(f"{order}5i", head.ljust(20, b"?"))
        is_kind = 0 <= kind - machine < 60 and kind % 10 < 3 and parts in (0, 1)
        if is_kind and min(rows, columns) >= 0 and re.fullmatch(rb"\w+\0+", head[20:][:length]):
            return order
    return None


def _version_4(file: BinaryIO, order: str) -> Found:
    end, place = file.seek(0, io.SEEK_END), 0
    while place < end:
        file.seek(place)
        if _v4_order(head := file.read(HEADER_BYTES)) != order:
            raise _damaged()
        kind, rows, columns, is_complex, length = struct.unpack_from(f"{order}5i", head)
        dtype = np.dtype(order + _V4_TYPES[kind // 10 % 10])
        array = StoredArray(file, place + 20 + length, dtype, (rows, columns), is_fortran=True)
        if is_complex:
            array = replace(array, imaginary=replace(array, offset=array.end))
        if length < 1 or (place := (array.imaginary or array).end) > end:
            raise _damaged()
        if kind % 10 == 0:  # Not text, nor sparse.
            yield _name(head[20:][:length]), array


def _version_5(file: BinaryIO, head: bytes, closing: ExitStack) -> Found:
    order = {b"IM": "<", b"MI": ">"}[head[126:128]]
    spool: BinaryIO | None = None
    for element in _Element(file, order, 0, HEADER_BYTES, file.seek(0, io.SEEK_END)).parts():
        if element.kind == _COMPRESSED:
            spool = spool or temporary_file(closing)
            element = element.inflate(spool)
        yield from _arrays(element, None, 0)


@dataclass(frozen=True)
class _Element:
    """The bytes after a tag, which may be more elements."""

    file: BinaryIO
    order: str
    kind: int
    start: int
    stop: int

    def parts(self) -> Iterator["_Element"]:
        place = self.start
        while place + 8 <= self.stop:
            self.file.seek(place)
            kind, size = struct.unpack(f"{self.order}II", self.file.read(8))
            start, padding = place + 8, 0 if kind == _COMPRESSED else -size % 8
            if kind >> 16:  # Up to four bytes share the tag's eight.
                kind, size, start = kind & 0xFFFF, kind >> 16, place + 4
                padding = 4 - size
            if start + size > self.stop or padding < 0 or not kind:
                raise _damaged()
            yield replace(self, kind=kind, start=start, stop=start + size)
            place = start + size + padding

    def read(self) -> bytes:
        """For names and shapes, which are small."""
        self.file.seek(self.start)
        return self.file.read(min(self.stop - self.start, 2**20))

    def integers(self) -> tuple[int, ...]:
        return tuple(np.frombuffer(self.read(), f"{self.order}u4").tolist())

    def array(self, shape: tuple[int, ...]) -> StoredArray:
        dtype = np.dtype(self.order + _TYPES[self.kind])
        array = StoredArray(self.file, self.start, dtype, shape, is_fortran=True)
        if array.end != self.stop:
            raise _damaged()
        return array

    def inflate(self, spool: BinaryIO) -> "_Element":
        start, stream = spool.seek(0, io.SEEK_END), zlib.decompressobj()
        for place in range(self.start, self.stop, 2**14):  # Each swells a thousandfold at most.
            self.file.seek(place)
            spool.write(stream.decompress(self.file.read(min(2**14, self.stop - place))))
            if spool.tell() - start > 2**32 + 8:  # No tag can state more.
                raise _damaged()
        return next(replace(self, file=spool, start=start, stop=spool.tell()).parts())


def _arrays(element: _Element, name: str | None, depth: int) -> Found:
    """Only a variable holds its own name. A field's is held by its struct."""
    if element.kind != _MATRIX:
        raise _damaged()
    if element.start == element.stop or depth > MAX_DEPTH:
        return
    parts = element.parts()
    flags = next(parts).integers()[0]
    if (kind := flags & 0xFF) not in (_CELL, _STRUCT, *_NUMERIC) or flags & _LOGICAL:
        return
    shape, own_name = next(parts).integers(), _name(next(parts).read())
    if not (name := name or own_name):  # MATLAB keeps the insides of its objects under no name.
        return
    count = math.prod(shape)
    if kind in _NUMERIC:
        array = next(parts).array(shape)
        yield name, replace(array, imaginary=next(parts).array(shape) if flags & _COMPLEX else None)
    elif count <= MAX_ELEMENTS:
        if kind == _CELL:
            names = (f"{name}{{{n + 1}}}" for n in range(count))
        else:
            width, text = next(parts).integers()[0], next(parts).read()
            fields = [_name(text[at : at + width]) for at in range(0, len(text), width or 1)]
            owners = [name] if count == 1 else [f"{name}({n + 1})" for n in range(count)]
            names = (f"{owner}.{field}" for owner in owners for field in fields)
        for inner in names:
            yield from _arrays(next(parts), inner, depth + 1)


def _name(raw: bytes) -> str:
    return raw.partition(b"\0")[0].decode(errors="replace")


def _hdf5(file: BinaryIO, closing: ExitStack) -> Found:
    try:
        import h5py
    except ImportError as error:
        raise MatFileError(
            "is a version 7.3 .mat file. Run `pip install h5py`, or save it with -v7."
        ) from error
    datasets = {}

    def visit(path: str, item: Any) -> None:
        is_array = isinstance(item, h5py.Dataset) and item.shape is not None
        if is_array and item.dtype.kind in "iufcV" and not path.startswith("#"):
            kind = item.attrs.get("MATLAB_class")
            if kind not in (b"char", b"logical") and "MATLAB_empty" not in item.attrs:
                datasets[path.replace("/", ".")] = item

    try:
        closing.enter_context(h5py.File(file, "r")).visititems(visit)
    except (OSError, OverflowError, AttributeError) as error:
        raise _damaged() from error
    yield from datasets.items()
