import numpy as np
import pytest
from scipy.io import savemat

from modem.errors import ModemError
from recordings.reader import open_recording
from tests.recordings.forms import RATE_HZ, counts, piped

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
        (VOLTS + 1j, "complex128"),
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
    with pytest.raises(ModemError, match="--rate"):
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
