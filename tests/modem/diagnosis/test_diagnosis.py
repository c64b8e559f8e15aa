from dataclasses import replace

import numpy as np
import pytest

import hfmc
from modem.channel.simulator import simulate
from modem.channel.water import Water
from modem.diagnosis.advice import assess, for_moving_water
from modem.diagnosis.margins import effective_sinr_db, needed_sinr_db
from modem.diagnosis.overload import Overload
from modem.framing.modes import MODES
from modem.profiles import PROFILES


def frame_through(water, mode):
    receiver = hfmc.Receiver(192_000, profile="standard", iterate=False)
    sound = simulate(hfmc.encode(bytes(150), mode=mode), 192_000, water)
    [report] = receiver.feed(sound) + receiver.flush()
    return report


def diagnose(*arguments):
    return assess(*arguments).text


@pytest.fixture(scope="module")
def good():
    return frame_through(Water(snr_db=20), "qpsk-1/2")


def test_a_good_link_is_offered_a_mode_that_works(good):
    assert diagnose(good).startswith("Good link")
    [offered] = [name for name in MODES if f"room for {name}" in diagnose(good)]
    assert frame_through(Water(snr_db=20, seed=1), offered).ok


def test_noise_is_blamed_for_a_weak_frame():
    advice = diagnose(frame_through(Water(snr_db=3), "16qam-3/4"))
    assert advice.startswith("Frame lost: about")
    assert "Noise is the limit" in advice


def test_echoes_are_blamed_in_a_ringing_tank():
    report = frame_through(Water("tank", snr_db=40, t60_s=0.8), "64qam-5/6")
    assert "echoes that outlast the prefix" in diagnose(report)


def test_clipping_and_a_lost_header_are_named(good):
    assert "clipping" in diagnose(good, None, Overload(0.1, 0.1, 0.03))
    assert "header" in diagnose(replace(good, header=None, payload=None))


def test_sinr_is_averaged_as_capacity(good):
    uneven = replace(good, sinr_db=10 * np.log10([1.0, 7.0]))  # 1 and 3 bits.
    assert effective_sinr_db(uneven) == pytest.approx(10 * np.log10(3))
    assert needed_sinr_db(MODES["qpsk-1/2"]) == pytest.approx(2)


@pytest.mark.parametrize(
    ("profile", "words"),
    [
        (PROFILES["tank"], 'send with `profile="moving"`'),
        (PROFILES["48k"], "pilot_share = 0.35"),
        (replace(PROFILES["standard"], subcarriers=128), "pilot_share = 0.35"),
        (PROFILES["moving"], "sturdier mode"),
    ],
)
def test_the_mend_for_moving_water_suits_the_profile(profile, words):
    assert words in for_moving_water(profile)


def test_a_loud_frame_lost_on_one_still_path_is_not_blamed_on_the_water(good):
    lost = replace(good, payload=None, model="sparse", doppler_spread_hz=0.0)
    assert "a click or a dropout" in assess(lost).text and "water" not in assess(lost).text.split()
    assert "the one before had" in assess(lost, good).text
    assert "If something moved" in assess(replace(lost, model="dense")).text


def test_overload_is_blamed_only_where_the_mode_could_not_bear_it(good):
    mild = Overload(distortion=10**-2.2)
    fast = replace(good, payload=None, header=replace(good.header, mode=MODES["64qam-5/6"]))
    assert "overloaded" in assess(fast, None, mild).text
    assert "overloaded" not in assess(replace(good, payload=None), None, mild).text


@pytest.fixture(scope="module")
def on_the_carriage():
    return frame_through(Water("tank", snr_db=20, t60_s=0.05, speed_mps=0.5), "16qam-3/4")


@pytest.mark.parametrize(
    ("passes", "tone", "words"),
    [(1, "good", "dB more than"), (2, "good", "with ease"), (9, "risky", "changes too fast")],
)
def test_in_changing_water_only_a_first_pass_shows_a_margin(good, passes, tone, words):
    figures = {"doppler_spread_hz": 10.0, "snr_db": 7.0, "sinr_db": np.full(256, 7.0)}
    report = replace(good, profile=PROFILES["moving"], passes=passes, **figures)
    assert (assess(report).tone, words in diagnose(report)) == (tone, True)
    assert ("to spare" in diagnose(replace(report, payload=None), report)) == (passes == 1)


def test_a_loud_frame_lost_in_moving_water_is_not_told_to_be_louder(on_the_carriage):
    advice = assess(on_the_carriage)
    assert advice.tone == "bad" and "raise" not in advice.text
    assert "water changes too fast" in advice.text and '`profile="moving"`' in advice.text
    assert "changes too fast" in assess(replace(on_the_carriage, header=None)).text
