from functools import cache

import numpy as np
import pytest
from scipy import signal

from modem.diagnosis.overload import OverloadMeter, is_clipped
from modem.framing.frames import pattern_frames
from modem.framing.modes import DEFAULT_MODE
from modem.profiles import DEFAULT_PROFILE
from modem.transmitter import Transmitter

RATE_HZ = 192_000


@cache
def frame(waveform="hfmc", rate_hz=RATE_HZ, crest_db=None):
    """Of unit power, with a little noise."""
    sent = next(pattern_frames(1, DEFAULT_PROFILE, DEFAULT_MODE, waveform=waveform))
    sound = Transmitter(DEFAULT_PROFILE, rate_hz, crest_db=crest_db).modulate(sent)
    return sound / sound.std() + noise(len(sound), 0.002)


def noise(count=RATE_HZ, size=1.0):
    return np.random.default_rng(0).normal(0, size, count)


def tone(frequency_hz):
    return np.sin(2 * np.pi * frequency_hz * np.arange(RATE_HZ) / RATE_HZ + 0.7) + noise(size=1e-3)


def meter_of(sound, rate_hz=RATE_HZ, block=50_000):
    meter = OverloadMeter(rate_hz, [DEFAULT_PROFILE])
    for start in range(0, len(sound), block):
        meter.add(sound[start : start + block].reshape(-1, 1 if sound.ndim == 1 else 2))
    return meter


def true_distortion_db(clean, bent):
    band = signal.butter(8, DEFAULT_PROFILE.band_hz, "bandpass", fs=RATE_HZ, output="sos")
    clean, bent = signal.sosfilt(band, [clean, bent])
    kept = clean * (clean @ bent) / (clean @ clean)
    return 10 * np.log10(np.var(bent - kept) / np.var(kept))


OVERLOADS = {
    "full scale": (lambda x: np.clip(x, -1, 1), "at full scale"),
    "a lower ceiling": (lambda x: np.clip(x, -1.5, 1.5) / 9 + noise(len(x), 1e-4), "below full"),
    "12-bit counts": (lambda x: np.clip(np.rint(2048 + 1500 * x), 0, 4095), "below full"),
    "one side": (lambda x: np.clip(np.rint(3500 + 600 * x), 0, 4095) / 2**15, "below full"),
    "a soft limiter": (lambda x: 0.25 * np.tanh(0.7 * x), "overloaded"),
    "one ahead of the converter's filter": (
        lambda x: signal.resample_poly(np.tanh(1.5 * signal.resample_poly(x, 3, 1)), 1, 3) / 4,
        "overloaded",
    ),
}


@pytest.mark.parametrize("kind", OVERLOADS)
def test_overload_is_found_at_any_ceiling(kind):
    bend, words = OVERLOADS[kind]
    found = meter_of(bend(frame())).overall
    assert found.is_harmful and words in found.describe()


@pytest.mark.parametrize("drive", [0.5, 1, 3])
def test_a_soft_limiter_s_distortion_is_measured(drive):
    bent = np.tanh(drive * frame()) / 4
    found_db = meter_of(bent).overall.distortion_db
    assert found_db == pytest.approx(true_distortion_db(frame(), bent), abs=3)


@pytest.mark.parametrize("rate_hz", [200_000, 250_000])
def test_the_harmonic_is_found_wherever_it_aliases(rate_hz):
    assert meter_of(np.tanh(frame(rate_hz=rate_hz)) / 4, rate_hz).overall.is_harmful


CLEAN = {
    "hfmc": frame,
    "single carrier": lambda: frame("sc"),
    "a low crest": lambda: frame(crest_db=3),
    "floats past one": lambda: 1000 * frame(),
    "noise of a few counts": lambda: np.rint(noise(size=0.7)),
    "a tone": lambda: 0.5 * tone(50_000) + 0.01 * frame()[:RATE_HZ],
    "a tone at a quarter of the rate": lambda: 0.5 * tone(48_000),
    "hum": lambda: 0.5 * tone(50),
}


@pytest.mark.parametrize("kind", CLEAN)
def test_sound_with_low_peaks_of_its_own_is_not_overloaded(kind):
    assert not meter_of(0.1 * CLEAN[kind]()).overall.is_present


def test_the_time_of_an_overload_is_kept_for_any_block_and_channel():
    sound = np.c_[np.tile(0.1 * frame(), 2), np.r_[np.clip(frame(), -1, 1), 0.1 * frame()]]
    meter = meter_of(sound)
    assert meter.during(0, 2).clipped_share == pytest.approx(0.32, abs=0.06)
    assert not meter.during(2.1, 4).is_present and not meter.recent.is_present
    assert meter.during(0, 2, [1]).is_harmful and not meter.during(0, 2, [0]).is_present
    assert meter.throughout([1]).is_harmful and not meter.throughout([0]).is_present
    assert meter_of(sound, block=701).overall == meter.overall


def test_only_a_pile_up_at_full_scale_is_the_converter_s():
    assert is_clipped(np.clip(noise(), -1, 1))
    assert not is_clipped(noise()) and not is_clipped(np.clip(noise(), -0.5, 0.5))
