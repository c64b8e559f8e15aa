"""Loads PortAudio when it is first needed, and makes every call to it on one thread.

PortAudio is not safe from two threads at once. On Windows its WASAPI and ASIO drivers also need
COM, which it sets up only on the thread that initialises it, and which lasts as long as that does.
"""

import atexit
import ctypes
import os
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from queue import SimpleQueue
from typing import Any, TypeVar

from modem.errors import ModemError

Answer = TypeVar("Answer")

CLOSE_TIMEOUT_S = 0.5  # A working device closes within one buffer. One that is gone may never.
COINIT_APARTMENTTHREADED = 2  # The model that PortAudio itself asks for, and that ASIO needs.


class DriverError(ModemError):
    """PortAudio refused. The text is its own, for the caller to add a remedy to."""


class _DriverThread:
    """A daemon, since an executor's thread would keep the program alive when a driver hangs."""

    def __init__(self) -> None:
        self.closing: Future[None] | None = None  # A close that was given up on.
        self._jobs: SimpleQueue[tuple[Callable[[Any], Any], Future[Any]]] = SimpleQueue()
        self._thread = threading.Thread(target=self._serve, name="hfmc portaudio", daemon=True)
        self._thread.start()

    @property
    def is_usable(self) -> bool:
        return self._thread.is_alive() and (self.closing is None or self.closing.done())

    def submit(self, work: Callable[[Any], Answer]) -> Future[Answer]:
        answer: Future[Answer] = Future()
        self._jobs.put((work, answer))
        return answer

    def _serve(self) -> None:
        if sys.platform == "win32":
            os.environ.setdefault("SD_ENABLE_ASIO", "1")  # ASIO never resamples.
            # Needed if the program imported sounddevice first, or this thread replaces a hung one.
            ctypes.windll.ole32.CoInitializeEx(None, COINIT_APARTMENTTHREADED)
        while True:
            work, answer = self._jobs.get()
            try:
                answer.set_result(_attempt(work))
            except Exception as error:
                answer.set_exception(error)


_driver: _DriverThread | None = None
_driver_lock = threading.Lock()
_open_streams: set[Any] = set()


def call(work: Callable[[Any], Answer]) -> Answer:
    """The result of `work`, which is given the sounddevice module. Raises DriverError."""
    return _current_driver().submit(work).result()


def rescan() -> None:
    """Look for devices again, unless a stream is open: starting afresh would end it."""

    def restart(sounddevice: Any) -> None:
        if not _open_streams:
            if sounddevice._initialized:
                sounddevice._terminate()
            sounddevice._initialize()

    try:
        call(restart)
    except DriverError as error:
        raise ModemError(f"{error}. Check the sound system.") from error


def open_stream(kind: str, **settings: Any) -> Any:
    def open_(sounddevice: Any) -> Any:
        stream = getattr(sounddevice, kind)(**settings)
        _open_streams.add(stream)
        return stream

    return call(open_)


def start_streams(streams: Sequence[Any]) -> None:
    call(lambda _: [stream.start() for stream in streams])


def close_streams(streams: Sequence[Any], timeout_s: float = CLOSE_TIMEOUT_S) -> None:
    """Never hangs. If the driver does, later calls go to a new thread."""

    def close(sounddevice: Any) -> None:
        for stream in streams:
            stream.close()
            _open_streams.discard(stream)

    if streams:
        driver = _current_driver()
        closing = driver.submit(close)
        if wait([closing], timeout_s).not_done:
            driver.closing = closing
            _leave_running(sys.modules["sounddevice"], streams)


def _leave_running(sounddevice: Any, streams: Sequence[Any]) -> None:
    """Let Python exit while PortAudio's threads are still at work."""
    atexit.unregister(sounddevice._exit_handler)  # It would hang on the same stream.
    # Python frees all that it can as it exits. Unloading the library under its threads would crash.
    ctypes.pythonapi.Py_IncRef(ctypes.py_object((sounddevice._lib, sounddevice._ffi, *streams)))


def _current_driver() -> _DriverThread:
    global _driver
    with _driver_lock:
        if _driver is None or not _driver.is_usable:
            _driver = _DriverThread()
        return _driver


def _attempt(work: Callable[[Any], Answer]) -> Answer:
    sounddevice = _load()
    try:
        return work(sounddevice)
    except sounddevice.PortAudioError as error:
        raise DriverError(str(error)) from error


def _load() -> Any:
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
