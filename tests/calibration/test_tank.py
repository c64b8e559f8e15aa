import math

import numpy as np
import pytest
from scipy import signal

from calibration.measuring.path.tank import sound_tank
from calibration.measuring.path.transducers import MAX_EMPHASIS_DB
from calibration.settings import Settings
from modem.channel.water import Sound, Water
from tests.calibration.rigs import (
    LOW,
    STANDARD,
    SWEEP_DBFS,
    latency_error_samples,
    response_error_db,
    sweeps_through,
    tank_of,
)

RIGS = {
    "resonant, with weak crosstalk": Water(
        "tank", 15, t60_s=0.1, clock_ppm=-730, latency_s=0.04321, crosstalk_db=-25,
        resonance_hz=51_200, resonance_q=14, seed=11,
    ),
    "resonant, with crosstalk over the sound": Water(
        "tank", 20, t60_s=0.25, clock_ppm=12.5, latency_s=0.2, range_m=2, crosstalk_db=3,
        resonance_hz=48_500, seed=12,
    ),
    "too small to part the direct sound": Water(
        "tank", 20, t60_s=0.3, tank_m=(1, 0.6, 0.5), resonance_hz=49_000, clock_ppm=300, seed=13
    ),
    "ripples, clicks and a tone": Water(
        "tank", 12, t60_s=0.5, ripple_m=0.003, clock_ppm=80, tones=((50_000, -3),),
        clicks_per_s=2, click_db=30, seed=14,
    ),
}  # fmt: skip


@pytest.mark.parametrize("water", RIGS.values(), ids=RIGS)
def test_finds_the_truth(water):
    tank = tank_of(water)
    assert abs(latency_error_samples(tank, water)) < 1
    assert tank.clock_ppm == pytest.approx(water.clock_ppm, abs=2)
    assert tank.t60_s == pytest.approx(water.t60_s, rel=0.15)
    assert response_error_db(tank.response, water) < 1
    assert tank.gain_db == pytest.approx(0, abs=1)
    assert tank.response.resonance_hz == pytest.approx(water.resonance_hz, abs=300)
    assert tank.crosstalk_db == pytest.approx(water.crosstalk_db, abs=1)
    if water.crosstalk_db is None:
        assert tank.flight_s is None
    else:
        assert tank.flight_s == pytest.approx(water.flight_s, abs=1 / 192_000)


@pytest.mark.parametrize("snr_db", [math.inf, 10, -10])
def test_a_cable_has_no_echoes_no_range_and_no_emphasis(snr_db):
    tank = tank_of(Water(snr_db=snr_db, latency_s=0.01, seed=1), LOW)
    assert (tank.t60_s, tank.delay_spread_s, tank.flight_s, tank.crosstalk_db) == (None,) * 4
    assert tank.why_no_t60 == "there are no echoes"
    assert tank.response is None or tank.response.emphasis() is None


def test_a_ringing_transducer_is_not_a_tank_and_its_emphasis_is_bounded():
    tank = tank_of(Water(snr_db=60, resonance_hz=48_000, resonance_q=150))
    assert tank.t60_s is None
    assert tank.clock_ppm == pytest.approx(0, abs=2)
    assert tank.response.q == pytest.approx(150, rel=0.1)
    gains_db = tank.response.emphasis().gains_db
    assert min(gains_db) == -MAX_EMPHASIS_DB
    assert 0 < gains_db[-1] <= MAX_EMPHASIS_DB


def spikes(delays_s, gains):
    response = np.zeros(LOW.sample_rate_hz // 5)
    response[np.rint(np.array(delays_s) * LOW.sample_rate_hz).astype(int)] = gains
    return Water(Sound(response, LOW.sample_rate_hz), snr_db=30)


def reverberation(first_echoes, t60_s=0.2):
    """A direct sound, some echoes at (delay, gain), and from 2 ms on a dense tail."""
    times_s = np.arange(round(t60_s * 192_000)) / 192_000
    response = np.random.default_rng(6).normal(0, 0.04, len(times_s)) * 1e-3 ** (times_s / t60_s)
    response[times_s < 0.002] = 0
    for delay_s, gain in [(0, 1), *first_echoes]:
        response[round(delay_s * 192_000)] = gain
    return response


@pytest.mark.parametrize(
    ("first_echoes", "resonances", "method"),
    [
        ([(0.00017, 0.7)], [(51_000, 5)], "echoes"),
        ([(0.0002, -0.6), (0.0004, 0.4)], [(52_000, 20)], "echoes"),
        ([], [(47_500, 25), (52_000, 25)], "direct"),
    ],
    ids=["a close echo", "echoes within the ringing", "two resonances that beat"],
)
def test_tells_a_close_echo_from_the_transducers_own_beats(first_echoes, resonances, method):
    filters = np.array([np.r_[signal.iirpeak(hz, q, 192_000)] for hz, q in resonances])
    water = Water(Sound(signal.sosfilt(filters, reverberation(first_echoes)), 192_000), 25)
    response = tank_of(water).response
    truth = np.abs(signal.sosfreqz(filters, response.frequencies_hz, fs=192_000)[1]) ** 2
    assert response.gains_db == pytest.approx(10 * np.log10(truth / truth.mean()), abs=1)
    assert response.method == method


def test_a_weak_direct_sound_in_a_crowd_of_echoes_is_not_crosstalk():
    water = Water(
        "tank", 12, t60_s=0.7, tank_m=(1.9, 0.95, 0.62), resonance_hz=52_400, gain_db=-12, seed=7
    )
    tank = tank_of(water)
    assert tank.crosstalk_db is None
    assert abs(latency_error_samples(tank, water)) < 1


def test_a_few_echoes_have_a_delay_spread_but_no_t60_and_the_first_need_not_be_strongest():
    delays_s, gains = np.array([0.01, 0.02, 0.045, 0.08, 0.12]), np.array([0.6, 1, 0.5, 0.2, 0.06])
    tank, shares = tank_of(spikes(delays_s, gains), LOW), gains**2 / np.sum(gains**2)
    spread_s = math.sqrt(shares @ (delays_s - shares @ delays_s) ** 2)
    assert tank.delay_spread_s == pytest.approx(spread_s, rel=0.02)
    assert tank.latency_s == pytest.approx(0.01, abs=1 / LOW.sample_rate_hz)
    assert (tank.t60_s, tank.crosstalk_db) == (None, None)
    assert tank.delays_s[tank.profile_db.argmax()] == pytest.approx(0.01, abs=5e-4)


def test_the_impulse_response_is_the_rigs_own_in_the_band():
    water = spikes([0.01, 0.013], [1, 0.5])
    frequencies_hz, rate_hz = np.linspace(*LOW.band_hz, 200), LOW.sample_rate_hz
    measured, truth = (
        np.abs(signal.freqz(response, worN=frequencies_hz, fs=rate_hz)[1])
        for response in (tank_of(water, LOW).impulse_response, water.channel.samples)
    )
    assert measured == pytest.approx(truth / math.sqrt(1.25), abs=0.03)


def test_a_reference_gives_the_range_and_unmasks_strong_crosstalk():
    cable = Water(snr_db=50, latency_s=0.07, clock_ppm=40)
    water = Water("tank", latency_s=0.07, clock_ppm=40, range_m=4.5, crosstalk_db=0, seed=2)
    tank = tank_of(water, LOW, cable)
    assert tank.flight_s == pytest.approx(water.flight_s, abs=1 / LOW.sample_rate_hz)
    assert tank.crosstalk_db == pytest.approx(0, abs=1)


def test_a_decay_too_short_to_average_gives_no_t60():
    tank = tank_of(Water("tank", 35, t60_s=0.05, resonance_hz=15_500, resonance_q=8), LOW)
    assert (tank.t60_s, tank.why_no_t60) == (None, "the echoes are too few, or too short")


def test_echoes_that_outlast_the_sweeps_give_no_t60():
    tank = tank_of(Water("tank", 30, t60_s=4, gain_db=-10), LOW)
    assert (tank.t60_s, tank.echoes_cut_short) == (None, True)


def test_echoes_that_sink_into_the_noise_give_no_t60():
    tank = tank_of(Water("tank", -14, t60_s=0.3, seed=3), LOW)
    assert (tank.t60_s, tank.why_no_t60) == (None, "the echoes sink into the noise too soon")


@pytest.mark.parametrize(
    ("water", "cause"),
    [
        (Water("paper", seed=4), "moving"),
        (Water("tank", sway_mps=0.3, seed=5), "moving"),
        (Water(snr_db=-50), "noise"),
        (Water(gain_db=20, clips=True), "clip"),
    ],
)
def test_says_why_it_has_no_figures(water, cause):
    assert cause in tank_of(water, LOW)


def test_a_gap_in_the_sweeps_gives_no_clock_error():
    heard = np.delete(sweeps_through(Water()), np.s_[420_000:420_100])
    assert isinstance(sound_tank(heard[:, None], 192_000, Settings(STANDARD), SWEEP_DBFS), str)
