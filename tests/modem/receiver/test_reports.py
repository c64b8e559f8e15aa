import pickle

import numpy as np
import pytest
from scipy.special import erfc

import hfmc
from modem.framing.frames import pattern_frames
from modem.framing.layout import GUARD
from modem.framing.modes import DEFAULT_MODE
from modem.profiles import DEFAULT_PROFILE
from modem.transmitter import Transmitter
from tests.modem.receiver.links import arrivals, cross, receive, send

GUARD_S = GUARD / 6250


@pytest.mark.parametrize(
    ("channel", "snr_db", "model"),
    [("awgn", 3, "sparse"), ("awgn", 30, "sparse"), ("paper", 12, "sparse"), ("tank", 12, "dense")],
)
def test_snr_and_the_choice_of_model(channel, snr_db, model):
    (report,) = receive(cross(send(380)[1], channel, snr_db))
    assert report.snr_db == pytest.approx(snr_db, abs=0.7)
    assert report.model == model


@pytest.mark.parametrize("rate_hz", [192_000, 111_111, 312_500])
def test_time_and_speed_at_any_sample_rate(rate_hz):
    (report,) = receive(np.pad(hfmc.encode("when", rate_hz), (2 * rate_hz, 0)), rate_hz)
    assert report.time_s == pytest.approx(2 + GUARD_S, abs=1e-5)
    assert report.speed_mps == pytest.approx(0, abs=2e-3)


def test_paths_and_the_equivalent_channel_are_the_true_ones():
    sound = send()[1]
    heard = arrivals(sound, (1, lambda t: -2 / 1500 * t), (0.5, lambda t: 0.008 + 1 / 1500 * t))
    (report,) = receive(cross(heard, snr_db=30))
    first, second = report.paths
    assert (first.speed_mps, second.speed_mps) == pytest.approx((2, -1), abs=0.01)
    assert report.speed_mps == pytest.approx(0.8 * 2 - 0.2 * 1, abs=0.02)
    assert (first.delay_s, second.delay_s) == pytest.approx((0, 0.009), abs=5e-4)
    assert abs(second.gain / first.gain) == pytest.approx(0.5, abs=0.01)

    waveform, matrix = DEFAULT_PROFILE.waveform, report.equivalent_channel()
    filters = waveform.filter_indices(DEFAULT_PROFILE.prefix_s, DEFAULT_PROFILE.max_scale)
    assert matrix.shape == (len(filters), 256)
    assert np.sum(np.abs(matrix) ** 2) / 256 == pytest.approx(1, abs=0.03)
    # The window opens a prefix and a taper after the symbol starts, and paths have moved by then.
    columns = [(abs(p.gain), p.delay_s - p.scale * 0.0266, p.scale) for p in report.paths]
    closed = waveform.equivalent_channel(*zip(*columns, strict=True), filters)
    assert np.linalg.norm(np.abs(matrix) - np.abs(closed)) < 0.15 * np.linalg.norm(closed)

    delays_s, shares = report.delay_profile
    assert shares[np.abs(delays_s - second.delay_s) < 1e-3].sum() == pytest.approx(0.2, abs=0.02)


def test_errors_are_counted_and_agree_with_the_equalisers_own_figures():
    (frame,) = pattern_frames(1, DEFAULT_PROFILE, DEFAULT_MODE)
    (report,) = receive(cross(Transmitter(DEFAULT_PROFILE).modulate(frame), "paper", 6))
    sinrs = 10 ** (report.sinr_db / 10)
    assert report.raw_errors.bits == 2 * report.symbols.size == 6144
    assert report.raw_errors.rate == pytest.approx(np.mean(erfc(np.sqrt(sinrs / 2)) / 2), rel=0.25)
    assert report.evm == pytest.approx(np.sqrt(np.mean(1 / sinrs)), rel=0.1)
    assert (report.coded_errors.errors, report.coded_errors.bits) == (0, 3040)


def test_a_lost_test_frame_still_counts_its_errors():
    (frame,) = pattern_frames(1, DEFAULT_PROFILE, DEFAULT_MODE)
    (report,) = receive(cross(Transmitter(DEFAULT_PROFILE).modulate(frame), snr_db=-4.5))
    assert not report.ok
    assert 0.05 < report.coded_errors.rate < 0.5


def test_a_report_pickles_and_cannot_be_changed():
    (report,) = receive(hfmc.encode("kept"))
    copy = pickle.loads(pickle.dumps(report))
    assert (copy.payload, copy.paths, copy.profile) == (b"kept", report.paths, report.profile)
    with pytest.raises(ValueError, match="read-only"):
        report.symbols[0] = 0
