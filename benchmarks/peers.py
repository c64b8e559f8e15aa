"""Runs amodem and ggwave for comparison.py, in their own environment.

Each request on standard input is a pickled (function, setting, bytes). Each reply is the
function's bytes, and the CPU seconds that it took. Sound is float32.
"""

import io
import logging
import pickle
import sys
import time

import amodem.config
import amodem.main
import ggwave
import numpy as np

GGWAVE_BLOCK_BYTES = 4 * 1024  # One of its frames.


def amodem_encode(kbps: int, payload: bytes) -> bytes:
    sound = io.BytesIO()
    amodem.main.send(amodem.config.bitrates[kbps], io.BytesIO(payload), sound)
    return (np.frombuffer(sound.getvalue(), np.int16) / np.float32(2**15)).tobytes()


def amodem_decode(kbps: int, sound: bytes) -> bytes:
    samples = (np.frombuffer(sound, np.float32) * (2**15 - 1)).round().astype(np.int16)
    payload = io.BytesIO()
    amodem.main.recv(amodem.config.bitrates[kbps], _Ending(samples.tobytes()), payload)
    return payload.getvalue()


class _Ending(io.BytesIO):
    """At the end of its input, amodem would otherwise wait two seconds for more."""

    def read(self, size: int | None = -1) -> bytes:
        if data := super().read(size):
            return data
        raise EOFError


def ggwave_encode(protocol: int, payload: bytes) -> bytes:
    return ggwave.encode(payload.decode("ascii"), protocolId=protocol, volume=50)


def ggwave_decode(protocol: int, sound: bytes) -> bytes:
    instance = ggwave.init()
    try:
        for start in range(0, len(sound) - GGWAVE_BLOCK_BYTES + 1, GGWAVE_BLOCK_BYTES):
            if payload := ggwave.decode(instance, sound[start : start + GGWAVE_BLOCK_BYTES]):
                return payload
        return b""
    finally:
        ggwave.free(instance)


def main() -> None:
    logging.disable()
    ggwave.disableLog()
    while sys.stdin.buffer.peek(1):
        function, setting, data = pickle.load(sys.stdin.buffer)
        start_s = time.process_time()
        result = globals()[function](setting, data)
        pickle.dump((result, time.process_time() - start_s), sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    main()
