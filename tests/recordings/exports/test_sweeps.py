import csv
from datetime import UTC, datetime

import pytest

from modem.framing.sweep_runs import SweepPlan, header_at
from recordings.exports.sweeps import draw_sweep, plot_sweep, sweep_curves, write_sweep_csv
from tests.modem.metrics.reports import MODE, heard, listen
from tests.recordings.exports.runs import FROZEN

ERRORS = {"hfmc": 40, "ofdm": 400, "sc": 42}


def swept(parameter, values, waveforms=("hfmc",)):
    """Three frames of each at each step. Nothing of the first step of several is heard."""
    (first,) = SweepPlan(parameter, values, 3, waveforms).first_headers(MODE)
    headers = [header_at(first, n) for n in range(first.length)]
    reports = [heard(h, h.index, raw_errors=ERRORS[h.waveform] + h.index) for h in headers]
    reports = reports[3 * len(waveforms) * (len(values) > 1) :]
    start_utc = datetime(2026, 3, 1, tzinfo=UTC)
    return listen(reports, first.length, start_utc=start_utc, notes="@tank")[0].by_setting


def table_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_the_table_explains_itself_and_says_which_differences_hold(tmp_path):
    write_sweep_csv(tmp_path / "a.csv", swept("level", (-40, -10), tuple(ERRORS)))
    rows = table_of(tmp_path / "a.csv")
    assert [(row["level_dbfs"], row["waveform"], row["comparison"]) for row in rows[3:]] == [
        ("-10.0", "hfmc", "lowest"),
        ("-10.0", "ofdm", "worse"),
        ("-10.0", "sc", "within the interval"),
    ]
    told = [rows[0][key] for key in ("raw_ber", "profile", "mode", "utc", "notes", "comparison")]
    assert told == ["0.5", "standard", "qpsk-1/2", "2026-03-01T00:00:00.000Z", "'@tank", ""]


@pytest.mark.parametrize("version", [1, 2])
def test_the_columns_of_a_stored_table_keep_their_places(tmp_path, version):
    write_sweep_csv(tmp_path / "a.csv", swept("level", (-40, -10)))
    old, new = table_of(FROZEN / f"sweep_v{version}.csv")[0], table_of(tmp_path / "a.csv")[0]
    assert list(new)[: len(old)] == list(old)


def test_each_waveform_has_a_curve_against_the_step_or_the_measured_snr(tmp_path):
    table = swept("level", (-40, -20), tuple(ERRORS))
    curves, label, _ = sweep_curves(table, against_snr=False)
    assert (list(curves), label) == (list(ERRORS), "Level (dBFS)")
    assert [place for place, _ in curves["ofdm"]] == [-40, -20]
    ((place, line),) = sweep_curves(table, against_snr=True)[0]["ofdm"]
    assert place == line.totals.received_snr_db
    plot_sweep(tmp_path / "a.svg", table, "$水_{")
    assert "within the interval" in (tmp_path / "a.svg").read_text("utf-8")


def test_waveforms_alone_stand_side_by_side():
    axes = draw_sweep(swept("level", (-6,), ("hfmc", "ofdm"))).axes[1]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["HFMC", "OFDM"]
