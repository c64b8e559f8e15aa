"""Real PortAudio. Each script runs in a process that sees only the private sound server."""

import json

import pytest

PRELUDE = """
import ctypes, json, sys, time
import numpy as np
from modem.audio import card_stream
from modem.audio.device import play_and_record
from modem.audio.sound_card import SoundCard, choose_card
"""


def run(loop, script, *arguments):
    result = loop.python(PRELUDE + script, *arguments)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


@pytest.mark.parametrize(("output", "channel"), [("loopback", 0), ("other", 1)])
def test_sound_comes_back_bit_exact_on_the_chosen_channel_alone(pulse_loop, output, channel):
    script = """
channel = int(sys.argv[2])
SoundCard.is_one_stream = sys.argv[1] == "loopback"  # The way that hardware is opened.
card = choose_card(
    "loopback", sys.argv[1], 192_000,
    input_channels=(channel, 1 - channel), output_channels=(channel,),
)
sound = np.random.default_rng(0).uniform(0.1, 0.5, 96_000).astype(np.float32)
heard = play_and_record(card, np.pad(sound, (192_000, 0)), tail_s=0.2).samples
print(json.dumps([np.array_equal(np.trim_zeros(heard[:, 0]), sound), bool(heard[:, 1].any())]))
"""
    assert run(pulse_loop(), script, output, channel) == [True, False]


def test_a_stalled_program_has_its_dropouts_counted(pulse_loop):
    script = """
card_stream.INPUT_RING_S = 0.5
with choose_card("loopback", "loopback", 192_000).open() as stream:
    def play(blocks):
        for _ in range(blocks):
            stream.exchange(np.zeros(3840, np.float32))
    play(70)
    before = stream.dropouts
    time.sleep(1.5)
    play(40)
    after = stream.dropouts
print(json.dumps([after.underflows - before.underflows, after.backlogs - before.backlogs]))
"""
    underflows, backlogs = run(pulse_loop(), script)
    assert underflows >= 1 and backlogs >= 1


def test_no_stall_breaks_the_sound_without_being_counted(pulse_loop):
    script = """
ramp = np.arange(1, 2**21, dtype=np.float32) / 2**22
blocks = []
with choose_card("loopback", "loopback", 192_000).open() as stream:
    for number in range(260):
        if number in (90, 140, 190):  # Holds the GIL, and so the callbacks too.
            ctypes.PyDLL(None).usleep(2000 * number + 200_000)
        blocks.append(stream.exchange(ramp[3840 * number :][:3840])[:, 0])
    dropouts = stream.dropouts.total
steps = np.diff(np.concatenate(blocks)[192_000:]) * 2**22
print(json.dumps([int(np.count_nonzero((steps != 0) & (steps != 1))), dropouts]))
"""
    edges, dropouts = run(pulse_loop(), script)
    assert dropouts >= 1 and edges <= 2 * dropouts
