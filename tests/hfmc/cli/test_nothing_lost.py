"""No mishap at the command line costs a recording, or an output that could have been finished."""

import errno
import io
import os
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat, savemat

from hfmc.cli import cli, run
from hfmc.cli.wildcards import expand_paths
from recordings.exports.picture import Page
from recordings.writing import writer
from tests.hfmc.cli.command import hfmc
from tests.recordings.forms import wav
from tests.recordings.sounds import RATE_HZ, heard, hiss, save


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("rx.wav", heard(b"data"))


def write_recording(name):
    sound = hiss(RATE_HZ // 4)
    match Path(name).suffix:
        case ".mat":
            savemat(name, {"y": sound})
        case ".csv":
            np.savetxt(name, sound[:12_000])
        case _:
            save(name, sound, "PCM_16")
    return Path(name).read_bytes()


@pytest.mark.parametrize(
    "flags",
    ["-o r1.wav", "-o r1.flac", "-o r1.mat", "-o r1.csv", "--export r1.csv", "--export r1.mat"],
)
def test_an_output_never_replaces_a_recording_unasked(flags):
    flag, name = flags.split()
    before = write_recording(name)
    assert hfmc("decode", flag, name, "rx.wav").is_refusal(name, "--overwrite")
    assert Path(name).read_bytes() == before
    assert hfmc("decode", flag, name, "rx.wav", "--overwrite").status == 0
    assert Path(name).read_bytes() != before


def test_an_earlier_output_is_replaced_and_so_is_a_sound_by_a_sound():
    outputs = ["--export", "a.mat", "--export", "a.npz", "--save-channel", "water.mat"]
    for _ in range(2):
        assert hfmc("decode", "rx.wav", *outputs).status == 0
    assert "h_hat" in loadmat("water.mat")
    write_recording("got.wav")
    assert hfmc("decode", save("a.wav", heard(wav(bytes(8)))), "-o", "got.wav").status == 0
    assert Path("got.wav").read_bytes() == wav(bytes(8))


def test_a_channel_needs_an_intact_frame():
    result = hfmc("decode", save("a.wav", hiss(RATE_HZ)), "--save-channel", "water.mat")
    assert (result.status, "intact" in result.err.splitlines()[-1]) == (2, True)
    assert sorted(os.listdir()) == ["a.wav", "rx.wav"]  # noqa: PTH208


def test_an_output_that_fails_costs_no_other(monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Page, "save", full)
    result = hfmc("decode", "rx.wav", "-o", "got", "--plot", "a.png", "--export", "a.csv", "--json")
    assert result.is_refusal("Cannot write a.png", "Free some space")
    assert (Path("got").read_bytes(), Path("a.csv").exists()) == (b"data", True)
    assert not result.summary["ok"]


@pytest.mark.parametrize(("flags", "status"), [("-o got --json", 0), ("-o - --export got.csv", 2)])
def test_a_closed_pipe_costs_no_file(monkeypatch, capsys, flags, status):
    reading, writing = os.pipe()
    os.close(reading)
    with io.TextIOWrapper(io.BufferedWriter(io.FileIO(writing, "w"))) as stdout:
        monkeypatch.setattr(sys, "stdout", stdout)
        assert run(["decode", "rx.wav", *flags.split()]) == status
    assert next(Path().glob("got*")).stat().st_size
    assert "Standard output was cut short" in capsys.readouterr().err


def test_a_damaged_mat_file_costs_only_itself():
    savemat("bad.mat", {"y": hiss(99)})
    content = bytearray(Path("bad.mat").read_bytes())
    content[176] = 200  # The type of its samples.
    Path("bad.mat").write_bytes(content)
    result = hfmc("decode", "bad.mat", "rx.wav", "-o", "got")
    assert result.is_refusal("bad.mat is a damaged")
    assert Path("got").read_bytes() == b"data"


def test_ctrl_c_inside_the_flac_encoder_leaves_the_old_file(monkeypatch):
    def interrupted(relay):
        signal.raise_signal(signal.SIGINT)
        return relay._file.tell()

    monkeypatch.setattr(writer._Relay, "tell", interrupted)
    Path("tx.flac").write_bytes(b"old")
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = hfmc("encode", "--text", "new", "-o", "tx.flac")
    finally:
        signal.signal(signal.SIGINT, usual)
    assert (result.status, Path("tx.flac").read_bytes()) == (1, b"old")
    assert sorted(path.name for path in Path().iterdir()) == ["rx.wav", "tx.flac"]


def test_on_windows_only_paths_are_expanded(monkeypatch):
    monkeypatch.setenv("RUN", "rx")
    Path("a.wav").touch()
    for text in ("*", "~", "$RUN"):
        for line in (["encode", "--text", text], ["listen", f"--notes={text}", "--notes", text]):
            assert expand_paths(line, cli) == line
    line = ["decode", "--json", "*.wav", "-o", "$RUN.bin", "*.flac"]
    assert expand_paths(line, cli)[2:] == ["a.wav", "rx.wav", "-o", "rx.bin", "*.flac"]
