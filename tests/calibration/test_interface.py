import numpy as np
import pytest
import soxr

from calibration.measuring.interface import check_tones, tone_sound
from calibration.measuring.noise import measure_noise
from modem.channel.water import Water
from tests.calibration.rigs import STANDARD, hear

RATE_HZ = 192_000
TONES = np.pad(tone_sound(STANDARD, RATE_HZ, -30), RATE_HZ)


def noise(rms, count=None):
    return np.random.default_rng(0).normal(0, rms, count or len(TONES))


def through(sound, mixer_hz):
    return soxr.resample(soxr.resample(sound, RATE_HZ, mixer_hz), mixer_hz, RATE_HZ)[: len(sound)]


def problem_of(heard):
    return check_tones(heard, RATE_HZ, STANDARD)


@pytest.mark.parametrize(
    "water",
    [
        Water("tank", 10, t60_s=0.5, clock_ppm=1000, resonance_hz=50_000, resonance_q=30),
        Water("paper", 15),
        Water(tones=((46_000, 10), (50_000, 10))),
    ],
)
def test_a_band_that_comes_back_passes(water):
    assert problem_of(hear(TONES, water, lead_s=0)) is None


def test_a_resampler_that_keeps_the_band_passes():
    assert problem_of(through(TONES, 176_400)) is None


@pytest.mark.parametrize("mixer_hz", [44_100, 48_000, 96_000])
@pytest.mark.parametrize("noise_rms", [0, 1e-4])
def test_catches_a_resampler_that_filters_the_band_out(mixer_hz, noise_rms):
    problem = problem_of(through(TONES, mixer_hz) + noise(noise_rms))
    assert problem.fault == "resampling"
    assert "The system is resampling" in problem.text


def test_names_the_rate_behind_an_alias():
    heard = soxr.resample(TONES[::2], 96_000, RATE_HZ) + noise(1e-4)
    assert "resampling to 96 kHz: 50 kHz comes back at 46 kHz" in problem_of(heard).text


def test_catches_an_input_that_is_resampled_when_no_tone_reaches_it():
    assert problem_of(through(noise(1e-3), 48_000)).fault == "resampling"


@pytest.mark.parametrize(
    ("heard", "fault"),
    [
        (np.zeros(len(TONES)), "muted"),
        (np.full(len(TONES), 0.01), "muted"),
        (noise(1e-3), "no signal"),
        (
            noise(1e-3) + np.sin(2 * np.pi * 50_300 / RATE_HZ * np.arange(len(TONES))) / 9,
            "no signal",
        ),
        (np.clip(100 * TONES, -1, 1), "clipping"),
    ],
)
def test_names_other_faults(heard, fault):
    assert problem_of(heard).fault == fault


def test_measures_the_floor_and_the_spurs():
    times_s = np.arange(RATE_HZ) / RATE_HZ
    spur = 0.01 * np.sin(2 * np.pi * 61_234 * times_s)
    found = measure_noise(noise(1e-3, RATE_HZ) + spur, RATE_HZ, STANDARD)
    assert found.level_dbfs == pytest.approx(-60 + 10 * np.log10(5 / 96), abs=0.3)
    assert [(s.frequency_hz, s.level_dbfs) for s in found.spurs] == [
        (pytest.approx(61_234, abs=1), pytest.approx(-43.01, abs=0.1))
    ]


def test_digital_silence_has_no_level():
    found = measure_noise(np.zeros(RATE_HZ), RATE_HZ, STANDARD)
    assert (found.level_dbfs, found.spurs) == (None, ())
