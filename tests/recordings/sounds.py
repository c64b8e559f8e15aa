"""Modem sound for the tests of decoding."""

from functools import cache

import numpy as np
import soundfile

import hfmc
from modem.framing.frames import capacity
from modem.framing.layout import layout_of
from modem.framing.modes import DEFAULT_MODE
from modem.profiles import DEFAULT_PROFILE

RATE_HZ = 192_000
FRAME_BYTES = capacity(DEFAULT_PROFILE, DEFAULT_MODE)
FRAME_S = layout_of(DEFAULT_PROFILE).duration_s()
LEAD_S = 0.1


def payload(size, seed=0):
    return np.random.default_rng(seed).bytes(size)


def hiss(frames, seed=0):
    """About 30 dB under a frame, in its band."""
    return np.random.default_rng(seed).normal(0, 0.018, frames).astype(np.float32)


@cache
def _sent(message, profile):
    return np.pad(hfmc.encode(message, RATE_HZ, profile=profile), round(LEAD_S * RATE_HZ))


def heard(message, profile="standard"):
    sent = _sent(message, profile)
    return sent + hiss(len(sent))


def at(seconds):
    """The sample at this time after the start of the first frame."""
    return round((LEAD_S + seconds) * RATE_HZ)


def save(path, sound, subtype="FLOAT", rate_hz=RATE_HZ):
    soundfile.write(path, sound, rate_hz, subtype)
    return path
