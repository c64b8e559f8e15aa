import numpy as np
import pytest
from scipy import signal

from modem.errors import ModemError
from modem.framing.frames import pattern_frames
from modem.framing.modes import DEFAULT_MODE
from modem.profiles import DEFAULT_PROFILE
from modem.transmitter import Emphasis, Transmitter


def sound(count=2, **settings):
    transmitter = Transmitter(DEFAULT_PROFILE, **settings)
    frames = pattern_frames(count, DEFAULT_PROFILE, DEFAULT_MODE)
    return np.concatenate([transmitter.modulate(frame) for frame in frames]).astype(float)


def share(samples, low_hz, high_hz):
    hertz, power = signal.periodogram(samples, 192_000)
    return power[(low_hz <= hertz) & (hertz < high_hz)].sum() / power.sum()


def test_the_power_stays_in_the_band_and_out_of_earshot():
    samples = sound()
    assert share(samples, 47_400, 52_600) > 0.99
    assert share(samples, 0, 20_000) < 1e-6


def test_it_leaves_headroom_and_starts_and_ends_in_silence():
    samples = sound(1)
    assert 0.3 < np.abs(samples).max() < 10 ** (-6 / 20)
    assert np.abs(np.r_[samples[:20], samples[-20:]]).max() < 1e-3


def test_the_worst_symbols_do_not_clip():
    transmitter = Transmitter(DEFAULT_PROFILE, level_dbfs=0)
    aligned = transmitter._layout.basis[400].conj()
    peak = np.abs(transmitter.modulate_points(np.array([aligned / np.abs(aligned)]))).max()
    assert 0.99 < peak < 1


def test_emphasis_tilts_the_band_and_keeps_the_power():
    flat, tilted = sound(), sound(emphasis=Emphasis((49_900, 50_100), (0, 6)))

    def tilt_db(samples):
        return 10 * np.log10(share(samples, 50_100, 53_000) / share(samples, 47_000, 49_900))

    assert tilt_db(tilted) - tilt_db(flat) == pytest.approx(6, abs=0.1)
    assert tilted.std() == pytest.approx(flat.std(), rel=0.05)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"level_dbfs": 1}, "level"),
        ({"level_dbfs": float("nan")}, "level"),
        ({"sample_rate_hz": 96_000}, "96000 Hz.*105000 Hz"),
    ],
)
def test_bad_settings_are_named(settings, words):
    with pytest.raises(ModemError, match=words):
        Transmitter(DEFAULT_PROFILE, **settings)
