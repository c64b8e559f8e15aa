"""Decodes many recordings across cores, and tells of them in the order that they were given."""

import multiprocessing
import pickle
import tempfile
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent import futures
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from modem.errors import ModemError
from modem.workers import available_cores, start_worker
from recordings.decoding.offline import DecodeOptions, Event, Progress, decode_events
from recordings.reader import recording_name
from recordings.writing.atomic import PathLike, is_shared_file

POLL_S = 0.1  # Between two reports of progress, while waiting for another process.
MAX_JOBS = 61  # The most that a process pool takes on Windows.
AHEAD = 4  # Recordings queued for each process. Their results wait on disk until their turn.

_shared: dict[str, Any] = {}  # In a worker: each recording's progress, and whether to stop.


@dataclass(frozen=True)
class Failure:
    """Takes the place of the Outcome of a recording that could not be used."""

    name: str
    error: str


def decode_many(
    paths: Sequence[PathLike],
    options: DecodeOptions,
    jobs: int | None = None,
    on_progress: Callable[[float], object] = lambda done: None,
) -> Generator[tuple[PathLike, Event | Failure], None, None]:
    """The events of each recording in turn, ending with its Outcome or its Failure.

    `on_progress` is given the recordings done so far, with a fraction for those under way.
    """
    farmed = [number for number, path in enumerate(paths) if is_shared_file(path)]
    jobs = min(jobs or available_cores(), len(farmed), MAX_JOBS)
    with _farm(paths, farmed, options, jobs) as farm:
        for number, path in enumerate(paths):
            events = farm.collect(number, on_progress) if farm else None
            for event in events or _attempt(path, options):
                if isinstance(event, Progress):
                    on_progress(number + _fraction(event))
                else:
                    yield path, event


class _Farm:
    def __init__(
        self, tasks: dict[int, PathLike], count: int, options: DecodeOptions, jobs: int, folder: str
    ) -> None:
        # A forked process would inherit the locks of the progress bar's and BLAS's threads.
        context = multiprocessing.get_context("spawn")
        self._done, self._stop = context.RawArray("d", count), context.RawValue("b", False)
        self._pool = futures.ProcessPoolExecutor(jobs, context, _prepare, (self._done, self._stop))
        self._waiting, self._options, self._jobs = iter(tasks.items()), options, jobs
        self._running: dict[int, futures.Future[Path]] = {}
        self._folder = Path(folder)

    def collect(
        self, number: int, on_progress: Callable[[float], object]
    ) -> Iterator[Event | Failure] | None:
        """None for a recording that the caller must decode itself."""
        try:
            self._submit()
            if (future := self._running.pop(number, None)) is None:
                return None
            while not futures.wait([future], POLL_S).done:
                on_progress(number + sum(self._done[number:]))
            return _replay(future.result())
        except (futures.BrokenExecutor, OSError):
            # Processes die, and spooling fails, for want of memory or disk: one alone needs less.
            return None

    def close(self) -> None:
        self._stop.value = True
        self._pool.shutdown(cancel_futures=True)

    def _submit(self) -> None:
        while len(self._running) < AHEAD * self._jobs and (task := next(self._waiting, None)):
            spool = self._folder / str(task[0])
            self._running[task[0]] = self._pool.submit(_work, *task, self._options, spool)


@contextmanager
def _farm(
    paths: Sequence[PathLike], farmed: list[int], options: DecodeOptions, jobs: int
) -> Iterator[_Farm | None]:
    if jobs < 2:
        yield None
        return
    with tempfile.TemporaryDirectory(prefix="hfmc-") as folder:
        farm = _Farm({n: paths[n] for n in farmed}, len(paths), options, jobs, folder)
        try:
            yield farm
        finally:
            farm.close()


def _attempt(path: PathLike, options: DecodeOptions) -> Iterator[Event | Failure]:
    name = recording_name(path)
    try:
        yield from decode_events(path, options)
    except ModemError as error:
        yield Failure(name, str(error))
    except MemoryError:
        yield Failure(name, f"{name} needs more memory than there is. Choose fewer --channels.")
    except Exception as error:  # Not even a fault of ours may cost the other recordings.
        yield Failure(name, f"{name} met a fault in hfmc. Please report it: {error!r}")


def _prepare(done: Any, stop: Any) -> None:
    start_worker()
    _shared.update(done=done, stop=stop)


def _work(number: int, path: PathLike, options: DecodeOptions, spool: Path) -> Path:
    with spool.open("wb") as file:
        for event in _attempt(path, options):
            if _shared["stop"].value:
                break
            if isinstance(event, Progress):
                _shared["done"][number] = _fraction(event)
            else:
                pickle.dump(event, file)
    _shared["done"][number] = 1
    return spool


def _replay(spool: Path) -> Iterator[Event | Failure]:
    with spool.open("rb") as file:
        while file.peek(1):
            yield pickle.load(file)
    spool.unlink()


def _fraction(progress: Progress) -> float:
    return min(progress.done_s / progress.total_s, 1) if progress.total_s else 0
