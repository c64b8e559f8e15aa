"""`hfmc loopback` through simulated water, and what the live commands refuse."""

import csv
import json
import os
import subprocess
import sys

import pytest

from calibration.file import Calibration, calibration_from_dict
from hfmc.cli.sending import parse_sweep, parse_sweeps
from modem.profile_files import profile_to_toml
from modem.transmitter import Emphasis
from recordings.sidecar import read_sidecar
from tests.hfmc.cli.command import hfmc
from tests.modem.live.links import SHORT

QUICK = ("--profile", "48k", "--channel", "awgn")


def without_portaudio(*arguments):
    """As on a machine that lacks the library: sounddevice itself is real."""
    script = (
        "import ctypes.util as c; c.find_library = lambda _: None; import hfmc.cli as h; h.main()"
    )
    command = [sys.executable, "-c", script, *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


def table(summary):
    """A sweep's rows, without the clock's time, which a recording keeps only to a millisecond."""
    return [row | {"utc": None} for row in summary["sweep"]]


needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="Elsewhere PortAudio is bundled.")


@needs_linux
def test_the_first_command_needs_no_portaudio_and_ends_with_its_table():
    result = without_portaudio("loopback", "--frames", "2")
    assert result.returncode == 0 and "simulated water (paper)" in result.stderr
    names = [line[:11].strip() for line in result.stdout.splitlines()]
    assert names == ["Frames", "Raw BER", "Coded BER", "SNR", "Water", "Net rate"]
    assert "2 of 2 intact" in result.stdout and "bits; 95%" in result.stdout


@needs_linux
@pytest.mark.parametrize("command", ["devices", "send --text a", "listen", "loopback --device 0"])
def test_a_card_with_no_portaudio_gets_one_line_with_the_mend(command):
    result = without_portaudio(*command.split())
    assert result.returncode == 2 and result.stderr.count("\n") == 1
    assert "apt install libportaudio2" in result.stderr


def test_each_frame_crosses_new_paths_and_the_recording_decodes_to_the_same_frames(tmp_path):
    profile, take = tmp_path / "short.toml", tmp_path / "take.wav"
    profile.write_text(profile_to_toml(SHORT))
    live = hfmc("loopback", "--profile", profile, "--frames", 3, "--record", take, "--json")
    frames = live.records[:-1]
    assert live.status == 0 and live.summary["frames_ok"] == len(frames) == 3
    assert len({round(frame["speed_mps"], 1) for frame in frames}) > 1
    again = hfmc("decode", take, "--json")  # The sidecar gives the profile.
    assert [{key: frame[key] for key in frames[0]} for frame in again.records[:-1]] == frames


def test_the_snr_is_that_asked_for_at_any_level_and_crest():
    result = hfmc(
        "loopback", *QUICK, "--frames", 1, "--level", -30, "--crest", 8, "--snr", 12, "--json"
    )
    assert result.summary["snr_db"] == pytest.approx(12, abs=1)


def test_a_calibration_sets_the_level_and_is_kept_in_the_sidecar(tmp_path):
    emphasis = Emphasis((14_500, 19_500), (-3, 3))
    calibration = Calibration((14_500, 19_500), -20, emphasis, "48k", "qpsk-1/2")
    (tmp_path / "cal.json").write_text(json.dumps(calibration.to_dict()))
    files = ("--calibration", tmp_path / "cal.json", "--record", tmp_path / "take.wav")
    result = hfmc("loopback", *QUICK, "--frames", 1, "--snr", "inf", *files, "--json")
    assert result.status == 0 and -25 < result.summary["peak_dbfs"] < -19.9
    kept = read_sidecar(tmp_path / "take.wav").record["calibration"]
    assert calibration_from_dict(kept) == calibration


def test_a_sweep_past_the_ceiling_and_another_devices_calibration_are_warned_of(tmp_path):
    made = {"device": "Scarlett (ALSA)", "ceiling_dbfs": -12.0, "crest_db": 6.0}
    calibration = Calibration((14_500, 19_500), -20, None, "48k", "qpsk-1/2", **made)
    (tmp_path / "cal.json").write_text(json.dumps(calibration.to_dict()))
    flags = ("--profile", "48k", "--calibration", tmp_path / "cal.json")
    swept = hfmc("loopback", *flags, "--channel", "awgn", "--frames", 1, "--sweep", "level=-20,-9")
    assert swept.status == 0 and "advises --crest 6" in swept.err
    assert "-9 dBFS is past the calibrated ceiling" in swept.err and "Scarlett" in swept.err
    encode = ("encode", "--text", "a", "-o", tmp_path / "tx.wav", *flags, "--crest", 6)
    assert "hfmc:" not in hfmc(*encode).err and "ceiling" in hfmc(*encode, "--level", -11).err


def test_frames_that_never_arrive_fail_the_run_and_raise_the_ber():
    result = hfmc("loopback", *QUICK, "--duration", 6, "--snr", -30, "--json")
    summary = result.summary
    assert result.status == 1 and "Nothing was decoded" in result.err
    assert (summary["frames_detected"], summary["frames_lost"]) == (0, 2)
    assert summary["raw_ber"] == summary["coded_ber"] == 0.5


def test_a_sweep_gives_a_table_a_csv_and_a_curve(tmp_path):
    table, plot = tmp_path / "ber.csv", tmp_path / "ber.png"
    sweep = ("--sweep", "snr=10:-20:15", "--csv", table, "--plot", plot)
    result = hfmc("loopback", *QUICK, "--frames", 1, *sweep)
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert result.status == 0 and len(result.out.splitlines()) == 4
    assert [float(row["simulated_snr_db"]) for row in rows] == [10, -5, -20]
    rates = [float(row["raw_ber"]) for row in rows]
    assert rates[0] < 1e-3 < rates[1] <= rates[2] == 0.5
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_waveforms_cross_with_the_level_and_any_recording_gives_the_same_table(tmp_path):
    profile, take, sheet = (tmp_path / name for name in ("short.toml", "take.wav", "ber.csv"))
    profile.write_text(profile_to_toml(SHORT))
    sweep = ("--sweep", "waveform=hfmc,sc", "--sweep", "level=-6,-46", "--frames", 1)
    files = ("--record", take, "--csv", sheet, "--notes", "tank 2")
    live = hfmc("loopback", "--profile", profile, "--snr", 8, *sweep, *files, "--json")
    rows = table(live.summary)
    assert [(row["level_dbfs"], row["waveform"], row["frames_ok"]) for row in rows] == [
        (-6, "hfmc", 1), (-6, "sc", 1), (-46, "hfmc", 0), (-46, "sc", 0),
    ]  # fmt: skip
    assert live.status == 0 and rows[0]["raw_errors"] and sheet.read_text().count("tank 2") == 4
    assert table(hfmc("decode", take, "--json").summary) == rows
    take.with_suffix(".json").unlink()  # Only the simulator's settings and the notes are lost.
    bare = table(hfmc("decode", take, "--profile", profile, "--json").summary)
    assert bare == [row | dict.fromkeys(("simulated_snr_db", "water", "notes")) for row in rows]


@pytest.mark.parametrize(
    "texts", [("waveform", "snr=0,4"), ("snr=0,4", "waveform"), ("snr=0:4:4,waveform",)]
)
def test_ways_to_cross_a_sweep(texts):
    assert parse_sweeps(texts) == {"snr": [0, 4], "waveform": ["hfmc", "ofdm", "sc", "oddm"]}


def test_a_sweep_outlasts_the_reader_of_its_table(tmp_path):
    sweep = ("--sweep", "snr=12,8", "--frames", "1", "--csv", tmp_path / "ber.csv")
    command = [sys.executable, "-m", "hfmc", "loopback", *QUICK, *sweep]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        child.stdout.close()
        assert b"cut short" in child.stderr.read()
    assert child.returncode == 0 and (tmp_path / "ber.csv").read_text().count("\n") == 3


def test_listen_does_not_write_messages_over_a_recording(tmp_path):
    hfmc("encode", "--text", "a", "--profile", "48k", "-o", tmp_path / "take.wav")
    assert hfmc("listen", "-o", tmp_path / "take.wav").is_refusal("left alone", "--overwrite")


@pytest.mark.skipif(sys.platform == "win32", reason="Needs a pseudo-terminal.")
def test_a_terminal_shows_a_bar_and_the_running_figures():
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "hfmc", "loopback", *QUICK, "--frames", "3"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120", "TTY_INTERACTIVE": "1"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs, env=environment) as child:
        os.close(theirs)
        shown = b""
        with open(ours, "rb", buffering=0) as screen, pytest.raises((OSError, EOFError)):  # noqa: PTH123
            while part := screen.read(4096):
                shown += part
            raise EOFError
    assert child.returncode == 0
    assert b"%" in shown and b"0 lost | BER raw" in shown


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("level=-12:-6:3", [-12, -9, -6]),
        ("Level = −6:−7:0.4", [-6, -6.4, -6.8]),
        ("snr=0:0.3:0.1", [0, 0.1, 0.2, 0.3]),
        ("mode=qpsk-1/4, 16QAM-1/2", ["qpsk-1/4", "16qam-1/2"]),
    ],
)
def test_sweep_steps(text, values):
    assert parse_sweep(text)[1] == values


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("loopback --frames 0", "from 1 to"),
        ("loopback --duration nan", "duration"),
        ("loopback --level 3", "level"),
        ("loopback --level inf", "level"),
        ("loopback --mode morse", "qpsk-1/2"),
        ("loopback --rate 48000", "105000"),
        ("loopback --channel missing.csv", "missing.csv"),
        ("loopback --device 0 --snr 3", "--snr describes simulated water"),
        ("loopback --input-channels 2", "--device"),
        ("loopback --notes hello", "--record"),
        ("loopback --record take.flac", ".wav"),
        ("loopback --record nowhere/take.wav", "no folder"),
        ("loopback --csv a.csv", "--sweep"),
        ("loopback --sweep depth=1,2", "level, mode, snr"),
        ("loopback --sweep level", "FIRST:LAST:STEP"),
        ("loopback --sweep level=0:-9:0", "FIRST:LAST:STEP"),
        ("loopback --sweep level=-90:0:1e-9", "at most"),
        ("loopback --sweep snr=nan", "snr"),
        ("loopback --sweep mode --record a.wav --csv a.json", "Two outputs"),
        ("loopback --sweep level=-6 --sweep snr=3", "one of level, mode and snr"),
        ("loopback --sweep waveform --sweep waveform", "one of level, mode and snr"),
        ("loopback --sweep waveform=hfmc,fsk", "Unknown waveform 'fsk'"),
        ("loopback --sweep waveform --waveform sc", "not both"),
        ("loopback --sweep level=-6,3", "0 dBFS, not 3"),
        ("loopback --crest 1 --record a.wav", "at least 3 dB"),
        ("send --sweep snr=0,4", "Only simulated water"),
        ("send --sweep waveform --text a", "A sweep sends test frames"),
        ("send", "one of FILE"),
        ("send missing.bin", "no such file"),
        ("send --text a --output-channels 0", "counted from 1"),
        ("listen --rate 8000", "too low"),
        ("listen -o a --out-dir b", "not both"),
    ],
)
def test_bad_arguments_get_one_line_and_leave_no_file(arguments, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = hfmc(*arguments.split())
    assert result.is_refusal(words), result.err
    assert not list(tmp_path.iterdir())
