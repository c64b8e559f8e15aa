"""Opens a recording by its content, whatever its name, and reads it in blocks."""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO, Self

import numpy as np

from modem.arrays import Real
from modem.errors import ModemError
from modem.profiles import MAX_SAMPLE_RATE_HZ
from recordings.formats import daq, riff
from recordings.formats.source import MAX_CHANNELS, FormatError, Source
from recordings.formats.wav import CompressedError, WavSource
from recordings.writing.atomic import PathLike, is_standard_stream

SUFFIXES = (".wav", ".bwf", ".rf64", ".w64", ".flac", ".aif", ".aiff", ".caf", ".npy", ".mat")
BLOCK_SAMPLES = 2**19  # Over all channels: enough that the calls on each block cost little.
MAX_READ_SAMPLES = 2**28  # 1 GiB of float32.


class Recording:
    """Sound as float32, in which full scale is 1. Close it, or use it in a `with` block."""

    def __init__(self, name: str, source: Source, rate_hz: float, closing: ExitStack) -> None:
        self.name, self.sample_rate_hz = name, float(rate_hz)
        self.channels = source.channels
        self.frames = source.frames  # None where only reading to the end can tell.
        self.warnings = source.warnings  # Complete once the last block has been read.
        self._source, self._closing = source, closing
        self._position = 0

    @property
    def duration_s(self) -> float | None:
        return None if self.frames is None else self.frames / self.sample_rate_hz

    def blocks(self, block_frames: int | None = None, start: int = 0) -> Iterator[Real]:
        """Arrays of shape (samples, channels), from sample `start` to the end."""
        size = block_frames or BLOCK_SAMPLES // self.channels
        while len(block := self._read(start, size)):
            start += len(block)
            yield block

    def read(self, start: int = 0, frames: int | None = None) -> Real:
        """Shape (samples, channels): `frames` of them, or as many as are left."""
        most = MAX_READ_SAMPLES // self.channels
        wanted = most + 1 if frames is None else frames
        parts, count = [np.empty((0, self.channels), np.float32)], 0
        if self.frames is not None and min(wanted, self.frames - start) > most:
            count = most + 1
        while count < min(wanted, most + 1):
            parts.append(self._read(start + count, min(wanted - count, BLOCK_SAMPLES)))
            if not len(parts[-1]):
                break
            count += len(parts[-1])
        if count > most:
            raise ModemError(
                f"{self.name} is past the limit of {MAX_READ_SAMPLES:,} samples for this use. "
                "Cut it shorter."
            )
        return np.concatenate(parts)

    def close(self) -> None:
        self._closing.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _read(self, start: int, frames: int) -> Real:
        start = max(start, 0)
        with read_errors(self.name):
            if self.frames is None:
                if start < self._position:
                    raise FormatError("can be read only once, in order. Save it as a WAV file.")
                while start > self._position:
                    if not len(self._read(self._position, min(start - self._position, 2**16))):
                        start = self._position
            block = self._source.read(start, frames)
        self._position = start + len(block)
        return block


def open_recording(
    path: PathLike, rate_hz: float | None = None, variable: str | None = None
) -> Recording:
    """`rate_hz` overrides the file's own. `variable` names the array in a .mat file."""
    if rate_hz is not None:
        check_rate_option(rate_hz)
    name = recording_name(path)
    with ExitStack() as closing, read_errors(name):
        source = _open_source(_open_file(path, closing), variable, closing)
        if source.channels > MAX_CHANNELS:
            raise FormatError(f"has {source.channels} channels, past the limit of {MAX_CHANNELS}.")
        if source.frames == 0:
            raise FormatError("is empty: it has a header, but no sound.")
        rate_hz = source.sample_rate_hz if rate_hz is None else rate_hz
        if rate_hz is None:
            raise FormatError("does not hold its sample rate. Give it with --rate.")
        if not 1 <= rate_hz <= MAX_SAMPLE_RATE_HZ:
            raise FormatError(
                f"gives a sample rate of {rate_hz:.10g} Hz, outside 1 to {MAX_SAMPLE_RATE_HZ} Hz. "
                "Give the true one with --rate."
            )
        return Recording(name, source, rate_hz, closing.pop_all())


def recording_name(path: PathLike) -> str:
    return "standard input" if is_standard_stream(path) else str(path)


def check_rate_option(rate_hz: float) -> None:
    if not 1 <= rate_hz <= MAX_SAMPLE_RATE_HZ:
        raise ModemError(f"--rate must be from 1 to {MAX_SAMPLE_RATE_HZ} Hz, not {rate_hz:.10g}.")


def _open_file(path: PathLike, closing: ExitStack) -> BinaryIO:
    if not is_standard_stream(path):
        return closing.enter_context(Path(path).open("rb"))
    if sys.stdin is None or sys.stdin.isatty():
        raise FormatError("holds no sound. Pipe a recording in, or name a file.")
    return sys.stdin.buffer


def _open_source(file: BinaryIO, variable: str | None, closing: ExitStack) -> Source:
    magic = file.read(4)
    if not magic:
        raise FormatError("is empty. Check that the recorder wrote to it.")
    if magic in riff.DIALECTS:
        try:
            return WavSource(file, magic)
        except CompressedError:
            if not file.seekable():
                raise
    if not file.seekable():
        # The other formats need to seek, so wait on disk until the pipe has ended.
        spool = closing.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        spool.write(magic)
        shutil.copyfileobj(file, spool)
        spool.flush()
        file = spool
    if magic == b"\x93NUM":
        return daq.open_npy(file)
    if magic.startswith(b"PK"):
        raise FormatError("is a ZIP or .npz archive. Unpack it, and give the sound or .npy inside.")
    # Version 4 has no magic number.
    if magic == b"MATL" or str(getattr(file, "name", "")).lower().endswith(".mat"):
        return daq.open_mat(file, variable, closing)
    from recordings.formats.sndfile import SndfileSource

    return SndfileSource(file, closing)


@contextmanager
def read_errors(name: str) -> Iterator[None]:
    try:
        yield
    except FormatError as error:
        raise ModemError(f"{name} {error}") from error
    except FileNotFoundError as error:
        raise ModemError(f"Cannot read {name}: no such file. Check its name.") from error
    except IsADirectoryError as error:
        raise ModemError(f"Cannot read {name}: it is a folder. Name the files in it.") from error
    except OSError as error:
        raise ModemError(f"Cannot read {name}: {error.strerror or error}.") from error
