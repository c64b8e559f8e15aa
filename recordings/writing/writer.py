"""Writes sound of any length, block by block: WAV, or FLAC where the name says so."""

import io
import shutil
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np

from modem.arrays import Real
from modem.errors import ModemError
from recordings.writing.atomic import (
    PathLike,
    atomic_output,
    can_rewrite,
    is_in_place,
    is_standard_stream,
    write_errors,
)
from recordings.writing.wav_header import (
    SAMPLE_BYTES,
    Encoding,
    pack_samples,
    quantise,
    wav_header,
    whole_rate,
)

# A WAV under one of these names would mislead whatever opens it next.
_OTHER_SUFFIXES = {
    ".aac", ".aif", ".aiff", ".au", ".caf", ".csv", ".m4a", ".mat", ".mp3", ".npy", ".npz", ".ogg",
    ".opus", ".raw", ".w64",
}  # fmt: skip


class SoundWriter:
    def __init__(self, put: Callable[[Real], object], channels: int, is_pcm: bool) -> None:
        self._put, self._is_pcm = put, is_pcm
        self.channels = channels
        self.frames = 0
        self.clipped = 0  # Samples that PCM had to limit to full scale.

    def write(self, samples: Real) -> None:
        """Shape (samples,) or (samples, channels)."""
        block = np.asarray(samples, np.float32).reshape(len(samples), self.channels)
        if len(block):
            if self._is_pcm and not -1 <= block.min() <= block.max() <= 1:
                self.clipped += int(np.count_nonzero(np.abs(block) > 1))
            self._put(block)
            self.frames += len(block)


@contextmanager
def sound_writer(
    path: PathLike, sample_rate_hz: float, channels: int = 1, encoding: Encoding = "float32"
) -> Iterator[SoundWriter]:
    """The file appears when the block ends well. FLAC has no floats, so takes 24 bits for them."""
    suffix = Path(path).suffix.lower()
    if suffix in _OTHER_SUFFIXES:
        raise ModemError(f"Cannot write sound as {suffix}. End the name in .wav or .flac.")
    rate, encode = whole_rate(sample_rate_hz), _flac if suffix == ".flac" else _wav
    with atomic_output(path) as file:
        if file.isatty():
            raise ModemError("Sound cannot go to a terminal. Name a file, or pipe it to a player.")
        yield from encode(file, rate, channels, encoding)


def write_sound(
    path: PathLike, samples: Real, sample_rate_hz: float, encoding: Encoding = "float32"
) -> None:
    """Shape (samples,) or (samples, channels)."""
    channels = samples.shape[1] if samples.ndim > 1 else 1
    with sound_writer(path, sample_rate_hz, channels, encoding) as writer:
        writer.write(samples)


def check_room(path: PathLike, seconds: float, sample_rate_hz: float, encoding: Encoding) -> None:
    """Refuse at once a sound of one channel that would fill the disk hours from now."""
    if is_standard_stream(path) or is_in_place(path):
        return
    needed = seconds * sample_rate_hz * SAMPLE_BYTES[encoding]
    with write_errors(path):
        free = shutil.disk_usage(Path(path).resolve().parent).free
    if needed > free:
        raise ModemError(
            f"Cannot write {path}: {seconds:,.0f} s of sound needs {needed / 1e6:,.0f} MB, and its "
            f"disk has {free / 1e6:,.0f} MB free. Send less, or write to another disk."
        )


def _wav(file: BinaryIO, rate: int, channels: int, encoding: Encoding) -> Iterator[SoundWriter]:
    start = file.write(wav_header(rate, channels, encoding, None))
    yield SoundWriter(
        lambda block: file.write(pack_samples(block, encoding)), channels, encoding != "float32"
    )
    if can_rewrite(file):
        data_bytes = file.tell() - start
        file.write(bytes(data_bytes % 2))
        file.seek(0)
        file.write(wav_header(rate, channels, encoding, data_bytes))


def _flac(file: BinaryIO, rate: int, channels: int, encoding: Encoding) -> Iterator[SoundWriter]:
    import soundfile

    if not can_rewrite(file):
        raise ModemError("FLAC cannot go to a pipe or a device. Write WAV there.")
    bits, relay = 16 if encoding == "pcm16" else 24, _Relay(file)
    try:
        with _signals_held():
            flac = soundfile.SoundFile(relay, "w", rate, channels, f"PCM_{bits}", format="FLAC")
    except soundfile.SoundFileError as error:
        raise ModemError(
            f"FLAC cannot hold {channels} channel(s) at {rate} Hz. End the name in .wav."
        ) from error

    def put(block: Real) -> None:
        try:
            with _signals_held():
                flac.write(quantise(block, bits) << (32 - bits))
        except soundfile.SoundFileError as error:
            raise ModemError(f"FLAC cannot hold sound at {rate} Hz. Write a .wav.") from error
        relay.check()

    try:
        yield SoundWriter(put, channels, is_pcm=True)
    finally:
        with _signals_held():
            flac.close()
    relay.check()


@contextmanager
def _signals_held() -> Iterator[None]:
    """Ctrl-C waits for the block's end, since libsndfile's callbacks would swallow it."""
    caught: list[int] = []
    handlers = {}
    try:
        if threading.current_thread() is threading.main_thread():  # No other hears signals.
            for number in (signal.SIGINT, signal.SIGTERM):
                if callable(signal.getsignal(number)):
                    handlers[number] = signal.signal(number, lambda got, _: caught.append(got))
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for got in caught:
            signal.raise_signal(got)


class _Relay:
    """Keeps a failure for later, since one raised inside libsndfile's callback would be lost."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._error: BaseException | None = None

    def write(self, data: bytes) -> int:
        self._attempt(lambda: self._file.write(data))
        return len(data)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> None:
        self._attempt(lambda: self._file.seek(offset, whence))

    def tell(self) -> int:
        return self._file.tell()

    def check(self) -> None:
        if self._error:
            raise self._error

    def _attempt(self, action: Callable[[], object]) -> None:
        try:
            action()
        except (ModemError, KeyboardInterrupt) as error:
            self._error = self._error or error
