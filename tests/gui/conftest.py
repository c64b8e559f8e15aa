"""The real window, offscreen, with its settings in a folder of the test's own."""

import os
from contextlib import ExitStack

import pytest

os.environ["QT_QPA_PLATFORM"] = "offscreen"
collect_ignore = ["user.py"]  # The search for doctests would import it, and with it Qt.


@pytest.fixture
def launch(request, tmp_path, monkeypatch):
    """Call it to open a window, and get the user in front of it."""
    for module in ("PyQt5.QtWidgets", "pyqtgraph", "pytestqt"):
        pytest.importorskip(module, reason="Needs the [gui] extra and pytest-qt.")
    from gui import app
    from gui.settings import file_settings
    from gui.window import Window
    from tests.gui.user import User

    qtbot = request.getfixturevalue("qtbot")
    app.application()
    with ExitStack() as stack:

        def open_window():
            window = Window(file_settings(tmp_path / "gui.ini"))
            stack.enter_context(app.errors_shown(window))
            user = User(window, qtbot, monkeypatch)
            stack.callback(user.leave)
            window.present()
            window.resize(1366, 768)
            return user

        yield open_window


@pytest.fixture
def user(launch):
    return launch()


@pytest.fixture
def brisk(user, tmp_path):
    """With short frames and clear water, since the link runs in real time."""
    user.will_pick(tmp_path / "brief.toml").write_text("data_symbols = 2")
    user.window.menus.load_profile.trigger()
    user.choose(user.controls.water.channel, "One path")
    return user
