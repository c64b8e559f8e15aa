"""Keeps slow work off the window's thread, and brings its results back to it."""

import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

from PyQt5.QtCore import QObject, Qt, QTimer, pyqtSignal

from gui.models.tasks import Task, describe, serve

POLL_MS = 30
TURN_S = 0.015  # The longest that one poll keeps the window from drawing.
TURN_GAP_MS = 12  # Time for one view to be painted before the next changes.
GRACE_S = 3.0  # For a cancelled task to fade its sound and close its device.

T = TypeVar("T")


class Worker(QObject):
    """One thread, on which calls run in the order given."""

    failed = pyqtSignal(str)
    _finished = pyqtSignal(object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._thread = ThreadPoolExecutor(1)
        self._closed = False
        self.pending = 0
        self._finished.connect(self._deliver, Qt.ConnectionType.QueuedConnection)  # type: ignore[call-arg]

    def run(self, work: Callable[[], T], then: Callable[[T], object] | None = None) -> None:
        if not self._closed:
            self.pending += 1
            future = self._thread.submit(work)
            future.add_done_callback(lambda done: self._finished.emit(done, then))

    def close(self) -> None:
        """Wait for the work in hand, and drop its results."""
        self._closed = True
        self._thread.shutdown()

    def _deliver(self, future: Future[Any], then: Callable[[Any], object] | None) -> None:
        self.pending -= 1
        if self._closed:
            return
        if error := future.exception():
            self.failed.emit(describe(error))
        elif then:
            then(future.result())


class Job(QObject):
    """One task at a time, in a process of its own, since it would hold the GIL."""

    told = pyqtSignal(object)  # Whatever the task says on the way.
    done = pyqtSignal(object)
    failed = pyqtSignal(str)
    ended = pyqtSignal()  # After either of those.

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._timer = QTimer(self)
        self._timer.setInterval(POLL_MS)
        self._timer.timeout.connect(self._poll)

    @property
    def running(self) -> bool:
        return self._timer.isActive()

    def start(self, task: Task, *arguments: object) -> None:
        self.close(0)
        context = multiprocessing.get_context("spawn")  # A fork would copy Qt's threads' locks.
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=serve, args=(far_end, task, *arguments))
        self._process.start()
        far_end.close()
        self._timer.start()

    def cancel(self) -> None:
        """Ask the task to stop. It still ends with `done` or `failed`."""
        self._send(False)

    def proceed(self) -> None:
        """Answer a task that waits in `TaskPipe.may_proceed`."""
        self._send(True)

    def close(self, grace_s: float = GRACE_S) -> None:
        """End the task, and say no more of it."""
        if self.running:
            self._timer.stop()
            self._pipe.close()
            self._process.join(grace_s)
            self._process.kill()
            self._process.join()

    def _send(self, go_on: bool) -> None:
        if self.running:
            with suppress(OSError):
                self._pipe.send(go_on)

    def _poll(self) -> None:
        deadline = time.monotonic() + TURN_S
        while self.running and time.monotonic() < deadline:
            try:
                if not self._pipe.poll():  # On Windows this too raises once the far end is gone.
                    return
                kind, value = self._pipe.recv()
            except (EOFError, OSError):
                kind, value = "failed", "The work stopped without a word. Is memory short?"
            if kind == "told":
                self.told.emit(value)
                continue
            self.close(0)
            (self.done if kind == "done" else self.failed).emit(value)
            self.ended.emit()


class StaggeredCalls(QObject):
    """Spreads calls over turns of the event loop: drawing every view at once would stall it."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.waiting: dict[object, Callable[[], object]] = {}
        self._timer = QTimer(self)
        self._timer.setInterval(TURN_GAP_MS)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._next)

    def put(self, key: object, call: Callable[[], object]) -> None:
        """It replaces any call that still waits under the same key."""
        self.waiting[key] = call
        if not self._timer.isActive():
            self._timer.start()

    def _next(self) -> None:
        try:
            if self.waiting:
                self.waiting.pop(next(iter(self.waiting)))()
        finally:
            if self.waiting:
                self._timer.start()
