"""Files that continue each other are one recording, and no others are."""

import numpy as np
import pytest

from recordings.decoding.takes import group_takes
from tests.hfmc.cli.command import hfmc
from tests.recordings.sounds import FRAME_BYTES, FRAME_S, at, heard, hiss, payload, save

DATA = payload(FRAME_BYTES + 20)


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def files(*parts):
    return tuple(save(f"take{number}.wav", part) for number, part in enumerate(parts))


def cut(sound, *times_s):
    return np.split(sound, [at(time_s) for time_s in times_s])


@pytest.mark.parametrize(
    "times_s",
    [[1.0], [0.04], [FRAME_S], [FRAME_S + 0.65], [0.5, 1.0, 1.5]],
    ids=["payload", "preamble", "between frames", "last symbol", "one frame in four files"],
)
def test_a_join_anywhere_costs_nothing(times_s):
    takes = files(*cut(heard(DATA), *times_s))
    result = hfmc("decode", *takes, "-o", "got", "--jobs", 1, "--json")
    [recording] = result.summary["files"]
    assert (result.status, recording["takes"]) == (0, list(takes))
    assert (recording["frames_ok"], recording["warnings"]) == (2, [])
    assert result.summary["messages"][0]["bytes"] == len(DATA)
    assert f"continues in {takes[1]}" in result.err


def test_a_message_may_pause_at_the_join():
    first, second = cut(heard(DATA), FRAME_S)
    takes = files(first, np.r_[hiss(at(0.1), 1), second])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("recordings.decoding.probes.seam.SHORT_S", 0)
        assert list(group_takes(takes)) == [takes]


@pytest.mark.parametrize("case", ["another message", "swapped", "a gap", "a foreign end", "whole"])
def test_files_that_do_not_continue_each_other_stay_apart(case):
    ours, theirs = heard(DATA), heard(DATA[::-1])
    first, second = {
        "another message": (ours[: at(1)], theirs[at(1) :]),
        "swapped": (ours[at(1) :], ours[: at(1)]),
        "a gap": (ours[: at(1)], ours[at(1.3) :]),
        "a foreign end": (ours[: at(FRAME_S - 0.1)], theirs[at(FRAME_S - 0.1) :]),
        "whole": (ours, ours),
    }[case]
    takes = files(first, second)
    assert list(group_takes(takes)) == [takes[:1], takes[1:]]


def test_takes_stay_apart_on_request_or_at_another_rate():
    takes = files(*cut(heard(b"short"), 0.3))
    assert len(hfmc("decode", *takes, "--apart", "--jobs", 1, "--json").summary["files"]) == 2
    save(takes[1], heard(b"short")[at(0.3) :], rate_hz=192_100)
    assert len(list(group_takes([*takes, "missing.wav"]))) == 3
