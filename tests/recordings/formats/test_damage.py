"""A damaged file of any format gives sound or a clear error: no crash, and no library's warning."""

import contextlib
import io
import json
import tarfile

import numpy as np
import pytest
from scipy.io import savemat

from modem.errors import ModemError
from recordings.reader import open_recording
from tests.recordings.forms import counts, tdms, wav

SOUND = counts(40, 2) / 2**15
WORKSPACE = {"run": {"y": SOUND, "by": "me"}, "z": SOUND + 1j, "fs": 192_000.0}


def saved(save, *arguments, **how):
    save(file := io.BytesIO(), *arguments, **how)
    return file.getvalue()


def archive(file):
    capture = {"core:sample_start": 0, "core:frequency": 5e4}
    meta = {
        "global": {"core:datatype": "cf32_le", "core:sample_rate": 24_000},
        "captures": [capture],
    }
    with tarfile.open(fileobj=file, mode="w") as tar:
        for name, body in [
            ("a.sigmf-meta", json.dumps(meta).encode()),
            ("a.sigmf-data", bytes(80)),
        ]:
            member = tarfile.TarInfo(name)
            member.size = len(body)
            tar.addfile(member, io.BytesIO(body))


def table():
    rows = [f"{n * 0.004:.3f};{a:.3f};{b:.3f}" for n, (a, b) in enumerate(SOUND)]
    return "\n".join(["Sample rate;250 kHz", "(ms);(V);(V)", *rows]).encode()


SAMPLES = {
    "wav": lambda: wav(counts(40).astype("<i2").tobytes()),
    "npy": lambda: saved(np.save, SOUND),
    "npz": lambda: saved(np.savez_compressed, y=SOUND, fs=192_000),
    "mat 4": lambda: saved(savemat, {"Tinterval": 4e-6, "A": SOUND}, format="4"),
    "mat 5": lambda: saved(savemat, WORKSPACE),
    "mat 7": lambda: saved(savemat, WORKSPACE, do_compression=True),
    "sigmf": lambda: saved(archive)[:2048],
    "text": table,
    "tdms": lambda: tdms(SOUND),
}


def damage(content, rng):
    content = bytearray(content)
    for _ in range(rng.integers(1, 5)):
        place = rng.integers(len(content) if rng.random() < 0.5 else min(len(content), 300))
        content[place] = rng.choice([*b"\0\1\x08\x0e\x7f\x80\xff,.-e9\n", rng.integers(256)])
    return content[: rng.integers(len(content))] if rng.random() < 0.15 else content


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", SAMPLES)
def test_damage_gives_sound_or_a_clear_error(tmp_path, capfd, kind, tries=120):
    whole, rng, path = SAMPLES[kind](), np.random.default_rng(1), tmp_path / "damaged"
    opened = 0
    for content in [whole, *(damage(whole, rng) for _ in range(tries))]:
        path.write_bytes(content)
        with contextlib.suppress(ModemError), open_recording(path, 192_000) as sound:
            samples = sound.read()
            assert (samples.dtype, samples.shape[1]) == (np.float32, sound.channels)
            opened += 1
    assert 0 < opened <= tries
    assert capfd.readouterr().err == ""
