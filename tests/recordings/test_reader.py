import contextlib

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from modem.errors import ModemError
from recordings.reader import open_recording
from tests.recordings.forms import RATE_HZ, chunk, counts, piped, wav

COUNTS = counts()
DATA, SOUND = COUNTS.astype("<i2").tobytes(), COUNTS / 2**15
GUANO = chunk(b"guan", b"GUANO|Version: 1.0\nMake: Test\nTE: 10\n")


@pytest.fixture(params=["file", "pipe"])
def read(request, tmp_path):
    """Gives the samples in these bytes, read in odd blocks, and the recording."""

    def read(content):
        (path := tmp_path / "Bassin é 水槽.WAV").write_bytes(content)
        with piped(content), open_recording(path if request.param == "file" else "-") as sound:
            return np.concatenate(list(sound.blocks(777))), sound

    return read


only_files = pytest.mark.parametrize("read", ["file"], indirect=True)


@pytest.mark.parametrize(
    ("kind", "subtype", "endian"),
    [
        *(
            (kind, subtype, "FILE")
            for kind in ("WAV", "WAVEX", "RF64", "W64")
            for subtype in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")
        ),
        *(("WAV", subtype, "BIG") for subtype in ("PCM_16", "PCM_24", "FLOAT")),
        *(("FLAC", subtype, "FILE") for subtype in ("PCM_S8", "PCM_16", "PCM_24")),
        ("AIFF", "PCM_24", "FILE"),
        ("CAF", "FLOAT", "FILE"),
    ],
)
def test_every_form_reads_as_libsndfile_reads_it(read, tmp_path, kind, subtype, endian):
    path = tmp_path / "made"
    soundfile.write(path, counts(5001, 3, 32) / 2**31, 312_500, subtype, endian, kind)
    samples, sound = read(path.read_bytes())
    np.testing.assert_allclose(samples, soundfile.read(path)[0], atol=1e-7)
    assert (sound.sample_rate_hz, sound.channels, sound.warnings) == (312_500, 3, [])


@only_files
def test_compressed_wav_goes_to_libsndfile(read, tmp_path):
    soundfile.write(path := tmp_path / "law.wav", SOUND, RATE_HZ, "ULAW")
    np.testing.assert_allclose(read(path.read_bytes())[0], SOUND, atol=0.04)


def test_broadcast_chunks_are_not_sound(read):
    before = chunk(b"bext", bytes(603)) + chunk(b"iXML", b"<BWFXML/>")
    samples, sound = read(wav(DATA, before=before, after=chunk(b"LIST", b"INFOtext")))
    np.testing.assert_array_equal(samples, SOUND)
    assert not sound.warnings


@pytest.mark.parametrize("sign_extended", [True, False])
def test_24_bits_low_in_four_bytes(read, sign_extended):
    values = counts(channels=2, bits=24)
    words = values if sign_extended else values & 0xFFFFFF
    samples, _ = read(wav(words.astype("<i4").tobytes(), channels=2, bits=24, width=4))
    np.testing.assert_array_equal(samples, values / 2**23)


@pytest.mark.parametrize(("bits", "width"), [(12, 2), (20, 3), (24, 4), (36, 5), (53, 7), (64, 8)])
def test_samples_high_in_their_bytes(read, bits, width):
    values = counts(bits=bits)
    words = (values << (64 - bits)).astype("<i8").view(np.uint8)[:, 8 - width :]
    samples, _ = read(wav(words.tobytes(), bits=bits, width=width))
    np.testing.assert_allclose(samples, values / 2.0 ** (bits - 1), atol=1e-7)


@only_files
@pytest.mark.parametrize("after", [b"", chunk(b"LIST", b"INFOtext")], ids=["bare", "tagged"])
@pytest.mark.parametrize(
    ("size", "warning"), [(0, "no length"), (2**32 - 1, "no length"), (2000, "stale length")]
)
def test_sound_behind_a_wrong_size_is_recovered(read, size, warning, after):
    samples, sound = read(wav(DATA, size=size, after=after))
    np.testing.assert_array_equal(samples, SOUND)
    assert warning in sound.warnings[0]


@pytest.mark.parametrize("size", [0, 2000, 2**31, 2**32 - 1])
def test_a_pipe_is_read_to_its_end_whatever_its_size(read, size):
    np.testing.assert_array_equal(read(wav(DATA, size=size))[0], SOUND)


@pytest.mark.parametrize("kind", ["RF64", "W64"])
def test_a_killed_writer_loses_nothing(read, tmp_path, kind):
    with soundfile.SoundFile(path := tmp_path / "open", "w", RATE_HZ, 1, format=kind) as writer:
        writer.write(COUNTS.astype(np.int16))
        writer.flush()
        np.testing.assert_array_equal(read(path.read_bytes())[0], SOUND)


def test_a_file_cut_inside_a_sample_gives_the_rest(read):
    samples, sound = read(wav(DATA)[:-2001])
    np.testing.assert_array_equal(samples, SOUND[:3999])
    assert "truncated" in sound.warnings[0]


def test_a_cut_flac_gives_its_whole_blocks(read, tmp_path):
    values = counts(40_000)
    soundfile.write(path := tmp_path / "a.flac", values.astype(np.int16), RATE_HZ)
    samples, sound = read(path.read_bytes()[:42_000])
    assert len(samples) >= 16_384
    np.testing.assert_array_equal(samples, values[: len(samples)] / 2**15)
    assert "truncated" in sound.warnings[0]


@only_files
@pytest.mark.parametrize("place", ["before", "after"])
def test_time_expansion_gives_the_true_rate(read, place):
    assert read(wav(DATA, rate=25_000, **{place: GUANO}))[1].sample_rate_hz == 250_000


@pytest.mark.parametrize("read", ["pipe"], indirect=True)
def test_a_pipe_names_a_time_expansion_that_came_too_late(read):
    assert "`sample_rate_hz=250000`" in read(wav(DATA, rate=25_000, after=GUANO))[1].warnings[0]


def test_a_given_rate_outranks_the_files_and_reads_start_anywhere(tmp_path):
    (path := tmp_path / "a.wav").write_bytes(wav(DATA))
    with open_recording(path, 100_000) as sound:
        assert sound.duration_s == 0.05
        np.testing.assert_array_equal(sound.read(4000, 5000), SOUND[4000:])
        np.testing.assert_array_equal(sound.read(10, 5), SOUND[10:15])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (b"Dear diary, the tank leaked today.", "not a sound file"),
        (b"RIFF\0\0\0\0AVI LIST", "not a sound file"),
        (wav(DATA)[:30], "cut off"),
        (wav(DATA, channels=0), "0 channels"),
        (wav(DATA, channels=300), "limit of 256"),
        (wav(DATA, rate=0), "sample rate of 0 Hz"),
        (b"PK\3\4", "archive"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_content_is_named(read, content, words):
    with pytest.raises(ModemError, match=words):
        read(content)


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("damage") / "damaged.wav"


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.dictionaries(st.integers(0, 60), st.sampled_from([0, 1, 3, 8, 127, 254, 255]), max_size=5)
)
def test_a_damaged_header_gives_sound_or_a_clear_error(scratch, damage):
    content = bytearray(wav(DATA[:400], after=GUANO))
    for place, value in damage.items():
        content[place] = value
    scratch.write_bytes(content)
    with contextlib.suppress(ModemError), open_recording(scratch) as sound:
        samples = sound.read()
        assert (samples.dtype, samples.shape[1]) == (np.float32, sound.channels)
