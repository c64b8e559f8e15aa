"""PCM and float sound in WAV, WAVEX, BWF, RIFX, RF64 and Wave64, from a file or a pipe.

libsndfile believes the size fields, and so silently drops what a crashed recorder left behind.
"""

import io
import re
import struct
from typing import BinaryIO

from modem.arrays import Real
from recordings.formats import riff
from recordings.formats.source import FormatError, Order, Source, to_float, unpack
from recordings.writing.wav_header import EXTENSIBLE, FLOAT, PCM, UNKNOWN_SIZE

# Writers to a pipe state 0, or a size at or just under 2 or 4 GiB, for "I do not know".
_PLACEHOLDERS = (range(1), range(2**31 - 2**16, 2**31 + 1), range(2**32 - 2**16, 2**32))
_TIME_EXPANSION = re.compile(rb"^[ \t]*TE[ \t]*:\s*(\d{1,4}(?:\.\d+)?)[\s\0]*$", re.MULTILINE)


class CompressedError(FormatError):
    """A WAV file that holds neither PCM nor floats."""


class WavSource(Source):
    def __init__(self, file: BinaryIO, magic: bytes) -> None:
        """`file` has been read as far as its four-byte `magic`."""
        super().__init__()
        self._file, self._dialect = file, riff.DIALECTS[magic]
        dialect = self._dialect
        opening = file.read(dialect.head_bytes - 4 + dialect.name_bytes)
        if opening[-dialect.name_bytes :][:4].upper() != b"WAVE":
            raise FormatError("is not a sound file, or is cut off in its header. Give a WAV file.")
        chunks, stated = riff.chunks_before_data(file, dialect)
        if stated is None:
            raise FormatError("has a WAV header but no sound: it is cut off or damaged.")
        if b"ds64" in chunks and (stated == UNKNOWN_SIZE or not stated):
            stated = int.from_bytes(chunks[b"ds64"][8:16], "little")
        self._stated = stated
        self._taken, self._ahead, self._is_over = 0, b"", False  # Of a pipe.
        if file.seekable():
            self._start = file.tell()
            held, trailers = self._measure()
            chunks = trailers | chunks
        self._read_format(chunks.get(b"fmt ", b""))
        expansion = _time_expansion(chunks.get(b"guan", b""))
        self.sample_rate_hz = self._header_rate_hz * expansion
        if expansion != 1:
            self.warnings.append(
                f"Its GUANO metadata gives a time expansion of {expansion:g}, so the true rate is "
                f"{self.sample_rate_hz:.10g} Hz."
            )
        if file.seekable():
            self.frames = held // self._frame_bytes
            self._compare_sizes(held)

    def read(self, start: int, frames: int) -> Real:
        if self.frames is None:
            raw = self._read_pipe(frames * self._frame_bytes)
        else:
            self._file.seek(self._start + start * self._frame_bytes)
            raw = self._file.read(max(0, min(frames, self.frames - start)) * self._frame_bytes)
        count = len(raw) // self._frame_bytes * self.channels
        return to_float(self._unpack(raw, count)).reshape(-1, self.channels)

    def _read_format(self, form: bytes) -> None:
        if len(form) < 16:
            raise FormatError("has no format chunk: its WAV header is damaged.")
        self._order: Order = "<" if self._dialect.order == "little" else ">"
        tag, channels, rate, _, frame_bytes, bits = struct.unpack_from(f"{self._order}HHIIHH", form)
        is_plain = tag != EXTENSIBLE
        if not is_plain:
            tag = int.from_bytes(form[24:28], self._dialect.order)
        if tag not in (PCM, FLOAT):
            raise CompressedError("holds compressed sound, which cannot be read from a pipe.")
        width = max(frame_bytes // max(channels, 1), -(-bits // 8))
        if not channels or width not in ((2, 4, 8) if tag == FLOAT else range(1, 9)):
            raise FormatError(f"has a damaged WAV header: {channels} channels of {bits} bits.")
        self.channels, self._header_rate_hz = channels, rate
        self._is_float, self._width, self._frame_bytes = tag == FLOAT, width, width * channels
        # arecord's S24_LE lies in the low three of four bytes, and the standard's in the high.
        self._shift: int | None = None if is_plain and (tag, bits, width) == (PCM, 24, 4) else 0

    def _unpack(self, raw: bytes, count: int) -> Real:
        kind = "f" if self._is_float else "u" if self._width == 1 else "i"
        samples = unpack(raw, self._order, kind, self._width, count)
        if self._shift is None and samples.any():
            self._shift = 8 if _is_low_justified(samples) else 0
        return samples << self._shift if self._shift else samples

    def _measure(self) -> tuple[int, dict[bytes, bytes]]:
        """The bytes of sound that the file really holds, and the chunks after them."""
        file, dialect, stated = self._file, self._dialect, self._stated
        if self._start + stated <= file.seek(0, io.SEEK_END):
            for padding in (dialect.padding(stated), 0):
                trailers = riff.chunks_to_end(file, dialect, self._start + stated + padding)
                if trailers is not None:
                    return stated, trailers
        end, trailers = riff.find_trailers(file, dialect, self._start)
        return end - self._start, trailers

    def _read_pipe(self, count: int) -> bytes:
        if self._is_over:
            return b""
        left = self._stated - self._taken
        has_size = not _is_placeholder(self._stated) and left >= 0
        wanted = min(count, left) if has_size and left else count
        raw, self._ahead = self._ahead[:wanted], self._ahead[wanted:]
        if has_size and not left:
            raw = self._past_stated_end(wanted)
        else:
            raw += self._file.read(wanted - len(raw))
        self._taken += len(raw)
        if len(raw) < wanted:
            self._is_over = True
            if not _is_placeholder(self._stated):
                self._compare_sizes(self._taken)
        return raw

    def _past_stated_end(self, count: int) -> bytes:
        """More sound, if the size was stale. Otherwise nothing, and the pipe is drained."""
        raw = self._file.read(max(count, riff.MAX_METADATA_BYTES))
        trailers: dict[bytes, bytes] | None
        if len(raw) == max(count, riff.MAX_METADATA_BYTES):
            is_sound = not riff.is_trailer(raw[self._dialect.padding(self._stated) :][:4])
            trailers = None if is_sound else {}
        else:
            padding = self._dialect.padding(self._stated)
            trailers = riff.chunks_to_end(io.BytesIO(raw), self._dialect, padding)
        if trailers is None:
            self._ahead = raw[count:]
            return raw[:count]
        riff.skip(self._file, 2**63)
        if (expansion := _time_expansion(trailers.get(b"guan", b""))) != 1:
            self.warnings.append(
                f"A time expansion of {expansion:g} came after the sound, too late for a pipe. "
                f"Give `sample_rate_hz={self._header_rate_hz * expansion:.10g}`."
            )
        return b""

    def _compare_sizes(self, held: int) -> None:
        if abs(held - self._stated) < self._frame_bytes or not self.sample_rate_hz:
            return
        held_s, stated_s = (
            size // self._frame_bytes / self.sample_rate_hz for size in (held, self._stated)
        )
        if _is_placeholder(self._stated) or self._stated >= 2**62:
            self.warnings.append(f"Its header gives no length. Recovered {held_s:.6g} s of sound.")
        elif held > self._stated:
            self.warnings.append(
                f"Its header gives a stale length of {stated_s:.6g} s. Recovered {held_s:.6g} s."
            )
        else:
            self.warnings.append(
                f"It is truncated: {held_s:.6g} s remain of the {stated_s:.6g} s in its header."
            )


def _is_placeholder(size: int) -> bool:
    return any(size in sizes for sizes in _PLACEHOLDERS)


def _is_low_justified(words: Real) -> bool:
    """The lowest byte is in use, or negative samples leave the highest at zero."""
    return bool((words & 0xFF).any() or (not (words >> 24).any() and (words >> 23).any()))


def _time_expansion(guano: bytes) -> float:
    match = _TIME_EXPANSION.search(guano)
    return (float(match[1]) if match else 0) or 1
