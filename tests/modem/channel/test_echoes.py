import math

import numpy as np
import pytest
from pytest import approx
from scipy import signal

from modem.channel.simulator import Simulator
from modem.channel.water import Sound, Water
from modem.errors import ModemError
from tests.modem.channel.probes import RATE, db, impulse_response, ping, quietly, tone


def reverberation_s(response):
    """Schroeder's integral of the band, from −5 to −35 dB."""
    band = signal.butter(4, (45_000, 55_000), "bandpass", fs=RATE, output="sos")
    left = np.cumsum(signal.sosfilt(band, response)[::-1] ** 2)[::-1]
    fitted = np.flatnonzero((left < left[0] * 10**-0.5) & (left > left[0] * 10**-3.5))
    return -60 / np.polyfit(fitted / RATE, db(left[fitted]), 1)[0]


@pytest.mark.parametrize("t60_s", [0.03, 0.1, 0.3, 1.0])
def test_the_tank_rings_for_its_t60(t60_s):
    assert reverberation_s(impulse_response(channel="tank", t60_s=t60_s)) == approx(t60_s, rel=0.07)


def test_wall_loss_gives_about_eyrings_time():
    walls_m2, volume_m3 = 2 * (4 * 2 + 3 * 2) + 4 * 3, 4 * 3 * 2
    eyring_s = 60 / (1.0 * 1500 * walls_m2 / (4 * volume_m3))
    # Eyring gives every ray the mean rate of bounces. Those with fewer outlast it.
    assert 1 < reverberation_s(impulse_response(channel="tank", wall_loss_db=1.0)) / eyring_s < 1.3


def test_the_direct_sound_and_the_inverted_surface_echo_come_by_geometry():
    heard = quietly(
        ping(), channel="tank", tank_m=(40, 40, 30), source_m=(18, 20, 1.5),
        hydrophone_m=(22, 20, 1.5), wall_loss_db=20,
    )[: round(0.03 * RATE)]  # fmt: skip
    wanted = (ping(0.02 + 4 / 1500) / 4 - ping(0.02 + 5 / 1500) / 5)[: len(heard)]
    assert heard / np.linalg.norm(heard) == approx(wanted / np.linalg.norm(wanted), abs=1e-4)


def test_ripples_move_the_echoes_slowly():
    def change(ripple_m, lag_s):
        heard = quietly(tone(seconds=1), channel="tank", t60_s=0.05, ripple_m=ripple_m)
        now, later = heard[20_000:][:100_000], heard[20_000 + round(lag_s * RATE) :][:100_000]
        return np.linalg.norm(later - now) / np.linalg.norm(now)

    assert change(0, 0.3) < 1e-3
    assert change(0.001, 0.002) < 0.03
    assert change(0.001, 0.3) > 0.1


@pytest.mark.parametrize("rate", [192_000, 250_000, 176_400])
def test_a_measured_response_is_convolved_at_any_rate(rate):
    response = np.zeros((rate // 50, 2))
    response[0, 0], response[rate // 100, 0], response[rate // 200, 1] = 4, -3, 1
    heard = quietly(ping(), channel=Sound(response, rate), hydrophones=2)[: len(ping())]
    assert heard[:, 0] == approx(0.8 * ping() - 0.6 * ping(0.03), abs=0.01)
    assert heard[:, 1] == approx(ping(0.025), abs=0.01)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"channel": Sound(np.zeros(100), RATE)}, "passes nothing"),
        ({"channel": Sound(np.ones(100), 48_000)}, "cannot hold the band"),
        ({"channel": Sound(np.ones(100), RATE), "hydrophones": 2}, "too few"),
        ({"channel": "tank", "wall_loss_db": 0.01}, "Raise the loss"),
        ({"channel": "tank", "t60_s": 5, "hydrophones": 16}, "past the limit"),
    ],
)
def test_an_unusable_response_is_refused(settings, words):
    with pytest.raises(ModemError, match=words):
        Simulator(Water(snr_db=math.inf, **settings), RATE)
