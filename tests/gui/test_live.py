"""The window on the simulator."""

import numpy as np
import pytest

from calibration.file import load_calibration
from modem.waveform.carriers import WAVEFORMS
from recordings.decoding.offline import DecodeOptions, decode_recording
from recordings.sidecar import read_sidecar
from tests.gui.tables import read_csv

CARD_TAB = 1
MARKUP = '<b>bold</b> &amp; <img src="x">'


def test_a_link_is_counted_and_plotted_and_goes_bad_in_noise(user, tmp_path):
    board, start = user.board, user.window.menus.start
    assert all(view.empty and view.hint_label.isVisible() for view in board.views)
    user.click(start)
    user.until(lambda: board.totals.frames_ok and not any(view.empty for view in board.views))
    user.until(lambda: board.strip.sync.text == "Locked")
    assert user.listed(1)[0] == "intact"
    assert board.strip.frames.text == f"{board.totals.frames_ok} of {board.totals.frames}"
    assert board.picture.report.snr_db == pytest.approx(user.controls.water.snr.value(), abs=4)
    sent = board.spectra.sent
    assert 47.5 < sent.xData[sent.yData.argmax()] < 52.5
    # A frame with no errors is drawn at its upper bound, not at zero.
    clean = board.run.errors.points[0]
    assert clean.coded.errors == 0
    assert 10 ** board.ber.bounds["coded"].getData()[1][0] == pytest.approx(clean.coded.interval[1])

    user.type(user.controls.water.snr, -4)
    user.until(lambda: "noise" in board.verdict.advice.text.lower() and board.totals.frames_lost)
    assert board.verdict.advice.tone == "bad"
    raw = 10 ** board.ber.measured["raw"].getData()[1]
    assert raw[-1] > max(0.1, 3 * clean.raw.rate)
    assert len(board.run.changes) == 1 and "SNR -4 dB" in board.ber.setting.text()
    assert board.strip.frames.text.startswith("0 of") and board.totals.frames_ok
    assert len(board.ber.lost.getData()[0]) >= 1

    user.click(start)
    user.until(lambda: not user.window.live.link)
    assert board.strip.sync.text == "Stopped"
    user.will_pick(tmp_path / "ber.csv", "Data (*.csv)")
    board.ber.actions()[0].trigger()
    assert str(tmp_path / "ber.csv") in user.window.banner.notice
    rows = read_csv(tmp_path / "ber.csv")
    assert sum(int(row["raw_errors"]) for row in rows) == board.totals.raw.errors


def test_messages_arrive_and_a_recording_reopens_with_its_frames_and_notes(brisk, tmp_path):
    user, controls, messages = brisk, brisk.controls, brisk.board.messages
    user.click(controls.test_frames)
    user.type(controls.notes, "2 m apart", enter=False)
    path = user.will_pick(tmp_path / "Bassin é 水槽.wav")
    user.click(user.window.menus.record)
    user.type(controls.text, MARKUP)
    user.until(lambda: len(messages.inbox) == 1)
    assert messages.text.toPlainText() == MARKUP
    assert user.board.strip.recording.text.startswith("●")

    data = np.random.default_rng(0).bytes(90)
    user.will_pick(tmp_path / "sent.bin").write_bytes(data)
    user.click(controls.send_file)
    user.until(lambda: len(messages.inbox) == 2)
    saved = user.will_pick(tmp_path / "got.bin")
    user.click(messages.save)
    assert saved.read_bytes() == data

    user.drop(tmp_path / "other.wav")
    assert "Finish the recording" in user.window.banner.text
    user.click(user.window.banner.dismiss)
    user.type(controls.notes, "3 m, on second thoughts", enter=False)
    user.click(user.window.menus.start)
    user.until(lambda: not user.window.live.link)
    live = user.listed(0), user.listed(1)
    user.open(path)
    assert not user.complaints()
    assert (user.listed(0), user.listed(1)) == live
    assert "3 m, on second thoughts" in controls.recording.details.toPlainText()
    assert messages.inbox.message(3).data == data


def test_closing_mid_run_finishes_the_recording(brisk, tmp_path):
    path = brisk.will_pick(tmp_path / "run.wav")
    brisk.press("Ctrl+R")
    brisk.until(lambda: brisk.board.totals.frames_ok)
    heard = brisk.board.totals.frames_ok
    brisk.window.close()
    outcome = decode_recording(path, DecodeOptions())
    assert read_sidecar(path).complete
    assert outcome.totals.frames_ok >= heard
    assert not outcome.warnings


def test_a_sweep_draws_its_curve_and_writes_its_table(brisk, tmp_path):
    user = brisk
    user.type(user.controls.notes, "2 m", enter=False)
    user.press("Ctrl+B")
    tool = user.window.tools.sweep
    for box, value in ((tool.first, -6), (tool.last, -24), (tool.step, 18), (tool.frames, 1)):
        user.type(box, value)
    path = user.will_pick(tmp_path / "sweep.csv")
    user.click(tool.run)
    assert not user.controls.signal.isEnabled()
    user.until(lambda: not tool.sweep)
    loud, quiet = read_csv(path)
    assert float(loud["raw_ber"]) < 1e-3 < 0.05 < float(quiet["raw_ber"])
    assert tool.view.table()["raw_errors"] == [int(loud["raw_errors"]), int(quiet["raw_errors"])]
    assert (loud["level_dbfs"], loud["notes"], loud["mode"]) == ("-6.0", "2 m", "qpsk-1/2")
    assert str(path) in tool.status.text()
    assert tool.view.points["raw"].getData()[0][0] == -24
    user.click(tool.results.against_snr)
    assert tool.view.points["raw"].getData()[0][0] == pytest.approx(
        float(quiet["received_snr_db"]), abs=0.01
    )
    user.until(lambda: not user.window.live.link)  # It leaves the link as it found it.


def test_waveforms_take_turns_and_are_shown_side_by_side(brisk, tmp_path):
    user = brisk
    user.type(user.controls.signal.crest, 7)
    user.press("Ctrl+B")
    tool = user.window.tools.sweep
    user.choose(tool.parameter, "Waveform")
    user.type(tool.frames, 1)
    path = user.will_pick(tmp_path / "sweep.csv")
    user.click(tool.run)
    user.until(lambda: not tool.sweep and tool.results.settled)
    rows = read_csv(path)
    assert (
        [row["waveform"] for row in rows] == list(WAVEFORMS) == list(tool.view.table()["waveform"])
    )
    assert {(row["frames_ok"], row["crest_db"]) for row in rows} == {("1", "7.0")}
    assert tool.results.table.rowCount() == 4
    assert "within the interval" in tool.results.verdicts.toPlainText()
    assert all(view.isVisible() and not view.empty for view in tool.results.channels.values())
    assert not user.board.run.changes


def test_a_link_that_starts_silent_exports_its_missed_frames_and_its_totals(brisk, card, tmp_path):
    user, board, water, card.water = brisk, brisk.board, card.water, None
    user.click_tab(CARD_TAB)
    user.until(user.controls.card.input.count)
    user.type(user.controls.notes, "=dry run", enter=False)
    user.click(user.window.menus.start)
    user.until(lambda: user.listed(1) and "silent" in board.verdict.advice.text)
    assert user.listed(1)[0] == "missed"
    card.water = water
    user.until(lambda: board.totals.frames_ok >= 2 and board.strip.rate.text != "0 bit/s")
    card.water = None
    user.until(lambda: board.strip.sync.text != "Locked")
    assert (board.strip.rate.text, board.verdict.snr.text) == ("0 bit/s", "—")
    user.click(user.window.menus.start)
    user.until(lambda: not user.window.live.link)

    path = user.will_pick(tmp_path / "frames.csv")
    user.press("Ctrl+E")
    rows = read_csv(path)
    assert [row["result"] for row in rows] == user.listed(1)
    intact = sum(int(row["ok"]) for row in rows)
    assert board.strip.all_frames.text == f"{intact} of {len(rows)}" and 0 < intact < len(rows)
    for kind in ("raw", "coded"):
        errors, bits = (
            sum(int(row[f"{kind}_{key}"]) for row in rows) for key in ("errors", "bits")
        )
        shown = board.ber.lines[kind].text()
        assert f"{errors / bits:.1e}".replace("e-0", "e-") in shown and f"{bits:,} bits" in shown
    assert {(row["level_dbfs"], row["notes"]) for row in rows} == {("-6.0", "'=dry run")}
    assert all(row["utc"] for row in rows)


def test_stop_in_mid_frame_lists_no_damaged_frame(brisk):
    live = brisk.window.live
    brisk.click(brisk.window.menus.start)
    brisk.until(lambda: live.link.status.stats.frames_ok and live.link.status.state == "receiving")
    brisk.click(brisk.window.menus.start)
    brisk.until(lambda: not live.link)
    assert set(brisk.listed(1)) == {"intact"}


def test_a_calibration_is_run_saved_and_applied(user, tmp_path):
    user.choose(user.controls.water.channel, "Tank")
    user.type(user.controls.water.t60, 30)
    user.type(user.controls.water.snr, 30)
    user.press("Ctrl+K")
    tool = user.window.tools.calibrate
    user.type(tool.ceiling, -9)
    user.click(tool.run)
    assert not user.window.menus.start.isEnabled()
    user.until(lambda: not tool.busy)
    assert tool.outcome.ok
    assert not any(view.empty for view in tool.views)
    calibration = tool.outcome.calibration
    assert calibration.mode in tool.verdict.toPlainText()
    path = user.will_pick(tmp_path / "cal.json")
    user.click(tool.save)
    user.until(lambda: "cal.json" in tool.banner.notice + user.window.banner.notice)
    assert load_calibration(path).device == calibration.device == "simulated water (tank)"
    user.click(tool.apply)
    user.click(user.window.menus.start)
    link = user.window.live.link
    assert link.level_dbfs == pytest.approx(calibration.level_dbfs, abs=0.05)
    assert link.level_dbfs <= -9
    assert (link.mode.name, link.emphasis) == (calibration.mode, calibration.emphasis)
