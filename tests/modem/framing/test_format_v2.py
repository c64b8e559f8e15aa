"""Embedded pilots and the baseline waveforms on the air. Never bring these files up to date."""

from pathlib import Path

import numpy as np
import pytest
import soundfile

import hfmc
from modem.framing import frames
from modem.framing.modes import DEFAULT_MODE

# Each holds the file `hello`. The low rate of `48k` keeps the files small.
STORED = {f"frame_v2_{waveform}.flac": ("48k", waveform) for waveform in ("ofdm", "sc", "oddm")} | {
    "frame_v1_moving.flac": ("moving", "hfmc")
}


@pytest.mark.parametrize("name", STORED)
def test_a_stored_frame_decodes_and_is_still_what_is_sent(name):
    profile, waveform = STORED[name]
    stored, rate_hz = soundfile.read(Path(__file__).with_name(name))
    receiver = hfmc.Receiver(rate_hz)
    (report,) = receiver.feed(stored) + receiver.flush()
    assert (report.payload, report.profile.name, report.waveform) == (b"hello", profile, waveform)
    assert np.abs(hfmc.encode(b"hello", profile=profile, waveform=waveform) - stored).max() < 2e-3


@pytest.mark.parametrize(
    ("waveform", "start"), [("hfmc", "110"), ("ofdm", "210"), ("sc", "214"), ("oddm", "218")]
)
def test_the_header_names_the_waveform(waveform, start):
    profile = hfmc.PROFILES["standard"]
    (frame,) = frames.message_frames(b"hello", profile, DEFAULT_MODE, waveform=waveform)
    assert frame.header.pack().hex().startswith(start)
