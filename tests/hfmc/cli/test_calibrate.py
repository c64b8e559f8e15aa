import json
from pathlib import Path

import numpy as np
import pytest
import soundfile

from calibration.file import load_calibration
from tests.calibration.test_file import FROZEN, NEWEST
from tests.hfmc.cli.command import hfmc


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def keys(record):
    """The shape of some JSON, without its values."""
    if isinstance(record, dict):
        return {key: keys(value) for key, value in record.items()}
    return keys(record[0]) if isinstance(record, list) and record else None


def test_calibrates_the_simulator_and_the_file_drives_encode():
    rig = ["--resonance", 15_500, "--resonance-q", 8, "--snr", 35, "--t60", 0.12, "--tone", "9e3,0"]
    done = hfmc(
        "calibrate", "-o", "cal.json", "--profile", "48k", "--ceiling", -15, *rig,
        "--impulse-response", "ir.wav",
    )  # fmt: skip
    assert (done.status, done.err) == (0, "")
    assert "Use profile 48k and mode " in done.out
    assert done.out.endswith("Saved cal.json, cal.png, ir.wav.\n")
    record, frozen = json.loads(Path("cal.json").read_text()), json.loads(NEWEST.read_text())
    assert keys(record | {"emphasis": None}) == keys(frozen | {"emphasis": None})
    assert "`" not in done.out + Path("cal.json").read_text()
    assert record["tank"]["t60_s"] == pytest.approx(0.12, rel=0.15)

    sent = hfmc(
        "encode", "--text", "hi", "-o", "tx.wav", "--profile", "48k", "--calibration", "cal.json"
    )
    assert sent.status == 0
    assert -19 < 20 * np.log10(np.abs(soundfile.read("tx.wav")[0]).max()) <= -15
    assert hfmc("simulate", "tx.wav", "-o", "rx.wav", "--channel", "ir.wav").status == 0
    assert hfmc("decode", "rx.wav", "-o", "-").data == b"hi"


def test_calibrates_from_a_recording_of_its_probe():
    low = ["--profile", "48k"]
    assert hfmc("calibrate", "--write-probe", "probe.wav", "--ceiling", -20, *low).status == 0
    done = hfmc("calibrate", "--recording", "probe.wav", "-o", "cal.json", "--json", *low)
    assert (done.status, done.summary["type"], done.summary["ok"]) == (0, "summary", True)
    assert done.summary["settings"]["ceiling_dbfs"] == -20
    assert done.summary["tank"]["t60_s"] is None
    found = load_calibration("cal.json")
    assert (found.level_dbfs, found.mode) == (-20, "64qam-5/6")


def test_a_failure_exits_1_and_keeps_the_good_file():
    Path("cal.json").write_bytes(FROZEN.read_bytes())
    done = hfmc("calibrate", "-o", "cal.json", "--profile", "48k", "--snr", -60)
    assert done.status == 1
    assert "Nothing comes back at 17 kHz" in done.err
    assert "Saved cal.failed.json" in done.out
    assert Path("cal.json").read_bytes() == FROZEN.read_bytes()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "-o cal.json"),
        ("-o -", "--json"),
        ("-o c.png", "End the name in .json"),
        ("-o nowhere/c.json", "no folder"),
        ("-o c.json --impulse-response ir.mat", "in .wav"),
        ("-o c.json --ceiling 3", "ceiling must be from -60 to 0"),
        ("-o c.json --temperature nan", "temperature must be"),
        ("-o c.json --gain 20", "without --sensitivity"),
        ("-o c.json --rate 48000", "too low"),
        ("-o c.json --reference 2", "no reference channel"),
        ("-o c.json --device 1 --snr 3", "do not go together"),
        ("-o c.json --recording r.wav --channel tank", "do not go together"),
        ("-o c.json --recording r.wav", "no such file"),
        ("-o c.json --write-probe p.wav", "no other output"),
    ],
)
def test_refuses_before_any_sound(arguments, words):
    assert hfmc("calibrate", *arguments.split()).is_refusal(words)
    assert not list(Path().iterdir())


def test_a_real_loop_at_192_khz_is_ready_to_use(pulse_loop, tmp_path):
    arguments = "--device loopback -o cal.json --output-channels 1,2 --reference 2"
    done = pulse_loop().hfmc("calibrate", *arguments.split(), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    record = json.loads(Path("cal.json").read_text())
    assert (record["profile"], record["mode"], record["emphasis"]) == ("wide", "64qam-5/6", None)
    assert record["interface"]["clock_ppm"] == pytest.approx(0, abs=0.1)
    samples = record["interface"]["latency_s"] * 192_000
    assert samples == pytest.approx(round(samples), abs=0.1)  # The loop is digital.
    assert record["tank"]["gain_db"] == pytest.approx(0, abs=0.1)
    assert (record["tank"]["t60_s"], record["tank"]["range_m"]) == (
        None,
        pytest.approx(0, abs=0.01),
    )


@pytest.mark.parametrize("rate_hz", [96_000, 48_000])
def test_a_real_loop_at_a_lower_rate_is_resampling(pulse_loop, tmp_path, rate_hz):
    done = pulse_loop(rate_hz).hfmc(
        "calibrate", "--device", "loopback", "-o", "c.json", cwd=tmp_path
    )
    assert done.returncode == 1
    assert "The system is resampling" in done.stderr
