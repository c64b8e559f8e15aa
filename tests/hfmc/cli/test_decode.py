"""What `hfmc decode` writes and says."""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile

from tests.hfmc.cli.command import hfmc
from tests.recordings.sounds import FRAME_S, LEAD_S, RATE_HZ, at, heard, hiss, payload, save

DATA = payload(100)


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("rx.wav", heard(DATA))


@pytest.mark.parametrize("data", [b"", b"\0", payload(1000)], ids=len)
def test_a_file_comes_back_whole(data):
    Path("sent").write_bytes(data)
    assert hfmc("encode", "sent", "-o", "tx.wav").status == 0
    assert hfmc("decode", "tx.wav", "-o", "got").status == 0
    assert Path("got").read_bytes() == data


def test_json_is_frames_and_then_a_summary():
    frame, summary = hfmc("decode", "rx.wav", "--json").records
    assert (frame["type"], frame["ok"], frame["mode"]) == ("frame", True, "qpsk-1/2")
    assert (frame["time"], frame["speed_mps"]) == pytest.approx((LEAD_S, 0), abs=0.01)
    assert frame["snr_db"] == pytest.approx(30, abs=3)
    assert (summary["type"], summary["frames_detected"], summary["frames_ok"]) == ("summary", 1, 1)


def test_json_makes_way_for_the_payload():
    result = hfmc("decode", "rx.wav", "--json", "-o", "-")
    assert result.data == DATA
    assert json.loads(result.err.splitlines()[-1])["ok"]


def test_with_no_output_text_is_shown_safely_and_a_file_is_not():
    out = hfmc("decode", save("a.wav", np.r_[heard("é水\x1b[2J\nend"), heard(DATA)])).out
    assert "  | é水\\x1b[2J\n  | end\n" in out
    assert "100 bytes, intact" in out
    assert "add -o FILE" in out


def test_out_dir_gets_a_file_for_each_message():
    save("a.wav", np.r_[heard("text"), heard(DATA)])
    assert hfmc("decode", "a.wav", "--out-dir", "new/in").status == 0
    saved = {path.name: path.read_bytes() for path in Path("new/in").iterdir()}
    assert saved == {"a-001.txt": b"text", "a-002.bin": DATA}


def test_a_test_frame_that_is_never_heard_counts_against_the_ber():
    hfmc("encode", "--test-frames", 4, "-o", "tx.wav")
    sound = np.pad(soundfile.read("tx.wav")[0], at(0))
    whole = hfmc("decode", save("a.wav", sound + hiss(len(sound))), "--json")
    assert (whole.status, whole.summary["coded_ber"]) == (0, 0)
    sound[at(FRAME_S) : at(2 * FRAME_S)] = 0
    result = hfmc("decode", save("a.wav", sound + hiss(len(sound))), "-o", "out")
    assert (result.status, Path("out").exists()) == (1, False)
    assert "3 of 4 frames intact" in result.out
    assert "Coded BER 1.2e-01" in result.out
    assert "test frames hold no message" in result.err


@pytest.mark.parametrize("what", ["noise", "header only", "not sound"])
def test_a_failed_decode_leaves_the_output_alone(what):
    save("a.wav", heard(DATA)[: at(0.5)] if what == "header only" else hiss(RATE_HZ))
    if what == "not sound":
        Path("a.wav").write_text("Notes on the tank")
    Path("out").write_bytes(b"old")
    assert hfmc("decode", "a.wav", "-o", "out").status == (2 if what == "not sound" else 1)
    assert Path("out").read_bytes() == b"old"
    assert sorted(path.name for path in Path().iterdir()) == ["a.wav", "out", "rx.wav"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("missing.wav", "no such file"),
        (".", "it is a folder"),
        ("-", "standard input is empty"),
        ("- -", "only once"),
        ("rx.wav -o ./rx.wav", "also an input"),
        ("rx.wav -o a --out-dir b", "not both"),
        ("rx.wav -o no/a", "no folder"),
        ("rx.wav --out-dir rx.wav/in", "not a folder"),
        ("rx.wav -o a.csv --export a.csv", "Two outputs"),
        ("rx.wav --export a.xlsx", ".csv, .npz, .mat"),
        ("rx.wav --plot a.gif", ".png, .pdf, .svg"),
        ("rx.wav rx.wav --plot a.png", "one recording"),
        ("rx.wav --profile tnak", "Unknown profile"),
        ("rx.wav --channels 0", "from 1 to"),
        ("rx.wav --channels left", "from 1 to"),
        ("rx.wav --channels 1,1", "twice"),
        ("rx.wav --rate nan", "--rate must be"),
        ("rx.wav rx.wav --rate -1", "--rate must be"),
        ("rx.wav --jobs 0", "--jobs"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    assert hfmc("decode", *arguments.split()).is_refusal(words)
    assert [path.name for path in Path().iterdir()] == ["rx.wav"]


@pytest.mark.parametrize("jobs", [1, 2])
def test_many_files_keep_their_order_and_a_bad_one_stops_nothing(jobs):
    save("long.wav", heard(payload(700)))
    Path("empty.wav").touch()
    stdin = save(Path("piped.wav"), heard(b"piped")).read_bytes()
    names = ["long.wav", "empty.wav", "-", "rx.wav"]
    result = hfmc("decode", *names, "--jobs", jobs, "-o", "out", "--json", stdin=stdin)
    assert result.is_refusal("empty.wav is empty")
    assert Path("out").read_bytes() == payload(700) + b"piped" + DATA
    assert [file["ok"] for file in result.summary["files"]] == [True, False, True, True]
    assert [message["offset"] for message in result.summary["messages"]] == [0, 700, 705]
