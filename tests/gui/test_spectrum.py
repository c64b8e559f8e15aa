import numpy as np
import pytest

from gui.models.spectrum import COLUMNS, SPAN_S, Analyser, Scope, peaks
from modem.profiles import DEFAULT_PROFILE
from modem.units import SILENCE_DB, decibels

RATE_HZ = 192_000


def tone(frequency_hz, count, amplitude=1.0):
    return (amplitude * np.sin(2 * np.pi * frequency_hz / RATE_HZ * np.arange(count))).astype("f4")


@pytest.mark.parametrize("level_db", [0, -60])
def test_a_sine_adds_up_to_its_level_at_its_frequency(level_db):
    analyser = Analyser(RATE_HZ, 5_000)
    density = analyser.density(tone(50_010, analyser.size, 10 ** (level_db / 20)))
    step_hz = analyser.frequencies_hz[1]
    assert decibels(density.sum() * step_hz) == pytest.approx(level_db, abs=0.01)
    assert analyser.frequencies_hz[density.argmax()] == pytest.approx(50_010, abs=step_hz / 2)


def test_white_noise_has_its_textbook_density():
    noise = np.random.default_rng(1).normal(0, 0.01, RATE_HZ)
    expected = 2 * 0.01**2 / (RATE_HZ / 2)  # Against a full-scale sine, whose power is a half.
    assert Analyser(RATE_HZ, 5_000).density(noise).mean() == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("samples", [[], [np.nan] * 9_000, [np.inf, -np.inf]])
def test_missing_samples_are_silence(samples):
    density = Analyser(RATE_HZ, 5_000).density(np.array(samples, "f4"))
    assert np.all(decibels(density) == SILENCE_DB)


def test_the_waterfall_puts_each_sound_at_its_time_and_forgets_the_oldest():
    scope = Scope(RATE_HZ, DEFAULT_PROFILE)
    for time_s, frequency_hz in ((4, 48_000), (8, 50_000), (12, 52_000)):
        scope.add(time_s, None, tone(frequency_hz, 4 * RATE_HZ))
    bins = scope.bins(whole=False)
    loudest_hz = scope.analyser.frequencies_hz[bins][scope.waterfall_db(bins).argmax(axis=0)]
    assert scope.span_s == pytest.approx((12 - SPAN_S, 12))
    assert loudest_hz == pytest.approx(np.repeat([50_000, 52_000], COLUMNS // 2), abs=25)
    assert scope.sent is None


def test_a_click_between_two_late_updates_is_in_the_waterfall():
    scope, sound = Scope(RATE_HZ, DEFAULT_PROFILE), np.zeros(RATE_HZ, "f4")
    sound[round(0.7 * RATE_HZ)] = 1
    for time_s in (0.5, 1.0):
        scope.add(time_s, None, sound[: round(time_s * RATE_HZ)][-scope.wanted(time_s) :])
    times_s = np.linspace(*scope.span_s, COLUMNS, endpoint=False)
    assert times_s[scope.waterfall_db(slice(None))[1_000].argmax()] == pytest.approx(0.7, abs=0.04)


def test_a_stretch_of_a_recording_keeps_its_times():
    sound = np.r_[tone(48_000, RATE_HZ // 2), tone(52_000, RATE_HZ // 2)]
    scope = Scope.of(sound, RATE_HZ, DEFAULT_PROFILE, start_s=30)
    loudest_hz = scope.analyser.frequencies_hz[scope.waterfall_db(slice(None)).argmax(axis=0)]
    assert scope.span_s == pytest.approx((30, 31))
    assert loudest_hz[[0, 110, 130, -1]] == pytest.approx([48_000] * 2 + [52_000] * 2, abs=25)


def test_a_rate_too_low_for_the_band_shows_the_whole_spectrum():
    assert Scope(48_000, DEFAULT_PROFILE).bins(whole=False) == slice(None)


def test_thinning_hides_no_peak():
    values = np.zeros(1_001)
    values[[3, 1_000]] = 7, 9
    thinned = peaks(values, 100)
    assert len(thinned) <= 100
    assert sorted(thinned[thinned > 0]) == [7, 9]
