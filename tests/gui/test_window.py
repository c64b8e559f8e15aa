"""Layout, settings and the profile designer."""

from dataclasses import replace

import pytest

from calibration.file import Calibration
from gui.models.readings import Advice
from modem.profile_files import load_profile


def test_algorithm_1_gives_the_papers_design_which_can_be_saved_and_used(user, tmp_path):
    user.press("Ctrl+D")
    tool = user.window.tools.design
    user.choose(tool.base, "paper")
    for figure in ("ε = 0.034", "T0 = 2.510848 s", "K = 127,791.903", "M = 256"):
        assert figure in tool.figures.text()
    frequencies_hz = tool.view.table()["frequency_hz"]
    assert 47_500 <= frequencies_hz.min() < frequencies_hz.max() <= 52_500

    user.type(tool.fields["subcarriers"], 512)
    assert tool.view.empty and not tool.use.isEnabled()
    assert "512" in tool.figures.text()
    user.type(tool.fields["symbol_s"], 204.8)
    path = user.will_pick(tmp_path / "long.toml")
    user.click(tool.save)
    user.click(tool.use)
    assert user.controls.signal.profile == load_profile(path)
    assert user.controls.signal.profile.waveform.count == 512


@pytest.mark.parametrize("name", ["tank", "moving"])
def test_a_design_starts_as_the_windows_profile_and_gives_its_bit_rate(user, name):
    signal = user.controls.signal
    user.choose(signal.profiles, name)
    user.press("Ctrl+D")
    tool = user.window.tools.design
    assert replace(tool.profile, name=name) == signal.profile
    assert signal.modes.currentText().split(", ")[1] in tool.figures.text()
    user.type(tool.fields["pilot_share"], 20)
    assert tool.profile.pilot_share == 0.2


def test_settings_and_layout_persist_and_the_layout_resets(launch):
    first = launch()
    first.choose(first.controls.water.channel, "Tank")
    first.type(first.controls.water.t60, 250)
    first.choose(first.controls.signal.profiles, "wide")
    first.choose(first.controls.signal.modes, "16qam-3/4")
    first.type(first.controls.water.wobble, 3)
    first.choose(first.controls.signal.waveforms, "oddm")
    first.type(first.controls.signal.crest, 6)
    first.window.docks.views[1].close()
    first.window.docks.views[2].setFloating(True)
    first.window.close()

    user = launch()
    water, signal = user.controls.water.water(), user.controls.signal
    assert (water.channel, water.t60_s) == ("tank", 0.25)
    assert (signal.profile.name, signal.mode.name) == ("wide", "16qam-3/4")
    assert (water.wobble_m, signal.waveform, signal.crest_db) == (0.003, "oddm", 6)
    docks = user.window.docks
    assert docks.views[1].isHidden() and docks.views[2].isFloating()
    user.press("Ctrl+Shift+R")
    assert all(dock.isVisible() and not dock.isFloating() for dock in docks.all)


def test_damaged_settings_fall_back_to_the_defaults(launch, tmp_path):
    (tmp_path / "gui.ini").write_text(
        "[v1]\nlayout=@ByteArray(junk)\ngeometry=7\nwater\\snr=nan\nsignal\\level=40\n"
        "signal\\custom=[1]\nsignal\\calibration=3\nsignal\\mode=none\ncontrols\\source=9\n"
    )
    user = launch()
    signal = user.controls.signal
    assert (signal.profile.name, signal.mode.name) == ("standard", "qpsk-1/2")
    assert (signal.level.value(), signal.calibration.held) == (-6, None)
    assert user.controls.water.water().snr_db == 15
    assert all(dock.isVisible() for dock in user.window.docks.all)


def test_everything_fits_a_small_screen(user):
    window = user.window
    window.resize(1366, 700)  # What a title bar and a task bar leave of 768 lines.
    user.press("Ctrl+Shift+R")
    user.until(lambda: not user.controls.verticalScrollBar().maximum())
    assert (window.width(), window.height()) == (1366, 700)
    areas = [dock.geometry() for dock in window.docks.all]
    assert not any(a.intersects(b) for n, a in enumerate(areas) for b in areas[:n])
    for name in ("calibrate", "sweep", "totals", "design", "guide"):
        tool = getattr(window.tools, name)
        tool.present()
        assert tool.width() <= 1366 and tool.height() <= 700


@pytest.mark.parametrize("size", [(1366, 700), (0, 0)], ids=["768 lines", "smallest"])
def test_no_text_is_cut_off(user, size):
    from PyQt5 import QtWidgets as qt

    window = user.window
    user.choose(user.controls.water.channel, "Tank")
    user.controls.signal.use_calibration(
        Calibration((47_500, 52_500), -6, None, "standard", "qpsk-1/2", device="A long name " * 5)
    )
    window.resize(*size)
    user.board.verdict.say(Advice("A diagnosis that fills two lines, and more. " * 5))
    user.pause(50)
    assert window.width() <= 1366 and window.height() <= 700
    assert not user.controls.verticalScrollBar().maximum()
    assert not user.board.frames.table.horizontalScrollBar().maximum()
    for widget in window.findChildren((qt.QLabel, qt.QPushButton, qt.QCheckBox)):
        if widget.isVisible() and widget.text():
            wraps = isinstance(widget, qt.QLabel) and widget.wordWrap()
            if wraps:
                assert widget.height() >= widget.heightForWidth(widget.width()), widget.text()
            else:
                needed_px = widget.fontMetrics().horizontalAdvance(widget.text())
                assert widget.width() >= needed_px, widget.text()


def test_every_control_has_a_tooltip_and_no_shortcut_is_used_twice(user):
    from PyQt5 import QtWidgets as qt

    tools = user.window.tools
    kinds = qt.QPushButton, qt.QCheckBox, qt.QComboBox, qt.QDoubleSpinBox, qt.QSlider
    assert tools.calibrate and tools.sweep and tools.design and tools.totals
    controls = user.window.findChildren(kinds)
    assert len(controls) > 50
    assert not [control for control in controls if not control.toolTip()]
    keys = [action.shortcut().toString() for action in user.window.findChildren(qt.QAction)]
    keys = list(filter(None, keys))
    assert len(keys) == len(set(keys)) > 15


@pytest.mark.parametrize("command", ["load_profile", "load_calibration"])
def test_a_bad_profile_or_calibration_is_named_and_changes_nothing(user, tmp_path, command):
    user.will_pick(tmp_path / "wrong.txt").write_text("neither = [")
    getattr(user.window.menus, command).trigger()
    assert "wrong.txt" in user.window.banner.text
    assert user.controls.signal.profile.name == "standard"
    user.press("Esc")
    assert not user.complaints()


def test_an_empty_view_can_be_fitted_but_not_exported(user, tmp_path):
    path, tools = user.will_pick(tmp_path / "plot.png"), user.window.tools
    for view in (*user.board.views, *tools.calibrate.views, tools.sweep.view):
        export, fit, *_ = view.actions()
        fit.trigger()
        assert not user.complaints()
        export.trigger()
        assert "nothing to export" in user.window.banner.text
        user.click(user.window.banner.dismiss)
    assert not path.exists()
