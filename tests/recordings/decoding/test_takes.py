"""Files that continue each other are one recording, and no others are."""

from pathlib import Path

import numpy as np
import pytest

from modem.framing.frames import capacity
from modem.framing.layout import layout_of
from modem.framing.modes import DEFAULT_MODE
from modem.profile_files import profile_to_dict
from modem.profiles import Profile
from recordings.decoding.options import DecodeOptions
from recordings.decoding.takes import group_takes
from recordings.sidecar import write_sidecar
from tests.hfmc.cli.command import hfmc
from tests.recordings.sounds import at, heard, hiss, payload, save

SHORT = Profile("short", data_symbols=3)
FRAME_S, OPTIONS = layout_of(SHORT).duration_s(), DecodeOptions(SHORT, iterate=False)
DATA = payload(2 * capacity(SHORT, DEFAULT_MODE))


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def files(*parts):
    return tuple(save(f"take{number}.wav", part) for number, part in enumerate(parts))


def cut(sound, *times_s):
    return np.split(sound, [at(time_s) for time_s in times_s])


@pytest.mark.parametrize(
    "times_s",
    [[0.6], [0.04], [FRAME_S], [2 * FRAME_S - 0.04], [0.2, 0.4, 0.6]],
    ids=["payload", "preamble", "between frames", "last symbol", "one frame in four files"],
)
def test_a_join_anywhere_costs_nothing(times_s):
    takes = files(*cut(heard(DATA, SHORT), *times_s))
    write_sidecar(takes[0], {"profile": profile_to_dict(SHORT)})
    result = hfmc("decode", *takes, "-o", "got", "--jobs", 1, "--json")
    [recording] = result.summary["files"]
    assert (result.status, recording["takes"]) == (0, list(takes))
    assert (recording["frames_ok"], recording["warnings"]) == (2, [])
    assert Path("got").read_bytes() == DATA
    assert f"continues in {takes[1]}" in result.err


def test_a_message_may_pause_at_the_join():
    first, second = cut(heard(DATA, SHORT), FRAME_S)
    takes = files(first, np.r_[hiss(at(0.1), 1), second])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("recordings.decoding.probes.seam.SHORT_S", 0)
        assert list(group_takes(takes, OPTIONS)) == [takes]


@pytest.mark.parametrize("case", ["another message", "swapped", "a gap", "a foreign end", "whole"])
def test_files_that_do_not_continue_each_other_stay_apart(case):
    ours, theirs = heard(DATA, SHORT), heard(DATA[::-1], SHORT)
    first, second = {
        "another message": (ours[: at(0.55)], theirs[at(0.55) :]),
        "swapped": (ours[at(0.55) :], ours[: at(0.55)]),
        "a gap": (ours[: at(0.55)], ours[at(0.75) :]),
        "a foreign end": (ours[: at(FRAME_S - 0.05)], theirs[at(FRAME_S - 0.05) :]),
        "whole": (ours, ours),
    }[case]
    takes = files(first, second)
    assert list(group_takes(takes, OPTIONS)) == [takes[:1], takes[1:]]


def test_a_scrap_of_silence_belongs_to_its_series():
    takes = files(hiss(9000), heard(DATA, SHORT), hiss(9000))
    assert list(group_takes(takes, OPTIONS)) == [takes]
    assert len(list(group_takes([save("other.wav", hiss(9000)), takes[1]], OPTIONS))) == 2


def test_takes_stay_apart_on_request_or_at_another_rate():
    takes = files(*cut(heard(b"short"), 0.3))
    assert len(hfmc("decode", *takes, "--apart", "--jobs", 1, "--json").summary["files"]) == 2
    save(takes[1], heard(b"short")[at(0.3) :], rate_hz=192_100)
    assert len(list(group_takes([*takes, "missing.wav"]))) == 3
