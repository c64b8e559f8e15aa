"""Samples with no header, the channels in turn, from a file or a pipe."""

import io
from dataclasses import dataclass
from types import MappingProxyType
from typing import BinaryIO

from modem.arrays import Real
from modem.errors import ModemError
from recordings.formats.source import Order, Source, to_float, unpack


@dataclass(frozen=True)
class RawFormat:
    kind: str  # NumPy's: "i", "u" or "f".
    width: int  # In bytes.
    order: Order = "<"
    is_complex: bool = False  # I, then Q.


def _formats() -> dict[str, RawFormat]:
    """FFmpeg's names, with a c ahead of them for complex samples."""
    ends: dict[str, Order] = {"le": "<", "be": ">"}
    numbers = ("s16", "s24", "s32", "f32", "f64", "u16", "u32", "s8", "u8")
    return {
        f"{mark}{number}{end}": RawFormat(
            number[0].replace("s", "i"), int(number[1:]) // 8, ends.get(end, "<"), bool(mark)
        )
        for mark in ("", "c")
        for number in numbers
        for end in ([""] if number[1:] == "8" else ends)
    }


RAW_FORMATS = MappingProxyType(_formats())


def raw_format(name: str) -> RawFormat:
    """Also takes the spellings of ALSA and SigMF. The low byte is first unless it says otherwise.

    >>> raw_format("S16_LE") == raw_format("ri16_le") == raw_format("s16") == RAW_FORMATS["s16le"]
    True
    """
    plain = name.lower().replace("_", "").removeprefix("r").replace("i", "s")
    if found := RAW_FORMATS.get(plain) or RAW_FORMATS.get(f"{plain}le"):
        return found
    real = ", ".join(key for key in RAW_FORMATS if key[0] != "c" and not key.endswith("be"))
    raise ModemError(
        f"`raw=` must be one of {real}, not {name!r:.40}. End it in be if the high byte is first, "
        "and start it with c for complex samples."
    )


class RawSource(Source):
    def __init__(
        self, file: BinaryIO, form: RawFormat, channels: int, span: range | None = None
    ) -> None:
        """`span` is the bytes that hold the samples, if those are not the whole file."""
        super().__init__()
        self._file, self._form = file, form
        self.is_complex, self.channels = form.is_complex, channels * (1 + form.is_complex)
        self._frame_bytes = self.channels * form.width
        if file.seekable():
            span = range(file.seek(0, io.SEEK_END)) if span is None else span
            self._start, self.frames = span.start, len(span) // self._frame_bytes
            self._check_whole(len(span))

    def read(self, start: int, frames: int) -> Real:
        if self.frames is not None:
            self._file.seek(self._start + start * self._frame_bytes)
            frames = max(0, min(frames, self.frames - start))
        raw, form = self._file.read(frames * self._frame_bytes), self._form
        self._check_whole(len(raw))
        count = len(raw) // self._frame_bytes * self.channels
        samples = unpack(raw, form.order, form.kind, form.width, count)
        return to_float(samples).reshape(-1, self.channels)

    def _check_whole(self, size: int) -> None:
        if size % self._frame_bytes:
            self.warnings.append(
                f"Its length is not a multiple of {self._frame_bytes} bytes, a sample on every "
                "channel. It is cut off, or its format or channel count is another."
            )
