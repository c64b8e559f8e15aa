import numpy as np
import pytest
import soundfile
from pytest import approx

from hfmc import PROFILES, decode, encode
from modem.channel.simulator import simulate
from modem.channel.water import Water
from tests.hfmc.cli.command import hfmc
from tests.modem.channel.probes import RATE, band_power, db, tone


@pytest.fixture
def sent(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sound = encode(b"hello")
    soundfile.write("tx.wav", sound, RATE, "FLOAT")
    return sound


def test_a_long_message_stays_decodable_through_the_papers_channel(sent):
    message = np.random.default_rng(0).bytes(3_000)
    soundfile.write("tx.wav", encode(message), RATE)
    assert hfmc("simulate", "tx.wav", "-o", "rx.wav", "--channel", "paper", "--snr", 15).status == 0
    assert [each.data for each in decode(*soundfile.read("rx.wav"))] == [message]


def test_the_flags_reach_the_simulator(sent):
    flags = "--channel tank --t60 0.05 --tank 3x2x1 --snr 9 --seed 5 --speed 1 --sway 0.2 --ppm 80"
    more = "--hydrophones 2 --tone 50000,-3 --tone 49000,-9 --input-gain 20 --clip"
    assert hfmc("simulate", "tx.wav", "-o", "rx.wav", *flags.split(), *more.split()).status == 0
    water = Water(
        "tank", 9, 1, 0.2, 0.05, 80, 5, 2, tank_m=(3, 2, 1), tones=((50_000, -3), (49_000, -9)),
        gain_db=20, clips=True,
    )  # fmt: skip
    assert np.abs(soundfile.read("rx.wav")[0] - simulate(sent, RATE, water)).max() < 1e-5


@pytest.mark.parametrize("name", PROFILES)
def test_the_band_of_any_built_in_profile_is_found(sent, name):
    profile = PROFILES[name]
    rate, sound = profile.sample_rate_hz, encode(b"hello", profile=name)
    soundfile.write("tx.wav", sound, rate)
    assert hfmc("simulate", "tx.wav", "-o", "rx.wav", "--snr", "inf").status == 0
    heard = soundfile.read("rx.wav")[0]
    energy = band_power(heard, rate, profile.band_hz) * len(heard)
    assert db(energy / np.sum(sound**2)) == approx(0, abs=1)


def test_a_pipe_and_a_stereo_file_give_what_the_plain_file_gives(sent, tmp_path):
    soundfile.write("two.wav", np.column_stack([0 * sent, sent]), RATE, "FLOAT")
    hfmc("simulate", "tx.wav", "-o", "rx.wav")
    hfmc("simulate", "-", "-o", "piped.wav", stdin=(tmp_path / "tx.wav").read_bytes())
    assert "the loudest, 2" in hfmc("simulate", "two.wav", "-o", "stereo.wav").err
    assert len({(tmp_path / f"{n}.wav").read_bytes() for n in ("rx", "piped", "stereo")}) == 1


def test_a_response_and_noise_come_from_sound_files(sent):
    soundfile.write("echo.flac", 0.5 * np.eye(1, 1_000, 960)[0], RATE)
    soundfile.write("hum.wav", tone(49_000), RATE)
    hfmc("simulate", "tx.wav", "-o", "rx.wav", "--channel", "echo.flac", "--noise", "hum.wav")
    rest = soundfile.read("rx.wav")[0][19_200 + 960 :][: len(sent)] - sent
    assert db(np.mean(sent**2) / band_power(rest, band=(48_900, 49_100))) == approx(20, abs=0.2)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("missing.wav", "no such file"),
        ("silent.wav", "is silent"),
        ("low.wav", "--profile"),
        ("low.wav --profile standard", "48000 Hz is too low"),
        ("tx.wav --channel lake", "No channel"),
        ("tx.wav --channel rx.wav", "also an input"),
        ("tx.wav --noise silent.wav", "silent channel"),
        ("tx.wav --snr nan", "--snr must be"),
        ("tx.wav --t60 0.3", "--channel tank"),
        ("tx.wav --channel tank --t60 0.3 --wall-loss 1", "Give one"),
        ("tx.wav --channel tank --tank 1,2", "such as 4,3,2"),
        ("tx.wav --channel tank --source-at 9,1,1", "--source-at"),
        ("tx.wav --resonance-q 5", "without --resonance"),
        ("tx.wav --tone 99000,0", "half the sample rate"),
    ],
)
def test_bad_input_is_explained_and_leaves_the_output_alone(sent, tmp_path, arguments, words):
    soundfile.write("silent.wav", np.zeros(RATE), RATE)
    soundfile.write("low.wav", tone(4_000), 48_000)
    (tmp_path / "rx.wav").write_text("old")
    assert hfmc("simulate", "-o", "rx.wav", *arguments.split()).is_refusal(words)
    assert (tmp_path / "rx.wav").read_text() == "old"
