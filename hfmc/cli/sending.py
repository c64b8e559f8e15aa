"""Reads the message that a command is to send."""

import sys
from pathlib import Path

from modem.errors import ModemError
from modem.framing.frames import max_message_bytes
from modem.framing.header import Kind
from modem.framing.modes import Mode
from modem.profiles import Profile
from recordings.reader import read_errors, recording_name
from recordings.writing.atomic import is_standard_stream


def read_message(
    file: str | None, text: str | None, profile: Profile, mode: Mode
) -> tuple[bytes, Kind]:
    """From `file`, which may be "-", or else from `text`. Reads no further than the size limit."""
    limit = max_message_bytes(profile, mode)
    if file is None:
        # Bytes of an argument that are not UTF-8 reach Python as surrogates, and go as they came.
        name, data, kind = "The text", (text or "").encode(errors="surrogateescape"), Kind.TEXT
    else:
        name, data, kind = recording_name(file), _read(file, limit + 1), Kind.FILE
    if len(data) > limit:
        raise ModemError(f"{name} is larger than a message's limit of {limit:,} bytes. Split it.")
    return data, kind


def _read(file: str, count: int) -> bytes:
    with read_errors(recording_name(file)):
        if not is_standard_stream(file):
            with Path(file).open("rb") as source:
                return source.read(count)
        if sys.stdin is None:
            raise ModemError("Standard input is closed. Pipe the message in, or name a file.")
        return sys.stdin.buffer.read(count)
