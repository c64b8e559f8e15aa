"""Samples with no header, complex baseband and SigMF."""

import io
import json
import os
import sys
import tarfile

import numpy as np
import pytest
import soundfile
from scipy.io import savemat

from modem.errors import ModemError
from recordings.reader import ReadOptions
from tests.recordings.forms import RATE_HZ, counts, piped, wav

COUNTS = counts(channels=2)
CENTRE_HZ, BASEBAND_HZ, TONE_HZ = 49_123.4, 12_000, -1700
TONE = 0.5 * np.exp(2j * np.pi * TONE_HZ * np.arange(30_000) / BASEBAND_HZ)


def read(path, **options):
    with ReadOptions(**options).open(path) as sound:
        return np.concatenate(list(sound.blocks(7777))), sound


@pytest.mark.parametrize(
    ("name", "stored"),
    [
        ("s16le", COUNTS.astype("<i2")),
        ("S16_BE", COUNTS.astype(">i2")),
        ("u16le", (COUNTS + 2**15).astype("<u2")),
        ("s24le", (COUNTS << 16).astype("<i4").view("u1").reshape(-1, 4)[:, 1:]),
        ("s32le", (COUNTS << 16).astype("<i4")),
        ("f32le", (COUNTS / 2**15).astype("<f4")),
        ("f64be", (COUNTS / 2**15).astype(">f8")),
    ],
)
def test_raw_samples_from_a_file_or_a_pipe(tmp_path, name, stored):
    (path := tmp_path / "daq.bin").write_bytes(stored.tobytes() + b"\1")
    for source in (path, "-"):
        with piped(path.read_bytes()):
            samples, sound = read(source, raw=name, raw_channels=2, rate_hz=RATE_HZ)
        np.testing.assert_array_equal(samples, COUNTS / 2**15)
        assert ["not a multiple" in warning for warning in sound.warnings] == [True]


@pytest.mark.parametrize("start", [b"\xff\xff\x14\0", b"\xff\xfb\x90\0", b"\1\4\0\0", bytes(99)])
def test_samples_with_no_header_are_never_guessed_at(tmp_path, capfd, start):
    (path := tmp_path / "daq.mp3").write_bytes(start + COUNTS.astype("<i2").tobytes())
    with pytest.raises(ModemError, match='`raw="s16le"`'):
        read(path)
    assert capfd.readouterr().err == ""


@pytest.mark.skipif("MP3" not in soundfile.available_formats(), reason="needs libsndfile's MP3")
def test_a_real_mp3_is_still_read(tmp_path):
    soundfile.write(path := tmp_path / "phone", counts(48_000) / 2**16, 48_000, format="MP3")
    assert read(path)[1].sample_rate_hz == 48_000


def test_a_pipe_that_claims_to_seek_is_read_as_a_pipe(monkeypatch):
    class WindowsPipe(io.FileIO):
        def seekable(self):
            return True

        def seek(self, *_):
            return 0

        tell = seek

    reading, writing = os.pipe()
    os.write(writing, wav(COUNTS[:500, 0].astype("<i2").tobytes()))
    os.close(writing)
    with io.TextIOWrapper(io.BufferedReader(WindowsPipe(reading))) as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        np.testing.assert_array_equal(read("-")[0], COUNTS[:500, :1] / 2**15)


def assert_is_the_tone(samples, sound, span=slice(5000, -5000), centre_hz=CENTRE_HZ):
    times_s = np.arange(len(samples)) / sound.sample_rate_hz
    expected = 0.5 * np.cos(2 * np.pi * (centre_hz + TONE_HZ) * times_s)
    assert len(samples) / sound.sample_rate_hz == len(TONE) / BASEBAND_HZ
    np.testing.assert_allclose(samples[span, 0], expected[span], atol=1e-3)


def sigmf(folder, datatype="cf32_le", stored=None, captures=None, **more):
    (TONE.astype("<c8") if stored is None else stored).tofile(folder / "iq.sigmf-data")
    fields = {"datatype": datatype, "sample_rate": BASEBAND_HZ, **more}
    captures = [{"core:frequency": CENTRE_HZ}] if captures is None else captures
    record = {"global": {f"core:{key}": v for key, v in fields.items()}, "captures": captures}
    (path := folder / "iq.sigmf-meta").write_text(json.dumps(record))
    return path


def test_sigmf_by_either_file_or_as_an_archive(tmp_path):
    meta = sigmf(tmp_path, "ci16_be", np.rint(TONE.view(float) * 2**15).astype(">i2"))
    with tarfile.open(tmp_path / "iq.sigmf", "w") as archive:
        for path in (meta, meta.with_suffix(".sigmf-data")):
            archive.add(path, f"iq/{path.name}")
    for suffix in (".sigmf-meta", ".sigmf-data", ".sigmf"):
        assert_is_the_tone(*read(meta.with_suffix(suffix)))


def test_a_capture_that_is_tuned_again_moves_with_its_centre(tmp_path):
    captures = [
        {"core:sample_start": start, "core:frequency": hz}
        for start, hz in [(0, CENTRE_HZ), (15_000, 35_000)]
    ]
    samples, sound = read(sigmf(tmp_path, captures=captures))
    assert_is_the_tone(samples, sound, slice(5000, len(samples) // 2 - 5000))
    assert_is_the_tone(samples, sound, slice(len(samples) // 2 + 5000, -5000), 35_000)


def test_baseband_in_any_container(tmp_path):
    np.save(tmp_path / "iq.npy", TONE)
    savemat(tmp_path / "iq.mat", {"z": TONE, "fs": BASEBAND_HZ, "fc": CENTRE_HZ})
    soundfile.write(tmp_path / "iq.wav", np.c_[TONE.real, TONE.imag], BASEBAND_HZ)
    told = {"rate_hz": BASEBAND_HZ, "centre_hz": CENTRE_HZ}
    assert_is_the_tone(*read(tmp_path / "iq.npy", **told))
    assert_is_the_tone(*read(tmp_path / "iq.mat"))
    assert_is_the_tone(*read(tmp_path / "iq.wav", centre_hz=CENTRE_HZ))
    with piped(TONE.astype("<c8").tobytes()):
        assert_is_the_tone(*read("-", raw="cf32le", **told))


def test_baseband_keeps_its_phase_across_takes_and_reads_from_anywhere(tmp_path):
    for name, part in zip("ab", np.split(TONE, [12_345]), strict=True):
        np.save(tmp_path / name, part)
    takes = [tmp_path / "a.npy", tmp_path / "b.npy"]
    options = ReadOptions(rate_hz=BASEBAND_HZ, centre_hz=CENTRE_HZ)
    with options.open(takes) as sound:
        assert_is_the_tone(whole := sound.read(), sound)
        for start in (200_000, 7, 130_000):
            np.testing.assert_array_equal(sound.read(start, 999), whole[start:][:999])


@pytest.mark.parametrize(
    ("how", "words"),
    [
        ({"captures": []}, "`centre_hz=`"),
        ({"captures": [{"core:frequency": 915e6}]}, "acoustic frequency"),
        ({"datatype": "cf31_le"}, "unknown SigMF datatype"),
        ({"sample_rate": "fast"}, "core:sample_rate is 'fast'"),
        ({"dataset": "gone.bin"}, "gone.bin is missing"),
    ],
)
def test_sigmf_that_lacks_something_says_what(tmp_path, how, words):
    with pytest.raises(ModemError, match=words):
        read(sigmf(tmp_path, **how))
