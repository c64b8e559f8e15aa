import numpy as np
import pytest
from pytest import approx
from scipy import io

from modem.errors import ModemError
from tests.modem.channel.probes import RATE, db, frames, frequencies_hz, ping, quietly, tone

pytest.importorskip("uwa_channels")
h5py = pytest.importorskip("h5py")

PARAMS = {"fs_delay": 8_000.0, "fs_time": 10.0, "fc": 12_500.0}


def record(tmp_path, version="7.3", seconds=8, echo=0.75, **more):
    """A made-up record with two taps, 2 ms apart. MATLAB's order is delay, hydrophone, time."""
    taps = np.zeros((24, 2, 10 * seconds), complex)
    taps[0], taps[16] = 1, echo + 0j
    path = tmp_path / "sea.mat"
    if version == "5":
        io.savemat(path, {"h_hat": taps, "params": PARAMS, "version": 1.0, **more})
        return str(path)
    with h5py.File(path, "w", userblock_size=512) as file:
        file["h_hat"] = np.ascontiguousarray(taps.T).view([("real", "f8"), ("imag", "f8")])
        values = {f"params/{name}": value for name, value in PARAMS.items()}
        for name, value in (values | {"version": 1.0} | more).items():
            file[name] = np.atleast_2d(value).T
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return str(path)


@pytest.mark.parametrize("version", ["5", "7.3"])
def test_a_still_record_gives_its_taps(tmp_path, version):
    heard = quietly(ping(), channel=record(tmp_path, version), hydrophones=2)
    wanted = 0.8 * ping() + 0.6 * ping(0.022)
    assert heard[: len(wanted), 1] == approx(wanted, abs=0.02)


def test_drift_in_delay_gives_the_doppler_shift_of_our_carrier(tmp_path):
    phases = 2 * np.pi * PARAMS["fc"] * 1e-3 * np.arange(64_000) / PARAMS["fs_delay"]
    heard = quietly(tone(), channel=record(tmp_path, echo=0, phi_hat=np.array([phases, phases])))
    assert frequencies_hz(heard)[20_000:70_000].mean() == approx(50_050, abs=0.1)


def test_a_message_longer_than_the_record_is_replayed_whole(tmp_path):
    sound = frames(3)
    heard = quietly(sound, channel=record(tmp_path, seconds=4, echo=0))[: len(sound)]
    assert db(np.sum((heard - sound) ** 2) / np.sum(sound**2)) < -35
    assert len(sound) > 4 * RATE


def test_an_unusable_record_is_explained(tmp_path):
    with pytest.raises(ModemError, match="only 2 hydrophones"):
        quietly(ping(), channel=record(tmp_path), hydrophones=3)
    with pytest.raises(ModemError, match="shorter than"):
        quietly(ping(), channel=record(tmp_path, seconds=1))
    io.savemat(tmp_path / "other.mat", {"x": 1})
    with pytest.raises(ModemError, match="not a uwa-channels file"):
        quietly(ping(), channel=str(tmp_path / "other.mat"))
