"""Builds WAV files byte by byte, as recorders do, with no help from the code under test."""

import struct
import sys
from contextlib import contextmanager
from io import BufferedReader, BytesIO, TextIOWrapper
from unittest.mock import patch

import numpy as np
import pytest

RATE_HZ = 250_000


def counts(frames=5000, channels=1, bits=16):
    limit = 2 ** (bits - 1)
    return np.random.default_rng(0).integers(-limit, limit, (frames, channels))


def chunk(name, body, size=None):
    return (
        name + struct.pack("<I", len(body) if size is None else size) + body + bytes(len(body) % 2)
    )


def wav(data, *, size=None, rate=RATE_HZ, channels=1, bits=16, width=2, before=b"", after=b""):
    form = struct.pack(
        "<HHIIHH", 1, channels, rate, rate * channels * width, channels * width, bits
    )
    return chunk(
        b"RIFF", b"WAVE" + before + chunk(b"fmt ", form) + chunk(b"data", data, size) + after
    )


class _Pipe(BytesIO):
    def seekable(self):
        return False


@contextmanager
def piped(content):
    """Standard input that holds these bytes, and cannot seek."""
    with patch.object(sys, "stdin", TextIOWrapper(BufferedReader(_Pipe(content)))):
        yield


def tdms(samples):
    """Written in five segments, as a logger does."""
    nptdms, step = pytest.importorskip("nptdms"), {"wf_increment": 1 / RATE_HZ}
    with nptdms.TdmsWriter(file := BytesIO()) as writer:
        for part in np.array_split(samples, 5):
            columns = enumerate(part.T)
            writer.write_segment(
                [nptdms.ChannelObject("Run", f"ai{n}", x, step) for n, x in columns]
            )
        return file.getvalue()
