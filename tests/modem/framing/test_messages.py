from dataclasses import replace
from types import SimpleNamespace

from hypothesis import given
from hypothesis import strategies as st

from modem.coding.sequences import random_bytes
from modem.framing.frames import message_frames, pattern_frames
from modem.framing.messages import MAX_OPEN, PATIENCE_S, QUIET_S, Assembler
from modem.framing.modes import DEFAULT_MODE, MODES
from modem.profiles import DEFAULT_PROFILE

DATA = random_bytes("message", 1700)


def cut(data):
    return list(message_frames(data, DEFAULT_PROFILE, DEFAULT_MODE))


def feed(assembler, frames, time_s=0):
    heard = (SimpleNamespace(time_s=time_s, profile=DEFAULT_PROFILE, **vars(f)) for f in frames)
    return [message for report in heard for message in assembler.add(report)]


def assemble(frames):
    assembler = Assembler()
    return feed(assembler, frames) + assembler.flush()


def in_turns(senders):
    messages = [bytes([n]) * 700 for n in range(senders)]
    return messages, [frame for turn in zip(*map(cut, messages), strict=True) for frame in turn]


@given(st.sets(st.integers(0, 4), max_size=4))
def test_a_lost_frame_costs_only_its_own_bytes(lost):
    (message,) = assemble(frame for frame in cut(DATA) if frame.header.index not in lost)
    missing = {place for place in range(len(DATA)) if place // 380 in lost}
    assert {place for gap in message.gaps for place in gap} == missing
    assert message.data == bytes(0 if n in missing else byte for n, byte in enumerate(DATA))
    assert message.ok == (not lost)


def test_the_same_message_twice_and_an_empty_one_all_arrive():
    messages = assemble(cut(DATA) + cut(DATA) + cut(b""))
    assert [(m.data, m.ok) for m in messages] == [(DATA, True), (DATA, True), (b"", True)]


def test_frames_of_two_messages_are_not_spliced():
    other = bytes(reversed(DATA))
    first, second = assemble(cut(DATA)[:2] + cut(other)[2:])
    assert (first.gaps, second.gaps) == ((range(760, 1700),), (range(760),))


def test_a_whole_that_fails_its_own_check_is_not_delivered():
    frames = cut(DATA)
    frames[1] = replace(frames[1], payload=bytes(380))
    (message,) = assemble(frames)
    assert (message.ok, message.data) == (False, bytes(1700))


def test_test_frames_make_no_message():
    assert assemble(pattern_frames(2, DEFAULT_PROFILE, DEFAULT_MODE)) == []


def test_as_many_senders_as_the_bound_may_take_turns_and_more_lose_no_byte():
    sent, frames = in_turns(MAX_OPEN)
    assert [(m.data, m.ok) for m in assemble(frames)] == [(data, True) for data in sent]
    sent, frames = in_turns(MAX_OPEN + 1)
    messages = assemble(frames)
    assert not all(message.ok for message in messages)
    assert sum(len(m.data) - sum(map(len, m.gaps)) for m in messages) == sum(map(len, sent))


@given(st.sets(st.integers(0, 4), min_size=1, max_size=4), st.booleans())
def test_a_repeat_fills_the_gaps_of_the_message_before(lost, is_repeat_whole):
    first = [frame for frame in cut(DATA) if frame.header.index not in lost]
    again = [frame for frame in cut(DATA) if frame.header.index in lost or is_repeat_whole]
    messages = assemble(first + cut(b"between") + again)
    assert [(m.data, m.ok) for m in messages] == [(DATA, True), (b"between", True)]


def test_a_repeat_in_a_sturdier_mode_fills_gaps_too():
    again = list(message_frames(DATA, DEFAULT_PROFILE, MODES["qpsk-1/4"]))
    assert [(m.data, m.ok) for m in assemble(cut(DATA)[1:] + again[:-1])] == [(DATA, True)]


def test_a_message_waits_only_so_long_and_a_later_repeat_still_completes_it():
    assembler = Assembler()
    assert not feed(assembler, cut(DATA)[1:] + cut(b"next"))
    late = feed(assembler, cut(b"late"), PATIENCE_S + 5)
    assert [message.ok for message in late] == [False, True, True]
    assert [m.data for m in feed(assembler, cut(DATA)[:1], PATIENCE_S + 9)] == [DATA]


def test_on_a_live_link_a_whole_message_never_waits():
    assembler = Assembler(in_order=False)
    assert [m.data for m in feed(assembler, cut(DATA)[1:] + cut(b"next"))] == [b"next"]
    assert not assembler.advance(QUIET_S)
    assert [m.gaps for m in assembler.advance(QUIET_S + 2)] == [(range(380),)]
