"""Quick, seeded versions of the link benchmarks, and the kinds of water that they stand for."""

import numpy as np
import pytest

from tests.modem.receiver.links import arrivals, cross, payloads, receive, send

TEN_KNOTS = 5.144


def case(name, channel, snr_db, size=120, profile="standard", mode="qpsk-1/2", **water):
    sending = {"size": size, "profile": profile, "mode": mode}
    return pytest.param(sending, {"channel": channel, "snr_db": snr_db, **water}, id=name)


@pytest.mark.parametrize(
    ("sending", "water"),
    [
        case("paper", "paper", 8, 256),
        case("robust", "paper", 2, 64, mode="qpsk-1/4", seed=1),
        case("wide", "paper", 22, 1000, "wide", "16qam-3/4"),
        case("uniform spacing", "paper", 8, profile="paper"),
        case("closing", "awgn", 1, speed_mps=TEN_KNOTS, clock_ppm=1000),
        case("opening", "awgn", 1, speed_mps=-TEN_KNOTS, clock_ppm=-1000),
        case("tank", "tank", 10, 400, clock_ppm=80),
        case("long tank", "tank", 12, 300, "tank", t60_s=0.3, clock_ppm=80),
        case("tank at 64QAM", "tank", 28, 600, mode="64qam-5/6"),
        case("clocks apart", "tank", 10, clock_ppm=-1000),
        case("swaying", "paper", 12, 380, sway_mps=0.5),
        case("crosstalk", "tank", 12, range_m=30, crosstalk_db=3),
        case("resonance", "tank", 15, resonance_hz=49_000, resonance_q=20),
        case("ripples", "tank", 15, 380, tank_m=(4, 3, 2), ripple_m=0.0005),
        case("tones", "paper", 10, tones=((50_000, 25), (48_700, 0))),
        case("clicks", "paper", 10, clicks_per_s=100, click_db=35),
        case("clipping", "tank", 15, gain_db=20, clips=True),
    ],
)
def test_the_message_arrives_and_nothing_else(sending, water):
    message, sound = send(**sending)
    reports = receive(cross(sound, **water))
    assert payloads(reports) == message
    assert all(report.ok for report in reports)


def test_the_first_arrival_need_not_be_the_strongest():
    message, sound = send()
    (report,) = receive(cross(arrivals(sound, (0.5, 0), (1, 0.03), (0.7, 0.06))))
    assert report.payload == message


@pytest.mark.parametrize("seed", [5, 8, 11])
def test_long_training_runs_until_the_paths_explain_the_sound(seed):
    message, sound = send(1300, profile="tank", mode="64qam-3/4")
    reports = receive(cross(sound, "paper", 24, seed=seed))
    assert payloads(reports) == message
    assert [report.snr_db for report in reports] == pytest.approx([24, 24], abs=0.5)


def test_paths_off_waves_are_followed():
    def wave(delay_s, phase):
        return lambda t: delay_s + 0.1 / 1500 * np.sin(np.pi / 2 * t + phase)

    message, sound = send(380)
    paths = (1, 0), (0.8, wave(0.002, 1)), (0.5, 0.005), (0.5, wave(0.009, 4))
    (report,) = receive(cross(arrivals(sound, *paths)))
    assert report.payload == message
    assert report.snr_db > 13


@pytest.mark.parametrize("seed", [0, 3])
def test_a_burst_of_noise_is_not_taken_for_waves(seed):
    message, sound = send(380)
    heard = cross(sound, "paper", 10, seed=seed).ravel()
    burst = np.random.default_rng(seed).normal(0, 1.5 * heard[-2000:].std(), 60_000)
    heard[len(heard) // 3 :][: len(burst)] += burst
    assert payloads(receive(heard)) == message


def test_a_transducer_in_the_hand_is_followed():
    message, sound = send(380)
    heard = arrivals(sound, (1, lambda t: 0.1 / 1500 * np.sin(np.pi * t)))
    assert payloads(receive(cross(heard, snr_db=10))) == message


def test_iterating_wins_a_frame_that_plain_lmmse_loses():
    message, sound = send(500, mode="16qam-3/4")
    heard = cross(sound, "paper", 10.5)
    (plain,), (iterated,) = receive(heard, iterate=False), receive(heard)
    assert (plain.ok, plain.passes) == (False, 1)
    assert iterated.payload == message
    assert iterated.passes > 1


@pytest.mark.parametrize("seed", [2, 5])
def test_two_hydrophones_do_what_neither_can_alone(seed):
    message, sound = send(256)
    heard = cross(sound, "paper", -4, seed=seed, hydrophones=2)
    assert [payloads(receive(column)) for column in heard.T] == [b"", b""]
    assert payloads(receive(heard)) == message


def test_a_silent_an_inverted_a_late_and_a_noisy_hydrophone_do_no_harm():
    message, sound = send()
    first, second = cross(sound, "paper", 8, hydrophones=2).T
    noise = np.random.default_rng(1).normal(size=len(first))
    columns = [0 * first, -first, 1e-3 * np.roll(second, 15_000), noise]
    (report,) = receive(np.column_stack(columns))
    assert report.payload == message
    assert sorted(report.channels) == [1, 2]
