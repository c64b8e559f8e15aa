"""A receiver that is stuck on a frame, with the test in the place of its process."""

import os
from types import SimpleNamespace

import numpy as np
import pytest

from modem.framing.frames import pattern_frames
from modem.framing.modes import DEFAULT_MODE
from modem.live import decoder, relay
from modem.live.status import BEHIND_S
from modem.receiver.stream import Receiver
from modem.transmitter import Transmitter
from tests.modem.live.links import SHORT

RATE_HZ = SHORT.sample_rate_hz


@pytest.fixture
def stuck(monkeypatch):
    """Gives a function: feed this many seconds while nothing is read, and then read it all."""
    (sound_out, sound_in), (news_out, news_in) = os.pipe(), os.pipe()
    pipes = {"stdin": os.fdopen(sound_in, "wb"), "stdout": os.fdopen(news_out, "rb")}
    process = SimpleNamespace(**pipes, wait=lambda: 0)
    monkeypatch.setattr(decoder, "_start_process", lambda: process)

    def run(seconds):
        live = decoder.Decoder(RATE_HZ, 1, SHORT, True, True, print, lambda error: None)
        for second in range(seconds):
            live.feed(np.full((RATE_HZ, 1), second, np.float32))
        os.close(news_in)
        live.finish()
        with os.fdopen(sound_out, "rb") as pipe:
            return live, list(decoder._receive(pipe))

    return run


def test_a_hopeless_frame_costs_no_sound_and_the_receiver_hurries_until_it_has_caught_up(
    stuck, monkeypatch
):
    monkeypatch.setattr(relay, "MAX_BATCH", 2)
    live, batches = stuck(25)
    items = [item for _, batch in batches for item in batch][1:-1]
    assert [(lost, block[0, 0]) for lost, block in items] == [(0, n) for n in range(25)]
    assert not live.backlogs and live.has_hurried
    hurried = {block[0, 0]: hurry for hurry, batch in batches[2:-1] for _, block in batch}
    assert hurried[10] and not hurried[25 - BEHIND_S + 2]


def test_past_the_limit_one_gap_is_counted_and_keeps_its_place_in_time(stuck):
    live, batches = stuck(60)
    items = [item for _, batch in batches for item in batch][1:]
    assert live.backlogs == 1 and [lost > 0 for lost, _ in items].count(True) == 1
    assert sum(lost + (0 if block is None else len(block)) for lost, block in items) == 60 * RATE_HZ


def test_the_receiver_is_told_to_hurry_and_frames_after_a_gap_keep_their_times(monkeypatch):
    told, feed = [], Receiver.feed
    monkeypatch.setattr(
        Receiver, "feed", lambda it, block: told.append(it.hurry) or feed(it, block)
    )
    frame = Transmitter(SHORT).modulate(next(pattern_frames(1, SHORT, DEFAULT_MODE)))
    sound = np.pad(frame, 4800)[:, None]
    sound += 1e-3 * np.random.default_rng(0).standard_normal(sound.shape, np.float32)
    batches = [
        (False, [(RATE_HZ, 1, SHORT, True), (0, sound[:4000])]),
        (True, [(RATE_HZ - 4000, sound), (0, None)]),
    ]
    *_, last = news = list(decoder._decode(iter(batches)))
    (report,) = (report for each in news for report in each.reports)
    assert report.ok and report.time_s == pytest.approx(1.1, abs=0.01)
    assert told == [False, True, True] and last.stats.lost_samples == RATE_HZ - 4000
