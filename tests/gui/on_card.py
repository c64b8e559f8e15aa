"""Run by test_card.py, in a process that has the private sound server as its sound card."""

import os
import signal

from recordings.decoding.offline import DecodeOptions, decode_recording

SIMULATOR_TAB, CARD_TAB = 0, 1


def test_a_link_runs_until_its_device_is_lost(brisk, tmp_path):
    user, card, board, menus = brisk, brisk.controls.card, brisk.board, brisk.window.menus
    user.click_tab(CARD_TAB)
    user.until(card.input.count)
    for box in (card.output, card.input):
        user.choose(box, "loopback")
    user.type(card.input_channels, 999)
    user.click(menus.start)
    user.until(lambda: user.complaints() and not user.window.live.link, errors=True)
    assert "999" in user.window.banner.text

    user.type(card.input_channels, 1)
    for direction, sends in (("Send only", True), ("Listen only", False)):
        user.choose(card.direction, direction)
        user.click(menus.start)
        user.until(lambda: not board.spectra.empty)
        assert ("sent_dbfs_per_hz" in board.spectra.table()) == sends
        assert ("received_dbfs_per_hz" in board.spectra.table()) != sends
        assert menus.record.isEnabled() != user.controls.send_text.isEnabled() == sends
        user.click(menus.start)
        user.until(lambda: not user.window.live.link)

    user.choose(card.direction, "Duplex")
    path = user.will_pick(tmp_path / "run.wav")
    user.click(menus.start)
    user.click(menus.record)
    user.until(lambda: board.totals.frames_ok >= 2 and not any(v.empty for v in board.views))
    assert "loopback" in user.window.live.link.device.name
    assert -12 < board.run.readings.peak_dbfs <= -6

    os.kill(int(os.environ["HFMC_TEST_SERVER_PID"]), signal.SIGKILL)
    user.until(lambda: not user.window.live.link, errors=True)
    assert "loopback" in user.window.banner.text
    assert board.strip.sync.text == "Stopped"
    assert decode_recording(path, DecodeOptions()).totals.frames_ok >= board.totals.frames_ok

    user.click_tab(SIMULATOR_TAB)
    user.click(menus.start)
    user.until(lambda: not board.spectra.empty)
