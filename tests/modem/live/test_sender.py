import numpy as np

from modem.framing.frames import pattern_frames
from modem.framing.header import Kind
from modem.framing.modes import DEFAULT_MODE, MODES
from modem.live.sender import LEAD_IN_S, Sender, Step
from modem.transmitter import Transmitter
from tests.modem.live.links import SHORT

RATE_HZ = SHORT.sample_rate_hz
LEAD_IN = round(LEAD_IN_S * RATE_HZ)
FRAMES = [Transmitter(SHORT).modulate(frame) for frame in pattern_frames(2, SHORT, DEFAULT_MODE)]
FRAME = len(FRAMES[0])


def new_sender():
    return Sender(Transmitter(SHORT), DEFAULT_MODE, pause_s=0.25)


def test_blocks_join_into_silence_then_frames_end_to_end_then_silence():
    sender = new_sender()
    sender.queue_test_frames(2)
    assert sender.frames_queued == 2
    sound = np.concatenate([sender.take(997)[0] for _ in range(120)])
    expected = np.concatenate([np.zeros(LEAD_IN), *FRAMES])
    assert np.array_equal(sound, np.pad(expected, (0, len(sound) - len(expected))))
    assert (sender.frames_sent, sender.frames_queued) == (2, 0)


def test_a_message_goes_between_endless_test_frames_which_follow_the_mode():
    sender = new_sender()
    sender.queue_test_frames(None)
    _, first = sender.take(LEAD_IN + 10)
    assert sender.frames_queued is None
    sender.queue_message(b"hello", Kind.TEXT)
    sender.mode = MODES["16qam-3/4"]
    _, more = sender.take(2 * FRAME)
    sent = [(each.header.kind, each.header.index, each.header.mode.name) for each in first + more]
    assert sent == [
        (Kind.TEST, 0, "qpsk-1/2"),
        (Kind.TEXT, 0, "qpsk-1/2"),
        (Kind.TEST, 1, "16qam-3/4"),
    ]


def test_a_step_holds_for_its_own_run_and_is_followed_by_a_pause():
    sender = new_sender()
    sender.queue_test_frames(1, Step(level_dbfs=-30))
    sender.queue_test_frames(1)
    sound, (quiet, loud) = sender.take(LEAD_IN + 3 * FRAME)
    assert (quiet.level_dbfs, loud.level_dbfs) == (-30, -6)
    assert loud.offset - quiet.offset == FRAME + RATE_HZ // 4
    assert np.abs(sound[: loud.offset]).max() <= 10 ** (-30 / 20) < np.abs(sound).max() / 5


def test_a_cut_fades_out_with_no_click():
    sender = new_sender()
    sender.queue_test_frames(2)
    start, _ = sender.take(LEAD_IN + FRAME // 2)
    faded = sender.cut(960)
    assert faded[0] == FRAMES[0][FRAME // 2] and abs(faded[-1]) < 1e-9

    def audible(sound):
        spectrum = np.abs(np.fft.rfft(sound, 4 * RATE_HZ)) ** 2
        return spectrum[: 4 * 8000].sum()

    assert audible(np.r_[start, faded]) < audible(start) / 100
    assert sender.cut(960) is None and sender.frames_sent == 0
