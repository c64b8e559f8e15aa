"""The pseudo-random bits and orders of the on-air format.

They come from SHAKE-128 (FIPS 202), since NumPy does not promise that its streams stay fixed.
"""

import hashlib
from functools import lru_cache

import numpy as np

from modem.arrays import Bits, Indices


def random_bytes(label: str, count: int) -> bytes:
    return hashlib.shake_128(f"hfmc {label}".encode()).digest(count)


def random_bits(label: str, count: int) -> Bits:
    return to_bits(random_bytes(label, (count + 7) // 8))[:count]


@lru_cache(maxsize=64)
def interleaver(length: int) -> Indices:
    """Position i on the air carries coded bit `interleaver(length)[i]`."""
    keys = np.frombuffer(random_bytes("interleaver", 4 * length), ">u4")
    return np.argsort(keys, kind="stable")


def to_bits(data: bytes) -> Bits:
    """Most significant bit first."""
    return np.unpackbits(np.frombuffer(data, np.uint8))


def to_bytes(bits: Bits) -> bytes:
    return np.packbits(bits).tobytes()
