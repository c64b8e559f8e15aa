"""Nothing makes sound, passes the ceiling or loses results without the user's word."""

from datetime import UTC, datetime

import numpy as np
import pytest

from calibration.file import Calibration
from modem.audio.device import Dropouts
from modem.framing.messages import Message
from recordings.example import EXAMPLE_PATH
from recordings.reader import open_recording
from tests.gui.cards import CARD

SIMULATOR_TAB, CARD_TAB, RECORDING_TAB = range(3)


def calibration(device):
    made = datetime(2026, 3, 14, 9, 26, tzinfo=UTC)
    return Calibration(
        (47_500, 52_500), -20, None, "own", "qpsk-1/2", ceiling_dbfs=-12, device=device, date=made
    )


@pytest.fixture
def on_card(brisk, card):
    brisk.click_tab(CARD_TAB)
    brisk.until(brisk.controls.card.input.count)
    return brisk


def test_record_on_a_stopped_card_only_listens(on_card, card, tmp_path):
    user, menus, path = on_card, on_card.window.menus, on_card.will_pick(tmp_path / "run.wav")
    card.dropouts = Dropouts(known=False)
    user.click(menus.record)
    user.until(lambda: user.window.live.link.status.seconds > 1)
    assert "nothing is sent" in user.window.banner.notice
    assert not user.controls.send_text.isEnabled()
    assert user.board.strip.dropouts.text == "unknown"
    user.click(menus.record)
    user.until(lambda: not user.window.live.link)
    assert card.peak == 0
    assert str(path) in user.window.banner.notice
    with open_recording(path) as sound:
        assert sound.duration_s > 1


def test_a_level_or_a_sweep_past_the_ceiling_is_asked_about(on_card, card, tmp_path):
    user, signal = on_card, on_card.controls.signal
    signal.use_calibration(calibration(CARD.label))
    user.type(signal.level, -12)
    with user.asked("ceiling of -12 dBFS", "Cancel"):
        user.type(signal.level, -3)
    assert signal.level.value() == signal.level_dbfs == -12

    user.press("Ctrl+B")
    path = user.will_pick(tmp_path / "sweep.csv")
    with user.asked("-6 dBFS is past", "Cancel"):
        user.click(user.window.tools.sweep.run)
    assert not user.window.live.link and not path.exists()

    with user.asked("ceiling", "Go ahead"):
        user.type(signal.level, -9)
    user.click(user.window.menus.start)
    user.until(lambda: card.peak)
    assert user.window.live.link.level_dbfs == -9
    with user.asked("-8 dBFS is past", "Cancel"):
        user.type(signal.level, -8)
    assert user.window.live.link.level_dbfs == -9


def test_a_calibration_from_the_simulator_is_named_and_questioned_on_a_card(brisk, card):
    user, panel = brisk, brisk.controls.signal.calibration
    user.controls.signal.use_calibration(calibration("simulated water (awgn)"))
    assert "simulated water (awgn), 2026-03-14" in panel.origin.text()
    assert not panel.warning.isVisible()
    user.click_tab(CARD_TAB)
    user.until(panel.warning.isVisible)
    with user.asked("another device", "Cancel"):
        user.click(user.window.menus.start)
    assert not user.window.live.link
    user.click(panel.remove)
    user.click(user.window.menus.start)
    assert user.window.live.link and not panel.warning.isVisible()


def test_a_run_outlives_a_tab_and_a_bad_file_and_stays_listed(on_card, tmp_path):
    user, live, board = on_card, on_card.window.live, on_card.board
    user.click(user.window.menus.start)
    user.until(lambda: board.totals.frames_ok)
    link, run = live.link, board.run
    with user.asked("stops the link", "Cancel"):
        user.click_tab(SIMULATOR_TAB)
    assert user.controls.tabs.currentIndex() == user.controls.source == CARD_TAB

    (tmp_path / "bad.wav").write_text("This is not sound.")
    user.drop(tmp_path / "bad.wav")
    user.until(user.complaints, errors=True)
    assert (live.link, live.stopping, board.run) == (link, False, run)

    user.click(user.window.banner.dismiss)
    with user.asked("stops the link", "Stop it"):
        user.click_tab(RECORDING_TAB)
    user.until(lambda: not live.link)
    listed = user.listed(0)
    user.open(EXAMPLE_PATH)
    assert board.run is not run
    user.choose(board.frames.runs, run.title)
    user.until(lambda: board.settled)
    assert user.listed(0) == listed and board.picture.report.ok
    with user.asked("the frames of 1 run", "Cancel"):
        user.window.close()


def test_quitting_offers_to_save_the_messages_and_replaces_no_file(user, tmp_path):
    data = np.random.default_rng(0).bytes(50)
    user.board.messages.add(Message(data, (), False, 0))
    with user.asked("1 message", "Cancel"):
        user.window.close()
    assert user.window.isVisible()
    (tmp_path / "message-001.bin").write_text("older")
    user.will_pick(tmp_path)
    with user.asked("1 message", "Save the messages…"):
        user.window.close()
    assert not user.window.isVisible()
    assert (tmp_path / "message-001.bin").read_text() == "older"
    assert (tmp_path / "message-001-2.bin").read_bytes() == data


def test_a_pipe_that_breaks_as_on_windows_ends_the_job(user):
    from gui.jobs import Job

    class Broken:
        def poll(self):
            raise BrokenPipeError(109, "The pipe has been ended")

        def close(self):
            pass

    job, failures = Job(user.window), []
    job.failed.connect(failures.append)
    job.start(id)
    job._pipe.close()
    job._pipe = Broken()
    user.until(lambda: not job.running)
    assert len(failures) == 1 and "stopped without a word" in failures[0]
