"""The twelve bytes that say what a frame holds."""

import binascii
from dataclasses import dataclass
from enum import IntEnum

from modem.framing.modes import MODES, Mode

FORMAT_VERSION = 1
HEADER_BYTES = 12

# Every later format keeps the version first and the CRC last, so that this one can name it.
_WIDTHS = {"version": 4, "mode": 4, "kind": 4, "index": 20, "length": 24, "message_id": 24}
MAX_FRAMES = 2 ** _WIDTHS["index"]
MAX_MESSAGE_BYTES = 2 ** _WIDTHS["length"] - 1
MESSAGE_IDS = 2 ** _WIDTHS["message_id"]
_MODES_BY_NUMBER = {mode.number: mode for mode in MODES.values()}


class Kind(IntEnum):
    FILE = 0
    TEXT = 1  # UTF-8
    TEST = 2


class NewerFormatError(Exception):
    """A sound header that names a version, mode or kind which this release does not know."""

    def __init__(self, version: int) -> None:
        self.version = version


@dataclass(frozen=True)
class Header:
    mode: Mode
    kind: Kind
    index: int  # This frame's place in its message or test run, from 0.
    length: int  # The message's bytes; or a test run's frames, with 0 for an endless run.
    message_id: int

    def pack(self) -> bytes:
        values = {**vars(self), "version": FORMAT_VERSION, "mode": self.mode.number}
        word = 0
        for name, width in _WIDTHS.items():
            word = word << width | values[name]
        body = word.to_bytes(HEADER_BYTES - 2)
        return body + _crc16(body)

    @classmethod
    def unpack(cls, data: bytes) -> "Header | None":
        """None if the CRC fails."""
        body = data[:-2]
        if data[-2:] != _crc16(body):
            return None
        word, values = int.from_bytes(body), {}
        for name, width in reversed(_WIDTHS.items()):
            word, values[name] = divmod(word, 2**width)
        version, mode, kind = values.pop("version"), values.pop("mode"), values.pop("kind")
        if version != FORMAT_VERSION or mode not in _MODES_BY_NUMBER or kind > max(Kind):
            raise NewerFormatError(version)
        return cls(_MODES_BY_NUMBER[mode], Kind(kind), **values)


def _crc16(body: bytes) -> bytes:
    return binascii.crc_hqx(body, 0xFFFF).to_bytes(2)
