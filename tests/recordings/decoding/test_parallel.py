"""A recording that is cut into segments gives what it gives whole."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from modem.framing.messages import Message
from modem.receiver.reports import FrameReport
from recordings.decoding.batch import decode_many
from recordings.decoding.job import prepare
from recordings.decoding.options import DecodeOptions
from recordings.decoding.parallel import pool, segments
from recordings.decoding.parallel.workers import Workers
from tests.recordings.sounds import FRAME_BYTES, at, heard, hiss, payload, save

MESSAGES = [payload(8, 1), payload(FRAME_BYTES + 8), payload(8, 2), payload(8, 3), payload(8, 4)]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    """Frames back to back, then a pause, and at the end a frame that is cut off."""
    frames = [heard(message)[at(0) : -at(0)] for message in MESSAGES]
    sound = np.concatenate([*frames[:3], hiss(at(6)), frames[3], frames[4][: at(0.3)]])
    return save(tmp_path_factory.mktemp("long") / "long.wav", sound)


def decoded(path, jobs):
    with closing(Workers(jobs)) as workers:
        events = [event for _, event in decode_many([path], DecodeOptions(), workers)]
    reports = [event for event in events if isinstance(event, FrameReport)]
    return reports, [event.data for event in events if isinstance(event, Message)], events[-1]


def test_segments_give_the_same_frames_and_bytes(path, monkeypatch):
    reports, messages, outcome = decoded(path, jobs=1)
    assert messages[:4] == MESSAGES[:4]
    monkeypatch.setattr(segments, "_unit_s", lambda options: 1.28)
    monkeypatch.setattr(segments, "WARM_UP", 0.3)
    job = prepare(path, DecodeOptions())
    with job.sound:
        assert len(segments.split(job, 2, is_last=True)) > 4
    shared, same, whole = decoded(path, jobs=2)
    assert [report.payload for report in shared] == [report.payload for report in reports]
    assert [r.time_s for r in shared] == pytest.approx([r.time_s for r in reports], abs=1e-3)
    assert (same, whole.stats, whole.ok) == (messages, outcome.stats, outcome.ok)
    assert whole.totals.frames == outcome.totals.frames


def test_a_frame_that_a_cold_receiver_misses_is_read_by_a_warm_one(path):
    job = prepare(path, DecodeOptions())
    with job.sound:
        first, second = (
            segments.Segment(job.takes, job.options, *span) for span in [(0, 999), (999, at(3))]
        )
        frames = segments.decode_segment(first, job.sound)
        heard = segments.stitch(job, [(first, frames), (second, replace(frames, reports=[]))])
        payloads = [item.payload for item in heard if isinstance(item, FrameReport)]
    assert (len(frames.reports), b"".join(payloads[:4])) == (2, b"".join(MESSAGES[:3]))


@pytest.mark.parametrize("fate", ["works", "dies"])
def test_a_worker_does_its_segment_or_leaves_it_to_the_parent(path, fate):
    job = prepare(path, DecodeOptions())
    with job.sound, closing(Workers(2)) as workers:
        queue = pool.SegmentPool(workers)
        for start in (at(5), 0):
            queue.add(segments.Segment(job.takes, job.options, start, start + 1), job.sound)
        if fate == "dies":
            workers._processes[0].kill()
        assert (queue._queue[1].future.exception() is None) == (fate == "works")
        queue.take()
        assert queue.take()[1].reports[0].payload == MESSAGES[0]
