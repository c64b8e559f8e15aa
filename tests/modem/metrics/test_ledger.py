from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from modem.framing.sweep_runs import SweepPlan, header_at
from modem.metrics.heard import MAX_UNREAD
from modem.metrics.ledger import Ledger
from modem.metrics.log import SendingLog
from modem.metrics.sent import GRACE_S
from modem.metrics.settings import Conditions
from modem.profile_files import profile_to_dict
from modem.receiver.reports import Reference, Slip
from tests.modem.metrics.reports import (
    CODED_BITS,
    FRAME_BYTES,
    FRAME_S,
    MODE,
    PROFILE,
    RAW_BITS,
    frames_of,
    headers,
    heard,
    listen,
    messages_in,
    rows_in,
)


def missed(entries):
    return [row.header.index for row in rows_in(entries) if row.result == "missed"]


def results(entries):
    return [row.result for row in rows_in(entries)]


def sender_of(run, levels_dbfs=None):
    ledger = Ledger(live=True)
    for place, header in enumerate(run):
        conditions = Conditions(levels_dbfs[place]) if levels_dbfs else None
        ledger.expect(header, PROFILE, place * FRAME_S, conditions)
    return ledger


def report_of(header, place, result):
    return heard(None if result == "no header" else header, place, result == "intact")


def test_a_frame_that_never_arrives_is_lost_with_half_its_bits_wrong():
    run = headers(4)
    ledger = sender_of(run)
    assert missed(ledger.add([heard(run[1], 1)]) + ledger.finish(5 * FRAME_S)) == [0, 2, 3]
    totals = ledger.totals
    assert (totals.frames, totals.frames_ok, totals.frames_missed) == (4, 1, 3)
    assert (totals.raw.bits, totals.coded.bits) == (4 * RAW_BITS, 4 * CODED_BITS)
    assert totals.raw.rate == totals.coded.rate == 3 / 8


@settings(max_examples=60)
@given(
    st.lists(st.sampled_from(["intact", "damaged", "no header", "missed"]), max_size=6),
    st.integers(0, 6),
    st.sampled_from(["recording", "listener", "sender"]),
)
def test_every_frame_has_one_row_whoever_keeps_the_ledger(fates, place, keeper):
    fates.insert(place, "intact")
    run = headers(len(fates))
    ledger = sender_of(run) if keeper == "sender" else Ledger(live=keeper == "listener")
    entries = []
    for n, fate in enumerate(fates):
        entries += ledger.add([] if fate == "missed" else [report_of(run[n], n, fate)])
        entries += [] if keeper == "recording" else ledger.advance((n + 1.2) * FRAME_S)
    entries += ledger.finish((len(fates) + 3) * FRAME_S)
    rows = sorted({row.number: row for row in entries}.values(), key=lambda row: row.time_s)
    assert [(row.header, row.result) for row in rows] == list(zip(run, fates, strict=True))
    assert keeper != "recording" or entries == rows
    assert (ledger.totals.frames, ledger.totals.frames_ok) == (len(run), fates.count("intact"))
    assert ledger.totals.raw.errors == sum(row.totals.raw.errors for row in rows)
    assert len(ledger.by_setting.lines) == 1 and not ledger.summary().warnings


def test_a_late_frame_takes_the_place_of_its_missed_row():
    run = headers(1)
    ledger = sender_of(run)
    assert not ledger.advance(FRAME_S + GRACE_S - 0.1) and ledger.is_waiting
    (first,) = ledger.advance(FRAME_S + GRACE_S + 0.1)
    assert first.result == "missed" and not ledger.is_waiting
    (late,) = ledger.add([heard(run[0], 3)])
    assert (late.number, late.replaces, late.result) == (first.number, first, "intact")
    assert (ledger.totals.frames, ledger.totals.raw.errors) == (1, 0)
    assert ledger.ok and ledger.summary().first_loss is None


@pytest.mark.parametrize("result", ["damaged", "no header", "missed"])
@pytest.mark.parametrize("is_sender", [True, False])
def test_a_frame_cut_by_stop_is_not_a_damaged_frame(result, is_sender):
    run = headers(2)
    ledger = sender_of(run) if is_sender else Ledger()
    cut = [] if result == "missed" else [report_of(run[1], 1, result)]
    entries = ledger.add([heard(run[0], 0)])
    if is_sender:
        ledger.withdraw()
        entries += ledger.add(cut) + ledger.finish(9 * FRAME_S)
    else:
        entries += ledger.finish(1.5 * FRAME_S, cut)
    assert results(entries) == ["intact"] and ledger.ok


def test_a_frame_cut_by_the_end_may_be_intact_but_stays_out_of_the_ber():
    run, ledger = headers(2), Ledger()
    ledger.add([heard(run[0], 0)])
    ledger.finish(1.8 * FRAME_S, [heard(run[1], 1)])
    assert (ledger.totals.frames_ok, ledger.totals.raw.bits) == (2, RAW_BITS)


def test_frames_outside_the_time_of_listening_are_not_lost():
    run = headers(8)
    assert results(listen([heard(run[3], 0.5), heard(run[4], 1.5)], 3)[1]) == ["intact"] * 2


@pytest.mark.parametrize("second_run", [0, 1])
def test_a_second_run_is_counted_apart(second_run):
    first, second = headers(3), headers(3, second_run)
    ledger, entries = listen([heard(first[0], 0), heard(second[2], 7)], 9)
    assert (ledger.totals.frames, missed(entries)) == (6, [1, 2, 0, 1])


def test_an_unreadable_header_is_a_lost_frame_even_with_no_neighbours():
    ledger, entries = listen([heard(None, 0)], 2)
    assert results(entries) == ["no header"] and ledger.totals.frames_lost == 1


def test_a_long_fade_of_unreadable_headers_counts_each_frame_once():
    run = headers(MAX_UNREAD + 12)
    reports = [heard(run[n] if n in (0, len(run) - 1) else None, n) for n in range(len(run))]
    ledger, entries = listen(reports, len(run))
    assert [row.header for row in entries] == run and not missed(entries)
    assert ledger.totals.raw.bits == len(run) * RAW_BITS


def test_a_message_counts_as_frames_but_not_towards_ber():
    first = frames_of(bytes(1000))[0]
    ledger, entries = listen([heard(first.header, 0, payload=first.payload)], 4)
    assert (ledger.totals.frames, missed(entries), ledger.totals.raw.bits) == (3, [1, 2], 0)
    assert not ledger.ok


def test_senders_that_take_turns_lose_only_what_faded():
    sent = [frames_of(bytes([n]) * size * FRAME_BYTES) for n, size in enumerate((3, 1, 3, 2, 3))]
    turns = [frames[n] for n in range(3) for frames in sent if n < len(frames)]
    reports = [heard(f.header, 1.2 * n, payload=f.payload) for n, f in enumerate(turns)]
    ledger, entries = listen(reports, 40)
    assert ledger.ok and ledger.totals.frames == 12 and not ledger.summary().warnings
    assert [message.data[0] for message in messages_in(entries)] == [0, 1, 2, 3, 4]
    ledger, entries = listen(reports[:5] + reports[6:], 40)
    assert (missed(entries), ledger.totals.frames, ledger.summary().messages_ok) == ([1], 12, 4)


def test_a_repeat_that_fills_the_gaps_leaves_nothing_lacking():
    twice = 2 * frames_of(bytes(3 * FRAME_BYTES))
    reports = [
        heard(f.header, n, payload=f.payload) for n, f in enumerate(twice) if n not in (2, 3)
    ]
    ledger, entries = listen(reports, 6)
    assert (missed(entries), ledger.totals.frames, ledger.ok) == ([2, 0], 6, True)


@pytest.mark.parametrize(
    ("places", "damaged", "lost", "unrecorded"),
    [
        ({0: 0, 1: 1, 6: 2, 7: 3}, None, 0, 4),
        ({0: 0, 1: 1, 6: 3, 7: 4}, None, 1, 3),  # One also faded.
        ({0: 0, 2: 2, 6: 3, 7: 4}, None, 1, 3),
        ({0: 0, 1: 1, 6: 2.3, 7: 3.3}, 1, 0, 5),  # The pause cut a frame.
        ({0: 0, 1: 1, 2: 1.6, 3: 2.6}, 1, 0, 1),
    ],
)
def test_frames_that_a_paused_recorder_had_no_room_for_are_not_lost(
    places, damaged, lost, unrecorded
):
    run = headers(max(places) + 1)
    reports = [heard(run[n], place, ok=n != damaged) for n, place in places.items()]
    ledger, _ = listen(reports, 20)
    (gap,), totals = ledger.summary().gaps, ledger.totals
    assert (totals.frames_lost, gap.frames, totals.frames) == (
        lost,
        unrecorded,
        len(run) - unrecorded,
    )
    assert totals.coded.errors == lost * CODED_BITS // 2
    assert gap.seconds == pytest.approx((max(places) - max(places.values())) * FRAME_S)
    assert "paused" in ledger.summary().warnings[0]


def test_motion_over_a_long_fade_is_no_gap():
    run = headers(200)
    ledger, _ = listen([heard(run[0], 0), heard(run[199], 199 / (1 + PROFILE.max_scale))], 200)
    assert ledger.totals.frames_lost == 198 and not ledger.summary().gaps


def test_slips_and_a_reference_channel_are_told():
    mishaps = {"slips": (Slip(0.5, 1), Slip(0.9, -256)), "reference": Reference(0, 0.00104)}
    report = replace(heard(headers(1)[0], 0), channels=(1,), **mishaps)
    reference, slips = listen([report], 2)[0].summary().warnings
    assert all(words in reference for words in ("Channel 1", "on channel 2", "1.04 ms"))
    assert "1 sample dropped at 0.500 s, 256 samples repeated at 0.900 s" in slips


def test_totals_are_kept_for_each_setting():
    run = headers(4)
    ledger = sender_of(run, [-40, -40, -6, -6])
    ledger.add([heard(run[2], 2), heard(run[3], 3)])
    quiet, loud = ledger.by_setting.lines
    assert (quiet.setting.level_dbfs, quiet.totals.raw.rate, loud.totals.raw.rate) == (-40, 0.5, 0)
    assert ledger.by_setting.current == loud and ledger.by_setting.varied == ["level_dbfs"]


def test_one_frame_of_a_sweep_gives_every_other_its_setting():
    (first,) = SweepPlan("level", (-30, -20, -10), 1, ("hfmc", "sc")).first_headers(MODE)
    paused = [heard(None, 2.4), heard(None, 3.4), heard(header_at(first, 5), 5.8)]
    ledger, entries = listen(paused, 8)
    assert [
        line.setting.describe(ledger.by_setting.varied) for line in ledger.by_setting.lines
    ] == [f"{level} dBFS, {waveform}" for level in (-30, -20, -10) for waveform in ("hfmc", "sc")]
    assert results(entries) == ["missed"] * 2 + ["no header"] * 2 + ["missed", "intact"]


def test_a_sidecar_gives_rows_their_level_time_and_notes():
    changes = [{"time_s": 0, "level_dbfs": -6}, {"time_s": FRAME_S, "level_dbfs": -9}, {}, 7]
    record = {"start_utc": "2026-01-02T03:04:05Z", "notes": "2 m", "settings": changes}
    _, (first, second) = listen([heard(headers(2)[0], 0)], 3, log=SendingLog.from_sidecar(record))
    assert (first.setting.level_dbfs, second.setting.level_dbfs, second.notes) == (-6, -9, "2 m")
    assert second.utc == datetime(2026, 1, 2, 3, 4, 5, tzinfo=UTC) + timedelta(seconds=FRAME_S)
    junk = SendingLog.from_sidecar({"start_utc": 5, "settings": "no", "level_dbfs": 10**400})
    assert (junk.start_utc, junk.at(0)) == (None, Conditions())


@pytest.mark.parametrize("step_heard", [0, 1])
def test_a_sidecar_tells_of_a_sweep_s_steps_of_which_nothing_was_heard(step_heard):
    firsts = list(SweepPlan("level", (-6.25, -50.25), 2).first_headers(MODE))
    runs = [{"message_id": first.message_id, "frames": first.length} for first in firsts]
    sent = [{"arrival_s": 2.2 * n * FRAME_S, "mode": MODE.name, "run": runs[n]} for n in (0, 1)]
    log = SendingLog.from_sidecar({"profile": profile_to_dict(PROFILE), "settings": sent})
    ledger, _ = listen([heard(firsts[step_heard], 2.2 * step_heard)], 5, log=log)
    counts = [(line.setting.level_dbfs, line.totals.frames) for line in ledger.by_setting.lines]
    assert counts == [(-6.25, 2), (-50.25, 2)] and ledger.totals.frames_ok == 1


def test_a_reset_forgets_losses_and_goes_on_counting():
    run, ledger = headers(6), Ledger(live=True)
    ledger.add([heard(run[0], 0)])
    ledger.advance(4 * FRAME_S)
    ledger.reset()
    ledger.add([heard(run[4], 4)])
    assert (ledger.totals.frames, ledger.totals.frames_lost) == (2, 1)
