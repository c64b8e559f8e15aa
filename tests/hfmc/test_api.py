import json
import os
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import hfmc
from modem.transmitter import Emphasis

ROOT = Path(__file__).parents[2]
RATE_HZ = 192_000


def python(*arguments, folder):
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_type_checkers_see_every_export():
    imported = re.findall(r"import (\w+) as \1", Path(hfmc.__file__).read_text("utf-8"))
    assert sorted(imported) == sorted(hfmc.__all__)


@pytest.mark.parametrize("name", hfmc.__all__)
def test_an_export_is_on_the_page(name):
    assert f"`{name}" in (ROOT / "docs/api.md").read_text("utf-8")


def test_the_version_is_the_projects():
    assert f'version = "{hfmc.__version__}"' in (ROOT / "pyproject.toml").read_text("utf-8")


def test_text_and_bytes_come_back_as_what_they_were():
    sound = np.r_[hfmc.encode("水槽"), hfmc.encode(bytearray(b"\0\xff"), mode="16qam-1/2")]
    text, data = hfmc.decode(sound, RATE_HZ)
    assert (text.data.decode(), text.is_text) == ("水槽", True)
    assert (data.data, data.is_text) == (b"\0\xff", False)


def test_encode_takes_a_waveform_a_crest_and_a_lead_in():
    plain = hfmc.encode("hi", waveform="oddm")
    sound = hfmc.encode("hi", waveform="oddm", crest_db=6, lead_in_s=0.25)
    assert len(sound) == len(plain) + RATE_HZ // 4
    assert 20 * np.log10(sound[RATE_HZ // 4 :].std() / plain.std()) > 4.5
    receiver = hfmc.Receiver(RATE_HZ)
    (report,) = receiver.feed(sound) + receiver.flush()
    assert (report.payload, report.waveform) == (b"hi", "oddm")


def test_encode_follows_a_calibration_and_warns_past_its_ceiling(tmp_path):
    found = hfmc.load_calibration(ROOT / "tests/calibration/version-1.json")
    tilt = Emphasis((47_500, 52_500), (-10, 10))
    found = replace(found, level_dbfs=-30, ceiling_dbfs=-20, emphasis=tilt)
    (path := tmp_path / "tank.json").write_text(json.dumps(found.to_dict()))
    sound = hfmc.encode("hi", calibration=path)
    assert -34 < 20 * np.log10(np.abs(sound).max()) <= -30
    powers, hertz = np.abs(np.fft.rfft(sound)) ** 2, np.fft.rfftfreq(len(sound), 1 / RATE_HZ)
    assert powers[hertz > 50_000].sum() > 3 * powers[hertz < 50_000].sum()
    with pytest.warns(UserWarning, match="past the calibrated ceiling"):
        hfmc.encode("hi", calibration=found, level_dbfs=-6.0)


def test_a_missed_test_frame_counts_against_the_link():
    short = hfmc.design_profile(data_symbols=1)
    sound = hfmc.encode_test_frames(3, profile=short)
    sound[len(sound) // 3 : 2 * len(sound) // 3] = 0
    totals = hfmc.count_errors(sound, RATE_HZ, profile=short)
    assert (totals.frames, totals.frames_ok) == (3, 2)
    assert totals.coded.rate == pytest.approx(1 / 6, abs=0.01)


@pytest.mark.parametrize("waveform", hfmc.WAVEFORMS)
def test_the_equivalent_channel_is_the_papers_integral(waveform):
    profile, times_s = hfmc.PROFILES["standard"], (np.arange(2560) + 0.5) / 25_000
    sent_s = (1 + 3 / 1500) * times_s - 0.004
    turns = 0.5j * np.exp(2j * np.pi * profile.carrier_hz * (sent_s - times_s))
    heard = turns[:, None] * hfmc.subcarriers(sent_s, waveform=waveform)[:, 100:102]
    expected = profile.filters(waveform, times_s).conj().T @ heard / 25_000
    found = hfmc.equivalent_channel(0.5j, 0.004, 3, waveform=waveform)[:, 100:102]
    assert found == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: hfmc.encode("a", waveform="fsk"), "Unknown waveform"),
        (lambda: hfmc.encode("a", crest_db=2), "at least 3 dB"),
        (lambda: hfmc.encode("a", lead_in_s=-1), "lead-in"),
        (lambda: hfmc.encode_test_frames(0), "number of test frames"),
        (lambda: hfmc.encode_test_frames(None), "number of test frames"),
        (lambda: hfmc.simulate(np.ones(9), RATE_HZ, "tank"), "must be a Water"),
        (lambda: hfmc.subcarriers(np.zeros((2, 2))), "times_s"),
        (lambda: hfmc.equivalent_channel([1, 1], [0, 0, 0]), "one value for each path"),
        (lambda: hfmc.equivalent_channel(1, 0.1), "prefix"),
        (lambda: hfmc.equivalent_channel(1, 0, 9), "speeds_mps"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(hfmc.ModemError, match=words):
        call()


@pytest.mark.parametrize("page", ["README.md", "docs/api.md"])
def test_the_python_in_the_docs_runs(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    exec("\n".join(examples), {})
    assert "Hello, water" in capsys.readouterr().out


def test_help_loads_nothing_heavy():
    script = "import sys, hfmc.cli; hfmc.cli.run(['--help']); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


@pytest.mark.parametrize(
    ("own", "use"),
    [
        ("modem.py", "pass"),
        ("modem/__init__.py", "pass"),
        ("recordings.py", "hfmc.decode_file"),
        ("calibration.py", "hfmc.load_calibration"),
    ],
)
def test_a_users_module_that_hides_ours_is_named_and_not_run(tmp_path, own, use):
    (path := tmp_path / own).parent.mkdir(exist_ok=True)
    path.write_text("raise SystemExit('It ran.')")
    last = python("-c", f"import hfmc; {use}", folder=tmp_path).stderr.splitlines()[-1]
    assert str(tmp_path / Path(own).parts[0]) in last
    assert "Rename it" in last


def test_a_users_module_does_no_harm_where_ours_is_not_needed(tmp_path):
    for own in ("gui.py", "calibration.py", "recordings.py"):
        (tmp_path / own).write_text("raise SystemExit('It ran.')")
    (tmp_path / "modem").mkdir()  # A folder of data.
    assert python("-c", "import hfmc; hfmc.encode('a')", folder=tmp_path).stderr == ""
    done = python("-m", "hfmc", "encode", "--text", "a", "-o", "a.wav", folder=tmp_path)
    assert done.returncode == 0, done.stderr
