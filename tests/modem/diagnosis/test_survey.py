import numpy as np
import pytest

from modem.diagnosis.causes import PROMINENT_DB, likely_cause
from modem.diagnosis.survey import MAX_COLUMNS, Survey
from modem.profiles import DEFAULT_PROFILE, PROFILES
from modem.receiver.reports import ReceiverStats

RATE_HZ, BAND_HZ = 192_000, DEFAULT_PROFILE.band_hz


def noise(seconds, band_hz=(0, RATE_HZ), seed=0):
    """Of one density, whatever the band."""
    white = np.random.default_rng(seed).normal(0, 0.01, round(seconds * RATE_HZ))
    frequencies_hz = np.fft.rfftfreq(len(white), 1 / RATE_HZ)
    inside = (band_hz[0] <= frequencies_hz) & (frequencies_hz <= band_hz[1])
    return np.fft.irfft(np.fft.rfft(white) * inside).astype(np.float32)


def tone(seconds):
    return np.sin(2 * np.pi * 50_000.3 * np.arange(round(seconds * RATE_HZ)) / RATE_HZ)


def survey_of(sound, block=50_000, rate_hz=RATE_HZ, profile=DEFAULT_PROFILE):
    survey = Survey(rate_hz, [profile])
    for start in range(0, len(sound), block):
        survey.add(sound[start : start + block, None])
    return survey


def test_a_full_scale_sine_adds_up_to_one_at_its_frequency():
    survey = survey_of(tone(0.5))
    power = survey.spectrogram()[1].mean(axis=0)
    assert power.sum() * survey.frequencies_hz[1] == pytest.approx(1, rel=1e-3)
    assert survey.frequencies_hz[power.argmax()] == pytest.approx(50_000, abs=100)


def test_the_spectrogram_keeps_its_size_and_its_times_for_any_block():
    sound = noise(12)
    sound[9 * RATE_HZ : 10 * RATE_HZ] *= 10
    span_s, power = survey_of(sound).spectrogram()
    loud_s = np.flatnonzero(power.mean(axis=1) > 10 * np.median(power)) * span_s / len(power)
    assert len(power) <= MAX_COLUMNS
    assert (loud_s[0], loud_s[-1]) == pytest.approx((9, 10), abs=0.05)
    early, late = np.log(power[:100]).std(), np.log(power[-20:]).std()
    assert late == pytest.approx(early, rel=0.05)
    np.testing.assert_allclose(survey_of(sound, block=701).spectrogram()[1], power)


def test_a_band_stands_out_but_noise_and_a_tone_do_not():
    assert survey_of(noise(2) + 0.1 * tone(2)).prominence_db(BAND_HZ) < PROMINENT_DB / 2
    signal = 3 * noise(2, BAND_HZ, seed=1)
    assert survey_of(noise(2) + signal).prominence_db(BAND_HZ) == pytest.approx(10, abs=1.5)


@pytest.mark.parametrize(
    ("sound", "stats", "words"),
    [
        (np.zeros(RATE_HZ), {}, "silent"),
        (np.ones(RATE_HZ), {}, "silent"),
        (noise(0.001), {}, "0.001 s, too short"),
        (noise(1), {}, "No energy in the band (47.5-52.5 kHz)"),
        (noise(1, BAND_HZ), {}, "sound at 47.5-52.5 kHz, but no preamble"),
        (np.sign(noise(1)), {"preambles": 1}, "clipping"),
        (np.full(RATE_HZ, np.nan), {}, "100% of the samples are NaN"),
        (noise(1), {"preambles": 1}, "`profile=`"),
        (noise(1), {"preambles": 1}, "raise the signal"),
        (noise(1) + 9 * noise(1, BAND_HZ), {"preambles": 1}, "too fast: send with `profile="),
        (noise(1), {"preambles": 1, "frames_detected": 1}, "no header"),
        (noise(1), {"frames_detected": 1, "headers_ok": 1}, "no payload"),
        (noise(1), {"frames_detected": 1, "newer_version": 2}, "newer format (version 2)"),
    ],
)
def test_the_likely_cause(sound, stats, words):
    assert words in likely_cause(ReceiverStats(**stats), survey_of(sound))


def test_a_rate_that_cannot_hold_the_default_band_is_a_likely_cause():
    survey = survey_of(noise(1), rate_hz=44_100, profile=PROFILES["48k"])
    cause = likely_cause(ReceiverStats(), survey)
    assert "44100 Hz is too low for profile standard, which needs more than 105000 Hz" in cause
