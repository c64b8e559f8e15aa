"""Shows and saves what came through the water, which could be anything."""

import itertools
import unicodedata
from pathlib import Path

from modem.framing.messages import Message
from recordings.writing.atomic import PathLike, write_bytes, write_errors

MAX_STEM_BYTES = 200  # File systems allow 255 for the whole name.
MAX_GAPS_SHOWN = 20
# Control codes, line separators, and the marks that reorder the text around them.
_UNSAFE_CATEGORIES = ("Cc", "Cs", "Zl", "Zp")
_UNSAFE_DIRECTIONS = ("LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI")


def printable(text: str, lines: bool = False) -> str:
    """Text that cannot drive a terminal. With `lines`, newlines and tabs stay as they are."""
    kept = "\n\t" if lines else ""
    if lines:
        text = text.replace("\r\n", "\n")
    return "".join(
        ascii(letter)[1:-1] if letter not in kept and _is_unsafe(letter) else letter
        for letter in text
    )


def message_text(message: Message) -> str:
    """A text message, with one replacement mark for each gap."""
    edges = [0, *(edge for gap in message.gaps for edge in (gap.start, gap.stop)), None]
    parts = (message.data[start:stop] for start, stop in zip(edges[::2], edges[1::2], strict=True))
    return "\N{REPLACEMENT CHARACTER}".join(part.decode(errors="replace") for part in parts)


def describe_gaps(message: Message, offset: int = 0) -> str:
    """The lost bytes, counted from 0 with both ends included. `offset` is added to each."""
    spans = [f"{offset + gap.start}-{offset + gap.stop - 1}" for gap in message.gaps if gap]
    if len(spans) > MAX_GAPS_SHOWN:
        spans[MAX_GAPS_SHOWN:] = [f"and {len(spans) - MAX_GAPS_SHOWN} more ranges"]
    return f"bytes {', '.join(spans)}" if spans else "its only frame"


def save_message(message: Message, folder: PathLike, stem: str, first: int = 1) -> Path:
    """Write a message under the lowest number, from `first`, that no other in the folder has."""
    stem = printable(stem).replace("\\", "_").replace("/", "_")
    stem = stem.encode()[:MAX_STEM_BYTES].decode(errors="ignore")
    suffix = ("" if message.ok else ".partial") + (".txt" if message.is_text else ".bin")
    with write_errors(folder):
        Path(folder).mkdir(parents=True, exist_ok=True)
        paths = (Path(folder, f"{stem}-{number:03d}") for number in itertools.count(first))
        path = next(Path(f"{base}{suffix}") for base in paths if _claim(base, suffix))
    try:
        write_bytes(path, message.data)
    except BaseException:
        path.unlink(missing_ok=True)
        raise
    return path


def _claim(base: Path, suffix: str) -> bool:
    """Creating the file is what stops another process from taking the same name."""
    kinds = itertools.product(("", ".partial"), (".txt", ".bin"))
    if any(Path(f"{base}{state}{kind}").exists() for state, kind in kinds):
        return False
    try:
        Path(f"{base}{suffix}").touch(exist_ok=False)
    except FileExistsError:
        return False
    return True


def _is_unsafe(letter: str) -> bool:
    return (
        unicodedata.category(letter) in _UNSAFE_CATEGORIES
        or unicodedata.bidirectional(letter) in _UNSAFE_DIRECTIONS
    )
