"""The window on recordings."""

import numpy as np
import pytest
from scipy.io import loadmat

from modem.framing.frames import pattern_frames
from modem.framing.modes import DEFAULT_MODE
from modem.profiles import Profile
from modem.transmitter import Transmitter
from recordings.decoding.offline import DecodeOptions, decode_recording
from recordings.example import EXAMPLE_PATH
from recordings.reader import open_recording
from recordings.writing.writer import sound_writer, write_sound
from tests.gui.tables import read_csv

SIMULATOR_TAB, RECORDING_TAB = 0, 2
BRIEF = Profile("brief", data_symbols=2)


def look_for_brief(user, folder):
    user.click_tab(RECORDING_TAB)
    user.will_pick(folder / "brief.toml").write_text("data_symbols = 2")
    user.window.menus.load_profile.trigger()


def frames_of(count):
    return map(Transmitter(BRIEF).modulate, pattern_frames(count, BRIEF, DEFAULT_MODE))


def noisy(sound, rms=1e-3):
    sound = np.pad(sound, 20_000)
    return (sound + np.random.default_rng(0).normal(0, rms, len(sound))).astype("f4")


def colours_in(path):
    from PyQt5.QtGui import QImage

    image = QImage(str(path))
    return len({image.pixel(x, y) for x in range(0, image.width(), 2) for y in range(20, 120, 2)})


def test_a_frame_of_the_example_is_shown_in_every_view_and_exported(user, tmp_path):
    board, reports = user.board, []
    decode_recording(EXAMPLE_PATH, DecodeOptions(), on_frame=reports.append)
    user.click_tab(RECORDING_TAB)
    user.click(user.controls.recording.example)
    user.until(user.decoded)
    assert user.listed(0) == [f"{report.time_s:.2f}" for report in reports]
    assert (board.picture.number, board.strip.sync.text) == (0, "Decoded")
    assert len(board.messages.inbox) >= 1

    user.click_frame(1)
    user.until(lambda: board.picture.number == 1 and user.decoded())
    report = reports[1]
    assert board.verdict.snr.text == f"{report.snr_db:.1f} dB"
    assert board.frame.sinr.line.yData == pytest.approx(report.sinr_db, abs=0.01)
    assert board.frame.constellation.cloud.points == pytest.approx(report.symbols.ravel(), abs=0.01)
    delays_ms = [1e3 * path.delay_s for path in report.paths if abs(path.gain) ** 2 >= 1e-2]
    scattering = board.frame.scattering
    assert sorted(scattering.points.getData()[0]) == pytest.approx(sorted(delays_ms), abs=1e-3)
    assert np.unique(scattering.table()["doppler_hz"]) == pytest.approx(
        report.scattering.dopplers_hz
    )
    assert board.verdict.received_snr.text == f"{report.received_snr_db:.1f} dB"
    assert board.verdict.doppler_spread.text == f"{report.doppler_spread_hz:.1f} Hz"
    assert board.verdict.delay_spread.text == f"{1e3 * report.delay_spread_s:.1f} ms"
    assert not user.controls.signal.isVisible()
    assert f"{report.profile.name}, {report.mode}" in user.controls.recording.details.toPlainText()
    assert board.frame.channel.image.image.shape == report.equivalent_channel().shape
    assert board.run.scope.span_s[0] == pytest.approx(report.time_s, abs=0.2)
    for view in (board.ber, board.frame.echoes):
        assert view.cursor_line.value() == pytest.approx(report.time_s)
    user.press("Ctrl+Up")
    user.until(lambda: board.picture.number == 0 and user.decoded())

    for number, view in enumerate(board.views):
        for suffix in ("png", "svg", "csv"):
            user.will_pick(tmp_path / f"{number}.{suffix}", f"Kind (*.{suffix})")
            view.actions()[0].trigger()
        assert colours_in(tmp_path / f"{number}.png") > 50
        assert colours_in(tmp_path / f"{number}.svg") > 50
        assert view.x_label in (tmp_path / f"{number}.svg").read_text(encoding="utf-8")
        assert list(read_csv(tmp_path / f"{number}.csv")[0]) == list(view.table())
    sinr_db = [float(row["sinr_db"]) for row in read_csv(tmp_path / "7.csv")]
    assert sinr_db == pytest.approx(reports[0].sinr_db, abs=0.01)
    path = user.will_pick(tmp_path / "frames.csv")
    user.press("Ctrl+E")
    assert [float(row["time"]) for row in read_csv(path)] == pytest.approx(
        [report.time_s for report in reports], abs=1e-5
    )
    path = user.will_pick(tmp_path / "water.mat")
    user.window.menus.save_channel.trigger()
    user.until(lambda: user.window.commands.exports.settled, errors=True)
    assert "h_hat" in loadmat(path)
    assert str(path) in user.window.banner.notice + user.window.banner.text


def test_a_frame_that_was_never_heard_is_listed_and_its_sound_is_shown(user, tmp_path):
    first, second, third = frames_of(3)
    write_sound(tmp_path / "gap.wav", noisy(np.r_[first, 0 * second, third]), BRIEF.sample_rate_hz)
    look_for_brief(user, tmp_path)
    user.open(tmp_path / "gap.wav")
    board = user.board
    assert user.listed(1) == ["intact", "missed", "intact"]
    assert (board.strip.frames.text, board.strip.sync.text) == ("2 of 3", "Some lost")
    assert board.verdict.advice.text == user.window.playback.outcome.summary.first_loss
    assert board.totals.coded.rate == pytest.approx(1 / 6, abs=0.01)

    user.click_frame(1)
    user.until(user.decoded)
    assert board.frame.constellation.empty and board.verdict.snr.text == "—"
    assert "Frame missed" in board.verdict.advice.text
    assert board.run.scope.span_s[0] == pytest.approx(float(user.listed(0)[1]), abs=0.2)


def test_a_lost_frame_does_not_look_healthy_and_has_the_commands_cause(user, tmp_path):
    (sound,) = frames_of(1)
    sound[-52_000:] *= 0.01
    write_sound(tmp_path / "lost.wav", noisy(sound, 0.03), BRIEF.sample_rate_hz)
    look_for_brief(user, tmp_path)
    user.open(tmp_path / "lost.wav")
    board = user.board
    assert (user.listed(1), board.strip.sync.text) == (["damaged"], "None intact")
    cause = decode_recording(tmp_path / "lost.wav", DecodeOptions(profile=BRIEF)).cause
    assert board.verdict.advice.text == cause
    for view in (board.frame.constellation, board.frame.sinr):
        assert "Frame lost" in view.plot.titleLabel.text


def test_a_headerless_file_is_asked_about_and_its_reference_channel_is_named(user, tmp_path):
    (sound,) = frames_of(1)
    inputs = np.c_[noisy(np.r_[sound, np.zeros(400)], 1e-5), noisy(np.r_[np.zeros(400), sound / 9])]
    (32_767 * inputs).astype("<i2").tofile(tmp_path / "take.bin")
    look_for_brief(user, tmp_path)

    def describe(dialog):
        user.choose(dialog.fields.raw, "s16le")
        dialog.fields.raw_channels.setValue(2)
        dialog.fields.rate.setValue(192_000)

    with user.asked("Headerless", "Open", describe):
        user.drop(tmp_path / "take.bin")
    user.until(lambda: user.listed(1) and user.decoded(), errors=True)
    assert user.listed(1) == ["intact"] and user.board.picture.report.channels == (1,)
    assert "wire" in user.controls.recording.details.toPlainText()
    assert not user.board.waterfall.empty


def test_takes_that_are_dropped_together_are_one_recording(user, tmp_path):
    sound = noisy(np.concatenate(list(frames_of(3))))
    for number, part in enumerate(np.array_split(sound, 2), 9):
        write_sound(tmp_path / f"take-{number}.wav", part, BRIEF.sample_rate_hz)
    look_for_brief(user, tmp_path)
    user.drop(tmp_path / "take-10.wav", tmp_path / "take-9.wav")
    user.until(user.decoded, errors=True)
    assert user.listed(1) == ["intact"] * 3


def test_bad_files_are_explained_and_the_window_lives_on(user, tmp_path):
    banner, path = user.window.banner, tmp_path / "a &amp; b.wav"
    path.write_text("This is not sound.")
    user.open(path)
    assert path.name in banner.text
    assert all(view.empty for view in user.board.views)

    write_sound(path, np.random.default_rng(0).normal(0, 0.01, 96_000).astype("f4"), 192_000)
    user.drop(path)
    user.until(user.decoded, errors=True)
    assert user.board.verdict.advice.tone == "bad"
    assert user.board.verdict.advice.text == user.window.playback.outcome.cause
    assert not user.board.spectra.empty  # It shows what the file does hold.

    user.click_tab(SIMULATOR_TAB)
    user.click(user.window.menus.start)
    user.until(lambda: not user.board.spectra.empty)


def test_decoding_shows_progress_and_can_be_cancelled(user, tmp_path):
    with open_recording(EXAMPLE_PATH) as example:
        sound, rate_hz = example.read(0, example.frames), example.sample_rate_hz
    with sound_writer(tmp_path / "long.wav", rate_hz, sound.shape[1], "pcm16") as writer:
        for _ in range(20):
            writer.write(sound)
    panel = user.controls.recording
    user.drop(tmp_path / "long.wav")
    user.until(lambda: panel.progress.value() > 0 and user.listed(0))
    user.click(panel.cancel)
    user.until(user.decoded)
    assert user.board.strip.sync.text == "Cancelled"
    assert panel.progress.value() < panel.progress.maximum()
    assert user.board.picture.report.ok
