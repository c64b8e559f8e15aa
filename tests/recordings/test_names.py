import io
import os
from contextlib import ExitStack

import pytest

from modem.framing.messages import Message
from recordings.decoding.payloads import PayloadFile
from recordings.exports.records import csv_text
from recordings.names import describe_gaps, message_text, printable, save_message

WHOLE = Message(b"whole", (), False, 0.0)
HOLED = Message(b"ab\0\0\0f", (range(2, 5),), True, 0.0)
LOST = Message(bytes(3), (range(3),), False, 0.0)


def test_text_cannot_drive_a_terminal():
    assert printable("é水\x1b[2J\x9b\u202e\r\n") == r"é水\x1b[2J\x9b\u202e\r\n"
    assert printable("a\r\nb\tc\rd", lines=True) == "a\nb\tc\\rd"


@pytest.mark.parametrize("text", ["=1+1", "@a", " -2", "\tx"])
def test_text_cannot_be_a_formula(text):
    assert csv_text(text) == f"'{text}"


def test_gaps_are_shown():
    assert message_text(HOLED) == "ab\ufffdf"
    assert describe_gaps(HOLED, offset=100) == "bytes 102-104"


def test_saving_never_overwrites_and_marks_damage(tmp_path):
    paths = [save_message(each, tmp_path / "in", "a/b") for each in (WHOLE, HOLED, WHOLE)]
    assert [path.name for path in paths] == ["a_b-001.bin", "a_b-002.partial.txt", "a_b-003.bin"]
    assert paths[1].read_bytes() == HOLED.data


@pytest.mark.parametrize(
    ("messages", "content"), [([LOST, LOST], b"old"), ([LOST, WHOLE, LOST], b"\0\0\0whole\0\0\0")]
)
def test_lost_messages_keep_their_place_but_replace_no_file(tmp_path, messages, content):
    (path := tmp_path / "out").write_bytes(b"old")
    with ExitStack() as closing:
        output = PayloadFile(path, closing)
        assert [output.add(message) for message in messages][:2] == [0, 3]
    assert path.read_bytes() == content


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_terminal_gets_no_raw_bytes():
    with ExitStack() as closing:
        screen, terminal = (closing.enter_context(io.FileIO(end)) for end in os.openpty())
        output = PayloadFile(os.ttyname(terminal.fileno()), closing)
        output.add(Message(b"\x1b[2J", (), False, 0.0))
        assert screen.read(7) == rb"\x1b[2J"
