import numpy as np
import pytest

from modem.errors import ModemError
from modem.profile_files import profile_to_dict
from modem.profiles import PROFILES, Profile
from recordings.decoding import batch, offline
from recordings.decoding.offline import DecodeOptions, decode_recording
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
        on_outcome=fates.append,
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
    asked, real = [], offline.Receiver
    monkeypatch.setattr(offline, "Receiver", lambda *a, **k: asked.append(k) or real(*a, **k))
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
    with pytest.raises(ModemError, match=r"65 channels.*--channels"):
        decode_recording(path)
    assert decode_recording(path, DecodeOptions(channels=(64,))).survey.seconds == 100 / RATE_HZ


def test_a_fault_in_one_recording_does_not_stop_the_next(monkeypatch):
    def events(path, options):
        yield 1 / int(path)

    monkeypatch.setattr(batch, "decode_events", events)
    (_, failure), after = batch.decode_many(["0", "1"], DecodeOptions())
    assert "ZeroDivisionError" in failure.error
    assert after == ("1", 1)
