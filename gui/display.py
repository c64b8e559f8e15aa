"""Finds out, before Qt can abort the process, whether a window can open at all."""

import importlib
import os
import re
import subprocess
import sys

from modem.errors import ModemError

DEBIAN_PACKAGES = (
    "libgl1 libglib2.0-0 libfontconfig1 libdbus-1-3 libxkbcommon-x11-0 libxcb-icccm4 "
    "libxcb-image0 libxcb-keysyms1 libxcb-randr0 libxcb-render-util0 libxcb-shape0 "
    "libxcb-xinerama0 fonts-dejavu-core"
)
PROBE_TIMEOUT_S = 30.0

_LIBRARIES = f"On Debian or Ubuntu: sudo apt-get install {DEBIAN_PACKAGES}"
_PROBE = (
    "import resource; resource.setrlimit(resource.RLIMIT_CORE, (0, 0));"
    "from PyQt5.QtWidgets import QApplication; QApplication(['hfmc'])"
)


def check(may_be_offscreen: bool) -> None:
    """Raise, with the mend, unless Qt is installed and has somewhere to draw."""
    for module in ("PyQt5.QtWidgets", "pyqtgraph"):
        try:
            importlib.import_module(module)
        except ModuleNotFoundError as error:
            raise ModemError(
                f"The window needs {error.name}, which is not installed. "
                'Install the [gui] extra: pip install ".[gui]" in the hfmc folder.'
            ) from error
        except ImportError as error:
            raise ModemError(f"Qt cannot be loaded: {error}. {_LIBRARIES}") from error
    if sys.platform in ("win32", "darwin") or os.environ.get("QT_QPA_PLATFORM") == "offscreen":
        return
    problem = _display_problem()
    if problem and may_be_offscreen:
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    elif problem:
        raise ModemError(problem)


def _display_problem() -> str | None:
    elsewhere = "Run it on a desktop or with `ssh -X`, or save a picture with --screenshot OUT.png."
    if not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        return f"There is no display to open a window on. {elsewhere}"
    # Qt aborts when it cannot start, so the first try is made by a process that can be spared.
    try:
        probe = subprocess.run(
            [sys.executable, "-P", "-c", _PROBE],
            capture_output=True,
            text=True,
            errors="replace",
            timeout=PROBE_TIMEOUT_S,
        )
    except subprocess.TimeoutExpired:
        return f"The display does not answer. {elsewhere}"
    if probe.returncode == 0:
        return None
    if re.search("(could not|failed to) (connect|create wl_display)", probe.stderr, re.IGNORECASE):
        return f"The display cannot be reached: check DISPLAY. {elsewhere}"
    if platform := os.environ.get("QT_QPA_PLATFORM"):
        return f"Qt cannot start on QT_QPA_PLATFORM={platform!r}. Unset it. {_LIBRARIES}"
    return f"Qt cannot start, most likely for want of a system library. {_LIBRARIES}"
