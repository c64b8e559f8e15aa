from types import SimpleNamespace

import pytest

from modem.framing.frames import capacity, message_frames, pattern_frames
from modem.framing.layout import layout_of
from modem.framing.modes import DEFAULT_MODE as MODE
from modem.metrics.tally import GRACE_S, Tally
from modem.profiles import DEFAULT_PROFILE as PROFILE
from modem.receiver.reports import BitErrors

FRAME_S = layout_of(PROFILE).duration_s()
RAW_BITS, CODED_BITS = 2 * 12 * 256, 8 * capacity(PROFILE, MODE)


def headers(count, run=0):
    return [frame.header for frame in pattern_frames(count, PROFILE, MODE, run)]


def heard(header, place, ok=True):
    """The report of a frame that starts `place` frames into the stream."""
    return SimpleNamespace(
        header=header,
        profile=PROFILE,
        time_s=place * FRAME_S,
        ok=ok and header is not None,
        snr_db=10.0,
        raw_errors=BitErrors(0, RAW_BITS),
        coded_errors=BitErrors(0 if ok else 7, CODED_BITS),
    )


def listen(reports, frames_long):
    tally = Tally()
    outcomes = [outcome for report in reports for outcome in tally.add(report)]
    outcomes += tally.finish(frames_long * FRAME_S)
    return tally.totals, [outcome.header.index for outcome in outcomes if outcome.missed]


def sender_of(run):
    tally = Tally()
    for place, header in enumerate(run):
        tally.expect(header, PROFILE, place * FRAME_S)
    return tally


def test_a_frame_that_never_arrives_is_lost_with_half_its_bits_wrong():
    run = headers(4)
    tally = sender_of(run)
    tally.add(heard(run[1], 1))
    tally.finish(5 * FRAME_S)
    totals = tally.totals
    assert (totals.frames, totals.frames_ok, totals.frames_missed) == (4, 1, 3)
    assert (totals.raw.bits, totals.coded.bits) == (4 * RAW_BITS, 4 * CODED_BITS)
    assert totals.raw.rate == totals.coded.rate == 3 / 8


def test_a_frame_is_given_up_on_in_time_and_forgiven_if_it_comes_after_all():
    run = headers(1)
    tally = sender_of(run)
    assert not tally.advance(FRAME_S + GRACE_S - 0.1) and tally.is_waiting
    assert tally.advance(FRAME_S + GRACE_S + 0.1)[0].missed and not tally.is_waiting
    tally.add(heard(run[0], 3))
    assert (tally.totals.frames, tally.totals.frames_ok, tally.totals.raw.errors) == (1, 1, 0)


def test_a_frame_that_its_sender_cut_short_is_not_lost():
    run = headers(2)
    tally = sender_of(run)
    tally.withdraw()
    tally.add(heard(run[0], 0))
    tally.add(heard(run[1], 1, ok=False))
    tally.finish(9 * FRAME_S)
    assert (tally.totals.frames, tally.totals.frames_ok) == (1, 1)


def test_a_frame_cut_by_the_end_may_be_intact_but_stays_out_of_the_ber():
    run, tally = headers(2), Tally()
    tally.add(heard(run[0], 0))
    tally.finish(1.8 * FRAME_S, [heard(run[1], 1)])
    assert (tally.totals.frames_ok, tally.totals.raw.bits) == (2, RAW_BITS)


def test_a_listener_works_out_losses_before_between_and_after():
    run = headers(8)
    totals, missed = listen([heard(run[n], n + 1) for n in (2, 5)], 20)
    assert missed == [0, 1, 3, 4, 6, 7]
    assert (totals.frames, totals.frames_ok) == (8, 2)


def test_frames_outside_the_time_of_listening_are_not_lost():
    run = headers(8)
    totals, missed = listen([heard(run[3], 0.5), heard(run[4], 1.5)], 3)
    assert (totals.frames, missed) == (2, [])


@pytest.mark.parametrize("second_run", [0, 1])
def test_a_second_run_is_counted_apart(second_run):
    first, second = headers(3), headers(3, second_run)
    totals, missed = listen([heard(first[0], 0), heard(second[2], 7)], 9)
    assert (totals.frames, missed) == (6, [1, 2, 0, 1])


def test_an_overdue_frame_is_told_and_counted_once():
    run, tally = headers(6), Tally()
    outcomes = tally.add(heard(run[0], 0)) + tally.advance(4 * FRAME_S)
    assert tally.totals.frames_lost == 2
    outcomes += tally.add(heard(run[5], 5))
    assert [outcome.header.index for outcome in outcomes] == list(range(6))
    assert [outcome.is_last for outcome in outcomes] == [False] * 5 + [True]
    assert (tally.totals.frames, tally.totals.frames_lost) == (6, 4)


def test_an_unreadable_header_is_one_lost_frame_with_or_without_neighbours():
    run = headers(3)
    assert listen([heard(None, 0)], 2)[0].frames_lost == 1
    totals, _ = listen([heard(run[0], 0), heard(None, 1), heard(run[2], 2)], 4)
    assert (totals.frames, totals.frames_detected, totals.frames_lost) == (3, 3, 1)


def test_a_message_counts_as_frames_but_not_towards_ber():
    frames = list(message_frames(bytes(1000), PROFILE, MODE))
    totals, missed = listen([heard(frames[0].header, 0)], 4)
    assert (totals.frames, missed, totals.raw.bits) == (3, [1, 2], 0)


def test_a_reset_forgets_losses_and_goes_on_counting():
    run, tally = headers(6), Tally()
    tally.add(heard(run[0], 0))
    tally.advance(4 * FRAME_S)
    tally.reset()
    tally.add(heard(run[4], 4))
    assert (tally.totals.frames, tally.totals.frames_lost) == (2, 1)
