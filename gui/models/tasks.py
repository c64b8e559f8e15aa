"""Long work that runs in a process of its own, and so must not import Qt."""

import signal
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import TYPE_CHECKING, Any

from modem.errors import ModemError

if TYPE_CHECKING:
    from calibration.result import Result
    from calibration.settings import Settings
    from modem.audio.device import Device
    from recordings.decoding.offline import DecodeOptions, Outcome

PROGRESS_S = 0.05  # The least time between two reports of progress.

Task = Callable[..., Any]  # Its first argument is a TaskPipe.


class TaskPipe:
    """A task's end of the pipe to the window."""

    def __init__(self, pipe: Connection) -> None:
        self._pipe = pipe
        self._next_progress = 0.0

    def tell(self, value: object) -> None:
        with suppress(OSError):  # The window is gone, which `cancelled` will tell.
            self._pipe.send(("told", value))

    def progress(self, *values: object) -> None:
        if time.monotonic() >= self._next_progress:
            self._next_progress = time.monotonic() + PROGRESS_S
            self.tell(values)

    def cancelled(self) -> bool:
        """True too once the window is gone."""
        try:
            return self._pipe.poll()
        except OSError:  # How Windows tells of a closed pipe.
            return True

    def may_proceed(self) -> bool:
        """Wait for the window's word."""
        try:
            return self._pipe.recv()
        except (EOFError, OSError):
            return False


def serve(pipe: Connection, task: Task, *arguments: object) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the window's to handle.
    try:
        ending = "done", task(TaskPipe(pipe), *arguments)
    except Exception as error:
        ending = "failed", describe(error)
    with suppress(OSError):
        pipe.send(ending)


def describe(error: BaseException) -> str:
    """What to show of an error. One that is a fault of hfmc's own is also printed in full."""
    if isinstance(error, ModemError):
        return str(error)
    if isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        return f"{place}{error.strerror or error}."
    traceback.print_exception(error)
    return (
        f"Unexpected {type(error).__name__}: {error}. This is a fault in hfmc. "
        "Please report it, with the details printed in the terminal."
    )


def decode(pipe: TaskPipe, paths: tuple[Path, ...], options: "DecodeOptions") -> "Outcome":
    """Of the first path and those that continue it. Once they are open, it awaits the window."""
    from gui.models.frames import StoredFrame
    from gui.models.run import RecordingOrigin
    from recordings.decoding.offline import Opened, decode_recording
    from recordings.decoding.takes import group_takes

    takes = tuple(map(Path, next(group_takes(paths, options)))) if len(paths) > 1 else paths

    def announce(opened: Opened) -> None:
        pipe.tell(RecordingOrigin(takes, opened.options))
        if not pipe.may_proceed():
            raise ModemError("It was not wanted after all.")

    return decode_recording(
        takes,
        options,
        on_open=announce,
        on_row=lambda row: pipe.tell(StoredFrame.of(row)),
        on_message=pipe.tell,
        on_progress=pipe.progress,
        cancelled=pipe.cancelled,
    )


def calibrate(pipe: TaskPipe, device: "Device", settings: "Settings") -> "Result | None":
    from calibration import run

    with suppress(run.Cancelled):
        return run.calibrate(device, settings, progress=pipe.progress, cancelled=pipe.cancelled)
    return None
