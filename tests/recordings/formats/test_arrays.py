import sys

import numpy as np
import pytest
from scipy.io import savemat

from modem.errors import ModemError
from recordings.reader import open_recording
from tests.recordings.forms import RATE_HZ, counts, piped, tdms

COUNTS = counts(channels=2)
VOLTS = COUNTS / 2**12


def read(path, rate_hz=RATE_HZ, variable=None):
    with open_recording(path, rate_hz, variable) as sound:
        return np.concatenate(list(sound.blocks(777))), sound


@pytest.mark.parametrize(
    ("array", "expected"),
    [
        (VOLTS, VOLTS),
        (VOLTS.T, VOLTS),
        (np.ascontiguousarray(VOLTS.T), VOLTS),
        (np.asfortranarray(VOLTS), VOLTS),
        (VOLTS[:, 0].astype(">f4"), VOLTS[:, :1]),
        (VOLTS[None, :, :1], VOLTS[:, :1]),
        (COUNTS.astype(np.int16), COUNTS / 2**15),
        ((COUNTS + 2**15).astype(np.uint16), COUNTS / 2**15),
        ((COUNTS + 2**15).astype(np.uint32), (COUNTS + 2**15) / 2**31),
        (COUNTS, COUNTS / 2**31),
    ],
)
def test_npy_in_any_layout(tmp_path, array, expected):
    np.save(path := tmp_path / "daq.npy", array)
    np.testing.assert_array_equal(read(path)[0], expected)
    with piped(path.read_bytes()):
        np.testing.assert_array_equal(read("-")[0], expected)


def test_a_cut_npy_gives_what_is_left(tmp_path):
    np.save(path := tmp_path / "daq.npy", VOLTS)
    path.write_bytes(path.read_bytes()[: -16 * 1000])
    samples, sound = read(path)
    np.testing.assert_array_equal(samples, VOLTS[:4000])
    assert "last 1000 samples" in sound.warnings[0]


@pytest.mark.parametrize(
    ("array", "words"),
    [
        (VOLTS + 1j, "`centre_hz=`"),
        (np.array([{}, {}]), "object"),
        (np.zeros((9, 2, 2)), "3 dimensions"),
        (np.zeros(0), "no samples"),
        (np.zeros((300, 400), np.int8), "limit of 256"),
    ],
)
def test_an_array_that_is_not_sound_is_refused(tmp_path, array, words):
    np.save(path := tmp_path / "daq.npy", array)
    with pytest.raises(ModemError, match=words):
        read(path)


def test_an_array_needs_its_rate(tmp_path):
    np.save(path := tmp_path / "daq.npy", VOLTS)
    with pytest.raises(ModemError, match="`sample_rate_hz=`"):
        read(path, None)


@pytest.mark.parametrize("how", [{"format": "4"}, {}, {"do_compression": True}])
def test_mat_gives_its_longest_array_and_its_rate(tmp_path, how):
    savemat(path := tmp_path / "daq.mat", {"gains": [1.0, 2], "v": VOLTS.T, "Fs": 5e5}, **how)
    samples, sound = read(path, None)
    np.testing.assert_array_equal(samples, VOLTS)
    assert sound.sample_rate_hz == 500_000
    assert read(path, 192_000)[1].sample_rate_hz == 192_000


def test_mat_vectors_of_one_length_are_channels(tmp_path):
    savemat(path := tmp_path / "daq.mat", {"run": {"a": VOLTS[:, 0], "b": VOLTS[:, 1], "by": "me"}})
    samples, sound = read(path)
    np.testing.assert_array_equal(samples, VOLTS)
    assert "run.a, run.b" in sound.warnings[0]
    np.testing.assert_array_equal(read(path, variable="run.b")[0], VOLTS[:, 1:])
    with pytest.raises(ModemError, match=r"named 'c'. It has: run.a, run.b"):
        read(path, variable="c")


def test_mat_version_7_3(tmp_path):
    h5py = pytest.importorskip("h5py")
    with h5py.File(path := tmp_path / "daq.mat", "w", userblock_size=512) as file:
        file["data"], file["fs"] = VOLTS.T, [[5e5]]
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    samples, sound = read(path, None)
    np.testing.assert_array_equal(samples, VOLTS)
    assert sound.sample_rate_hz == 500_000


def test_a_cut_mat_is_refused(tmp_path):
    savemat(path := tmp_path / "daq.mat", {"v": VOLTS})
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(ModemError, match="damaged or cut off"):
        read(path)


TIMES_S = np.arange(len(VOLTS)) / 5e5


@pytest.mark.parametrize(
    ("others", "dissent"),
    [
        ({"fs": 5e5, "link": {"rate": 250_000}}, "link.rate gives 250000 Hz"),
        ({"rate": 1400, "cfg": {"SampleRate": 5e5}}, "rate gives 1400 Hz"),
        ({"dac": {"fs": 192_000}, "Fs": 5e5}, "dac.fs gives 192000 Hz"),
        ({"fs": 192_000, "fs_y": 5e5}, "fs gives 192000 Hz"),
        ({"Tinterval": np.float32(2e-6), "Tstart": -0.1, "Length": 5000}, None),
        ({"t": TIMES_S, "n": np.arange(len(VOLTS))}, None),
        ({"t": TIMES_S, "fs": 5e5, "rate": 5e5}, None),
    ],
)
def test_the_likeliest_rate_is_taken_and_any_other_is_named(tmp_path, others, dissent):
    savemat(path := tmp_path / "run.mat", {"y": VOLTS[:, 0], **others})
    samples, sound = read(path, None)
    np.testing.assert_array_equal(samples, VOLTS[:, :1])
    assert sound.sample_rate_hz == 500_000
    assert [dissent in warning for warning in sound.warnings] == [True] * bool(dissent)


def test_a_picoscope_file_is_known_without_its_name(tmp_path):
    scope = {"A": VOLTS[:, :1], "B": VOLTS[:, 1:], "Tinterval": 4e-6}
    savemat(path := tmp_path / "scope.mat", scope, format="4")
    with piped(path.read_bytes()):
        samples, sound = read("-", None)
    np.testing.assert_array_equal(samples, VOLTS)
    assert (sound.sample_rate_hz, sound.source.choices) == (250_000, ())


def test_arrays_in_cells_and_several_by_name(tmp_path):
    cells = np.empty(2, object)
    cells[:] = VOLTS[:, 0], VOLTS[:, 1]
    savemat(path := tmp_path / "run.mat", {"c": cells, "flags": np.ones(9000, bool)})
    np.testing.assert_array_equal(read(path, variable="c{2}, c{1}")[0], VOLTS[:, ::-1])


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz_is_a_workspace_too(tmp_path, save):
    save(path := tmp_path / "run.npz", y=VOLTS, fs=5e5, by="me")
    samples, sound = read(path, None)
    np.testing.assert_array_equal(samples, VOLTS)
    assert sound.sample_rate_hz == 500_000


@pytest.mark.parametrize(
    "start", [b"# Created by Octave 9.2.0\n# name: y\n1\n2\n3\n", b"Octave-1-L\0"]
)
def test_an_octave_user_is_told_how_to_save(tmp_path, start):
    (path := tmp_path / "run.mat").write_bytes(start)
    with pytest.raises(ModemError, match="save -v7"):
        read(path)


def test_tdms_gives_the_channels_of_every_segment(tmp_path):
    (path := tmp_path / "daq.tdms").write_bytes(content := tdms(VOLTS))
    samples, sound = read(path, None)
    np.testing.assert_array_equal(samples, VOLTS)
    assert (sound.sample_rate_hz, sound.source.variables) == (250_000, ("Run/ai0", "Run/ai1"))
    np.testing.assert_array_equal(read(path, variable="ai1")[0], VOLTS[:, 1:])
    path.write_bytes(content[:-50])
    samples, sound = read(path)
    np.testing.assert_array_equal(samples[:4000], VOLTS[:4000])
    assert "truncated" in sound.warnings[0]


def test_tdms_without_its_library_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "nptdms", None)
    (path := tmp_path / "daq.tdms").write_bytes(b"TDSm" + bytes(99))
    with pytest.raises(ModemError, match="pip install npTDMS"):
        read(path)
