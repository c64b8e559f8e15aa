"""Water in which every echo moves, from scenes that share no code with the modem."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import scenes

import hfmc
from modem.diagnosis.advice import assess
from modem.diagnosis.margins import SAFE_MARGIN_DB, margin_db
from tests.modem.receiver.links import RATE_HZ, cross, payloads, receive, send

CARRIAGE = {"scene": "carriage", "speed": 0.25, "t60": 0.05}
SEA = {"scene": "sea", "speed": 1, "spread": 3}


def through(sound, rate_hz=RATE_HZ, **scene):
    return scenes.through(sound.astype(float), rate_hz, **{"snr": 20, "seed": 1, **scene})


@cache
def towed(profile="moving", waveform="hfmc", **scene):
    message, sound = send(150, profile=profile, waveform=waveform)
    return message, through(sound, **scene)


@pytest.mark.parametrize(
    "scene",
    [
        CARRIAGE,
        {**CARRIAGE, "speed": 1},
        {**CARRIAGE, "snr": 10, "q": 10, "ppm": 80},
        {**CARRIAGE, "waveform": "ofdm"},
        {**CARRIAGE, "waveform": "sc"},
        {"scene": "hand", "wobble": 0.01, "t60": 0.05},
        {**SEA, "spread": 10},
        {"scene": "hand", "wobble": 0.003, "t60": 0.05, "profile": "standard"},
        {**SEA, "spread": 1, "profile": "standard"},
    ],
    ids=lambda scene: " ".join(map(str, scene.values())),
)
def test_a_message_arrives_with_no_flag_and_motion_is_not_taken_for_a_slip(scene):
    message, heard = towed(**scene)
    (report,) = receive(heard)
    assert (report.payload, report.slips) == (message, ())
    assert report.profile.name == scene.get("profile", "moving")
    assert report.received_snr_db == pytest.approx(scene.get("snr", 20), abs=2)
    assert report.received_snr_db >= report.snr_db


def test_any_profile_can_embed_pilots():
    profile = hfmc.design_profile("48k", pilot_share=0.35)
    message, sound = send(150, profile=profile)
    heard = through(sound, 48_000, **{**CARRIAGE, "speed": 0.5})
    (report,) = receive(heard, 48_000, profile=profile)
    assert (report.payload, report.model) == (message, "spread")


def test_two_hydrophones_in_small_blocks():
    message, sound = send(150, profile="moving")
    each = [through(sound, **CARRIAGE, snr=4, seed=seed) for seed in (1, 2)]
    both = np.column_stack([heard[: min(map(len, each))] for heard in each])
    receiver = hfmc.Receiver(RATE_HZ)
    reports = [report for block in np.array_split(both, 77) for report in receiver.feed(block)]
    (report,) = reports + receiver.flush()
    assert (report.payload, len(report.channels)) == (message, 2)


def test_a_frame_longer_than_one_grid():
    profile = hfmc.design_profile("moving", data_symbols=24)
    message, sound = send(760, profile=profile)
    heard = through(sound, **{**CARRIAGE, "speed": 0.1})
    assert payloads(receive(heard, profile=profile)) == message


def test_the_doppler_spread_is_the_seas_own():
    (report,) = receive(towed(**SEA)[1])
    sea = scenes.sea(np.random.default_rng(1), SEA["spread"], SEA["speed"])
    shifts_hz = (sea(0)[0] - sea(1)[0]) * 50_000
    powers = sum(np.abs(sea(time_s)[1]) ** 2 for time_s in np.linspace(0, report.duration_s, 20))
    truth_hz = np.sqrt(np.cov(shifts_hz, aweights=powers, ddof=0))
    assert report.doppler_spread_hz == pytest.approx(truth_hz, rel=0.3)


def test_a_frame_lost_on_the_carriage_is_loud_but_does_not_look_healthy():
    (report,) = receive(towed("standard", **{**CARRIAGE, "speed": 0.5, "t60": 0.1})[1])
    assert not report.ok
    assert report.received_snr_db == pytest.approx(20, abs=2)
    assert report.snr_db < 5 and report.sinr_db.mean() < 3  # `qpsk-1/2` needs about 2 dB.


@pytest.mark.parametrize("profile", ["standard", "moving"])
@pytest.mark.parametrize("snr_db", [12, np.inf])
def test_a_still_tank_is_not_seen_to_move(profile, snr_db):
    message, sound = send(profile=profile)
    (report,) = receive(cross(sound, "tank", snr_db))
    assert (report.payload, report.model) == (message, "dense")
    assert report.doppler_spread_hz < 0.1


@pytest.mark.parametrize(
    "water",
    [
        {"channel": "tank", "speed_mps": 0.25},
        {"channel": "tank", "wobble_m": 0.01},
        {"channel": "sea", "spread_hz": 10},
    ],
    ids=str,
)
def test_the_simulators_echoes_move_too(water):
    message, sound = send(profile="moving")
    (report,) = receive(cross(sound, snr_db=20, **water))
    assert (report.payload, report.model) == (message, "spread")
    assert report.doppler_spread_hz > 0.5


def test_a_short_frames_scattering_function_has_no_false_stripes():
    sound = hfmc.encode(b"towed", profile="moving")
    heard = hfmc.simulate(sound, 192_000, hfmc.Water("tank", speed_mps=0.25, seed=1))
    receiver = hfmc.Receiver(192_000)
    (report,) = receiver.feed(heard) + receiver.flush()
    scattering = report.scattering
    # A diffuse tank has echoes at every shift within the 8.3 Hz that this speed gives.
    assert scattering.power[abs(scattering.dopplers_hz) < 6].sum(axis=1).min() > 1e-3


def test_a_frame_that_embedded_pilots_follow_with_ease_is_not_called_at_risk():
    (report,) = receive(towed(**{**CARRIAGE, "t60": 0.1})[1])
    assert margin_db(report) < SAFE_MARGIN_DB  # Its SINR alone would mislead.
    assert assess(report).tone == "good"
    laboured = assess(replace(report, passes=8))
    assert laboured.tone == "risky"
    assert "changes too fast" in laboured.text
