from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import io

import hfmc
from modem.channel.simulator import simulate
from modem.channel.water import Water
from modem.errors import ModemError
from modem.profiles import PROFILES
from recordings import saved_channel
from recordings.saved_channel import save_channel

RATE = 192_000
MESSAGE = bytes(range(60))
SOUND = hfmc.encode(MESSAGE)
FROZEN = Path(__file__).with_name("channel_v1.mat")


def receive(heard):
    receiver = hfmc.Receiver(RATE, profile=PROFILES["standard"])
    return receiver.feed(heard) + receiver.flush()


def through(water, sound=SOUND):
    return receive(simulate(sound, RATE, water))


@pytest.fixture(scope="module")
def in_tank():
    return through(Water("tank", 25, t60_s=0.04, clock_ppm=300), np.tile(SOUND, 2))


def test_a_tank_replays_with_its_echoes_and_its_motion(tmp_path, in_tank):
    save_channel(path := tmp_path / "tank.mat", in_tank)
    longer = hfmc.encode(bytes(300))  # Longer than either frame that was saved.
    (again,) = through(Water(str(path), 25, seed=1), longer)
    assert again.ok
    assert again.delay_spread_s == approx(in_tank[0].delay_spread_s, rel=0.1)
    assert again.speed_mps == approx(0.45, abs=0.01)
    assert again.snr_db == approx(in_tank[0].snr_db, abs=1.5)


def test_paths_with_speeds_of_their_own_replay(tmp_path):
    (first,) = through(Water("paper", 25, paths=4, path_speed_mps=1))
    save_channel(path := tmp_path / "paths.mat", [first])
    (again,) = through(Water(str(path), 25))
    assert again.ok
    assert again.doppler_spread_hz == approx(first.doppler_spread_hz, rel=0.1)
    assert again.speed_mps == approx(first.speed_mps, abs=0.02)
    assert again.snr_db == approx(first.snr_db, abs=2)


def test_the_uwa_channels_package_replays_it_from_anywhere(tmp_path, in_tank):
    uwa_channels = pytest.importorskip("uwa_channels")
    save_channel(path := tmp_path / "tank.mat", in_tank)
    channel = uwa_channels.load_channel(path)
    (again,) = receive(uwa_channels.replay(np.pad(SOUND, 9_000), RATE, [0], channel, start=2_000))
    assert again.payload == MESSAGE
    assert again.delay_spread_s == approx(in_tank[0].delay_spread_s, rel=0.1)
    assert again.speed_mps == approx(0.45, abs=0.01)
    assert again.snr_db > 20


def test_water_that_is_not_the_same_breaks_the_record(tmp_path, in_tank):
    other = through(Water("paper", 25, path_speed_mps=0))
    save_channel(path := tmp_path / "both.mat", [*in_tank, *other])
    starts_s, ends_s = io.loadmat(path, simplify_cells=True)["meta"]["stretches_s"]
    assert ends_s[0] == ends_s[1] == starts_s[2] == starts_s[1] + 3
    assert ends_s[2] == starts_s[2] + 3


def test_frames_that_are_left_out_are_counted(tmp_path, in_tank, monkeypatch):
    monkeypatch.setattr(saved_channel, "MAX_VALUES", 1_000)
    lower = replace(in_tank[0], profile=PROFILES["48k"])
    band, limit = save_channel(tmp_path / "tank.mat", [*in_tank, lower, in_tank[0]])
    assert "holds 1 frame(s), and leaves out 1 that lie in another band" in band
    assert "leaves out 2 that came after" in limit


def test_nothing_is_written_without_an_intact_frame_or_the_right_suffix(tmp_path, in_tank):
    with pytest.raises(ModemError, match="No frame arrived intact"):
        save_channel(tmp_path / "tank.mat", [replace(in_tank[0], payload=None)])
    with pytest.raises(ModemError, match=r"End the name in \.mat"):
        save_channel(tmp_path / "tank.wav", in_tank)
    assert not list(tmp_path.iterdir())


def test_a_version_1_channel_stays_playable():
    (report,) = through(Water(str(FROZEN), 25))
    assert report.payload == MESSAGE
    assert report.speed_mps == approx(0.3, abs=0.01)
    assert [path.delay_s for path in report.paths[:2]] == approx([0, 0.002], abs=2e-5)
