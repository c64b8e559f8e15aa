"""Decodes segments in a pool of workers, of which this process is one.

It takes a share itself because it has no start-up to pay: a short batch is done before the others
are ready, and whatever a worker fails at is done here.
"""

import multiprocessing
from collections import deque
from concurrent import futures
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.process import BaseProcess
from typing import Any

from modem.workers import start_worker
from recordings.decoding.parallel.segments import Segment, SegmentFrames, decode_segment
from recordings.reader import Recording

CLAIMS = 1024  # Places in the ring of claims: more than the segments that are ever queued.

_worker: dict[str, Any] = {}  # In a worker: the claims, the flag to stop, and the open recording.


@dataclass
class _QueuedSegment:
    number: int
    segment: Segment
    sound: Recording  # Open in this process.
    future: futures.Future[SegmentFrames | None] | None = None
    result: SegmentFrames | None = None


class SegmentPool:
    """Gives results in the order that their segments were added."""

    def __init__(self, workers: int) -> None:
        self._others, self._added = workers - 1, 0
        self._tasks: deque[_QueuedSegment] = deque()
        self._executor: futures.ProcessPoolExecutor | None = None
        self._processes: list[BaseProcess] = []
        self._claims: Any = [0] * CLAIMS
        self._has_dropped = False

    def __len__(self) -> int:
        return len(self._tasks)

    def add(self, segment: Segment, sound: Recording) -> None:
        self._added += 1
        self._tasks.append(task := _QueuedSegment(self._added, segment, sound))
        if len(self._tasks) > 1:  # The first in line is for this process.
            with suppress(futures.BrokenExecutor, OSError):
                self._submit(task)

    def take(self) -> tuple[Segment, SegmentFrames]:
        """While a worker has the oldest segment in hand, this process decodes later ones."""
        task = self._tasks.popleft()
        if task.result is None and task.future and not _claim(self._claims, task.number):
            for later in self._tasks:
                if not task.future.done() and _claim(self._claims, later.number):
                    with suppress(Exception):  # It will be raised again in its turn.
                        later.result = decode_segment(later.segment, later.sound)
            with suppress(Exception):
                task.result = task.future.result()
        return task.segment, task.result or decode_segment(task.segment, task.sound)

    def drop(self, sound: Recording) -> None:
        """Forget what is left of a recording that failed."""
        while self._tasks and self._tasks[0].sound is sound:
            _claim(self._claims, self._tasks.popleft().number)
            self._has_dropped = True

    def close(self) -> None:
        if self._executor:
            self._stop.value = True
            # A worker may still be starting, or opening a table. One that is sending a result must
            # not be ended, or the executor would wait for the rest of it.
            if not self._tasks and not self._has_dropped:
                for process in self._processes:
                    process.terminate()
            self._executor.shutdown()

    def _submit(self, task: _QueuedSegment) -> None:
        if self._executor is None:
            # A forked process would inherit the locks of the progress bar's and BLAS's threads.
            context = multiprocessing.get_context("spawn")
            self._claims, self._stop = context.RawArray("q", CLAIMS), context.RawValue("b", False)
            shared = self._claims, self._stop
            self._executor = futures.ProcessPoolExecutor(self._others, context, _prepare, shared)
        others = set(multiprocessing.active_children())
        task.future = self._executor.submit(_work, task.number, task.segment)
        self._processes += set(multiprocessing.active_children()) - others


def _is_claimed(claims: Any, number: int) -> bool:
    return bool(claims[number % CLAIMS] >= number)


def _claim(claims: Any, number: int) -> bool:
    """It needs no lock, which a dying worker could keep: a race only has the work done twice."""
    if _is_claimed(claims, number):
        return False
    claims[number % CLAIMS] = number
    return True


def _prepare(claims: Any, stop: Any) -> None:
    start_worker()
    _worker.update(claims=claims, stop=stop, opened=None)


def _work(number: int, segment: Segment) -> SegmentFrames | None:
    claims, stop, wanted = _worker["claims"], _worker["stop"], (segment.takes, segment.options)
    if stop.value or _is_claimed(claims, number):
        return None
    # Opening a table parses all of it, so it stays open, and the segment is claimed only after.
    if _worker["opened"] != wanted:
        sound = segment.options.open(segment.takes)
        if _worker["opened"]:
            _worker["sound"].close()
        _worker.update(opened=wanted, sound=sound)
    if not _claim(claims, number):
        return None
    return decode_segment(segment, _worker["sound"], lambda: bool(stop.value))
