from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hfmc
from modem.framing.frames import Frame, frame_points, message_frames
from modem.framing.modes import DEFAULT_MODE
from modem.profiles import DEFAULT_PROFILE
from modem.transmitter import Transmitter
from tests.modem.receiver.links import RATE_HZ, cross, payloads, receive, send


@cache
def two_bands():
    high, low = cross(np.tile(hfmc.encode("high"), 2)), hfmc.encode("low", RATE_HZ, profile="96k")
    high[40_000 : 40_000 + len(low)] += low
    return high, receive(high)


@settings(max_examples=8)
@given(st.lists(st.integers(0, 40_000), min_size=1, max_size=6), st.integers(300, 9000))
def test_block_sizes_make_no_difference(sizes, last):
    (sound, whole), receiver = two_bands(), hfmc.Receiver(RATE_HZ)
    edges = np.cumsum(np.resize([1, *sizes, last], 3000))
    blocks = np.split(sound, edges[edges < len(sound)])
    reports = [report for block in blocks for report in receiver.feed(block)] + receiver.flush()
    assert [report.payload for report in reports] == [b"high", b"low", b"high"]
    for report, expected in zip(reports, whole, strict=True):
        assert report.time_s == pytest.approx(expected.time_s, abs=1e-7)
        assert report.symbols == pytest.approx(expected.symbols, abs=1e-3)


@pytest.mark.parametrize("gain", [1e-9, 1, 1e9])
@pytest.mark.parametrize("text", ["", "hi", "x" * 400])
def test_a_bare_transmission_at_any_level_gives_its_frames_and_no_more(text, gain):
    reports = receive(gain * hfmc.encode(text))
    assert len(reports) == 1 + len(text) // 380
    assert all(report.ok for report in reports)


def test_whole_number_samples_with_an_offset():
    message, sound = send()
    assert payloads(receive((100 * sound + 128).astype(np.uint8))) == message


def test_a_frame_comes_out_soon_after_its_last_sample():
    sound, receiver = hfmc.encode(50 * "soon"), hfmc.Receiver(RATE_HZ)
    assert receiver.feed(sound) == []
    assert receiver.state == "receiving"
    assert payloads(receiver.feed(np.zeros(int(0.32 * RATE_HZ)))) == 50 * b"soon"
    assert receiver.state == "searching"


def test_counts_of_one_are_numbers_not_booleans():
    receiver = hfmc.Receiver(RATE_HZ)
    receiver.feed(np.pad(hfmc.encode("once"), (0, RATE_HZ)))
    assert "preambles=1, frames_detected=1, headers_ok=1, frames_ok=1," in repr(receiver.stats)


def test_the_stream_can_go_on_after_a_flush():
    sound, receiver = hfmc.encode("again"), hfmc.Receiver(RATE_HZ)
    first, second = (receiver.feed(sound) + receiver.flush() for _ in range(2))
    assert second[0].time_s - first[0].time_s == pytest.approx(len(sound) / RATE_HZ, abs=1e-5)
    assert receiver.stats.frames_ok == 2


def test_noise_pings_and_falling_sweeps_give_no_frame():
    times_s = np.arange(20 * RATE_HZ) / RATE_HZ
    sound = 0.01 * np.random.default_rng(2).normal(size=len(times_s))
    sound += np.sin(2 * np.pi * 50_000 * times_s) * (times_s % 1 < 0.006)
    calls = times_s % 0.11
    sound += np.sin(2 * np.pi * (70_000 - 2e6 * calls) * calls) * (calls < 0.01)
    receiver = hfmc.Receiver(RATE_HZ)
    assert receiver.feed(sound) + receiver.flush() == []
    assert receiver.stats.preambles == 0


@pytest.mark.parametrize("hertz", [1_000, 49_003, 50_000])
@pytest.mark.parametrize("on_s", [0.05, 0.7, 9])
def test_a_loud_tone_gives_no_frame(hertz, on_s):
    times_s = np.arange(4 * RATE_HZ) / RATE_HZ
    assert receive(np.sin(2 * np.pi * hertz * times_s) * (times_s % 1.3 < on_s)) == []


def test_memory_does_not_grow_with_the_stream():
    receiver, noise = hfmc.Receiver(RATE_HZ), np.random.default_rng(3).normal(size=RATE_HZ)
    for _ in range(10):
        receiver.feed(noise)
    assert all(len(one._history.span) < 2 * 6250 for one in receiver._chain.listeners)


def test_a_payload_that_fails_its_crc_is_never_delivered():
    (frame,) = message_frames(b"the truth", DEFAULT_PROFILE, DEFAULT_MODE)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("modem.framing.frames.checksum", lambda _: bytes(4))
        points = frame_points(Frame(frame.header, b"a mistake"), DEFAULT_PROFILE)
    (report,) = receive(Transmitter(DEFAULT_PROFILE).modulate_points(points))
    assert (report.header, report.payload) == (frame.header, None)


def test_lost_samples_are_counted_and_bridged():
    message, sound = send(380)
    heard, receiver = cross(sound), hfmc.Receiver(RATE_HZ)
    heard[200_000:210_000], heard[300_000], heard[300_100] = np.nan, np.inf, 1e30
    assert payloads(receiver.feed(heard) + receiver.flush()) == message
    assert receiver.stats.lost_samples == 10_002


@pytest.mark.parametrize("seconds", [0.09, 0.2, 0.35, 0.5, 1.0])
def test_a_frame_cut_short_is_not_good_and_hides_no_other(seconds):
    message, sound = send(380)
    stump = sound[: int(seconds * RATE_HZ)]
    assert payloads(receive(stump)) == b""
    assert payloads(receive(cross(np.r_[stump, np.zeros(RATE_HZ // 2), sound]))) == message


@pytest.mark.parametrize(
    "profile",
    [
        hfmc.Profile(carrier_hz=12_000, bandwidth_hz=2_000, symbol_s=0.1, subcarriers=96),
        hfmc.Profile(bandwidth_hz=20_000, symbol_s=0.01, prefix_s=0.002, subcarriers=128, pilots=1),
        hfmc.Profile(symbol_s=0.4, prefix_s=0, subcarriers=1024, max_scale=0, data_symbols=1),
    ],
    ids=["narrow", "short", "long"],
)
def test_profiles_far_from_the_built_in_ones(profile):
    message, sound = send(150, profile=profile)
    heard = sound + 0.02 * np.random.default_rng(4).normal(size=len(sound))
    assert payloads(receive(heard, profile=profile)) == message


@pytest.mark.parametrize(
    ("samples", "words"),
    [(np.zeros((2, 1000)), "at most 64"), (np.zeros(9, complex), "real"), (3.0, "shape")],
)
def test_what_is_not_sound_is_named(samples, words):
    with pytest.raises(hfmc.ModemError, match=words):
        hfmc.Receiver(RATE_HZ).feed(samples)


def test_the_channels_may_not_change():
    receiver = hfmc.Receiver(RATE_HZ)
    receiver.feed(np.zeros(10))
    with pytest.raises(hfmc.ModemError, match="now has 2"):
        receiver.feed(np.zeros((10, 2)))


@pytest.mark.parametrize("rate_hz", [0, -1, float("nan"), 8_000, 1e9])
def test_an_unusable_sample_rate_is_refused(rate_hz):
    with pytest.raises(hfmc.ModemError, match="sample rate"):
        hfmc.Receiver(rate_hz)
