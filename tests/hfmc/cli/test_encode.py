import io
import json
import os
from pathlib import Path

import numpy as np
import pytest
import soundfile

from calibration.file import Calibration
from modem.framing.header import MAX_MESSAGE_BYTES
from modem.transmitter import Emphasis
from tests.hfmc.cli.command import hfmc


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_ten_kilobytes_go_at_the_listed_rate_with_headroom():
    assert hfmc("encode", "-", "-o", "tx.wav", stdin=bytes(10_000)).status == 0
    sound, rate_hz = soundfile.read("tx.wav")
    listed = hfmc("profiles", "standard", "--json").summary["profiles"][0]["net_bit_rate"]
    assert rate_hz == 192_000
    assert 1400 <= 80_000 * rate_hz / len(sound) == pytest.approx(listed["qpsk-1/2"], rel=0.02)
    assert -9 < 20 * np.log10(np.abs(sound).max()) <= -6


@pytest.mark.parametrize(
    ("flags", "rate_hz"), [("--profile 96k", 96_000), ("--profile 48k --rate 44100", 44_100)]
)
def test_the_rate_is_the_profiles_unless_given(flags, rate_hz):
    hfmc("encode", "--text", "a", "-o", "tx.flac", *flags.split())
    assert soundfile.info("tx.flac").samplerate == rate_hz


def test_a_waveform_a_crest_and_a_lead_in_need_no_flag_to_decode():
    flags = ("--profile", "48k", "--waveform", "ODDM", "--crest", 6, "--lead-in", 0.25)
    assert hfmc("encode", "--text", "a", "-o", "tx.wav", *flags).status == 0
    frame, _ = hfmc("decode", "tx.wav", "--json").records
    assert (frame["ok"], frame["waveform"]) == (True, "oddm")
    assert frame["time"] == pytest.approx(0.25, abs=0.005)


def test_standard_output_holds_only_the_sound():
    hfmc("encode", "--text", "a", "-o", "tx.wav")
    piped = io.BytesIO(hfmc("encode", "--text", "a", "-o", "-").data)
    np.testing.assert_array_equal(soundfile.read(piped)[0], soundfile.read("tx.wav")[0])


def test_a_calibration_sets_the_level_and_the_emphasis():
    def halves_db(*flags):
        assert hfmc("encode", "--test-frames", 1, "-o", "tx.wav", *flags).status == 0
        sound, rate_hz = soundfile.read("tx.wav")
        power = np.abs(np.fft.rfft(sound)) ** 2
        return 10 * np.log10([*map(np.sum, np.split(power, [50_000 * len(sound) // rate_hz]))])

    emphasis = Emphasis((49_900, 50_100), (0, 6))
    calibration = Calibration((47_500, 52_500), -26, emphasis, "standard", "qpsk-1/2")
    Path("cal.json").write_text(json.dumps(calibration.to_dict()))
    plain, shaped = halves_db(), halves_db("--calibration", "cal.json")
    assert np.diff(shaped - plain) == pytest.approx(6, abs=0.3)
    assert np.mean(shaped - plain) == pytest.approx(-21, abs=1)
    assert halves_db("--calibration", "cal.json", "--level", -16) == pytest.approx(shaped + 10)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", ["Give one of"]),
        ("a --text a", ["Give one of"]),
        ("missing.bin", ["missing.bin", "no such file"]),
        ("tx.wav", ["also an input"]),
        ("--text a --profile tnak", ["tnak", "tank"]),
        ("--text a --mode bpsk", ["bpsk", "qpsk-1/2"]),
        ("--text a --waveform fsk", ["fsk", "hfmc, ofdm, sc, oddm"]),
        ("--text a --crest 2.5", ["at least 3 dB", "--crest 6"]),
        ("--text a --lead-in -1", ["lead-in", "0 to 10 s"]),
        ("--text a --lead-in nan", ["lead-in"]),
        ("--text a --rate 48000", ["48000", "105000"]),
        ("--text a --rate nan", ["sample rate", "nan"]),
        ("--text a --rate 1e12", ["at most"]),
        ("--text a --rate 192000.5", ["whole number"]),
        ("--text a --level 3", ["level", "0 dBFS"]),
        ("--text a --level nan", ["level", "nan"]),
        ("--text a --calibration none.json", ["none.json"]),
        ("--test-frames 0", ["test frames", "not 0"]),
        ("--test-frames 1000000 --rate 1e7", ["MB free"]),
        ("--text a -o tx.mp3", [".wav or .flac"]),
    ],
)
def test_bad_input_is_named_and_leaves_the_output_alone(arguments, words):
    Path("tx.wav").write_bytes(b"old")
    assert hfmc("encode", "-o", "tx.wav", *arguments.split()).is_refusal(*words)
    assert [path.read_bytes() for path in Path().iterdir()] == [b"old"]


def test_a_message_past_the_limit_is_refused():
    Path("big").touch()
    os.truncate("big", MAX_MESSAGE_BYTES + 1)
    assert hfmc("encode", "big", "-o", "tx.wav").is_refusal(f"limit of {MAX_MESSAGE_BYTES:,} bytes")
