"""Knows the formats that libsndfile reads by their first bytes.

Left to guess, it takes two bytes as proof of MP3, and bare samples often start with those.
"""

import re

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


def is_sndfile(head: bytes) -> bool:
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
