import numpy as np
import pytest
import water
from scipy import signal

import hfmc
from modem.framing.frames import pattern_frames
from modem.framing.modes import MODES
from modem.receiver.frontend.whitening import whiten, whitening_gains
from modem.transmitter import Emphasis, Transmitter
from tests.modem.receiver.links import RATE_HZ, cross, payloads, receive, send


def narrowband(size, centre, width, seed=0):
    """Real noise of unit power, with its band in hertz."""
    inside = np.abs(np.fft.rfftfreq(size, 1 / RATE_HZ) - centre) < width / 2
    noise = np.fft.irfft(np.fft.rfft(np.random.default_rng(seed).normal(size=size)) * inside, size)
    return noise / noise.std()


def under_interference(channel, centre, width):
    """The interference has 6 dB more power than the whole recording."""
    message, sound = send(256)
    heard = cross(sound, channel, 12).ravel()
    return message, heard + 2 * heard.std() * narrowband(len(heard), centre, width)


@pytest.mark.parametrize(
    ("channel", "centre", "width"),
    [("awgn", 50_000, 1500), ("paper", 51_000, 500), ("tank", 48_800, 500), ("tank", 50_300, 100)],
)
def test_a_message_arrives_under_narrowband_interference(channel, centre, width):
    message, heard = under_interference(channel, centre, width)
    assert payloads(receive(heard)) == message


@pytest.mark.parametrize("seed", range(3))
def test_the_notch_that_whitening_cuts_is_not_taken_for_moving_echoes(seed):
    message, sound = send(256)
    heard = water.water(sound.astype(float), RATE_HZ, "paper", 11, seed)
    (report,) = receive(heard + 1.5 * heard.std() * narrowband(len(heard), 50_700, 500))
    assert (report.payload, report.model) == (message, "sparse")


def test_block_sizes_make_no_difference_under_interference():
    heard = under_interference("awgn", 49_000, 500)[1]
    receiver = hfmc.Receiver(RATE_HZ)
    reports = [report for block in np.array_split(heard, 97) for report in receiver.feed(block)]
    (pieced,), (whole,) = reports + receiver.flush(), receive(heard)
    np.testing.assert_allclose(pieced.symbols, whole.symbols, atol=1e-3)


def test_interference_alone_gives_no_frame():
    size = 5 * RATE_HZ
    assert (
        receive(narrowband(size, 50_400, 500) + 0.03 * narrowband(size, 50_000, 9000, seed=1)) == []
    )


def test_the_peak_of_a_resonant_transducer_is_kept():
    message, sound = send(256)
    ringing = signal.lfilter(*signal.iirpeak(50_000, 80, RATE_HZ), sound)
    (report,) = receive(cross(ringing, snr_db=5))
    assert report.payload == message
    assert report.snr_db == pytest.approx(5, abs=1)


def test_whitening_cuts_the_interference_alone_and_keeps_lost_samples_lost():
    spectrum = np.random.default_rng(0).normal(size=(2048, 2)) @ [1, 1j]
    assert whitening_gains(spectrum) is None
    assert whitening_gains(np.zeros(2048, complex)) is None

    spectrum[300:500] *= 10
    sound = np.fft.ifft(spectrum)
    gains = whitening_gains(spectrum)
    kept = np.abs(np.fft.fft(whiten(sound, gains))) ** 2
    assert kept[320:480].mean() < 0.01 * np.mean(np.abs(spectrum[320:480]) ** 2)
    assert kept[700:].mean() == pytest.approx(np.mean(np.abs(spectrum[700:]) ** 2), rel=0.1)
    sound[1000:1010] = 0
    assert not whiten(sound, gains)[1000:1010].any()


def test_every_frame_behind_a_resonance_is_read_as_well_as_the_others():
    message, sound = send(6 * 1148, mode="16qam-3/4")
    reports = receive(cross(sound, snr_db=12, resonance_hz=48_000, resonance_q=30, seed=1))
    assert payloads(reports) == message
    assert {(report.model, report.passes) for report in reports} == {("dense", 1)}
    assert [report.snr_db for report in reports] == pytest.approx([12] * len(reports), abs=0.7)


@pytest.mark.parametrize("seed", [64, 71])  # On these the paths are chosen, and run away.
def test_a_frame_behind_a_resonance_is_read_again_if_its_paths_run_away(seed):
    profile = hfmc.PROFILES["standard"]
    emphasis = Emphasis((47_500, 48_000, 50_000, 52_500), (-4, -5, 0, 4))
    frame = next(pattern_frames(1, profile, MODES["16qam-3/4"]))
    sound = Transmitter(profile, emphasis=emphasis).modulate(frame)
    (report,) = receive(cross(sound, snr_db=12, resonance_hz=48_000, resonance_q=30, seed=seed))
    assert report.ok
