"""`hfmc gui`, as a process."""

import os
import subprocess
import sys
from importlib.util import find_spec

import pytest
from matplotlib.image import imread

from recordings.example import EXAMPLE_PATH
from recordings.sidecar import read_sidecar

needs_qt = pytest.mark.skipif(not find_spec("pyqtgraph"), reason="Needs the [gui] extra.")
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="Needs Linux's displays and folders.")


def gui(*arguments, before="", **variables):
    displays = "DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"
    environment = {key: value for key, value in os.environ.items() if key not in displays}
    code = f"import sys\n{before}\nfrom hfmc.cli import main; main()"
    return subprocess.run(
        [sys.executable, "-c", code, "gui", *map(str, arguments)],
        env=environment | variables,
        capture_output=True,
        text=True,
        timeout=180,
    )


def refusal(run):
    assert run.returncode == 2
    (line,) = run.stderr.splitlines()
    return line


@needs_qt
def test_a_screenshot_of_a_recording_needs_no_display(tmp_path):
    run = gui(EXAMPLE_PATH, "--screenshot", tmp_path / "out.png")
    assert (run.returncode, run.stderr) == (0, "")
    picture = imread(tmp_path / "out.png")
    red, green, blue = picture[..., :3].transpose(2, 0, 1)
    # The waterfall and the channel are drawn: only their colour map has this much purple.
    assert ((blue > red) & (red > green + 0.1)).mean() > 0.03


@needs_qt
def test_a_bad_recording_leaves_the_old_screenshot_alone(tmp_path):
    (tmp_path / "bad.wav").write_text("This is not sound.")
    (tmp_path / "out.png").write_text("old")
    assert "bad.wav" in refusal(gui(tmp_path / "bad.wav", "--screenshot", tmp_path / "out.png"))
    assert (tmp_path / "out.png").read_text() == "old"


RECORD_THEN_KILL = """
import os, pathlib, signal
from PyQt5.QtWidgets import QApplication
from PyQt5.QtCore import QTimer
from gui import app

def look():
    (window,) = (w for w in QApplication.topLevelWidgets() if isinstance(w, app.Window))
    if window.live.link and not window.live.recording:
        window.live.record(pathlib.Path(os.environ["XDG_CONFIG_HOME"], "run.wav"))
    if window.dashboard.totals.frames_ok:
        os.kill(os.getpid(), signal.SIGTERM)
    else:
        QTimer.singleShot(50, look)

serve = app.serve
app.serve = lambda: (QTimer.singleShot(0, look), serve())
"""


@needs_qt
@on_linux
def test_it_starts_a_link_by_itself_and_a_kill_finishes_the_recording(tmp_path):
    run = gui(before=RECORD_THEN_KILL, QT_QPA_PLATFORM="offscreen", XDG_CONFIG_HOME=str(tmp_path))
    assert (run.returncode, run.stderr) == (0, "")
    assert read_sidecar(tmp_path / "run.wav").complete
    assert (tmp_path / "hfmc" / "gui.ini").exists()


@needs_qt
@on_linux
@pytest.mark.parametrize(
    ("variables", "mend"), [({}, "--screenshot"), ({"QT_QPA_PLATFORM": "nonsense"}, "Unset it")]
)
def test_with_nowhere_to_draw_it_says_what_to_do(variables, mend):
    assert mend in refusal(gui(**variables))


def test_without_the_extra_it_says_what_to_install():
    assert "[gui]" in refusal(gui(before="sys.modules['PyQt5'] = None"))
