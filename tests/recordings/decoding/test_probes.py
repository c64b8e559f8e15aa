"""The right array of a workspace, and the true sample rate."""

from pathlib import Path

import numpy as np
import pytest
import soxr
from scipy.io import savemat

import hfmc as api
from tests.hfmc.cli.command import hfmc
from tests.recordings.sounds import RATE_HZ, heard, hiss, save

SENT = np.pad(api.encode(b"tank"), 19_200)
WET = SENT + 0.7 * np.roll(SENT, 700) + 5 * hiss(len(SENT))


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def workspace(*flags, **arrays):
    savemat("run.mat", {"fs": RATE_HZ, "t": np.arange(len(WET)) / RATE_HZ, **arrays})
    return hfmc("decode", "run.mat", "--json", *flags)


@pytest.mark.parametrize(
    "sent", [np.pad(SENT, 9999), SENT, SENT[19_200:-19_200]], ids=["longer", "as long", "shorter"]
)
def test_the_array_that_crossed_water_is_decoded_and_named(sent):
    result = workspace(a=sent, b=WET, noise=hiss(2 * len(WET)))
    assert (result.status, result.summary["files"][0]["variables"]) == (0, ["b"])
    assert result.summary["snr_db"] < 22
    assert "b was decoded. The frames in a never crossed water" in result.err


def test_the_sent_sound_is_decoded_only_alone_or_on_request():
    assert workspace(tx=SENT, rx=hiss(len(SENT))).is_refusal(
        "only in tx", "none in rx", "--variable"
    )
    assert workspace("--variable", "tx", tx=SENT, rx=WET).summary["snr_db"] > 35
    assert workspace(tx=SENT).status == 0


def test_hydrophones_are_channels_but_runs_are_not():
    second = np.roll(SENT, 99) + 5 * hiss(len(SENT), 1)
    assert workspace(h1=WET, h2=second).summary["files"][0]["variables"] == ["h1", "h2"]
    assert workspace(run1=WET, run2=WET[:-9]).is_refusal("several recordings", "run1, run2")
    assert workspace(run1=WET, run2=heard(b"else")).is_refusal("several recordings")


@pytest.mark.parametrize(
    ("true_hz", "stated_hz", "status"),
    [(200_000, 192_000, 1), (192_000, 195_312, 1), (384_000, 44_100, 1), (250_000, 25_000, 2)],
)
def test_a_wrong_rate_is_named_with_the_true_one(true_hz, stated_hz, status):
    result = hfmc("decode", save("a.wav", soxr.resample(WET, RATE_HZ, true_hz), rate_hz=stated_hz))
    assert (result.status, f"--rate {true_hz}." in result.err) == (status, True)
    assert "raise the signal" not in result.err


def test_a_wrong_rate_is_found_in_a_pipe_and_never_in_noise():
    content = Path(save("a.wav", WET, rate_hz=250_000)).read_bytes()
    assert "--rate 192000" in hfmc("decode", "-", stdin=content).err
    band = soxr.resample(hiss(8000), 5000, RATE_HZ)
    hum = band * np.cos(2 * np.pi * 50_000 / 200_000 * np.arange(len(band)))
    assert "really" not in hfmc("decode", save("a.wav", hum)).err


def test_noise_and_narrowband_interference_cost_no_trial(monkeypatch):
    monkeypatch.delattr("recordings.decoding.probes.rate.first_frame")
    narrow = soxr.resample(hiss(2000), 500, RATE_HZ)
    narrow *= np.cos(2 * np.pi * 50_000 / RATE_HZ * np.arange(len(narrow)))
    assert hfmc("decode", save("a.wav", narrow + hiss(len(narrow)))).status == 1
