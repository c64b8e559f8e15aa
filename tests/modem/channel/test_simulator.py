import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from modem.channel.rig import transducer_gain
from modem.channel.simulator import Simulator, nominal_power, simulate
from modem.channel.water import Sound, Water
from modem.errors import ModemError
from modem.profiles import DEFAULT_PROFILE, PROFILES
from tests.modem.channel.probes import (
    RATE,
    band_power,
    db,
    frames,
    frequencies_hz,
    ping,
    quietly,
    tone,
)

BUSY = Water(
    speed_mps=0.5, sway_mps=0.2, wobble_m=0.002, clock_ppm=80, hydrophones=2,
    crosstalk_db=-10, latency_s=0.01,
    resonance_hz=51_000, saturation_dbfs=-10, tones=((50_000, -5),), clicks_per_s=50,
)  # fmt: skip


def test_still_quiet_water_changes_nothing():
    sound = frames()
    assert np.array_equal(quietly(sound)[: len(sound)], sound)


@pytest.mark.parametrize("channel", ["awgn", "paper", "tank", "sea"])
def test_the_output_does_not_depend_on_the_block_size(channel):
    water = replace(BUSY, channel=channel, ripple_m=0.001, t60_s=0.03)
    sound = np.tile(np.pad(frames()[:30_000], 1_000), 2)
    whole = simulate(sound, RATE, water, lead_s=0, signal_power=nominal_power())
    simulator = Simulator(water, RATE)
    blocks = np.split(sound, np.sort(np.random.default_rng(0).integers(len(sound), size=40)))
    parts = [simulator.feed(block) for block in [sound[:0], *blocks]]
    assert np.array_equal(np.concatenate([*parts, simulator.flush()]), whole)


@pytest.mark.parametrize("channel", ["awgn", "paper", "tank", "sea"])
def test_the_seed_decides_the_water(channel):
    first, again, other = (simulate(ping(), RATE, Water(channel, seed=s)) for s in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(
    ("channel", "name"),
    [("awgn", "standard"), ("awgn", "48k"), ("paper", "96k"), ("paper", "48k"), ("tank", "wide")],
)
def test_snr_is_in_band_and_leaves_out_silence(channel, name):
    profile = PROFILES[name]
    rate, sound = profile.sample_rate_hz, frames(profile=profile) / 10
    padded = np.pad(sound, (0, len(sound)))
    clean, noisy = (
        simulate(padded, rate, Water(channel, snr_db=snr), profile) for snr in (math.inf, 7)
    )
    signal_power = np.sum(clean.astype(float) ** 2) / len(sound)
    assert db(signal_power / band_power(noisy - clean, rate, profile.band_hz)) == approx(
        7, abs=0.25
    )


def test_the_nominal_power_is_the_transmitters():
    assert db(np.mean(frames() ** 2) / nominal_power()) == approx(0, abs=0.2)


def test_loud_noise_turns_everything_down_and_keeps_the_snr():
    heard = simulate(tone(seconds=1), RATE, Water(snr_db=-10), lead_s=1)
    noise = band_power(heard[:RATE])
    assert np.abs(heard).max() < 0.7
    assert db(band_power(heard[RATE : 2 * RATE], band=(49_999, 50_001)) / noise) == approx(
        -10, 0.05
    )


@pytest.mark.parametrize(("speed", "ppm"), [(5, 0), (-5, 0), (0, 1_000), (3, -80)])
def test_speed_and_clock_scale_time(speed, ppm):
    scale = (1 + speed / 1500) * (1 + ppm * 1e-6)
    heard = quietly(tone(), speed_mps=speed, clock_ppm=ppm)[1_000:80_000]
    wanted = 0.1 * np.cos(2 * np.pi * 50_000 * scale * np.arange(1_000, 80_000) / RATE)
    assert db(np.mean((heard - wanted) ** 2) / 0.005) < -65


def test_sway_swings_the_speed_over_ten_seconds():
    shifts_hz = frequencies_hz(quietly(tone(seconds=5.3), sway_mps=0.6)) - 50_000
    for time_s in (0.2, 2.5, 5):
        wanted_hz = 20 * math.cos(0.2 * math.pi * time_s)
        assert shifts_hz[round(time_s * RATE) - 500 :][:1_000].mean() == approx(wanted_hz, abs=0.1)


def test_crosstalk_comes_at_the_latency_and_sound_after_its_flight():
    heard = quietly(ping(), latency_s=0.01234, range_m=30, crosstalk_db=-20)
    wanted = 0.1 * ping(0.03234) + ping(0.05234)
    assert heard[: len(wanted)] == approx(wanted, abs=1e-3)


def test_a_resonance_is_3_db_down_at_its_edges():
    water = Water(resonance_hz=50_000, resonance_q=20)
    edges_hz = np.array([48_750, 50_000, 51_250])
    gains = np.abs(transducer_gain(water, RATE, DEFAULT_PROFILE, edges_hz))
    assert db((gains / gains[1]) ** 2) == approx([-3, 0, -3], abs=0.1)
    heard = quietly(tone(48_750), resonance_hz=50_000, resonance_q=20)
    assert np.abs(heard[10_000:20_000]).max() == approx(0.1 * gains[0], rel=0.01)


def test_the_amplifier_saturates_and_the_input_clips():
    assert np.abs(quietly(tone(), saturation_dbfs=-40)).max() == approx(0.01, rel=0.01)
    assert np.abs(quietly(tone(), saturation_dbfs=0)).max() == approx(0.1, rel=0.01)
    assert np.abs(quietly(tone(), gain_db=40)).max() == approx(10)
    assert np.abs(quietly(tone(), gain_db=40, clips=True)).max() == 1


def test_tones_and_clicks_have_their_levels():
    hum = quietly(np.zeros(RATE), tones=((49_000, -6), (20_000, 10)))[:RATE]
    assert db(band_power(hum, band=(48_999, 49_001)) / 0.005) == approx(-6, abs=0.01)
    assert db(band_power(hum, band=(19_999, 20_001)) / 0.005) == approx(10, abs=0.01)
    snaps = quietly(np.zeros(4 * RATE), clicks_per_s=50, click_db=20)[: 4 * RATE]
    peaks = np.isclose(np.abs(snaps), 10 * math.sqrt(0.005), rtol=1e-3)
    assert peaks.sum() == approx(200, abs=45)


def test_recorded_noise_is_scaled_by_its_power_in_the_band():
    hum = np.sin(2 * np.pi * 1_000 * np.arange(100_000) / 250_000)
    recording = Sound(np.random.default_rng(0).normal(size=100_000) + 5 * hum + 3, 250_000)
    water = Water(snr_db=12, noise=recording, hydrophones=2)
    heard = simulate(np.zeros(RATE), RATE, water, signal_power=1e-6)
    assert db(1e-6 / band_power(heard[:, 0])) == approx(12, abs=0.2)
    assert abs(heard.mean()) < 0.01 * heard.std()
    assert not np.allclose(heard[:, 0], heard[:, 1])


def test_hydrophones_hear_their_own_noise_and_paths():
    for water in (Water(snr_db=-40), Water("paper", snr_db=60), Water("tank", snr_db=60)):
        heard = simulate(frames()[:60_000], RATE, replace(water, hydrophones=2))
        assert abs(np.corrcoef(heard.T)[0, 1]) < 0.3
        assert db(heard[:, 0].var() / heard[:, 1].var()) == approx(0, abs=1.5)


def test_a_change_of_speed_keeps_the_wave_continuous():
    simulator, sound = Simulator(Water(snr_db=math.inf), RATE), tone()
    before = simulator.feed(sound[:48_000])
    simulator.change(replace(simulator.water, speed_mps=6))
    hz = frequencies_hz(np.concatenate([before, simulator.feed(sound[48_000:])])[:, 0])[
        5_000:-5_000
    ]
    assert (hz[:1_000].mean(), hz[-1_000:].mean()) == approx((50_000, 50_200), abs=0.5)
    assert np.abs(hz - 50_100).max() < 130


@pytest.mark.parametrize("channel", ["paper", "tank"])
def test_a_new_channel_waits_for_the_next_frame(channel):
    sound = frames(2)
    simulator, first = Simulator(Water(snr_db=math.inf), RATE), len(sound) // 2
    heard = [simulator.feed(sound[:50_000])]
    simulator.change(Water(channel, snr_db=math.inf))
    heard = np.concatenate([*heard, simulator.feed(sound[50_000:]), simulator.flush()])[:, 0]
    assert heard[: first - 2_000] == approx(sound[: first - 2_000], abs=1e-6)
    assert abs(np.corrcoef(heard[first : len(sound)], sound[first:])[0, 1]) < 0.5
    assert db(np.sum(heard[first:] ** 2) / np.sum(sound[first:] ** 2)) == approx(0, abs=0.5)


def test_a_refused_change_changes_nothing():
    simulator = Simulator(Water(), RATE)
    for settings in ({"hydrophones": 2}, {"channel": "lake"}, {"tones": ((99_000, 0),)}):
        with pytest.raises(ModemError):
            simulator.change(Water(snr_db=0, **settings))
    assert simulator.water == Water()


@pytest.mark.parametrize(
    "settings",
    [
        {"snr_db": math.nan}, {"snr_db": -math.inf}, {"t60_s": 0}, {"speed_mps": 1e9},
        {"seed": -1}, {"seed": 10**400}, {"hydrophones": 1.5}, {"tank_m": (1, 1, math.nan)},
        {"source_m": (5, 1, 1)}, {"tones": ((math.nan, 0),)}, {"channel": 3},
    ],
)  # fmt: skip
def test_an_unusable_setting_is_named(settings):
    with pytest.raises(ModemError, match=next(iter(settings))):
        Water(**settings)


@pytest.mark.parametrize("settings", [{"tones": ((100_000, 0),)}, {"resonance_hz": 100_000}])
def test_a_frequency_past_half_the_rate_is_told_that_limit(settings):
    with pytest.raises(ModemError, match="under 96000 Hz, which is half the sample rate"):
        Simulator(Water(**settings), RATE)


def test_unusable_sounds_are_refused():
    for sound, rate, words in (
        (np.zeros(9_000), RATE, "silent"),
        (np.ones((9_000, 2)), RATE, "one channel"),
        (tone(), 48_000, "too low"),
    ):
        with pytest.raises(ModemError, match=words):
            simulate(sound, rate, Water())
    for noise, words in (
        (Sound(tone(), 48_000), "cannot hold the band"),
        (Sound(np.ones(RATE), RATE), "silent"),
        (Sound(tone(seconds=0.01), RATE), "too short"),
    ):
        with pytest.raises(ModemError, match=words):
            Simulator(Water(noise=noise), RATE)
