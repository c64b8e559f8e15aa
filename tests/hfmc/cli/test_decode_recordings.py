"""Whatever came off the hydrophone gives the same bytes, or a true reason why not."""

from pathlib import Path

import numpy as np
import pytest
import soxr
from scipy.io import savemat

from modem.framing import header
from modem.framing.layout import layout_of
from modem.profiles import DEFAULT_PROFILE, PROFILES
from tests.hfmc.cli.command import hfmc
from tests.recordings.forms import chunk, wav
from tests.recordings.sounds import FRAME_BYTES, FRAME_S, RATE_HZ, at, heard, hiss, payload, save

DATA = payload(100)
SHARED = Path(__file__).parents[4] / "shared" / "data"


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def sound():
    samples = heard(DATA)
    return samples / np.abs(samples).max()


def decoded(*arguments, **how):
    result = hfmc("decode", *arguments, "-o", "-", **how)
    assert result.status == 0, result.err
    return result.data


@pytest.mark.parametrize("rate_hz", [176_400, 250_000, 312_500, 384_000, 512_000])
def test_any_sample_rate(sound, rate_hz):
    assert (
        decoded(save("a.wav", soxr.resample(sound / 2, RATE_HZ, rate_hz), "PCM_16", rate_hz))
        == DATA
    )


@pytest.mark.parametrize(
    ("gain", "subtype"),
    [(0.9, "PCM_U8"), (15, "FLOAT"), (1e-4, "PCM_24"), (4, "PCM_16")],
    ids=["8-bit", "float peaking at 15", "-80 dBFS", "4x past full scale"],
)
def test_any_level(sound, gain, subtype):
    samples = gain * sound if subtype == "FLOAT" else np.clip(gain * sound, -1, 1)
    assert decoded(save("Bassin é 水槽.WAV", samples, subtype)) == DATA


@pytest.mark.parametrize("other", [0, 10], ids=["silent", "noisy"])
def test_signal_on_channel_2_only(sound, other):
    path = save("a.wav", np.c_[other * hiss(len(sound), seed=1), sound])
    assert decoded(path) == DATA
    assert hfmc("decode", path, "--channels", "2", "--json").records[0]["channels"] == [2]
    assert hfmc("decode", path, "--channels", "1").status == 1
    assert hfmc("decode", path, "--channels", "3").is_refusal("no channel 3: it has 2")


@pytest.mark.parametrize("profile", PROFILES)
def test_every_profile_needs_no_flag(profile):
    sent = hfmc("encode", "-", "--profile", profile, "--mode", "16qam-3/4", "-o", "-", stdin=DATA)
    assert decoded("-", stdin=sent.data) == DATA


def test_a_profile_of_ones_own():
    hfmc("design", "--carrier", 30e3, "--spacing", "exact", "-o", "own.toml")
    hfmc("encode", "-", "--profile", "own.toml", "-o", "a.wav", stdin=DATA)
    assert decoded("a.wav", "--profile", "own.toml") == DATA
    assert hfmc("decode", "a.wav").status == 1


def test_arrays_from_a_daq(sound):
    np.save("a.npy", (2000 * sound + 2048).astype(np.uint16))
    savemat("a.mat", {"t": np.arange(len(sound)) / RATE_HZ, "volts": 5 * sound})
    assert decoded("a.npy", "--rate", RATE_HZ) == DATA
    assert decoded("a.mat", "--rate", RATE_HZ) == DATA
    assert decoded("a.mat", "--rate", RATE_HZ, "--variable", "volts") == DATA


def test_a_crashed_time_expanding_recorder(sound):
    samples = (30_000 * sound).astype("<i2").tobytes()
    guano = chunk(b"guan", b"GUANO|Version:1.0\nTE:10\n")
    Path("a.wav").write_bytes(wav(samples, size=0, rate=RATE_HZ // 10, before=guano))
    result = hfmc("decode", "a.wav", "-o", "-")
    assert (result.status, result.data) == (0, DATA)
    assert "gives no length. Recovered" in result.err


def test_nan_samples_are_lost_samples(sound):
    sound[at(0.65) : at(0.652)] = np.nan
    result = hfmc("decode", save("a.wav", sound), "-o", "-")
    assert (result.status, result.data) == (0, DATA)
    assert "NaN" in result.err


@pytest.mark.parametrize("start_s", [16.9, 8 * FRAME_S - 0.2], ids=["inside", "across"])
def test_half_a_second_cut_from_the_middle_costs_at_most_two_frames(start_s):
    data = payload(6000)
    path = save("a.wav", np.delete(heard(data), slice(at(start_s), at(start_s + 0.5))))
    result = hfmc("decode", path, "-o", "out", "--json")
    [(start, stop)] = result.summary["messages"][0]["gaps"]
    assert result.status == 1
    assert stop - start <= 2 * FRAME_BYTES
    assert Path("out").read_bytes() == data[:start] + bytes(stop - start) + data[stop:]
    assert f"bytes {start}-{stop - 1}" in result.err
    assert "echoes" not in result.err


def test_a_recording_that_starts_and_ends_mid_frame_gives_every_whole_frame():
    data, size = payload(4 * FRAME_BYTES), FRAME_BYTES
    result = hfmc("decode", save("a.wav", heard(data)[at(1) : at(3.3 * FRAME_S)]), "-o", "-")
    assert (result.status, result.data) == (1, bytes(size) + data[size : 3 * size] + bytes(size))


def test_short_messages_back_to_back_all_arrive():
    messages = [payload(8, seed) for seed in (*range(20), 19, 19)]
    sound = np.concatenate([heard(message)[at(0) : -at(0)] for message in messages])
    assert decoded(save("a.wav", sound)) == b"".join(messages)


def test_a_rate_too_low_for_the_profile_names_both_rates():
    path = save("a.wav", hiss(48_000), rate_hz=48_000)
    result = hfmc("decode", path, "--profile", "standard")
    assert result.is_refusal("a.wav", "48000 Hz", "105000 Hz")


def cause_of(sound):
    result = hfmc("decode", save("a.wav", sound), "--json")
    cause = result.summary["files"][0]["cause"]
    assert (result.status, result.summary["frames_ok"], cause in result.err) == (1, 0, True)
    return cause


def test_no_signal_is_explained():
    assert "silent" in cause_of(np.zeros(RATE_HZ))
    assert "No energy in the band" in cause_of(hiss(RATE_HZ))
    assert "clipping" in cause_of(np.clip(100 * hiss(RATE_HZ), -1, 1))


def test_a_preamble_with_no_header_is_explained(sound):
    layout = layout_of(DEFAULT_PROFILE)
    end = at(layout.start(DEFAULT_PROFILE.pilots) / layout.band.rate_hz)
    sound[end:] = hiss(len(sound) - end)
    assert "preamble was heard, but no header" in cause_of(sound)


def test_a_newer_format_is_explained(monkeypatch):
    with monkeypatch.context() as future:
        future.setitem(header._WAVEFORM_CODES, "hfmc", (3, 0))
        sound = heard(b"from the future")
    assert "newer format (version 3)" in cause_of(sound)


@pytest.mark.skipif(not SHARED.is_dir(), reason="needs the outside recordings in ../shared")
@pytest.mark.parametrize(
    ("name", "status", "words"),
    [
        ("formats/audiomoth_250k.WAV", 1, "too short"),
        ("formats/broadcast_48k.WAV", 1, "48000 Hz is too low"),
        ("formats/double_500k_1ms.wav", 1, "too short"),
        ("formats/soundtrap_5k.wav", 2, "5000 Hz is too low"),
        ("formats/test-44100Hz-2ch-32bit-float-be.wav", 1, "44100 Hz is too low"),
        ("formats/test-44100Hz-le-1ch-4bytes-rf64.wav", 1, "44100 Hz is too low"),
        ("formats/test-8000Hz-le-3ch-5S-36bit.wav", 2, "8000 Hz is too low"),
        ("noise/bat_384k.wav", 1, "Nothing decoded"),
        ("noise/dolphin_192k.wav", 1, "Nothing decoded"),
        ("noise/pool_200k.wav", 1, "No energy in the band"),
    ],
)
def test_real_recorders_files_get_a_true_answer(name, status, words):
    result = hfmc("decode", SHARED / name, "--json")
    assert (result.status, result.summary["frames_detected"]) == (status, 0)
    assert words in result.err
    assert "preamble was heard" not in result.err
