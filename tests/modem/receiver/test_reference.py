"""A wire on one input, beside water on another."""

from functools import cache

import numpy as np
import pytest
import water
from scipy import signal

import hfmc
from modem.receiver.reference import is_wire
from tests.modem.receiver.links import RATE_HZ, payloads, receive, send

MESSAGE, SOUND = send(60)
SOUND = np.pad(SOUND, (RATE_HZ // 10, RATE_HZ * 3 // 5)).astype(float)


def wire(gain=1.0, seed=0):
    return np.clip(gain * SOUND, -1, 1) + np.random.default_rng(seed).normal(0, 1e-4, len(SOUND))


@cache
def wet(kind, snr_db, delay=200, seed=1):
    rng, sound = np.random.default_rng(seed), np.pad(SOUND, (delay, 0))[: len(SOUND)]
    if kind == "tank":
        sound = signal.fftconvolve(sound, water.tank_response(rng, RATE_HZ, 0.05))[: len(SOUND)]
    sound = water.add_noise(sound, RATE_HZ, water.airtime(SOUND, RATE_HZ), snr_db, 5000, rng)
    return 0.5 * sound / np.abs(sound).max()


def hear(*inputs):
    return receive(np.column_stack(inputs), profile="standard")


@pytest.mark.parametrize(
    ("gain", "kind", "delay"),
    [
        (1, "tank", 200),
        (0.002, "tank", 60),
        (4, "tank", 900),
        (1, "open", 200),
        (1, "open", 90_000),
    ],
    ids=["clean wire", "noisy wire", "clipped wire", "no echoes", "far away"],
)
def test_the_figures_are_the_waters(gain, kind, delay):
    (report,) = hear(wet(kind, 6, delay), wire(gain))
    assert (report.payload, report.channels, report.reference.channel) == (MESSAGE, (0,), 1)
    assert report.snr_db == pytest.approx(6, abs=1)
    assert report.reference.time_of_flight_s == pytest.approx(delay / RATE_HZ, abs=4e-5)
    assert not is_wire(report)


def test_crosstalk_is_not_the_time_of_flight():
    (report,) = hear(wire(), wet("tank", 10, 600) + 0.03 * SOUND)
    assert report.reference.time_of_flight_s == pytest.approx(600 / RATE_HZ, abs=4e-5)


@pytest.mark.parametrize("snr_db", [-7, -14])
def test_a_frame_that_is_lost_in_the_water_is_lost(snr_db):
    (report,) = hear(wire(), wet("tank", snr_db))
    assert (report.ok, report.channels, report.reference.channel) == (False, (1,), 0)
    assert report.snr_db < -4


def test_water_that_fades_away_is_not_replaced_by_the_wire():
    first, second = hear(np.tile(wire(), 2), np.r_[wet("open", 10), np.zeros(len(SOUND))])
    assert (first.ok, second.ok, second.channels) == (True, False, (1,))
    assert second.reference == first.reference


@pytest.mark.parametrize("gain", [0, 3e-4, 0.05], ids=["idle", "crosstalk", "second wire"])
def test_wires_alone_are_a_loopback(gain):
    (report,) = hear(wire(), wire(gain, seed=1))
    assert (report.payload, report.reference) == (MESSAGE, None)
    assert is_wire(report)


@pytest.mark.parametrize("kind", ["open", "tank"])
def test_two_hydrophones_are_combined(kind):
    (report,) = hear(wet(kind, 25), wet(kind, 6, 500, seed=2))
    assert (report.channels, report.reference) == ((0, 1), None)


def test_hydrophones_beside_a_wire_are_combined_whatever_the_blocks():
    sound = np.column_stack([wet("open", 8), wire(), wet("open", 4, 500, seed=2)])
    receiver = hfmc.Receiver(RATE_HZ, profile="standard")
    reports = [report for block in np.array_split(sound, 57) for report in receiver.feed(block)]
    reports += receiver.flush()
    assert payloads(reports) == MESSAGE
    assert (reports[0].channels, reports[0].reference.channel) == ((0, 2), 1)
