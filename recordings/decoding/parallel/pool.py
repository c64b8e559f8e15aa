"""Decodes segments in a pool of workers, of which this process is one.

It takes a share itself because it has no start-up to pay: a short batch is done before the others
are ready, and whatever a worker fails at is done here.
"""

from collections import deque
from concurrent import futures
from contextlib import suppress
from dataclasses import dataclass

from threadpoolctl import threadpool_limits

from recordings.decoding.parallel.segments import Segment, SegmentFrames, decode_segment
from recordings.decoding.parallel.workers import Workers, shared
from recordings.reader import Recording


@dataclass
class _QueuedSegment:
    number: int
    segment: Segment
    sound: Recording  # Open in this process.
    future: futures.Future[SegmentFrames | None] | None = None
    result: SegmentFrames | None = None


class SegmentPool:
    """Gives results in the order that their segments were added."""

    def __init__(self, workers: Workers) -> None:
        self._workers, self._added = workers, 0
        self._queue: deque[_QueuedSegment] = deque()
        self._has_dropped = False

    def __len__(self) -> int:
        return len(self._queue)

    def add(self, segment: Segment, sound: Recording) -> None:
        self._added += 1
        self._queue.append(queued := _QueuedSegment(self._added, segment, sound))
        if len(self._queue) > 1:  # The first in line is for this process.
            self._workers.is_wanted = True
            queued.future = self._workers.submit(_work, queued.number, segment)

    def take(self) -> tuple[Segment, SegmentFrames]:
        """While a worker has the oldest segment in hand, this process decodes later ones."""
        oldest, claims = self._queue.popleft(), self._workers.claims
        if oldest.result is None and oldest.future and not claims.take(oldest.number):
            for later in self._queue:
                if not oldest.future.done() and claims.take(later.number):
                    with suppress(Exception):  # It will be raised again in its turn.
                        later.result = decode_segment(later.segment, later.sound)
            with suppress(Exception):
                oldest.result = oldest.future.result()
        self._workers.is_wanted = bool(self._queue) or self._has_dropped
        return oldest.segment, oldest.result or decode_segment(oldest.segment, oldest.sound)

    def drop(self, sound: Recording) -> None:
        """Forget what is left of a recording that failed."""
        while self._queue and self._queue[0].sound is sound:
            self._workers.claims.take(self._queue.popleft().number)
            self._has_dropped = True


def _work(number: int, segment: Segment) -> SegmentFrames | None:
    claims, wanted = shared["claims"], (segment.takes, segment.options)
    if claims.is_taken(number):
        return None
    # Opening a table parses all of it, so it stays open, and the segment is claimed only after.
    if shared.get("opened") != wanted:
        sound = segment.options.open(segment.takes)
        if "sound" in shared:
            shared["sound"].close()
        shared.update(opened=wanted, sound=sound)
    if not claims.take(number):
        return None
    with threadpool_limits(1):  # BLAS was not yet loaded when the worker started.
        return decode_segment(segment, shared["sound"], lambda: claims.is_stopped)
