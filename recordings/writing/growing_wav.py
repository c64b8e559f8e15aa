"""A WAV file that is whole after every write, so that a recorder can die at any moment."""

import os
from contextlib import suppress
from pathlib import Path

from modem.arrays import Real
from recordings.writing.wav_header import SAMPLE_BYTES, pack_samples, wav_header


class GrowingWav:
    """32-bit float, which holds any card's samples exactly. It turns into RF64 past 4 GiB."""

    def __init__(self, path: Path, sample_rate_hz: float, channels: int, overwrite: bool) -> None:
        self.samples = 0  # Of each channel.
        self._sample_rate_hz, self._channels = sample_rate_hz, channels
        self._frame_bytes = channels * SAMPLE_BYTES["float32"]
        self._start = len(self._header())
        self._file = path.open("wb" if overwrite else "xb", buffering=0)
        try:
            self._write(0, self._header())
        except OSError:
            self._file.close()
            path.unlink()
            raise

    def append(self, block: Real) -> None:
        """Shape (samples, channels). On a full disk it keeps what fitted, and raises OSError."""
        try:
            self._write(self._end, pack_samples(block, "float32"))
        except OSError:
            with suppress(OSError):
                self.samples = (self._file.tell() - self._start) // self._frame_bytes
                self._file.truncate(self._end)
                self._write(0, self._header())
            raise
        self.samples += len(block)
        self._write(0, self._header())

    def sync(self) -> None:
        """What is written survives the death of the process. This makes it survive a power cut."""
        os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()

    @property
    def _end(self) -> int:
        return self._start + self.samples * self._frame_bytes

    def _header(self) -> bytes:
        data_bytes = self.samples * self._frame_bytes
        return wav_header(self._sample_rate_hz, self._channels, "float32", data_bytes)

    def _write(self, position: int, data: bytes) -> None:
        self._file.seek(position)
        rest = memoryview(data)
        while rest:
            rest = rest[self._file.write(rest) :]
