from dataclasses import replace

import numpy as np
import pytest

import hfmc
from modem.channel.simulator import simulate
from modem.channel.water import Water
from modem.diagnosis.advice import diagnose, effective_sinr_db, needed_sinr_db
from modem.framing.modes import MODES


def frame_through(water, mode):
    receiver = hfmc.Receiver(192_000, profile="standard", iterate=False)
    sound = simulate(hfmc.encode(bytes(150), mode=mode), 192_000, water)
    [report] = receiver.feed(sound) + receiver.flush()
    return report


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
    assert "clipping" in diagnose(good, clipping=True)
    assert "header" in diagnose(replace(good, header=None, payload=None))


def test_sinr_is_averaged_as_capacity(good):
    uneven = replace(good, sinr_db=10 * np.log10([1.0, 7.0]))  # 1 and 3 bits.
    assert effective_sinr_db(uneven) == pytest.approx(10 * np.log10(3))
    assert needed_sinr_db(MODES["qpsk-1/2"]) == pytest.approx(2)
