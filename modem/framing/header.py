"""The twelve bytes that say what a frame holds."""

import binascii
from dataclasses import dataclass
from enum import IntEnum

from modem.framing.modes import MODES, Mode
from modem.waveform.carriers import DEFAULT_WAVEFORM

FORMAT_VERSION = 2  # The newest. HFMC frames are sent as version 1, which every release reads.
HEADER_BYTES = 12

# Every later format keeps the version first and the CRC last, so that this one can name it.
_WIDTHS = {
    "version": 4, "mode": 4, "waveform": 2, "kind": 2, "index": 20, "length": 24, "message_id": 24,
}  # fmt: skip
MAX_FRAMES = 2 ** _WIDTHS["index"]
MAX_MESSAGE_BYTES = 2 ** _WIDTHS["length"] - 1
MESSAGE_IDS = 2 ** _WIDTHS["message_id"]
# The version and the number that name each waveform on the air.
_WAVEFORM_CODES = {"hfmc": (1, 0), "ofdm": (2, 0), "sc": (2, 1), "oddm": (2, 2)}
_WAVEFORMS_BY_CODE = {code: name for name, code in _WAVEFORM_CODES.items()}
_MODES_BY_NUMBER = {mode.number: mode for mode in MODES.values()}


class Kind(IntEnum):
    FILE = 0
    TEXT = 1  # UTF-8
    TEST = 2


class NewerFormatError(Exception):
    """A sound header that names a version, mode, waveform or kind that is new to this release."""

    def __init__(self, version: int) -> None:
        self.version = version


@dataclass(frozen=True)
class Header:
    mode: Mode
    kind: Kind
    index: int  # This frame's place in its message or test run, from 0.
    length: int  # The message's bytes; or a test run's frames, with 0 for an endless run.
    message_id: int
    waveform: str = DEFAULT_WAVEFORM  # Of the payload. The pilots and header are always HFMC.

    def pack(self) -> bytes:
        version, waveform = _WAVEFORM_CODES[self.waveform]
        values = {**vars(self), "version": version, "mode": self.mode.number, "waveform": waveform}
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
        waveform = _WAVEFORMS_BY_CODE.get((version, values.pop("waveform")))
        if waveform is None or mode not in _MODES_BY_NUMBER or kind > max(Kind):
            raise NewerFormatError(version)
        return cls(_MODES_BY_NUMBER[mode], Kind(kind), waveform=waveform, **values)


def _crc16(body: bytes) -> bytes:
    return binascii.crc_hqx(body, 0xFFFF).to_bytes(2)
