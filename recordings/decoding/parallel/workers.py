"""The other processes of a pool. They can be started before the receiver has been imported."""

import multiprocessing
from collections.abc import Callable, Sequence
from concurrent import futures
from contextlib import suppress
from importlib import import_module
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any, TypeVar

from modem.workers import start_worker, worker_count
from recordings.writing.atomic import PathLike, is_shared_file

CLAIMS = 1024  # Places in the ring of claims: more than the tasks that are ever queued.
BYTES_EACH = 16_000_000  # Of recordings, for each worker that is sure to get work: 40 s of sound.

Result = TypeVar("Result")

shared: dict[str, Any] = {}  # In a worker: its parent's `Claims`, and what it keeps between tasks.


class Claims:
    """Which tasks have been taken, by any process, and whether to stop.

    It has no lock, which a dying worker could keep: a race only has a task done twice.
    """

    def __init__(self, numbers: Any) -> None:
        self._numbers = numbers  # The last place is the flag to stop.

    @property
    def is_stopped(self) -> bool:
        return bool(self._numbers[CLAIMS])

    def stop(self) -> None:
        self._numbers[CLAIMS] = 1

    def is_taken(self, number: int) -> bool:
        return self.is_stopped or self._numbers[number % CLAIMS] >= number

    def take(self, number: int) -> bool:
        """False if another was first. Tasks count from 1."""
        if self.is_taken(number):
            return False
        self._numbers[number % CLAIMS] = number
        return True


class Workers:
    """`count` includes this process. The others start only when there is work for them."""

    def __init__(self, jobs: int | None = None) -> None:
        self.count, self.claims = worker_count(jobs), Claims([0] * (CLAIMS + 1))
        self.is_wanted = False  # Whether any may have a task in hand.
        self._executor: futures.ProcessPoolExecutor | None = None
        self._processes: list[BaseProcess] = []

    def start_for(self, paths: Sequence[PathLike]) -> None:
        """Start as many as these files will surely keep busy."""
        size = sum(Path(path).stat().st_size for path in paths if is_shared_file(path))
        for _ in range(min(self.count - 1, size // BYTES_EACH)):
            self.submit(_load_receiver)

    def submit(self, task: Callable[..., Result], *arguments: Any) -> futures.Future[Result] | None:
        """None if no process can be had, as for want of memory."""
        with suppress(futures.BrokenExecutor, OSError):
            if self._executor is None:
                # A forked process would inherit the locks of the progress bar's and BLAS's threads.
                context = multiprocessing.get_context("spawn")
                self.claims = Claims(context.RawArray("q", CLAIMS + 1))
                self._executor = futures.ProcessPoolExecutor(
                    self.count - 1, context, _prepare, (self.claims,)
                )
            others = set(multiprocessing.active_children())
            future = self._executor.submit(task, *arguments)
            self._processes += set(multiprocessing.active_children()) - others
            return future
        return None

    def close(self) -> None:
        if self._executor:
            self.claims.stop()
            # A worker may still be starting, or opening a table. One that is sending a result must
            # not be ended, or the executor would wait for the rest of it.
            for process in [] if self.is_wanted else self._processes:
                process.terminate()
            self._executor.shutdown()


def _prepare(claims: Claims) -> None:
    shared["claims"] = claims
    start_worker()


def _load_receiver() -> None:
    import_module("recordings.decoding.offline")
