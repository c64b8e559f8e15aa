import numpy as np
import pytest

from modem.errors import ModemError
from modem.profile_files import profile_to_dict
from modem.profiles import PROFILES, Profile
from recordings.decoding import batch, listening
from recordings.decoding.offline import DecodeOptions, decode_recording
from recordings.decoding.parallel.workers import Workers
from recordings.example import EXAMPLE_PATH, EXAMPLE_TEXT
from recordings.sidecar import sidecar_path, write_sidecar
from tests.hfmc.cli.command import hfmc
from tests.recordings.sounds import RATE_HZ, heard, hiss, save

OWN = Profile("own", carrier_hz=60_000)


def test_the_example_decodes_and_says_that_it_is_simulated():
    frames, fates, messages, progress = [], [], [], []
    outcome = decode_recording(
        EXAMPLE_PATH,
        on_frame=frames.append,
        on_row=fates.append,
        on_message=messages.append,
        on_progress=lambda done_s, total_s: progress.append(done_s / total_s),
    )
    assert (outcome.ok, outcome.cause, outcome.warnings) == (True, None, ())
    assert (len(frames), len(fates), outcome.totals.frames_ok) == (3, 3, 3)
    assert [message.data.decode() for message in messages] == [EXAMPLE_TEXT]
    assert "simulated" in EXAMPLE_TEXT
    assert (len(progress) > 1, sorted(progress), progress[-1]) == (True, progress, 1)


def test_cancelling_keeps_the_frames_so_far(monkeypatch):
    monkeypatch.setattr("recordings.reader.BLOCK_SAMPLES", 2**16)  # Shorter than a frame.
    frames = []
    outcome = decode_recording(EXAMPLE_PATH, on_frame=frames.append, cancelled=lambda: bool(frames))
    assert (outcome.cancelled, outcome.ok, outcome.totals.frames_ok) == (True, False, 1)


def test_the_sidecar_gives_the_profile_unless_one_is_named(tmp_path):
    path = save(tmp_path / "live.wav", heard(b"own", OWN))
    write_sidecar(path, {"profile": profile_to_dict(OWN)})
    assert decode_recording(path).ok
    assert not decode_recording(path, DecodeOptions(PROFILES["standard"])).ok
    assert hfmc("decode", path, "-o", sidecar_path(path)).is_refusal("also an input")


@pytest.mark.parametrize(("flags", "iterate"), [([], False), (["--equaliser", "iterative"], True)])
def test_the_sidecar_gives_the_equaliser_unless_one_is_named(tmp_path, monkeypatch, flags, iterate):
    asked, real = [], listening.Receiver
    monkeypatch.setattr(listening, "Receiver", lambda *a, **k: asked.append(k) or real(*a, **k))
    write_sidecar(path := save(tmp_path / "live.wav", hiss(100)), {"equaliser": "lmmse"})
    hfmc("decode", path, *flags)
    assert asked[0]["iterate"] == iterate


def test_a_damaged_sidecar_costs_only_a_warning(tmp_path):
    path = save(tmp_path / "live.wav", heard(b"fine"))
    sidecar_path(path).write_text('{"format": "hfmc-recording", "vers')
    outcome = decode_recording(path)
    assert outcome.ok
    assert "sidecar was left out" in outcome.warnings[0]


def test_more_channels_than_the_receiver_takes_need_a_choice(tmp_path):
    path = save(tmp_path / "array.wav", np.zeros((100, 65)))
    with pytest.raises(ModemError, match=r"65 channels.*`channels=`"):
        decode_recording(path)
    assert decode_recording(path, DecodeOptions(channels=(64,))).survey.seconds == 100 / RATE_HZ


def test_a_fault_in_one_recording_does_not_stop_the_next(tmp_path, monkeypatch):
    def account(job, heard):
        yield 1 / (job.sound.frames - 100)

    monkeypatch.setattr(batch, "account", account)
    paths = [save(tmp_path / f"{size}.wav", hiss(size)) for size in (100, 101)]
    (_, failure), after = batch.decode_many(paths, DecodeOptions(), Workers(1))
    assert "ZeroDivisionError" in failure.error
    assert after == (paths[1], 1)


@pytest.mark.parametrize(("name", "sidecar"), [("REC.WAV", "REC.JSON"), ("rec.wav", "REC.JSON")])
def test_a_sidecar_in_capitals_is_found_and_named(tmp_path, name, sidecar):
    write_sidecar(
        path := save(tmp_path / name, heard(b"own", OWN)), {"profile": profile_to_dict(OWN)}
    )
    sidecar_path(path).rename(tmp_path / sidecar)
    outcome = decode_recording(path)
    assert outcome.ok
    assert sidecar.lower() in outcome.notes[0].lower()


@pytest.mark.parametrize(
    "stale", [OWN, PROFILES["tank"], Profile(carrier_hz=1e5, sample_rate_hz=10**6)]
)
def test_a_stale_sidecar_gives_way_to_the_built_in_profiles(tmp_path, stale):
    path = save(tmp_path / "rx.wav", heard(b"fine"))
    write_sidecar(path, {"profile": profile_to_dict(stale), "notes": "Last week"})
    rows = []
    outcome = decode_recording(path, on_row=rows.append)
    assert (outcome.ok, rows[0].notes) == (True, "")
    assert f"rx.json names the profile {stale.name}" in outcome.warnings[0]


def test_a_sound_too_short_for_a_frame_is_not_searched(tmp_path, monkeypatch):
    monkeypatch.delattr(listening.Receiver, "flush")
    path = save(tmp_path / "blip.wav", hiss((140, 64)), rate_hz=10_000_000)
    assert "too short" in decode_recording(path).cause
