from dataclasses import replace
from types import SimpleNamespace

from hypothesis import given
from hypothesis import strategies as st

from modem.coding.sequences import random_bytes
from modem.framing.frames import message_frames, pattern_frames
from modem.framing.messages import Assembler
from modem.framing.modes import DEFAULT_MODE
from modem.profiles import DEFAULT_PROFILE

DATA = random_bytes("message", 1700)


def cut(data):
    return list(message_frames(data, DEFAULT_PROFILE, DEFAULT_MODE))


def assemble(frames):
    assembler = Assembler()
    heard = (SimpleNamespace(time_s=0, profile=DEFAULT_PROFILE, **vars(frame)) for frame in frames)
    return [message for report in heard for message in assembler.add(report)] + assembler.flush()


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
