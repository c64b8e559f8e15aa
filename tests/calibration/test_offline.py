import numpy as np
import pytest
import soxr

from calibration.offline import calibrate_recording
from calibration.probe import ProbeSignal
from calibration.settings import Settings
from modem.channel.water import Water
from modem.errors import ModemError
from modem.profiles import PROFILES
from recordings.reader import open_recording
from recordings.writing.writer import write_sound
from tests.calibration.rigs import LOW, hear

WATER = Water("tank", 25, t60_s=0.15, clock_ppm=-400, latency_s=0.02, range_m=2, seed=8)


def probe_sound(profile=LOW, ceiling_dbfs=-12):
    return np.concatenate(list(ProbeSignal(profile, ceiling_dbfs).blocks(profile.sample_rate_hz)))


@pytest.fixture(scope="module")
def heard():
    return hear(probe_sound(), WATER, LOW)


@pytest.fixture
def read(tmp_path):
    def calibrate(samples, rate_hz=48_000, profile=LOW, ceiling_dbfs=0, **more):
        write_sound(tmp_path / "heard.wav", samples, rate_hz)
        with open_recording(tmp_path / "heard.wav") as recording:
            return calibrate_recording(recording, Settings(profile, ceiling_dbfs), **more)

    return calibrate


def test_the_probe_keeps_to_its_ceiling_and_to_its_stored_layout():
    sound, probe = probe_sound(), ProbeSignal(LOW, -12)
    assert -14 < 20 * np.log10(np.abs(sound).max()) <= -12
    assert len(sound) / 48_000 == pytest.approx(probe.additions_s[-1] + 0.4, abs=0.002)
    standard = ProbeSignal(PROFILES["standard"], -6)
    frames_s = sum(frame.duration_s - frame.rest_s for frame in standard.ladder)
    assert standard.sweeps_s - frames_s == pytest.approx(4.14)
    assert standard.trials_s[0] - standard.sweeps_s == pytest.approx(5.4)
    assert (len(standard.ladder), len(standard.trials)) == (7, 24)


def test_finds_the_probe_late_on_the_second_channel_at_another_rate(read, heard):
    late = soxr.resample(np.pad(heard, (9 * 48_000, 0)), 48_000, 62_500)
    late[700_000:700_004] = np.nan
    result = read(np.column_stack([np.zeros_like(late), late]), 62_500)
    assert result.ok
    assert result.settings.ceiling_dbfs == result.level_dbfs == -12
    assert result.tank.clock_ppm == pytest.approx(-400, abs=2)
    assert result.tank.t60_s == pytest.approx(0.15, rel=0.15)
    assert result.tank.gain_db == pytest.approx(0, abs=1)
    assert result.noise.level_dbfs == pytest.approx(-45.5, abs=0.5)
    assert (result.tank.latency_s, result.range_m) == (None, None)
    assert result.doppler_spread_hz < 0.3
    assert result.calibration.crest_db in (6, 8)  # At 19 dB the two gain about the same.


def test_a_recording_of_the_version_1_probe_still_calibrates(read, heard):
    end = round((1 + ProbeSignal(LOW, -12).additions_s[0]) * 48_000)
    result = read(heard[:end])
    assert (result.ok, result.doppler_spread_hz, result.crest) == (True, None, None)
    assert result.calibration.device is None


def test_the_probe_starts_with_all_of_version_1():
    """The figures are those of the released probe."""
    sound = probe_sound()[:1_128_789].astype(float)
    assert sound @ np.random.default_rng(0).standard_normal(len(sound)) == pytest.approx(
        66.3, abs=0.05
    )


def test_a_reference_channel_gives_the_range(read, heard):
    cable = hear(probe_sound(), Water(snr_db=60, clock_ppm=-400, latency_s=0.02), LOW)
    result = read(np.column_stack([cable, heard[: len(cable)]]), reference=0)
    assert result.range_m == pytest.approx(WATER.flight_s * 1482.36, abs=0.03)


@pytest.mark.parametrize(
    "part", [np.s_[4 * 48_000 :], np.s_[: -3 * 48_000], np.s_[: 9 * 48_000], np.s_[:10]]
)
def test_part_of_the_probe_is_not_enough(read, heard, part):
    assert read(heard[part]).problem.fault == "no probe"


def test_silence_is_a_dead_input(read):
    assert read(np.zeros(6 * 48_000)).problem.fault == "muted"


@pytest.mark.parametrize("mixer_hz", [48_000, 88_200])
def test_catches_a_player_that_resampled(read, mixer_hz):
    profile = PROFILES["paper"]  # In the default band, with a shorter probe.
    played = soxr.resample(probe_sound(profile), 192_000, mixer_hz)
    heard = soxr.resample(played, mixer_hz, 128_000)
    heard += np.random.default_rng(0).normal(0, 1e-4, len(heard))
    assert read(heard, 128_000, profile).problem.fault == "resampling"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"ceiling_dbfs": -20}, "written with a ceiling of -12 dBFS"),
        ({"channel": 1}, "has no channel 2"),
        ({"reference": 0}, "a channel of its own"),
        ({"profile": PROFILES["standard"]}, "48000 Hz is too low"),
    ],
)
def test_refuses(read, heard, options, words):
    with pytest.raises(ModemError, match=words):
        read(heard, **options)
