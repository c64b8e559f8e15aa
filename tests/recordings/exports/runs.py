"""Simulated recordings of a few very short test frames, some of them spoilt."""

from pathlib import Path

import numpy as np

from modem.framing.frames import pattern_frames
from modem.framing.modes import DEFAULT_MODE
from modem.profile_files import load_profile
from modem.transmitter import Transmitter
from tests.recordings.sounds import hiss, save

FROZEN = Path(__file__).parent / "frozen"
PROFILE = str(FROZEN / "small.toml")
RATE_HZ = 48_000
SILENT_FROM = {"ok": 1.0, "damaged": 0.76, "unread": 0.59, "missed": 0.0}  # As a share of a frame.


def record_run(path, fates, without=range(0)):
    """`without` is the samples for which the recorder was paused."""
    profile, fates = load_profile(PROFILE), fates.split()
    frames = pattern_frames(len(fates), profile, DEFAULT_MODE)
    sounds = [Transmitter(profile, RATE_HZ).modulate(frame) for frame in frames]
    for sound, fate in zip(sounds, fates, strict=True):
        sound[round(SILENT_FROM[fate] * len(sound)) :] = 0
    sent = np.pad(np.concatenate(sounds), RATE_HZ // 10)
    save(path, np.delete(sent + 0.3 * hiss(len(sent)), without), rate_hz=RATE_HZ)
