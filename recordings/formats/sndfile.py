"""FLAC, and whatever else libsndfile reads: AIFF, CAF, AU, Ogg and compressed WAV."""

import os
import re
from contextlib import ExitStack
from typing import BinaryIO

import numpy as np
import soundfile

from modem.arrays import Real
from recordings.formats.source import FormatError, Source

_UNKNOWN_FRAMES = 2**62  # libsndfile's count is larger still when a header has none.
_STEP_FRAMES = 4096  # A usual FLAC block. Damage costs the whole of the read that meets it.
# Left to guess, libsndfile takes two bytes as proof of MP3, and samples often start with those.
_MAGIC = re.compile(
    rb"fLaC|FORM....(AIF[FC]|8SVX|16SV)|caff\0|\.snd|dns\.|OggS\0|NIST_1A|Creative Voice| paf|fap "
    rb"|PVF1|2BIT|\x64\xa3[\1-\4]\0.{12}\0{64}|ID3[\2-\4]\0",
    re.DOTALL,
)
_MPEG_FRAMES = 6  # In a row, each where the one before says. Chance gives one in thousands.
_MPEG_KBPS = {  # By the layer's code: 1 is layer III, and 2 is layer II.
    1: (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    2: (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
}


def is_known(head: bytes) -> bool:
    """Whether these first bytes are surely those of a format that libsndfile reads."""
    return bool(_MAGIC.match(head)) or _is_mpeg(head)


def _is_mpeg(head: bytes) -> bool:
    """MPEG-1 only: the later versions are sampled too slowly to hold a band."""
    place = 0
    for _ in range(_MPEG_FRAMES):
        word = int.from_bytes(head[place : place + 4].ljust(4, b"\0"))
        layer, bit_rate, rate = word >> 17 & 3, word >> 12 & 15, word >> 10 & 3
        if word >> 19 != 0x1FFF or layer not in _MPEG_KBPS or bit_rate in (0, 15) or rate == 3:
            return False
        kbps, rate_hz = _MPEG_KBPS[layer][bit_rate - 1], (44_100, 48_000, 32_000)[rate]
        place += 144_000 * kbps // rate_hz + (word >> 9 & 1)
    return len(set(head[:64])) > 4  # A constant would repeat its header everywhere.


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
