"""What `hfmc decode` exports, and that it agrees with what it says."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

from modem.framing.layout import layout_of
from modem.profile_files import load_profile
from tests.hfmc.cli.command import hfmc
from tests.recordings.exports.runs import FROZEN, PROFILE, record_run
from tests.recordings.sounds import RATE_HZ, hiss, save

EXPORTS = [word for suffix in ("csv", "npz", "mat") for word in ("--export", f"a.{suffix}")]


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def decode(*arguments):
    return hfmc("decode", *arguments, "--profile", PROFILE)


def rows_of(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def arrays_of(path):
    if Path(path).suffix == ".npz":
        with np.load(path) as file:
            return {name: np.squeeze(file[name]) for name in file}
    arrays = loadmat(path, simplify_cells=True)
    return {name: np.asarray(value) for name, value in arrays.items() if name[0] != "_"}


def test_totals_from_an_exported_table_are_those_of_the_summary():
    record_run("rx.wav", "ok missed ok damaged unread ok missed")
    summary, rows = decode("rx.wav", "--json", *EXPORTS).summary, rows_of("a.csv")
    results = ["intact", "missed", "intact", "damaged", "no header", "intact", "missed"]
    assert [(int(row["index"]), row["result"]) for row in rows] == list(enumerate(results))

    def column(name, among=rows):
        return [float(row[name]) for row in among if row[name]]

    assert (len(rows), sum(column("ok"))) == (summary["frames"], summary["frames_ok"])
    assert len(column("snr_db")) == summary["frames_detected"]
    for kind in ("raw", "coded"):
        assert sum(column(f"{kind}_errors")) / sum(column(f"{kind}_bits")) == summary[f"{kind}_ber"]
    for mean in ("snr_db", "received_snr_db", "doppler_spread_hz", "delay_spread_s"):
        assert np.mean(column(mean)) == pytest.approx(summary[mean], abs=0.005)
    bits = 8 * sum(column("bytes", [row for row in rows if row["ok"] == "1"]))
    assert bits / sum(column("air_time_s")) == pytest.approx(summary["net_bit_rate"])
    for arrays in map(arrays_of, ("a.npz", "a.mat")):
        assert list(arrays["result"]) == results
        assert arrays["raw_errors"].sum() == summary["raw_errors"]
        assert [arrays[f"H_{n + 1}"].size == 0 for n in range(7)] == [
            r == "missed" for r in results
        ]


def test_exports_agree_with_the_json_and_keep_text_as_text():
    record_run("=水.wav", "ok ok")
    sidecar = {"format": "hfmc-recording", "version": 1, "level_dbfs": -9, "notes": "=1+1\n2 m"}
    Path("=水.json").write_text(json.dumps(sidecar | {"start_utc": "2026-03-01T12:00:00.000Z"}))
    frames = decode("=水.wav", "--json", *EXPORTS).records[:-1]
    rows = rows_of("a.csv")
    for key in ("time", "snr_db", "received_snr_db", "doppler_spread_hz", "delay_spread_s"):
        assert [float(row[key]) for row in rows] == [frame[key] for frame in frames]
    told = [rows[1][key] for key in ("file", "notes", "level_dbfs", "profile", "mode", "waveform")]
    assert told == ["'=水.wav", "'=1+1\n2 m", "-9.0", "small", "qpsk-1/2", "hfmc"]
    assert rows[1]["utc"].startswith("2026-03-01T12:00:00.3") and rows[1]["utc"].endswith("Z")
    npz, mat = arrays_of("a.npz"), arrays_of("a.mat")
    for name in set(npz) - {"water"}:  # MATLAB's empty texts load as empty arrays.
        np.testing.assert_array_equal(npz[name], mat[name])
    assert list(mat["file"]) == ["=水.wav"] * 2
    # On a wire, each subcarrier lands in one filter, a step on from the last.
    assert set(np.diff(np.abs(mat["H_2"]).argmax(axis=0))) == {1}
    doppler, delay = np.unravel_index(mat["scattering_2"].argmax(), mat["scattering_2"].shape)
    assert mat["scattering_2"].sum() == pytest.approx(1, abs=1e-4)
    assert mat["scattering_doppler_hz_2"][doppler] == pytest.approx(0, abs=0.5)
    assert mat["scattering_delay_s_2"][delay] == pytest.approx(0, abs=2e-4)


@pytest.mark.parametrize("version", [1, 2])
def test_all_that_a_stored_export_held_is_still_written(version):
    """The samples are of the same recording. Version 1 had no row for its missed frame."""
    record_run("rx.wav", "ok missed")
    decode("rx.wav", *EXPORTS)
    old, new = rows_of(FROZEN / f"frames_v{version}.csv"), rows_of("a.csv")
    assert list(new[0])[: len(old[0])] == list(old[0])
    exact = ("file", "ok", "profile", "mode", "kind", "index", "offset", "bytes", "raw_bits")
    for before, now in zip(old, new[:version], strict=True):
        assert [before[key] for key in exact] == [now[key] for key in exact]
        assert float(before["time"]) == pytest.approx(float(now["time"]), abs=1e-3)
    for suffix in ("npz", "mat"):
        before, now = arrays_of(FROZEN / f"frames_v{version}.{suffix}"), arrays_of(f"a.{suffix}")
        assert (before["version"], now["version"]) == (version, 2) and set(before) <= set(now)
        np.testing.assert_allclose(before["symbols_1"], now["symbols_1"], atol=0.2)
        np.testing.assert_allclose(np.abs(before["H_1"]), np.abs(now["H_1"]), atol=0.05)


def test_a_paused_recorder_costs_no_bit_errors_even_in_mid_frame():
    frame = round(layout_of(load_profile(PROFILE)).duration_s() * 48_000)
    record_run("rx.wav", "ok " * 7, without=range(round(2.2 * frame), round(4.9 * frame)))
    result = decode("rx.wav", "--json")
    (file,) = result.summary["files"]
    assert (result.status, file["coded_ber"]) == (0, 0) and "paused" in result.err
    assert file["frames"] + file["frames_unrecorded"] == 7 and len(file["gaps"]) == 1


@pytest.mark.parametrize("is_heard", [True, False])
def test_the_picture_shows_a_frame_or_the_cause(is_heard):
    path = "$水_{.wav"
    record_run(path, "ok missed") if is_heard else save(path, hiss(RATE_HZ))
    assert decode(path, "--plot", "a.svg").status == 1
    page = Path("a.svg").read_text("utf-8")
    panels = ["Scattering function", "Equivalent channel", "Constellation", "Missed frame"]
    assert all(title in page for title in ["Spectrogram", *(panels if is_heard else ["No energy"])])
