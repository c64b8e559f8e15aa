"""The live commands over real PortAudio, on a private PulseAudio null sink."""

import json
import os
import signal
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile

from recordings.sidecar import read_sidecar
from tests.hfmc.cli.command import hfmc
from tests.hfmc.cli.test_loopback import table

DEVICE = ("--device", "loopback")


def records(text):
    return [json.loads(line) for line in text.splitlines()]


def endless_run(loop, take):
    """A recorded loopback, returned once its first frame has come back."""
    child = loop.popen(
        "loopback", *DEVICE, "--frames", 1000, "--record", take, "--json", start_new_session=True
    )
    assert json.loads(child.stdout.readline())["ok"]
    return child


def children_of(child):
    lists = Path(f"/proc/{child.pid}/task").glob("*/children")
    return [number for each in lists for number in each.read_text().split()]


def is_running(number):
    try:
        return "(zombie)" not in Path(f"/proc/{number}/status").read_text()
    except OSError:
        return False


def test_a_waveform_sweep_comes_back_live_and_again_from_the_recording(pulse_loop, tmp_path):
    take, sweep = tmp_path / "live.wav", ("--sweep", "waveform", "--frames", 2)
    result = pulse_loop().hfmc("loopback", *DEVICE, *sweep, "--record", take, "--json")
    *frames, summary = records(result.stdout)
    assert result.returncode == 0, (summary, result.stderr)
    assert [frame["waveform"] for frame in frames] == ["hfmc", "ofdm", "sc", "oddm"] * 2
    assert [(row["frames_ok"], row["coded_errors"]) for row in summary["sweep"]] == [(2, 0)] * 4
    again = hfmc("decode", take, "--json")
    assert [{key: frame[key] for key in frames[0]} for frame in again.records[:-1]] == frames
    assert table(again.summary) == table(summary)


def test_send_reaches_listen_which_writes_each_message_as_it_arrives(pulse_loop, tmp_path):
    loop, data = pulse_loop(), np.random.default_rng(0).bytes(500)
    (tmp_path / "sent").write_bytes(data)
    listener = loop.popen("listen", *DEVICE, "--messages", 2, cwd=tmp_path)
    assert "Listening on loopback" in listener.stderr.readline()
    assert "2 of 2 sent" in loop.hfmc("send", tmp_path / "sent", "--device", "oth").stdout
    assert "500 bytes, intact" in listener.stdout.readline()
    assert (tmp_path / "message-001.bin").read_bytes() == data and listener.poll() is None
    loop.hfmc("send", "--text", "hi \x1b[2J", *DEVICE, "--profile", "96k", "--mode", "16qam-1/2")
    assert listener.wait(60) == 0
    shown, log = listener.stdout.read(), listener.stderr.read()
    assert r"| hi \x1b[2J" in shown and "3 of 3 intact" in shown
    assert "2 frames, 0 lost | SNR" in log and "dBFS" in log


def test_listen_joins_messages_in_one_file_and_keeps_json_apart(pulse_loop, tmp_path):
    loop, output = pulse_loop(), tmp_path / "out"
    output.write_text("old")
    listener = loop.popen("listen", *DEVICE, "--frames", 2, "-o", output, "--json")
    listener.stderr.readline()
    assert output.read_text() == "old"
    for text in ("one", "two"):
        loop.hfmc("send", "--text", text, *DEVICE)
    assert listener.wait(60) == 0 and output.read_text() == "onetwo"
    *frames, summary = records(listener.stdout.read())
    assert [frame["type"] for frame in frames] == ["frame"] * 2
    assert [message["text"] for message in summary["messages"]] == ["one", "two"]


def test_ctrl_c_ends_with_the_summary_and_no_frame_counted_lost(pulse_loop, tmp_path):
    child = endless_run(pulse_loop(), tmp_path / "take.wav")
    os.killpg(child.pid, signal.SIGINT)  # As a terminal does: to the whole group.
    assert child.wait(60) == 0
    summary = records(child.stdout.read())[-1]
    assert summary["frames_ok"] >= 1 and summary["frames_lost"] == 0
    assert child.stderr.read().count("\n") == 1 and read_sidecar(tmp_path / "take.wav").complete


@pytest.mark.parametrize("how", ["SIGKILL", "SIGSTOP"])  # By name, since Windows has neither.
def test_a_server_that_stops_is_an_error_and_the_take_is_whole(pulse_loop, tmp_path, how):
    loop, take = pulse_loop(), tmp_path / "take.wav"
    child = endless_run(loop, take)
    child.stderr.readline()
    loop.server.send_signal(getattr(signal, how))
    assert "has stopped" in child.stderr.readline()
    assert child.wait(60) == 2 and not child.stderr.read()
    summary = records(child.stdout.read())[-1]
    assert soundfile.info(take).duration == pytest.approx(summary["duration_s"], abs=1e-3)
    assert read_sidecar(take).complete
    assert hfmc("decode", take, "--json").summary["frames_ok"] == summary["frames_ok"]


def test_kill_9_loses_under_a_second_and_leaves_no_process(pulse_loop, tmp_path):
    take = tmp_path / "take.wav"
    child = endless_run(pulse_loop(), take)
    (decoder,) = children_of(child)
    frame = json.loads(child.stdout.readline())
    child.kill()
    child.wait()
    assert soundfile.info(take).duration > frame["time"] + 2.03 - 1
    assert not read_sidecar(take).complete
    assert hfmc("decode", take, "--json").summary["frames_ok"] >= 1
    deadline = time.monotonic() + 30
    while is_running(decoder):
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_devices_are_listed_with_rates_and_a_doubtful_one_is_refused(pulse_loop):
    loop = pulse_loop()
    *cards, _ = records(loop.hfmc("devices", "--json").stdout)
    (card,) = (card for card in cards if card["name"] == "loopback")
    assert 192_000 in card["input_rates_hz"] and 192_000 in card["output_rates_hz"]
    assert "176.4 192" in loop.hfmc("devices").stdout
    for arguments, words in (
        (("--device", "o"), "matches several input devices"),
        (("--device", "hydrophone"), "hfmc devices"),
        (("--device", card["number"], "--input-channels", 99), "no input channel 99"),
        ((*DEVICE, "--rate", 9_000_000), "It takes 44100"),
    ):
        result = loop.hfmc("listen", *arguments)
        assert result.returncode == 2 and result.stderr.count("\n") == 1, result.stderr
        assert words in result.stderr


def test_with_no_device_there_is_one_line_and_no_recording(pulse_loop, tmp_path):
    loop = pulse_loop()
    loop.stop()
    result = loop.hfmc("listen", *DEVICE, "--record", tmp_path / "take.wav")
    assert result.returncode == 2 and result.stderr.count("\n") == 1
    assert "hfmc devices" in result.stderr and not list(tmp_path.iterdir())
