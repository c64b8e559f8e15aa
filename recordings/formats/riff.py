"""The chunks of WAV, RIFX, RF64 and Wave64 files, whose size fields are not to be trusted."""

import io
import re
from dataclasses import dataclass
from typing import BinaryIO, Literal

MAX_METADATA_BYTES = 2**20  # More than this of one chunk is passed over.
# What recorders and editors put after the sound.
_TRAILERS = re.compile(
    rb"LIST|list|guan|wamd|iXML|axml|bext|cue |smpl|id3 |ID3[ \x02-\x04]|_PMX|JUNK|junk|PAD |PEAK"
)
_NAME = re.compile(rb"[ -~]{4}")
_ID3V1_BYTES = 128


@dataclass(frozen=True)
class Dialect:
    order: Literal["little", "big"]
    name_bytes: int = 4  # Wave64's names are GUIDs that begin with WAV's four letters.
    size_bytes: int = 4
    alignment: int = 2

    @property
    def head_bytes(self) -> int:
        return self.name_bytes + self.size_bytes

    def parse(self, head: bytes) -> tuple[bytes, int]:
        """A chunk's name, and the size of its body."""
        size = int.from_bytes(head[self.name_bytes : self.head_bytes], self.order)
        return head[:4], max(0, size - self.head_bytes) if self is WAVE64 else size

    def padding(self, size: int) -> int:
        return -size % self.alignment


RIFF, WAVE64 = Dialect("little"), Dialect("little", 16, 8, 8)
DIALECTS = {b"RIFF": RIFF, b"RF64": RIFF, b"BW64": RIFF, b"RIFX": Dialect("big"), b"riff": WAVE64}


def chunks_before_data(file: BinaryIO, dialect: Dialect) -> tuple[dict[bytes, bytes], int | None]:
    """The bodies by name, and the data's stated size if it is reached. Never seeks back."""
    chunks: dict[bytes, bytes] = {}
    ahead = b""
    while len(head := ahead + file.read(dialect.head_bytes - len(ahead))) == dialect.head_bytes:
        name, size = dialect.parse(head)
        if name == b"data":
            return chunks, size
        if not _NAME.match(name):
            break
        chunks.setdefault(name, file.read(min(size, MAX_METADATA_BYTES)))
        skip(file, size - MAX_METADATA_BYTES)
        # Some writers leave out the padding, and then this is the start of the next name.
        ahead = file.read(dialect.padding(size))
        if not ahead.strip(b"\0 ") or dialect is WAVE64:
            ahead = b""
    return chunks, None


def chunks_to_end(file: BinaryIO, dialect: Dialect, start: int) -> dict[bytes, bytes] | None:
    """The chunks from `start` to the end of the file, or None if something else lies there."""
    end = file.seek(0, io.SEEK_END)
    chunks: dict[bytes, bytes] = {}
    while end - start >= dialect.head_bytes:
        file.seek(start)
        name, size = dialect.parse(file.read(dialect.head_bytes))
        if name.startswith(b"TAG") and end - start == _ID3V1_BYTES:
            break
        if not _NAME.match(name) or size > end - file.tell():
            # Sound passes for a known name once in 10⁸ tries, so what follows one is not sound.
            return chunks if any(map(is_trailer, [*chunks, name])) else None
        start = file.tell() + size + dialect.padding(size)
        chunks.setdefault(name, file.read(min(size, MAX_METADATA_BYTES)))
    return chunks


def find_trailers(file: BinaryIO, dialect: Dialect, start: int) -> tuple[int, dict[bytes, bytes]]:
    """Where sound of unknown length ends, and the chunks between there and the end of the file."""
    end = file.seek(0, io.SEEK_END)
    start = file.seek(max(start, end - MAX_METADATA_BYTES))
    tail = file.read()
    for match in _TRAILERS.finditer(tail):
        size = dialect.parse(tail[match.start() :][: dialect.head_bytes])[1]
        if size <= len(tail) - match.start() - dialect.head_bytes:
            return start + match.start(), chunks_to_end(file, dialect, start + match.start()) or {}
    return end, {}


def is_trailer(name: bytes) -> bool:
    return _TRAILERS.match(name) is not None


def skip(file: BinaryIO, count: int) -> None:
    while count > 0 and (passed := len(file.read(min(count, MAX_METADATA_BYTES)))):
        count -= passed
