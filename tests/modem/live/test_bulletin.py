"""What a link tells of the sound that it hears, with its decoder run in this process."""

from dataclasses import replace

import numpy as np
import pytest

from modem.channel.simulator import simulate
from modem.channel.water import Water
from modem.framing.frames import message_frames, pattern_frames
from modem.framing.layout import net_bit_rate
from modem.framing.modes import DEFAULT_MODE
from modem.live import decoder
from modem.live.bulletin import Bulletin
from modem.metrics.settings import Conditions
from modem.receiver.reports import Slip
from modem.transmitter import Transmitter
from tests.modem.live.links import SHORT

RATE_HZ = SHORT.sample_rate_hz
TEST_FRAMES = list(pattern_frames(2, SHORT, DEFAULT_MODE))


def sound_of(frames, before_s=0.1, after_s=0.5):
    sound = np.concatenate([Transmitter(SHORT).modulate(frame) for frame in frames])
    return np.pad(sound, (round(before_s * RATE_HZ), round(after_s * RATE_HZ)))


def listen(bulletin, sound):
    """Yields after each quarter of a second. The stream is never ended."""
    sound = sound.reshape(len(sound), -1)
    sound = sound + 1e-4 * np.random.default_rng(0).standard_normal(sound.shape, np.float32)
    blocks = np.array_split(sound, 4 * len(sound) // RATE_HZ)
    batches = [[(RATE_HZ, sound.shape[1], SHORT, True)], *([(0, block)] for block in blocks)]
    for news in decoder._decode((False, batch) for batch in batches):
        yield bulletin.add(news)


def told(bulletin, sound):
    list(listen(bulletin, sound))
    return bulletin.take(0)


def test_the_net_rate_is_steady_while_frames_come_and_falls_to_nothing_when_they_stop():
    bulletin = Bulletin(SHORT, [0])
    rates = [bulletin.net_bit_rate for _ in listen(bulletin, sound_of(TEST_FRAMES, after_s=5.5))]
    known = [rate for rate in rates if rate is not None]
    assert rates[0] is None and known[-1] == 0
    assert known[:5] == pytest.approx([net_bit_rate(SHORT, DEFAULT_MODE)] * 5, rel=0.01)


def test_a_late_frame_takes_the_place_of_its_missed_row():
    bulletin = Bulletin(SHORT, [0])
    bulletin.expect(TEST_FRAMES[0].header, 0.0, Conditions())
    missed, late = told(bulletin, sound_of(TEST_FRAMES[:1], before_s=3.5)).rows
    assert (missed.result, late.result, late.number) == ("missed", "intact", missed.number)
    totals = bulletin.by_setting.totals
    assert (totals.frames, totals.frames_ok) == (1, 1)


def test_a_reference_input_is_named_once_by_the_cards_own_channels():
    wire = sound_of(TEST_FRAMES)
    water = simulate(wire, RATE_HZ, Water(channel="tank", snr_db=15), SHORT, lead_s=0.01)
    bulletin = Bulletin(SHORT, [2, 5])
    update = told(bulletin, np.column_stack([wire, water[: len(wire)]]))
    (notice,) = update.notices
    assert "water on input channel 6" in notice and "input channel 3 over a wire" in notice
    assert "time of flight" in notice
    assert [report.snr_db for report in update.reports] == pytest.approx([15, 15], abs=2)


def test_slips_are_told_as_they_come_but_not_without_end():
    bulletin = Bulletin(SHORT, [0])
    (report,) = told(bulletin, sound_of(TEST_FRAMES[:1])).reports
    slipped = replace(report, slips=(Slip(0.5, 64), Slip(0.6, -1)))
    notices = [text for _ in range(9) for text in bulletin.notices.add(slipped)]
    assert "0.500 s: 64 samples dropped" in notices[0] and "1 sample repeated" in notices[1]
    assert len(notices) == 5 and "only counted" in notices[-1]


def test_two_senders_who_take_turns_both_arrive_whole():
    one, two = (list(message_frames(data * 100, SHORT, DEFAULT_MODE)) for data in (b"a", b"b"))
    update = told(Bulletin(SHORT, [0]), sound_of([one[0], two[0], one[1], two[1]]))
    assert [message.data for message in update.messages] == [b"a" * 100, b"b" * 100]


def test_a_message_whose_end_is_lost_is_given_without_waiting_for_the_next():
    first, _ = message_frames(b"x" * 100, SHORT, DEFAULT_MODE)
    (message,) = told(Bulletin(SHORT, [0]), sound_of([first], after_s=14)).messages
    assert message.data[:60] == b"x" * 60 and message.gaps == (range(60, 100),)
