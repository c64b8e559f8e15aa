"""Real PortAudio with no hardware: a private PulseAudio server that records what it plays."""

import ctypes.util
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

PACKAGES = "libportaudio2 pulseaudio libasound2-plugins"
TIMEOUT_S = 180


class PulseLoop:
    """A two-channel device named `loopback`, for processes that are given `env`.

    ALSA and PortAudio read their settings once, so the test's own process cannot use it. A
    second device, `other`, leads to the same loop.
    """

    def __init__(self, rate_hz=192_000):
        # Not under pytest's folder: a socket's path is limited to about 100 bytes.
        self._folder = folder = Path(tempfile.mkdtemp(prefix="hfmc-pulse-"))
        socket = folder / "socket"
        (folder / "alsa.conf").write_text(
            "".join(
                f'pcm.{name} {{\n  type pulse\n  server "unix:{socket}"\n}}\n'
                for name in ("default", "loopback", "other")
            )
        )
        (folder / "client.conf").write_text(f"autospawn = no\ncookie-file = {folder}/cookie\n")
        (folder / "daemon.conf").write_text(
            f"default-sample-rate = {rate_hz}\nalternate-sample-rate = {rate_hz}\n"
            "daemonize = no\nuse-pid-file = no\nexit-idle-time = 300\nenable-shm = no\n"
            "high-priority = no\nrealtime-scheduling = no\nflat-volumes = no\n"
        )
        (folder / "modules.pa").write_text(
            # A sink that rewinds takes back sound that its monitor has already passed on.
            f"load-module module-null-sink rate={rate_hz} format=float32le channels=2 norewinds=1\n"
            f"load-module module-native-protocol-unix socket={socket} auth-anonymous=1 "
            "auth-cookie-enabled=0\n"
        )
        self.env = os.environ | {
            "ALSA_CONFIG_PATH": str(folder / "alsa.conf"),
            "PULSE_CLIENTCONFIG": str(folder / "client.conf"),
            "PULSE_SERVER": f"unix:{socket}",
            "JACK_NO_START_SERVER": "1",
        }
        private = ("HOME", "XDG_CONFIG_HOME", "XDG_RUNTIME_DIR", "PULSE_STATE_PATH")
        self._children = []
        with (folder / "log").open("w") as log:
            self.server = subprocess.Popen(
                ["pulseaudio", "-n", "--file", folder / "modules.pa"],
                env=self.env
                | dict.fromkeys(private, str(folder))
                | dict.fromkeys(
                    ("DBUS_SESSION_BUS_ADDRESS", "DBUS_SYSTEM_BUS_ADDRESS"), "disabled:"
                )
                | {"PULSE_CONFIG": str(folder / "daemon.conf"), "DISPLAY": ""},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        deadline = time.monotonic() + 30
        while not socket.exists():
            if self.server.poll() is not None or time.monotonic() > deadline:
                text = (folder / "log").read_text()
                self.close()
                raise RuntimeError(f"PulseAudio did not start:\n{text}")
            time.sleep(0.02)

    def popen(self, *arguments, **options):
        """Start `hfmc` with these arguments, with its output on pipes."""
        return self._start(["-m", "hfmc", *arguments], **options)

    def hfmc(self, *arguments, **options):
        return _finish(self.popen(*arguments, **options))

    def python(self, code, *arguments, **options):
        return _finish(self._start(["-c", code, *arguments], **options))

    def stop(self):
        """Take the device away, as pulling its cable would."""
        self.server.kill()
        self.server.wait()

    def close(self):
        for child in self._children:
            child.kill()
            child.communicate()
        self.stop()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _start(self, arguments, **options):
        usual = {
            "env": self.env,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.PIPE,
            "text": True,
        }
        child = subprocess.Popen([sys.executable, *map(str, arguments)], **usual | options)
        self._children.append(child)
        return child


def _finish(child):
    output, errors = child.communicate(timeout=TIMEOUT_S)
    return subprocess.CompletedProcess(child.args, child.returncode, output, errors)


def is_installed():
    plugin = "alsa-lib/libasound_module_pcm_pulse.so"
    plugins = [*Path("/usr").glob(f"lib*/{plugin}"), *Path("/usr/lib").glob(f"*/{plugin}")]
    return bool(shutil.which("pulseaudio") and ctypes.util.find_library("portaudio") and plugins)


@pytest.fixture
def pulse_loop():
    """Call it with the server's sample rate to start a loop, which ends with the test."""
    if not is_installed():
        reason = f"Needs a private sound server: install {PACKAGES}."
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    loops = []

    def start(rate_hz=192_000):
        loops.append(PulseLoop(rate_hz))
        return loops[-1]

    yield start
    for loop in loops:
        loop.close()
