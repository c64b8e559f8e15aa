import math

import numpy as np
import pytest
from pytest import approx
from scipy import signal

from modem.channel.bursts import OnsetFinder
from modem.channel.media.rays import paper_paths
from modem.channel.streams import Grid
from modem.channel.water import Water
from modem.framing.layout import layout_of
from modem.profiles import DEFAULT_PROFILE, PROFILES
from tests.modem.channel.probes import RATE, db, frames, quietly


def test_the_papers_draws_have_its_statistics():
    rng = np.random.default_rng(0)
    draws = [paper_paths(rng) for _ in range(3_000)]
    gains, delays_s, scales = (
        np.array([getattr(draw, name) for draw in draws])
        for name in ("gains", "delays_s", "scales")
    )
    assert np.sum(np.abs(gains) ** 2, axis=1) == approx(1)
    assert not delays_s[:, 0].any()
    assert (np.diff(delays_s).mean(), np.diff(delays_s).std()) == approx((1e-3, 1e-3), rel=0.03)
    assert (np.abs(scales).max(), scales.std()) == approx((3.43e-3, 3.43e-3 / 2**0.5), rel=0.01)
    fall_db = db(np.abs(gains[:, 1:] / gains[:, :1]) ** 2)
    assert np.polyfit(delays_s[:, 1:].ravel(), fall_db.ravel(), 1)[0] == approx(-781, rel=0.05)


def test_each_frame_crosses_a_new_draw_by_the_papers_equation():
    sound, frame_s = frames(2), layout_of(DEFAULT_PROFILE).duration_s()
    heard, rng = quietly(sound, channel="paper", seed=4), Water(seed=4).generator("paper", 0)
    times_s = np.arange(len(sound)) / RATE
    envelope = signal.hilbert(sound) * np.exp(-2j * np.pi * 50_000 * times_s)
    for number in range(2):
        paths, middle_s = paper_paths(rng), (number + 0.5) * frame_s
        window = np.flatnonzero(np.abs(times_s - middle_s) < 0.9)[::7]
        t = times_s[window]
        sent_s = t + np.outer(paths.scales, t - middle_s) - paths.delays_s[:, None]
        each = np.interp(sent_s, times_s, envelope) * np.exp(2j * np.pi * 50_000 * sent_s)
        # The frame's middle is placed to a millisecond or two, which turns each path's phase.
        fit, residual, *_ = np.linalg.lstsq(np.r_[each.real, each.imag].T, heard[window])
        assert np.hypot(*fit.reshape(2, -1)) == approx(np.abs(paths.gains), abs=0.01)
        assert db(residual[0] / np.sum(heard[window] ** 2)) < -25


@pytest.mark.parametrize(
    ("name", "rate"),
    [*((name, None) for name in PROFILES), ("standard", 176_400), ("standard", 512_000),
     ("48k", 44_100)],
)  # fmt: skip
def test_every_frame_has_one_onset(name, rate):
    profile = PROFILES[name]
    grid, finder = Grid(rate or profile.sample_rate_hz, profile), OnsetFinder()
    sound = np.pad(frames(5, profile, rate), (777, 0)) * 1e-3
    hops = sound[: len(sound) // grid.hop * grid.hop].reshape(-1, grid.hop)
    found = [(n, finder.feed(hop)) for n, hop in enumerate(hops)]
    onsets_s = [
        (n * grid.hop + at - 777) / grid.sample_rate_hz for n, at in found if at is not None
    ]
    assert onsets_s == approx(grid.frame_s * np.arange(5) + 0.003, abs=0.002)


def test_a_ray_closes_at_the_cosine_of_its_angle(tmp_path):
    path = tmp_path / "rays.csv"
    path.write_text("delay_s,gain_re,gain_im,arrival_deg\n0.1,1,0,0\n0.103,0,0.5,60\n")
    carrier = np.cos(2 * np.pi * 50_000 * np.arange(3 * RATE // 2) / RATE)
    heard = quietly(carrier, channel=str(path), speed_mps=3)[20_000:][:RATE]
    spectrum = np.abs(np.fft.rfft(heard))
    assert list(np.argsort(spectrum)[-2:]) == [50_050, 50_100]
    assert spectrum[50_050] / spectrum[50_100] == approx(0.5, rel=0.01)


def test_a_still_ray_channel_has_the_response_of_its_table(tmp_path):
    path = tmp_path / "rays.csv"
    path.write_text("delay_s,gain_re,gain_im\n0.1,1,0\n0.10231,0.3,-0.4\n")
    sound = frames()[:40_000] * signal.windows.tukey(40_000, 0.1)
    hz = np.fft.rfftfreq(2**17, 1 / RATE)
    inside = np.abs(hz - 50_000) < 2_000
    heard, sent = (
        np.fft.rfft(x, 2**17)[inside] for x in (quietly(sound, channel=str(path)), sound)
    )
    wanted = sent * (1 + (0.3 - 0.4j) * np.exp(-2j * math.pi * (hz[inside] - 50_000) * 0.00231))
    assert np.linalg.norm(heard - wanted / 1.25**0.5) < 0.01 * np.linalg.norm(heard)
