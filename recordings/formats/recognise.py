"""Tells a file's format from its first bytes, and opens it with that format's reader."""

import io
import os
import shutil
import stat
import sys
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO

from modem.matlab import is_mat_file
from modem.stored import temporary_file
from recordings.formats import riff, sigmf
from recordings.formats.arrays import files, tdms
from recordings.formats.raw import RawSource, raw_format
from recordings.formats.signatures import is_sndfile
from recordings.formats.source import FormatError, Source
from recordings.formats.text import table
from recordings.formats.wav import CompressedError, WavSource
from recordings.writing.atomic import PathLike, is_standard_stream

HEAD_BYTES = 2**14

Opener = Callable[[BinaryIO], Source]


def open_source(path: PathLike, closing: ExitStack, variable: str | None = None) -> Source:
    file = _open_file(path, closing)
    if Path(path).suffix.lower() == sigmf.DATA:
        return sigmf.open_pair(Path(path), closing)
    if not (magic := file.read(4)):
        raise FormatError("is empty. Check that the recorder wrote to it.")
    if magic in riff.DIALECTS:
        try:
            return WavSource(file, magic)
        except CompressedError:
            if not file.seekable():
                raise
            return _open_sndfile(file, closing)
    head = magic + file.read(HEAD_BYTES)
    opener = _opener(Path(path), head, variable, closing)
    if not file.seekable():
        # The other formats need to seek, so wait on disk until the pipe has ended.
        spool = temporary_file(closing)
        spool.write(head)
        shutil.copyfileobj(file, spool)
        spool.flush()
        file = spool
    return opener(file)


def open_raw(path: PathLike, closing: ExitStack, name: str, channels: int) -> Source:
    file = _open_file(path, closing)
    source = RawSource(file, raw_format(name), channels)
    if file.seekable() and file.seek(0) == 0 and is_sound_file(file.read(HEAD_BYTES)):
        source.warnings.append("It has a header, which was read as sound. Leave out `raw=`.")
    return source


def is_sound_file(head: bytes) -> bool:
    """Whether these first bytes are those of a format that holds nothing but sound."""
    is_wav = head[:4] in riff.DIALECTS and b"WAVE" in head[:40].upper()
    return is_wav or is_sndfile(head) or head.startswith(tdms.MAGIC)


def _opener(path: Path, head: bytes, variable: str | None, closing: ExitStack) -> Opener:
    """A new format needs a line here, and its suffix in `recordings.reader`."""
    if head.startswith(b"\x93NUMPY"):
        return files.open_npy
    if head.startswith(b"PK\3\4"):
        return lambda file: files.open_npz(file, variable, closing)
    if head.startswith(tdms.MAGIC):
        return lambda file: tdms.open_tdms(file, variable, closing)
    if is_mat_file(head):
        return lambda file: files.open_mat(file, variable, closing)
    if is_sndfile(head):
        return lambda file: _open_sndfile(file, closing)
    if sigmf.is_archive(head):
        return sigmf.open_archive
    if sigmf.is_metadata(head) or path.suffix.lower() == sigmf.META:
        if is_standard_stream(path):
            raise FormatError("holds SigMF metadata without its samples. Name the file instead.")
        return lambda file: sigmf.open_pair(path, closing)
    if table.is_text(head):
        return lambda file: table.open_table(file, head, closing)
    if head.startswith(b"\x1f\x8b\x08"):
        raise FormatError("is a gzip archive. Unpack it first, or from Octave save it with -v7.")
    if path.suffix.lower() == ".mat":
        raise FormatError("is a damaged or cut off .mat file. Save it again.")
    raise FormatError(
        "is not a sound file, or its header is damaged. If it holds samples with no header, give "
        'their format, such as `raw="s16le"`, with `sample_rate_hz=` and `raw_channels=`.'
    )


def _open_sndfile(file: BinaryIO, closing: ExitStack) -> Source:
    from recordings.formats.sndfile import SndfileSource  # Loads a library that WAV does not need.

    return SndfileSource(file, closing)


def _open_file(path: PathLike, closing: ExitStack) -> BinaryIO:
    file: BinaryIO
    if not is_standard_stream(path):
        file = closing.enter_context(Path(path).open("rb"))  # noqa: SIM115
    elif sys.stdin is None or sys.stdin.isatty():
        raise FormatError("holds no sound. Pipe a recording in, or name a file.")
    else:
        file = sys.stdin.buffer
    return io.BufferedReader(_Pipe(file)) if file.seekable() and _is_pipe(file) else file


def _is_pipe(file: BinaryIO) -> bool:
    """On Windows a pipe claims that it can seek, and then stays where it is."""
    try:
        return not stat.S_ISREG(os.fstat(file.fileno()).st_mode)
    except io.UnsupportedOperation:
        return False


class _Pipe(io.RawIOBase):
    def __init__(self, file: BinaryIO) -> None:
        self._file = file

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._file.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)
