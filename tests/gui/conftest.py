"""The real window, offscreen, with its settings in a folder of the test's own."""

import os
import sys
import threading
import traceback
from contextlib import ExitStack

import pytest

BRIEF_PROFILE = "data_symbols = 2"

os.environ["QT_QPA_PLATFORM"] = "offscreen"
collect_ignore = ["user.py", "monkey.py"]  # The search for doctests would import them, and so Qt.


@pytest.fixture
def faults(monkeypatch):
    """Every exception that is not a message for the user, in a slot, a worker or a thread.

    The window turns them into a banner, which the next click may hide or replace. So a test that
    looked only at the banner would miss them.
    """
    found = []
    print_exception = traceback.print_exception

    def note(error, *rest, **options):
        found.append(repr(error))
        print_exception(error, *rest, **options)

    monkeypatch.setattr(traceback, "print_exception", note)
    monkeypatch.setattr(threading, "excepthook", lambda news: note(news.exc_value))
    monkeypatch.setattr(sys, "unraisablehook", lambda news: note(news.exc_value))
    yield found
    assert not found


@pytest.fixture
def launch(request, tmp_path, monkeypatch, faults):
    """Call it to open a window, and get the user in front of it."""
    for module in ("PyQt5.QtWidgets", "pyqtgraph", "pytestqt"):
        pytest.importorskip(module, reason="Needs the [gui] extra and pytest-qt.")
    from gui import app
    from gui.panels.banner import Banner
    from gui.settings import file_settings
    from gui.window import Window
    from tests.gui.user import User

    qtbot = request.getfixturevalue("qtbot")
    app.application()
    complain = Banner.complain

    def check_then_complain(banner, text):
        """A fault in another process comes only as words."""
        if "fault in hfmc" in text:
            faults.append(text)
        complain(banner, text)

    monkeypatch.setattr(Banner, "complain", check_then_complain)
    with ExitStack() as stack:

        def open_window():
            window = Window(file_settings(tmp_path / "gui.ini"))
            stack.enter_context(app.errors_shown(window))
            user = User(window, qtbot, monkeypatch)
            stack.callback(user.leave)
            window.present()
            window.resize(1366, 700)
            return user

        yield open_window


@pytest.fixture
def user(launch):
    return launch()


@pytest.fixture
def brisk(user, tmp_path):
    """With short frames and clear water, since the link runs in real time."""
    user.will_pick(tmp_path / "brief.toml").write_text(BRIEF_PROFILE)
    user.window.menus.load_profile.trigger()
    user.choose(user.controls.water.channel, "One path")
    return user


@pytest.fixture
def card(brisk, monkeypatch):
    """A stand-in for the sound cards, so that no test can reach a real one. Set its `water`."""
    from tests.gui.cards import install

    return install(monkeypatch)
