"""The bytes of a WAV file, which becomes RF64 (EBU Tech 3306) when it passes 4 GiB."""

import struct
from typing import Literal

import numpy as np

from modem.arrays import Real
from modem.errors import ModemError

Encoding = Literal["float32", "pcm24", "pcm16"]

PCM, FLOAT, EXTENSIBLE = 1, 3, 0xFFFE  # The format tags.
UNKNOWN_SIZE = 0xFFFF_FFFF
MAX_RIFF_BYTES = UNKNOWN_SIZE - 1
SAMPLE_BYTES = {"float32": 4, "pcm24": 3, "pcm16": 2}


def wav_header(
    sample_rate_hz: float, channels: int, encoding: Encoding, data_bytes: int | None
) -> bytes:
    """Everything ahead of the samples. `data_bytes` is None for a stream of unknown length.

    The length does not depend on `data_bytes`, so a longer file's header can replace it in place.
    """
    width = SAMPLE_BYTES[encoding]
    rate, frame_bytes = whole_rate(sample_rate_hz), channels * width
    byte_rate, tag = min(rate * frame_bytes, UNKNOWN_SIZE), FLOAT if encoding == "float32" else PCM
    form = struct.pack("<HHIIHH", tag, channels, rate, byte_rate, frame_bytes, 8 * width)
    # A format other than PCM ends with the size of its extension.
    form = _chunk(b"fmt ", form + bytes(2) if tag == FLOAT else form)
    magic, sizes = b"RIFF", _chunk(b"JUNK", bytes(28))
    riff_size = data_size = UNKNOWN_SIZE
    if data_bytes is not None:
        total = 4 + len(sizes) + len(form) + 8 + data_bytes + data_bytes % 2
        if total <= MAX_RIFF_BYTES:
            riff_size, data_size = total, data_bytes
        else:
            table = struct.pack("<QQQI", total, data_bytes, data_bytes // frame_bytes, 0)
            magic, sizes = b"RF64", _chunk(b"ds64", table)
    start = struct.pack("<4sI4s", magic, riff_size, b"WAVE")
    return start + sizes + form + struct.pack("<4sI", b"data", data_size)


def whole_rate(sample_rate_hz: float) -> int:
    if not (1 <= sample_rate_hz <= UNKNOWN_SIZE and sample_rate_hz == round(sample_rate_hz)):
        raise ModemError(
            f"A sound file's rate must be a whole number of hertz, not {sample_rate_hz:.10g}."
        )
    return round(sample_rate_hz)


def pack_samples(samples: Real, encoding: Encoding) -> bytes:
    """Shape (samples,) or (samples, channels). PCM limits to full scale, and has 0 for NaN."""
    if encoding == "float32":
        return np.asarray(samples, "<f4").tobytes()
    width = SAMPLE_BYTES[encoding]
    counts = quantise(samples, 8 * width).ravel()
    if width == 2:
        return counts.astype("<i2").tobytes()
    # As two integers, since NumPy copies items of three bytes several times more slowly.
    packed = np.empty(len(counts), [("low", "<u2"), ("high", "i1")])
    packed["low"], packed["high"] = counts, counts >> 16
    return packed.tobytes()


def quantise(samples: Real, bits: int) -> Real:
    full_scale = 2 ** (bits - 1)
    counts = np.clip(samples, -1, 1 - 1 / full_scale)
    counts *= full_scale
    counts[np.isnan(counts)] = 0
    return np.rint(counts, out=counts).astype("<i4")


def _chunk(name: bytes, body: bytes) -> bytes:
    return struct.pack("<4sI", name, len(body)) + body
