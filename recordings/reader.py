"""Opens a recording by its content, whatever its name, and reads it in blocks."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from modem.arrays import Real
from modem.errors import ModemError
from modem.profiles import MAX_SAMPLE_RATE_HZ
from recordings.formats.baseband import Upconverted
from recordings.formats.joined import Joined
from recordings.formats.raw import raw_format
from recordings.formats.recognise import open_raw, open_source
from recordings.formats.source import MAX_CHANNELS, FormatError, Source
from recordings.formats.source import read_errors as read_errors
from recordings.writing.atomic import PathLike, is_standard_stream

SUFFIXES = (
    ".wav", ".bwf", ".rf64", ".w64", ".flac", ".aif", ".aiff", ".caf", ".npy", ".npz", ".mat",
    ".csv", ".tsv", ".txt", ".dat", ".lvm", ".tdms", ".sigmf-meta", ".sigmf-data", ".sigmf",
    ".raw", ".bin", ".pcm",
)  # fmt: skip
BLOCK_SAMPLES = 2**19  # Over all channels: enough that the calls on each block cost little.
MAX_READ_SAMPLES = 2**28  # 1 GiB of float32.

Takes = PathLike | Sequence[PathLike]  # One file, or several that continue each other.


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What a file does not say of itself, or says wrongly."""

    rate_hz: float | None = None
    variable: str | None = None  # In a file of named arrays. Several stand between commas.
    raw: str | None = None  # The format of samples with no header, such as "s16le".
    raw_channels: int = 1
    centre_hz: float | None = None  # Of complex baseband. Real channels then pair up as I and Q.

    def __post_init__(self) -> None:
        for name, value, low, high, unit in (
            ("sample_rate_hz", self.rate_hz, 1, MAX_SAMPLE_RATE_HZ, " Hz"),
            ("centre_hz", self.centre_hz, 0, MAX_SAMPLE_RATE_HZ // 2, " Hz"),
            ("raw_channels", self.raw_channels, 1, MAX_CHANNELS, ""),
        ):
            if value is not None and not low <= value <= high:
                raise ModemError(f"`{name}=` must be from {low} to {high}{unit}, not {value:.10g}.")
        if self.raw is not None:
            raw_format(self.raw)
        elif self.raw_channels != 1:
            raise ModemError("`raw_channels=` is for samples with no header. Give `raw=` too.")

    def open(self, takes: Takes) -> "Recording":
        paths = as_takes(takes)
        name = recording_name(paths[0])
        with ExitStack() as closing, read_errors(name):
            if len(paths) == 1:
                source = self._source(paths[0], closing)
            else:
                openers = [(recording_name(path), partial(self._source, path)) for path in paths]
                source = Joined(openers, closing)
            recording = Recording(name, source, self)
            recording.closing.push(closing.pop_all())
            return recording

    def _source(self, path: PathLike, closing: ExitStack) -> Source:
        if self.raw is None:
            return open_source(path, closing, self.variable)
        return open_raw(path, closing, self.raw, self.raw_channels)


class Recording:
    """Real sound as float32, in which full scale is 1. Close it, or use it in a `with` block."""

    def __init__(self, name: str, source: Source, options: ReadOptions) -> None:
        self.name, self.closing = name, ExitStack()
        self.source = source  # As it is stored, which may be complex.
        with read_errors(name):
            self._sound, self.sample_rate_hz = _as_sound(source, options)
        self.channels = self._sound.channels
        self.frames = self._sound.frames  # None where only reading to the end can tell.
        self.warnings = self._sound.warnings  # Complete once the last block has been read.
        self.notes = self._sound.notes
        self._position = 0

    @property
    def duration_s(self) -> float | None:
        return None if self.frames is None else self.frames / self.sample_rate_hz

    @property
    def block_frames(self) -> int:
        return BLOCK_SAMPLES // self.channels

    def blocks(
        self, block_frames: int | None = None, start: int = 0, stop: int | None = None
    ) -> Iterator[Real]:
        """Arrays of shape (samples, channels), from sample `start` to `stop` or the end."""
        size = block_frames or self.block_frames
        while stop is None or start < stop:
            if not len(
                block := self._read(start, size if stop is None else min(size, stop - start))
            ):
                break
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
        self.closing.close()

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
            block = self._sound.read(start, frames)
        self._position = start + len(block)
        return block


def open_recording(
    path: Takes, rate_hz: float | None = None, variable: str | None = None
) -> Recording:
    """`ReadOptions.open`, for a file that needs no more said of it than this."""
    return ReadOptions(rate_hz=rate_hz, variable=variable).open(path)


def as_takes(takes: Takes) -> tuple[PathLike, ...]:
    paths = (takes,) if isinstance(takes, str | os.PathLike) else tuple(takes)
    if not paths:
        raise ModemError("No recording was given. Name a file.")
    return paths


def recording_name(path: PathLike) -> str:
    return "standard input" if is_standard_stream(path) else str(path)


def _as_sound(source: Source, options: ReadOptions) -> tuple[Source, float]:
    """Real samples, and their rate."""
    if source.channels > MAX_CHANNELS:
        raise FormatError(f"has {source.channels} channels, past the limit of {MAX_CHANNELS}.")
    if source.frames == 0:
        header = "it has a header, but no sound" if options.raw is None else "it has no samples"
        raise FormatError(f"is empty: {header}.")
    rate_hz = source.sample_rate_hz if options.rate_hz is None else options.rate_hz
    if rate_hz is None:
        raise FormatError("does not hold its sample rate. Give it with `sample_rate_hz=`.")
    if not 1 <= rate_hz <= MAX_SAMPLE_RATE_HZ:
        raise FormatError(
            f"gives a sample rate of {rate_hz:.10g} Hz, outside 1 to {MAX_SAMPLE_RATE_HZ} Hz. "
            "Save it at a rate within those, or give the true one with `sample_rate_hz=`."
        )
    centres_hz = source.centres_hz if options.centre_hz is None else ((0, options.centre_hz),)
    if centres_hz:
        source = Upconverted(source, rate_hz, centres_hz)
        return source, float(source.sample_rate_hz or 0)
    if source.is_complex:
        raise FormatError(
            "holds complex samples, but not the frequency at their centre. Give it with "
            "`centre_hz=`."
        )
    return source, float(rate_hz)
