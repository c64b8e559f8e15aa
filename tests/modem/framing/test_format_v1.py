"""Version 1 of the on-air format is a promise. These values must never be brought up to date."""

import hashlib
from pathlib import Path

import numpy as np
import pytest
import soundfile

import hfmc
from modem.coding.sequences import interleaver, random_bytes, to_bytes
from modem.framing import frames
from modem.framing.layout import layout_of
from modem.framing.modes import DEFAULT_MODE, MODES
from modem.profiles import DEFAULT_PROFILE, PROFILES

FRAME = Path(__file__).with_name("frame_v1.flac")
MODES_V1 = (
    "qpsk-1/4", "qpsk-1/2", "qpsk-3/4", "16qam-1/2", "16qam-3/4", "64qam-2/3", "64qam-3/4",
    "64qam-5/6",
)  # fmt: skip


def test_the_stored_frame_decodes():
    (message,) = hfmc.decode(*soundfile.read(FRAME))
    assert (message.data, message.ok) == (b"hello", True)


def test_the_transmitter_still_makes_the_stored_frame():
    stored, _ = soundfile.read(FRAME)
    assert np.abs(hfmc.encode(b"hello") - stored).max() < 2e-3


def test_the_worked_example_in_the_docs():
    (frame,) = frames.message_frames(b"hello", DEFAULT_PROFILE, DEFAULT_MODE)
    assert random_bytes("pilot 0", 4).hex() == "0c00f245"
    assert list(interleaver(512)[:4]) == [82, 334, 373, 80]
    assert frame.header.pack().hex() == "1100000000000510a686a35a"
    assert frames.checksum(frame).hex() == "266f4aeb"
    assert to_bytes(frames.payload_bits(frame, DEFAULT_PROFILE)[:32]).hex() == "06c28fa8"


@pytest.mark.parametrize(
    ("name", "fm_rate", "pole_s", "slot", "digest"),
    [
        ("standard", 128_977, 2.612554, 809, "e70b28238ce5d5af"),
        ("paper", 127_791.90313, 2.587605, 809, "95ab5df3eeebb28e"),
        ("wide", 514_912, 10.737501, 809, "1d4ec4d296a11c48"),
        ("tank", 155_748, 3.176154, 969, "57a81e8c4536ad3f"),
        ("96k", 63_398, 1.847956, 809, "58d5274fa6c33c32"),
        ("48k", 15_082, 0.937387, 809, "e700f5b1a99290b0"),
    ],
)
def test_every_built_in_profile_and_mode(name, fm_rate, pole_s, slot, digest):
    profile, points = PROFILES[name], hashlib.sha256()
    for mode in MODES_V1:
        (frame,) = frames.pattern_frames(1, profile, MODES[mode])
        points.update(np.rint(100 * frames.frame_points(frame, profile).view(float)).astype("<i2"))
    waveform = profile.waveform
    assert waveform.fm_rate == pytest.approx(fm_rate, abs=1e-4)
    assert waveform.reference_s - waveform.first_delay_s == pytest.approx(pole_s, abs=1e-6)
    assert (layout_of(profile).slot, points.hexdigest()[:16]) == (slot, digest)
