import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from modem.audio.simulated import SimulatedWater
from modem.channel.media.sea import SeaScene
from modem.channel.media.towing import TowedScene, rail_of
from modem.channel.motion import WANDER_SPEED, Rail
from modem.channel.simulator import Simulator
from modem.channel.streams import Grid
from modem.channel.water import Water
from modem.errors import ModemError
from modem.profiles import DEFAULT_PROFILE
from tests.modem.channel.probes import (
    RATE,
    comb,
    db,
    doppler_hz,
    doppler_spectrum,
    ping,
    quietly,
    tone,
)

HZ_PER_MPS = 50_000 / 1500
GRID = Grid(RATE, DEFAULT_PROFILE)


def steady_part(seconds, **settings):
    return quietly(comb(seconds + 0.2), **settings)[RATE // 5 :][: round(seconds * RATE)]


@pytest.mark.parametrize(
    ("water", "scene"),
    [
        (Water("tank", speed_mps=1, wobble_m=0.003, ripple_m=0.001), TowedScene),
        (Water("sea", spread_hz=10), lambda water, number: SeaScene(water, GRID, number)),
    ],
)
def test_the_sound_is_the_sum_of_the_scenes_arrivals(water, scene):
    heard = Simulator(replace(water, snr_db=math.inf), RATE).feed(tone(52_000, 0.6))[:, 0]
    scene, samples = scene(water, 0), np.arange(30_000, 60_000, 997)
    knots_s = np.linspace(0, 0.35, 141)
    delays_s, gains = scene.arrivals(knots_s)
    wanted = np.zeros(len(samples))
    for delay_s, gain in zip(delays_s.T, gains.T, strict=True):
        sent_s = np.interp(samples / RATE, knots_s + delay_s, knots_s)
        wanted += (0.1 * np.interp(sent_s, knots_s, gain) * np.exp(104_000j * np.pi * sent_s)).real
    assert db(np.sum((heard[samples] - wanted) ** 2) / np.sum(wanted**2)) < -35


def test_a_projector_that_barely_moves_has_the_still_tanks_early_echoes():
    still, towed = (
        quietly(ping(), channel="tank", speed_mps=speed)[: round(0.032 * RATE)]
        for speed in (0, 1e-6)
    )
    assert np.corrcoef(still, towed)[0, 1] > 0.9999


@pytest.mark.parametrize("settings", [{"t60_s": 0.3}, {"wall_loss_db": 0.5}])
def test_a_towed_projectors_echoes_fill_every_shift_up_to_its_speed(settings):
    heard = steady_part(1, channel="tank", speed_mps=0.3, **settings)
    hz, shares = doppler_spectrum(heard)
    top_hz = 0.3 * HZ_PER_MPS
    assert shares[np.abs(hz) > 1.05 * top_hz + 2].sum() < 0.005
    assert min(shares[hz < -top_hz / 3].sum(), shares[hz > top_hz / 3].sum()) > 0.18
    assert doppler_hz(heard)[1] == approx(top_hz / math.sqrt(3), rel=0.15)
    assert db(np.mean(heard**2) / np.mean(comb(1) ** 2)) == approx(0, abs=0.7)


@pytest.mark.parametrize("speed_mps", [0.5, -0.5])
@pytest.mark.parametrize("source_x_m", [2, 8])
def test_the_direct_sound_closes_at_the_speed(speed_mps, source_x_m):
    places = {"tank_m": (10, 4, 4), "source_m": (source_x_m, 2, 2), "hydrophone_m": (5, 2, 2)}
    heard = steady_part(0.4, channel="tank", speed_mps=speed_mps, wall_loss_db=60, **places)
    hz, shares = doppler_spectrum(heard)
    assert hz[shares.argmax()] == approx(speed_mps * HZ_PER_MPS, abs=1.5)


@pytest.mark.parametrize("start_m", [0.2, 0.21, 1, 2.95, 3])
def test_the_carriage_goes_to_and_fro_without_a_jolt(start_m):
    times_s = np.arange(0, 30, 0.01)
    places_m = Rail(0.2, 3, start_m, 0.5).place_m(0.5 * times_s)
    speeds_mps = np.diff(places_m) / 0.01
    assert (places_m[0], places_m.min(), places_m.max()) == approx((start_m, 0.2, 3), abs=1e-4)
    assert np.median(np.abs(speeds_mps)) == approx(0.5)
    assert np.abs(np.diff(speeds_mps)).max() / 0.01 == approx(2, rel=0.01)


def test_the_carriage_stops_short_of_a_hydrophone_in_its_way():
    water = Water("tank", speed_mps=1, source_m=(1, 1, 1), hydrophone_m=(3, 1, 1))
    assert (rail_of(water).low_m, rail_of(water).high_m) == approx((0.2, 2.75))
    with pytest.raises(ModemError, match="no room"):
        rail_of(replace(water, source_m=(0.1, 1, 1), hydrophone_m=(0.2, 1, 1)))


@pytest.mark.parametrize("channel", ["tank", "awgn"])
def test_a_wobble_spreads_by_its_rms_speed(channel):
    mean_hz, spread_hz = doppler_hz(steady_part(6, channel=channel, wobble_m=0.01, t60_s=0.03))
    assert spread_hz == approx(0.01 * WANDER_SPEED * HZ_PER_MPS, rel=0.25)
    assert abs(mean_hz) < 0.6


@pytest.mark.parametrize("spread_hz", [2, 10])
def test_the_sea_has_steady_rays_and_a_spread_for_each_bounce(spread_hz):
    water = Water("sea", spread_hz=spread_hz, seed=1)
    delays_s, gains = SeaScene(water, GRID, 0).arrivals(np.array([0, 1e-4]))
    shifts_hz = -50_000 * np.diff(delays_s, axis=0)[0] / 1e-4
    wanted_hz = math.sqrt(np.average(shifts_hz**2, weights=np.abs(gains[0]) ** 2))
    assert np.count_nonzero(shifts_hz == 0) == 2
    assert 0.7 < wanted_hz / spread_hz < 1.1  # Some 40% of the power is steady.
    heard = steady_part(2, channel="sea", spread_hz=spread_hz, seed=1)
    assert doppler_hz(heard)[1] == approx(wanted_hz, rel=0.15)
    assert db(np.mean(heard**2) / np.mean(comb(1) ** 2)) == approx(0, abs=0.7)


def test_the_seas_rays_close_at_nearly_the_speed_however_long_it_runs():
    mean_hz = doppler_hz(steady_part(1, channel="sea", speed_mps=1.5))[0]
    assert 0.95 < mean_hz / (1.5 * HZ_PER_MPS) < 1


@pytest.mark.parametrize("channel", ["tank", "sea"])
def test_the_echoes_stay_within_their_span_for_a_day(channel):
    water = Water(channel, speed_mps=-2, sway_mps=1, wobble_m=0.05, ripple_m=0.01, spread_hz=30)
    scene = TowedScene(water, 0) if channel == "tank" else SeaScene(water, GRID, 0)
    delays_s = scene.arrivals(np.linspace(0, 86_400, 301))[0]
    assert scene.span_s[0] <= delays_s.min() and delays_s.max() <= scene.span_s[1]


@pytest.mark.parametrize("channel", ["tank", "sea"])
def test_moving_water_holds_back_no_more_than_a_live_link_allows(channel):
    water = Water(channel, speed_mps=0.01, spread_hz=0, t60_s=0.03)
    simulator = Simulator(water, RATE)
    lags = np.cumsum([4096 - len(simulator.feed(np.zeros(4096))) for _ in range(100)])
    assert lags.max() / RATE < SimulatedWater(water).delay_s
