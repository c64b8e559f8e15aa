import os

import numpy as np
import pytest
import soundfile

from modem.errors import ModemError
from recordings.writing import wav_header
from recordings.writing.atomic import atomic_output, check_output, check_outputs, write_bytes
from recordings.writing.writer import sound_writer, write_sound
from tests.recordings.forms import RATE_HZ, counts

SOUND = counts(5001, 3) / 2**15


@pytest.mark.parametrize("encoding", ["float32", "pcm24", "pcm16"])
@pytest.mark.parametrize("name", ["a.wav", "a.FLAC"])
def test_libsndfile_reads_what_was_written(tmp_path, name, encoding):
    with sound_writer(tmp_path / name, RATE_HZ, 3, encoding) as writer:
        writer.write(SOUND[:100])
        writer.write(SOUND[100:])
    samples, rate_hz = soundfile.read(tmp_path / name)
    np.testing.assert_array_equal(samples, SOUND)
    assert rate_hz == RATE_HZ


def test_pcm_limits_and_counts_what_is_past_full_scale(tmp_path):
    with sound_writer(tmp_path / "a.wav", RATE_HZ, 1, "pcm16") as writer:
        writer.write(np.array([2, -2, np.nan, 0.5]))
    assert soundfile.read(tmp_path / "a.wav", dtype="int16")[0].tolist() == [
        32767,
        -32768,
        0,
        16384,
    ]
    assert writer.clipped == 2


def test_a_file_too_large_for_wav_becomes_rf64(tmp_path, monkeypatch):
    monkeypatch.setattr(wav_header, "MAX_RIFF_BYTES", 1000)
    write_sound(tmp_path / "a.wav", SOUND, RATE_HZ)
    assert soundfile.info(tmp_path / "a.wav").format == "RF64"
    np.testing.assert_array_equal(soundfile.read(tmp_path / "a.wav")[0], SOUND)


def test_an_interrupted_write_leaves_the_old_file_and_no_draft(tmp_path):
    (path := tmp_path / "a").write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), atomic_output(path) as file:
        file.write(bytes(100_000))
        raise KeyboardInterrupt
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_a_link_and_a_mode_survive_replacement(tmp_path):
    (target := tmp_path / "target").touch(0o600)
    (link := tmp_path / "link").symlink_to(target)
    write_bytes(link, b"new")
    assert (link.is_symlink(), target.read_bytes()) == (True, b"new")
    assert target.stat().st_mode & 0o777 == 0o600
    with pytest.raises(ModemError, match="also an input"):
        check_output(link, [target])


@pytest.mark.skipif(not os.access("/dev/full", os.W_OK), reason="needs /dev/full")
def test_a_full_disk_is_named():
    with pytest.raises(ModemError, match="Free some space"):
        write_sound("/dev/full", SOUND, RATE_HZ)


@pytest.mark.parametrize(
    ("names", "words"),
    [(["no/a"], "no folder"), (["."], "names a folder"), ([""], "empty"), (["a", "./a"], "Two")],
)
def test_places_that_cannot_be_written(tmp_path, monkeypatch, names, words):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ModemError, match=words):
        check_outputs(names)
