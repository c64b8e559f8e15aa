"""Decodes many recordings across cores, and tells of them in the order that they were given."""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing

from recordings.decoding.job import DecodeJob
from recordings.decoding.job import Failure as Failure
from recordings.decoding.offline import account, hear
from recordings.decoding.options import DecodeOptions
from recordings.decoding.outcome import Event, Progress
from recordings.decoding.parallel.pool import SegmentPool
from recordings.decoding.parallel.segments import Segment, SegmentFrames, split, stitch
from recordings.decoding.parallel.workers import Workers
from recordings.decoding.takes import recordings_in
from recordings.formats.sigmf import without_companions
from recordings.writing.atomic import PathLike, is_shared_file

AHEAD = 3  # Segments queued for each worker. Their frames wait in memory until their turn.
MAX_AHEAD = 128  # Each may hold a file open, and macOS allows 256.

# A recording's takes, and the count of its segments: 0 if it is to be decoded as it is read.
Scheduled = tuple[tuple[PathLike, ...], DecodeJob | Failure, int]


def decode_many(
    paths: Sequence[PathLike],
    options: DecodeOptions,
    workers: Workers,
    on_progress: Callable[[float], object] = lambda done: None,
) -> Generator[tuple[PathLike, Event | Failure], None, None]:
    """The events of each recording in turn, ending with its Outcome or its Failure.

    Takes that continue each other come under the path of the first. `on_progress` is given the
    files done so far, with a fraction for those under way. The caller closes `workers`.
    """
    done = 0
    with closing(_Schedule(without_companions(paths), options, workers)) as schedule:
        for takes, job, count in schedule:
            for event in [job] if isinstance(job, Failure) else _events(job, schedule, count):
                if not isinstance(event, Progress):
                    yield takes[0], event
                elif event.total_s:
                    on_progress(done + len(takes) * min(event.done_s / event.total_s, 1))
            done += len(takes)


def _events(job: DecodeJob, schedule: "_Schedule", count: int) -> Iterator[Event | Failure]:
    try:
        with job.sound:
            parts = (schedule.take() for _ in range(count))
            yield from account(job, stitch(job, parts) if count else hear(job))
    except Exception as error:
        schedule.drop(job)
        yield Failure.of(job.takes[0], error)


class _Schedule:
    """Opens recordings ahead of their turn, just far enough to keep the workers busy."""

    def __init__(self, paths: Sequence[PathLike], options: DecodeOptions, workers: Workers) -> None:
        self._coming = recordings_in(paths, options)
        self._paths, self._workers, self._pool = deque(paths), workers.count, SegmentPool(workers)
        self._opened: deque[Scheduled] = deque()
        self._waiting: deque[tuple[Segment, DecodeJob]] = deque()  # Not yet in the pool.

    def __iter__(self) -> Iterator[Scheduled]:
        while self._opened or self._open_next():
            yield self._opened.popleft()

    def take(self) -> tuple[Segment, SegmentFrames]:
        most = min(AHEAD * self._workers, MAX_AHEAD)
        while len(self._pool) < most:
            if self._waiting:
                segment, job = self._waiting.popleft()
                self._pool.add(segment, job.sound)
            # Opening a pipe waits for its writer, which must not hold up the files before it.
            elif len(self._opened) < most and self._paths and is_shared_file(self._paths[0]):
                self._open_next()
            else:
                break
        return self._pool.take()

    def drop(self, job: DecodeJob) -> None:
        self._pool.drop(job.sound)
        self._waiting = deque(pair for pair in self._waiting if pair[1] is not job)

    def close(self) -> None:
        self._coming.close()
        for _, job, _ in self._opened:
            if isinstance(job, DecodeJob):
                job.sound.close()

    def _open_next(self) -> bool:
        if not self._paths:
            return False
        takes, job = next(self._coming)
        for _ in takes:
            self._paths.popleft()
        segments, can_share = [], self._workers > 1 and is_shared_file(takes[0])
        if can_share and isinstance(job, DecodeJob) and job.sound.frames is not None:
            segments = split(job, self._workers, is_last=len(self._paths) < self._workers)
            if len(segments) == 1 and not (self._paths or self._waiting or len(self._pool)):
                segments = []  # There is nothing to share.
            self._waiting += [(segment, job) for segment in segments]
        self._opened.append((takes, job, len(segments)))
        return True
