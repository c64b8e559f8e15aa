import json
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
import soundfile

from modem.errors import ModemError
from modem.live.sweep import Sweep
from modem.profiles import PROFILES
from recordings.reader import open_recording
from recordings.sidecar import read_sidecar
from recordings.writing.growing_wav import GrowingWav
from recordings.writing.recorder import record
from tests.modem.live.links import SHORT, gather, run_to_end, simulated_link

VERSION_1 = Path(__file__).with_name("sidecar_v1.json")


def test_the_sidecar_says_how_the_recording_was_made(tmp_path):
    path, began = tmp_path / "Bassin é 水槽.WAV", datetime.now(UTC)
    link = simulated_link(snr_db=float("inf"), mode="qpsk-3/4", level_dbfs=-9, iterate=False)
    Sweep(link, "level", [-12, -20], 1)
    recorder = record(link, path, notes="first", calibration={"level_dbfs": -9})
    recorder.notes = '20 °C\n"second"'
    run_to_end(link)
    sidecar = read_sidecar(path)
    facts = sidecar.record
    assert (sidecar.profile, sidecar.iterate, sidecar.complete) == (SHORT, False, True)
    assert sidecar.notes == '20 °C\n"second"' and facts["calibration"] == {"level_dbfs": -9}
    assert (facts["mode"], facts["level_dbfs"]) == ("qpsk-3/4", -9)
    assert facts["device"] == "simulated water (awgn)" and facts["software_version"]
    assert [each["level_dbfs"] for each in facts["settings"]] == [-12, -20]
    assert facts["dropouts"] == {"overflows": 0, "underflows": 0, "backlogs": 0}
    assert abs((datetime.fromisoformat(facts["start_utc"]) - began).total_seconds()) < 60
    assert soundfile.info(path).duration == facts["duration_s"] == link.status.seconds
    assert facts.keys() >= json.loads(VERSION_1.read_text()).keys()


def test_a_recording_can_start_and_end_while_the_link_runs(tmp_path):
    with simulated_link() as link:
        link.send_test_frames(None)
        link.start()
        gather(link, lambda news: news.reports)
        record(link, tmp_path / "part.wav")
        gather(link, lambda _: link.status.recorded_s > 1)
        link.stop_recording()
        assert link.status.recorded_s is None and read_sidecar(tmp_path / "part.wav").complete
        assert not gather(link, lambda news: news.reports).warnings
    assert 1 < soundfile.info(tmp_path / "part.wav").duration < link.status.seconds


@pytest.mark.parametrize("existing", ["take.wav", "take.json"])
def test_an_experiment_is_replaced_only_when_told_and_only_once_there_is_sound(tmp_path, existing):
    old = tmp_path / existing
    old.write_bytes(VERSION_1.read_bytes())
    with pytest.raises(ModemError, match="already exists"):
        record(simulated_link(), tmp_path / "take.wav")
    with simulated_link() as link:
        record(link, tmp_path / "take.wav", overwrite=True)
    assert list(tmp_path.iterdir()) == [old] and old.read_bytes() == VERSION_1.read_bytes()


def test_a_json_file_of_another_kind_is_neither_read_nor_replaced(tmp_path):
    (tmp_path / "cal.json").write_text('{"format": "hfmc-calibration"}')
    assert read_sidecar(tmp_path / "cal.wav") is None
    with pytest.raises(ModemError, match="not one"):
        record(simulated_link(), tmp_path / "cal.wav", overwrite=True)


@pytest.mark.skipif(sys.platform == "win32", reason="Needs a limit on the size of files.")
def test_a_full_disk_is_told_and_what_fitted_is_kept(tmp_path):
    script = (
        "import resource; from hfmc.cli import main;"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (500_001, 500_001)); main()"
    )
    arguments = "loopback --profile 48k --channel awgn --frames 3 --record full.wav --json"
    command = [sys.executable, "-c", script, *arguments.split()]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert result.returncode == 2 and result.stderr.count("keeps its first 2.6 s") == 1
    assert json.loads(result.stdout.splitlines()[-1])["frames_ok"] == 3
    with open_recording(tmp_path / "full.wav") as kept:
        assert kept.frames > 124_900 and not kept.warnings
    sidecar = read_sidecar(tmp_path / "full.wav")
    assert not sidecar.complete and "Cannot write" in sidecar.record["problem"]


@pytest.mark.skipif(sys.platform == "win32", reason="Needs sparse files.")
def test_a_file_past_4_gib_is_whole_without_being_closed(tmp_path):
    path, ramp = tmp_path / "long.wav", np.linspace(0, 1, 2000, dtype=np.float32)[:, None]
    wav = GrowingWav(path, 192_000, 1, overwrite=False)
    wav.samples = start = 2**30 - 1000  # The hole before it takes no room on the disk.
    wav.append(ramp)
    with open_recording(path) as ours, soundfile.SoundFile(path) as theirs:
        assert ours.frames == theirs.frames == start + 2000 and not ours.warnings
        assert np.array_equal(ours.read(start), ramp) and theirs.format == "RF64"
    wav.close()
    path.unlink()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_version_1_sidecar_reads_however_an_editor_saved_it(tmp_path, encoding):
    (tmp_path / "a.json").write_text(VERSION_1.read_text(), encoding, newline="\r\n")
    sidecar = read_sidecar(tmp_path / "a.wav")
    assert sidecar.profile.waveform and sidecar.profile.band_hz == PROFILES["tank"].band_hz
    assert (sidecar.notes, sidecar.iterate, sidecar.complete) == ("A simulated tank", True, True)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"version": 1,\n  "start', '"version": 2,\n  "start', "Upgrade"),
        ('"notes"', "notes", "not valid JSON"),
        ('"subcarriers": 256', '"subcarriers": 1e9', "subcarriers"),
        ('"iterative"', "[]", "equaliser"),
    ],
)
def test_a_damaged_or_newer_sidecar_is_named(tmp_path, old, new, words):
    (tmp_path / "a.json").write_text(VERSION_1.read_text().replace(old, new))
    with pytest.raises(ModemError, match=rf"a\.json.*{words}"):
        read_sidecar(tmp_path / "a.wav")
