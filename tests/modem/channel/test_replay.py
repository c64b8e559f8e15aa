import numpy as np
import pytest
from pytest import approx
from scipy import io, signal

from modem.channel.simulator import Simulator
from modem.channel.water import Water
from modem.errors import ModemError
from tests.modem.channel.probes import RATE, db, frames, frequencies_hz, ping, quietly, tone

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


@pytest.mark.parametrize("track", ["phi_hat", "theta_hat"])
def test_a_tracked_motion_gives_the_doppler_shift_of_our_carrier(tmp_path, track):
    phases = 2 * np.pi * PARAMS["fc"] * 1e-3 * np.arange(64_000) / PARAMS["fs_delay"]
    heard = quietly(tone(), channel=record(tmp_path, echo=0, **{track: np.array([phases, phases])}))
    assert frequencies_hz(heard)[20_000:70_000].mean() == approx(50_050, abs=0.1)


@pytest.mark.parametrize("extras", [(), ("phi_hat",), ("theta_hat",), ("phi_hat", "f_resamp")])
def test_a_changing_record_replays_as_in_the_uwa_channels_package(tmp_path, extras):
    uwa_channels = pytest.importorskip("uwa_channels")
    rng, times_s = np.random.default_rng(0), np.arange(100) / 40
    turns = rng.uniform(-3, 3, (40, 2, 1)) * times_s + rng.uniform(size=(40, 2, 1))
    track = 2 * np.pi * np.array([[30], [-20]]) * np.sin(np.arange(80_000) / 32_000)
    variables = {
        "h_hat": np.exp(2j * np.pi * turns),
        "params": {"fs_delay": 32_000.0, "fs_time": 40.0, "fc": 50_000.0},
        "version": 1.0,
        "meta": {"stretches_s": np.array([[0.0], [2.5]])},
        **{name: 1.001 if name == "f_resamp" else track for name in extras},
    }
    io.savemat(path := tmp_path / "sea.mat", variables)
    sound = frames()[8_000:88_000]  # Loud at once, so that both start at the record's first moment.
    wanted = uwa_channels.replay(sound, RATE, [0, 1], uwa_channels.load_channel(path), start=0)
    heard = quietly(sound, channel=str(path), hydrophones=2)
    heard, wanted = heard[2_000:78_000], wanted[2_000:78_000]
    heard = heard * np.linalg.norm(wanted, axis=0) / np.linalg.norm(heard, axis=0)
    assert db(np.sum((heard - wanted) ** 2) / np.sum(wanted**2)) < -30


def test_a_record_too_large_to_hold_is_read_in_parts(tmp_path):
    path = record(tmp_path)
    with h5py.File(path, "r+") as file:
        kind = np.dtype([("real", "f4"), ("imag", "f4")])
        del file["h_hat"]
        # 16 GB, were it stored: every tap is the fill value, but for those written below.
        taps = file.create_dataset("h_hat", (4_000, 256, 2_000), kind, chunks=(50, 1, 100))
        taps[:, 0, 8] = np.array((1, 0), kind)
    assert quietly(ping(), channel=path)[: len(ping())] == approx(ping(0.021), abs=0.01)


def test_a_record_holds_back_little_of_a_live_links_sound(tmp_path):
    simulator, sound = Simulator(Water(record(tmp_path)), RATE), frames()[:RATE]
    assert len(sound) - len(simulator.feed(sound)) < 0.3 * RATE


def test_the_usable_band_is_that_which_was_sounded(tmp_path):
    narrow = np.tile(signal.firwin(65, 1_500, fs=8_000)[:, None, None], (1, 1, 80))
    for more in ({"meta": {"nsd": 2.0}}, {"h_hat": narrow}):
        with pytest.raises(ModemError, match=r"measured over a band of (4000|3\d\d\d) Hz"):
            quietly(ping(), channel=record(tmp_path, "5", **more))


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"h_hat": np.zeros((4, 1, 80))}, "is silent"),
        ({"h_hat": np.full((4, 1, 80), np.nan)}, "not finite"),
        ({"h_hat": np.ones((4, 80))}, "delay × hydrophone × time"),
        ({"params": PARAMS | {"fs_time": 0.0}}, "params.fs_time"),
        ({"phi_hat": np.zeros((2, 800))}, "shorter than"),
        ({"meta": {"hfmc_version": 2.0}}, "Upgrade"),
    ],
)
def test_a_bad_variable_is_named(tmp_path, more, words):
    with pytest.raises(ModemError, match=words):
        quietly(ping(), channel=record(tmp_path, "5", **more))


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
