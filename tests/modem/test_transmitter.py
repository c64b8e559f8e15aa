import numpy as np
import pytest
from scipy import signal

from modem.errors import ModemError
from modem.framing.frames import pattern_frames
from modem.framing.modes import DEFAULT_MODE
from modem.profiles import DEFAULT_PROFILE
from modem.receiver.stream import Receiver
from modem.transmitter import Emphasis, Transmitter
from modem.waveform.carriers import WAVEFORMS


def sound(count=2, waveform="hfmc", **settings):
    transmitter = Transmitter(DEFAULT_PROFILE, **settings)
    frames = pattern_frames(count, DEFAULT_PROFILE, DEFAULT_MODE, waveform=waveform)
    return np.concatenate([transmitter.modulate(frame) for frame in frames]).astype(float)


def share(samples, low_hz, high_hz):
    hertz, power = signal.periodogram(samples, 192_000)
    return power[(low_hz <= hertz) & (hertz < high_hz)].sum() / power.sum()


def gain_db(samples, reference):
    return 20 * np.log10(samples.std() / reference.std())


def decoded(samples):
    receiver = Receiver(192_000, profile=DEFAULT_PROFILE)
    return receiver.feed(np.pad(samples, 20_000)) + receiver.flush()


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


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_a_crest_of_6_db_gives_more_power_at_the_same_level_and_keeps_to_the_band(waveform):
    limited = sound(1, waveform, crest_db=6)
    assert 4.5 < gain_db(limited, sound(1, waveform)) < 5.5
    assert np.abs(limited).max() < 10 ** (-6 / 20) and share(limited, 47_400, 52_600) > 0.999
    assert np.abs(np.r_[limited[:20], limited[-20:]]).max() < 1e-3
    (report,) = decoded(limited)
    assert report.ok and report.waveform == waveform and 20 * np.log10(report.evm) < -24


def test_the_crest_is_limited_after_the_emphasis_and_a_high_one_changes_nothing():
    emphasis = Emphasis((47_500, 52_500), (-6, 6))
    assert gain_db(sound(1, emphasis=emphasis, crest_db=6), sound(1, emphasis=emphasis)) > 4.5
    assert np.array_equal(sound(1, crest_db=14), sound(1))


def test_waveforms_have_equal_mean_power_or_on_request_equal_peaks():
    plain = {name: sound(1, name) for name in WAVEFORMS}
    peaked = {name: sound(1, name, equal_peak=True) for name in WAVEFORMS}
    for name in WAVEFORMS:
        assert gain_db(plain[name], plain["hfmc"]) == pytest.approx(0, abs=0.15)
        payload = peaked[name][len(peaked[name]) // 4 :]
        assert 20 * np.log10(np.abs(signal.hilbert(payload)).max()) == pytest.approx(-6, abs=0.2)
    assert gain_db(peaked["sc"], peaked["ofdm"]) > 1  # Its lower peaks earn it more power.


def test_a_quiet_lead_in_saves_the_frame_from_a_switch_that_opens_late():
    def switched(samples):
        opens = np.argmax(np.abs(samples) > 0.02) + round(0.25 * 192_000)
        heard = samples * (np.arange(len(samples)) > opens)
        return heard + np.random.default_rng(0).normal(0, 0.1, len(heard))

    tone, frame = Transmitter(DEFAULT_PROFILE).lead_in(0.3), sound(1)
    assert len(tone) == 57_600 and gain_db(tone, frame) == pytest.approx(-8, abs=0.3)
    assert share(tone, 52_000, 53_000) > 0.999
    assert [report.ok for report in decoded(switched(np.r_[tone, frame]))] == [True]
    assert not any(report.ok for report in decoded(switched(frame)))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"level_dbfs": 1}, "level"),
        ({"level_dbfs": float("nan")}, "level"),
        ({"crest_db": 2.9}, "at least 3 dB, not 2.9"),
        ({"crest_db": float("nan")}, "crest"),
        ({"sample_rate_hz": 96_000}, "96000 Hz.*105000 Hz"),
    ],
)
def test_bad_settings_are_named(settings, words):
    with pytest.raises(ModemError, match=words):
        Transmitter(DEFAULT_PROFILE, **settings)
