import csv
from pathlib import Path

import pytest
from matplotlib.image import imread
from pytest import approx

from tests.hfmc.cli.command import hfmc


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def ber(arguments):
    return hfmc("ber", "--jobs", 1, *arguments.split())


def rows():
    return list(csv.DictReader(Path("ber.csv").read_text().splitlines()))


def test_a_sweep_writes_rates_with_intervals_and_a_plot():
    result = ber("--channel awgn --esn0 0:6:6,30 --trials 4")
    assert (result.status, len(result.out.splitlines())) == (0, 4)
    low, middle, high = rows()
    assert (float(low["snr_db"]), low["esn0_db"]) == (approx(-3.0103), "0")
    for row, textbook in ((low, 0.1587), (middle, 0.02301)):
        assert float(row["ber_low"]) < textbook < float(row["ber_high"]) < 1.3 * textbook
    assert (high["errors"], float(high["ber_high"])) == ("0", approx(3.69 / 65_536, rel=0.01))
    assert imread("ber.png").std() > 0.05


def test_a_second_run_extends_the_table_and_keeps_other_rows():
    ber("--snr 5,10 --paths 2 --trials 2")
    ber("--snr 10 --paths 2:3:1 --trials 3")
    found = [(row["snr_db"], row["paths"], row["trials"]) for row in rows()]
    assert found == [("5", "2", "2"), ("10", "2", "3"), ("10", "3", "3")]


def test_someone_elses_table_is_left_alone():
    Path("ber.csv").write_text("my,results\n")
    assert ber("--trials 1").is_refusal("not a table")
    assert Path("ber.csv").read_text() == "my,results\n"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--snr 0:10:0", "FIRST:LAST:STEP"),
        ("--snr 0:inf:1", "FIRST:LAST:STEP"),
        ("--snr nan", "SNR must be"),
        ("--snr 0:49:0.1 --paths 1:20:1", "past the limit"),
        ("--snr 5 --esn0 5", "Give one"),
        ("--paths 1.5", "whole numbers"),
        ("--speed -1", "from 0 to 30"),
        ("--channel awgn --paths 3", "--channel paper"),
        ("--mapping bpsk", "Unknown mapping"),
        ("--profile wide --waveform hfmc-uniform --paths 40", "at most 33"),
        ("--trials 0", "--trials"),
        ("-o plot.png", ".csv"),
        ("-o nowhere/ber.csv", "no folder"),
    ],
)
def test_bad_arguments_are_explained(arguments, words):
    assert ber(arguments).is_refusal(words)
    assert not list(Path().iterdir())
