"""FLAC, and whatever else libsndfile reads: AIFF, CAF, AU, Ogg and compressed WAV."""

import os
from contextlib import ExitStack
from typing import BinaryIO

import numpy as np
import soundfile

from modem.arrays import Real
from recordings.formats.source import FormatError, Source

_UNKNOWN_FRAMES = 2**62  # libsndfile's count is larger still when a header has none.
_STEP_FRAMES = 4096  # A usual FLAC block. Damage costs the whole of the read that meets it.


class _Stream(soundfile.SoundFile):
    """soundfile seeks after each read of a seekable file, which an unfinished FLAC cannot do."""

    def seekable(self) -> bool:
        return False


class SndfileSource(Source):
    def __init__(self, file: BinaryIO, closing: ExitStack) -> None:
        super().__init__()
        os.lseek(file.fileno(), 0, os.SEEK_SET)
        try:
            # libsndfile closes the descriptor when it fails, whatever it is told, so has its own.
            self._sound = closing.enter_context(_Stream(os.dup(file.fileno())))
        except soundfile.SoundFileError as error:
            raise FormatError(
                "is a sound file with a damaged header, or an unknown codec. Save it as WAV."
            ) from error
        self.sample_rate_hz, self.channels = self._sound.samplerate, self._sound.channels
        self.frames = self._sound.frames if self._sound.frames < _UNKNOWN_FRAMES else None
        self._position, self._is_broken = 0, False

    def read(self, start: int, frames: int) -> Real:
        if self.frames is not None:
            frames = max(0, min(frames, self.frames - start))
        block, count = np.empty((frames, self.channels), np.float32), 0
        try:
            if frames and start != self._position:
                self._sound.seek(start)
                self._is_broken = False
            while count < frames and not self._is_broken:
                if not (got := len(self._sound.read(out=block[count:][:_STEP_FRAMES]))):
                    break
                count += got
            is_short = count < frames and self.frames is not None
        except soundfile.SoundFileError:
            is_short = True
        self._position = start + count
        if is_short and not self._is_broken:
            self._is_broken = True
            self.warnings.append(
                f"It is truncated or damaged after {self._position / self._sound.samplerate:.6g} s."
            )
        return block[:count]
