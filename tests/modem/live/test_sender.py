import numpy as np

from modem.framing.frames import pattern_frames
from modem.framing.header import Kind
from modem.framing.modes import DEFAULT_MODE, MODES
from modem.framing.sweep_runs import SweepPlan
from modem.live.sender import START_S, Sender
from modem.transmitter import Transmitter
from tests.modem.live.links import SHORT

RATE_HZ = SHORT.sample_rate_hz
START = round(START_S * RATE_HZ)
FRAMES = [Transmitter(SHORT).modulate(frame) for frame in pattern_frames(2, SHORT, DEFAULT_MODE)]
FRAME = len(FRAMES[0])


def new_sender(**settings):
    return Sender(Transmitter(SHORT), DEFAULT_MODE, pause_s=0.25, **settings)


def test_blocks_join_into_silence_then_frames_end_to_end_then_silence():
    sender = new_sender()
    sender.queue_test_frames(2)
    assert sender.frames_queued == 2
    sound = np.concatenate([sender.take(997)[0] for _ in range(120)])
    expected = np.concatenate([np.zeros(START), *FRAMES])
    assert np.array_equal(sound, np.pad(expected, (0, len(sound) - len(expected))))
    assert (sender.frames_sent, sender.frames_queued) == (2, 0)


def test_a_message_goes_between_endless_test_frames_which_follow_the_mode():
    sender = new_sender()
    sender.queue_test_frames(None)
    _, first = sender.take(START + 10)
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
    sender.queue_sweep(SweepPlan("level", (-30,), 1))
    sender.queue_test_frames(1)
    sound, (quiet, loud) = sender.take(START + 3 * FRAME)
    assert (quiet.level_dbfs, loud.level_dbfs) == (-30, -6)
    assert loud.offset - quiet.offset == FRAME + RATE_HZ // 4
    assert np.abs(sound[: loud.offset]).max() <= 10 ** (-30 / 20) < np.abs(sound).max() / 5


def test_waveforms_take_turns_with_no_pause_and_the_senders_own_comes_back():
    sender = new_sender(waveform="oddm")
    sender.queue_sweep(SweepPlan("level", (-12, -6), 1, ("hfmc", "sc"), equal_peak=True))
    sender.queue_test_frames(1)
    _, sent = sender.take(START + 7 * FRAME)
    assert [each.header.waveform for each in sent] == ["hfmc", "sc", "hfmc", "sc", "oddm"]
    assert [each.equal_peak for each in sent] == [True] * 4 + [False]
    assert (np.diff([each.offset for each in sent]) - FRAME).tolist() == [0, RATE_HZ // 4] * 2


def test_the_lead_in_comes_after_every_silence_and_never_between_frames():
    sender, tone = new_sender(lead_in_s=0.1), Transmitter(SHORT).lead_in(0.1)
    for _ in range(2):
        sender.queue_test_frames(2)
        sounds = list(sender.play_out())
        assert list(map(len, sounds)) == [len(tone), FRAME, FRAME]
        assert np.array_equal(sounds[0], tone)
    sender = new_sender(lead_in_s=0.1)
    sender.queue_sweep(SweepPlan("level", (-12, -6), 1))
    _, _, pause, _, end = sender.play_out()
    assert len(pause) == RATE_HZ // 4 and pause.any() and not end.any()  # A tone fills the pause.


def test_a_cut_fades_out_with_no_click():
    sender = new_sender()
    sender.queue_test_frames(2)
    start, _ = sender.take(START + FRAME // 2)
    faded, was_in_frame = sender.cut(960)
    assert faded[0] == FRAMES[0][FRAME // 2] and abs(faded[-1]) < 1e-9

    def audible(sound):
        spectrum = np.abs(np.fft.rfft(sound, 4 * RATE_HZ)) ** 2
        return spectrum[: 4 * 8000].sum()

    assert audible(np.r_[start, faded]) < audible(start) / 100
    assert was_in_frame and sender.cut(960) == (None, False) and sender.frames_sent == 0
