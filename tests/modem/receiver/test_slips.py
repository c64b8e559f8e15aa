"""A recorder that drops samples, repeats them, or changes its gain in mid-frame."""

from functools import cache
from unittest import mock

import numpy as np
import pytest
import slips
import water

import hfmc
from modem.framing.layout import layout_of
from modem.receiver.slips import recovery
from tests.modem.receiver.links import RATE_HZ, arrivals, payloads, receive, send

LAYOUT = layout_of(hfmc.PROFILES["standard"])


@cache
def crossed(channel="direct", size=120, snr_db=20, **options):
    """The message, what is heard of it, and when its first frame starts."""
    message, sound = send(size, **options)
    heard = water.water(sound.astype(float), RATE_HZ, channel, snr_db, seed=1, t60=0.05)
    first, *_ = reports = receive(heard, profile=options.get("profile", "standard"))
    assert (payloads(reports), first.slips) == (message, ())
    return message, heard, first.time_s


def slip(heard, start_s, symbols, samples, gain=1):
    """The sound with a slip so many symbols after the first pilot's start; and the slip's time."""
    at = round(RATE_HZ * (start_s + LAYOUT.start(symbols) / LAYOUT.band.rate_hz))
    return np.r_[heard[:at], gain * heard[at + samples :]], at / RATE_HZ


@pytest.mark.parametrize(
    ("options", "symbols", "samples"),
    [
        ({"channel": "tank"}, 4.5, 1),
        ({"channel": "tank"}, 3.3, -512),
        ({"channel": "paper"}, 4.6, 100),
        ({"waveform": "sc"}, 4.3, 37),
        ({"waveform": "ofdm", "mode": "16qam-3/4", "size": 380}, 4.7, -2),
        ({"profile": "moving"}, 4.4, 3),
        ({"size": 20}, 3.4, -1),
        ({"size": 60}, 2.5, 2),
        ({"size": 250}, 4.2, 4096),
        ({}, 5.5, -4),
    ],
    ids="one sample,a buffer,moving paths,sc,ofdm,moving,one symbol,header,long,slight".split(","),  # noqa: SIM905
)
def test_a_frame_arrives_across_a_slip_which_is_reported(options, symbols, samples):
    message, heard, start_s = crossed(**options)
    sound, time_s = slip(heard, start_s, symbols, samples)
    (report,) = receive(sound, profile=options.get("profile", "standard"))
    assert report.payload == message
    assert [each.samples for each in report.slips] == [samples]
    assert report.slips[0].time_s == pytest.approx(time_s, abs=0.004)
    assert report.snr_db == pytest.approx(20, abs=1.5)


@pytest.mark.parametrize(
    ("seed", "is_reported"),
    [(0, True), (22, True), (15, False), (20, False), (38, False), (64, False), (66, False)],
)
def test_a_slip_in_the_training_is_reported_exactly_or_not_at_all(seed, is_reported):
    assert slips.slip(seed, "tank", {}, "pilots") == (True, is_reported, False)


def test_two_slips_on_two_hydrophones_in_any_blocks():
    message, heard, start_s = crossed(size=200)
    both = np.column_stack([heard, np.roll(heard, 700)]) + np.random.default_rng(0).normal(
        0, 0.1, (len(heard), 2)
    )
    sound, first_s = slip(both, start_s, 3.5, 2000)
    sound, second_s = slip(sound, start_s, 7.5, -1)
    receiver = hfmc.Receiver(RATE_HZ, profile="standard")
    reports = [report for block in np.array_split(sound, 99) for report in receiver.feed(block)]
    (report,) = reports + receiver.flush()
    assert (report.payload, len(report.channels)) == (message, 2)
    assert [each.samples for each in report.slips] == [2000, -1]
    assert [each.time_s for each in report.slips] == pytest.approx([first_s, second_s], abs=0.003)


def test_samples_are_counted_at_the_inputs_rate_and_the_next_frame_is_found():
    profile = hfmc.design_profile("48k", data_symbols=4)
    message, sound = send(150, profile=profile, sample_rate_hz=44_100)
    sound += np.random.default_rng(0).normal(0, 0.01, len(sound))
    reports = receive(np.delete(sound, np.s_[27_000:29_048]), 44_100, profile=profile)
    assert payloads(reports) == message
    assert [[each.samples for each in report.slips] for report in reports] == [[2048], []]


@pytest.mark.parametrize("gain", [0.1, 4])
def test_a_step_of_gain_is_ridden_out_and_is_no_slip(gain):
    message, heard, start_s = crossed(waveform="ofdm", mode="16qam-3/4", size=380)
    (report,) = receive(slip(heard, start_s, 4.4, 0, gain)[0], profile="standard")
    assert (report.payload, report.slips) == (message, ())
    assert report.snr_db == pytest.approx(20, abs=1.5)


def test_a_jolt_of_the_projector_is_no_slip():
    """It moves by one sample's worth of water, but takes 0.1 s to do it."""
    _, sound = send(200)
    heard = arrivals(sound, (1, lambda times_s: np.clip((times_s - 0.9) / 0.1, 0, 1) / RATE_HZ))
    (report,) = receive(heard + np.random.default_rng(0).normal(0, 0.03, len(heard)))
    assert report.slips == ()


def test_a_frame_that_drowns_is_read_only_once():
    heard = water.water(send(120)[1].astype(float), RATE_HZ, "direct", -6, seed=1)
    with mock.patch.object(recovery, "read_frame", wraps=recovery.read_frame) as readings:
        (report,) = receive(heard, profile="standard")
    assert (report.ok, readings.call_count) == (False, 1)


def test_a_receiver_in_a_hurry_looks_for_no_slip():
    _, heard, start_s = crossed()
    receiver = hfmc.Receiver(RATE_HZ, profile="standard")
    receiver.hurry = True
    (report,) = receiver.feed(slip(heard, start_s, 4.5, 2)[0]) + receiver.flush()
    assert (report.ok, report.slips) == (False, ())
