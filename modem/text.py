"""Reads small text files as editors and spreadsheets save them."""

import codecs
from pathlib import Path

from modem.errors import ModemError

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, max_bytes: int) -> str:
    """The file's text, with any byte-order mark gone and every line ending a newline."""
    try:
        with path.open("rb") as file:
            raw = file.read(max_bytes + 1)
    except OSError as error:
        raise ModemError(f"Cannot read {path}: {error.strerror}.") from error
    if len(raw) > max_bytes:
        raise ModemError(f"{path} is larger than the limit of {max_bytes:,} bytes for its kind.")
    try:
        text = raw.decode(text_encoding(raw))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise ModemError(
            f"{path}, line {line}, is not UTF-8 or UTF-16 text. Save it as UTF-8."
        ) from error
    return text.replace("\r\n", "\n").replace("\r", "\n")


def text_encoding(raw: bytes) -> str:
    """The encoding of text that starts with these bytes."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows itself by the zero byte in its first, ASCII, character.
    if len(raw) >= 2 and (raw[0] == 0) != (raw[1] == 0):
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return "utf-8-sig"
