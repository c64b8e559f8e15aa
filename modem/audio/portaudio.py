"""Loads PortAudio when it is first needed, and gets away from it when it hangs."""

import atexit
import os
import sys
import threading
from collections.abc import Sequence
from typing import Any

from modem.errors import ModemError

CLOSE_TIMEOUT_S = 0.5  # A working device closes within one buffer. One that is gone may never.

lock = threading.RLock()  # PortAudio's calls are not safe from two threads at once.
_open_streams: set[Any] = set()


def load() -> Any:
    """The sounddevice module."""
    if sys.platform == "win32":
        os.environ.setdefault("SD_ENABLE_ASIO", "1")  # ASIO never resamples.
    try:
        import sounddevice
    except ImportError as error:
        raise ModemError("Sound cards need sounddevice: `pip install sounddevice`.") from error
    except OSError as error:
        raise ModemError(
            "Sound cards need the PortAudio library, which is missing. Install it: "
            "`apt install libportaudio2`, `dnf install portaudio` or `brew install portaudio`."
        ) from error
    except Exception as error:  # Its own error class cannot be named before it is imported.
        raise ModemError(f"PortAudio cannot start: {error}. Check the sound system.") from error
    return sounddevice


def rescan() -> None:
    """Look for devices again, unless a stream is open: starting afresh would end it."""
    sounddevice = load()
    with lock:
        if not _open_streams:
            try:
                if sounddevice._initialized:
                    sounddevice._terminate()
                sounddevice._initialize()
            except sounddevice.PortAudioError as error:
                raise ModemError(f"{error}. Check the sound system.") from error


def exact_rate_settings(host_api: str) -> Any:
    """What makes this host API refuse a rate that it would otherwise resample, if anything."""
    sounddevice = load()
    if "WASAPI" in host_api:
        return sounddevice.WasapiSettings(exclusive=True)
    if "Core Audio" in host_api:
        return sounddevice.CoreAudioSettings(
            change_device_parameters=True, fail_if_conversion_required=True
        )
    return None


def open_stream(kind: str, **settings: Any) -> Any:
    with lock:
        stream = getattr(load(), kind)(**settings)
        _open_streams.add(stream)
        return stream


def close_streams(streams: Sequence[Any], timeout_s: float = CLOSE_TIMEOUT_S) -> None:
    def close() -> None:
        for stream in streams:
            stream.close()
            _open_streams.discard(stream)

    closer = threading.Thread(target=close, name="hfmc close", daemon=True)
    closer.start()
    closer.join(timeout_s)
    if closer.is_alive():
        atexit.unregister(load()._exit_handler)  # It would hang on the same stream.
