import sys
from pathlib import Path

import pytest


def test_the_window_on_real_portaudio_and_the_loss_of_its_device(pulse_loop):
    """Only a new process can see the loop, so the clicks are in a pytest run of their own."""
    for module in ("PyQt5.QtWidgets", "pyqtgraph", "pytestqt"):
        pytest.importorskip(module, reason="Needs the [gui] extra and pytest-qt.")
    loop = pulse_loop()
    loop.env["HFMC_TEST_SERVER_PID"] = str(loop.server.pid)
    run = loop.python(
        "import sys, pytest; sys.exit(pytest.main(sys.argv[1:]))",
        *("-q", "-p", "no:cacheprovider", Path(__file__).with_name("on_card.py")),
    )
    print(run.stderr, file=sys.stderr)
    assert run.returncode == 0 and "1 passed" in run.stdout, run.stdout
