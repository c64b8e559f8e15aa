"""Hands work to a thread, so that a slow pipe or disk never keeps the sound waiting."""

import threading
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

Item = TypeVar("Item")

MAX_BATCH = 16  # A backlog goes in batches, which are cheaper, but short enough to show progress.


class Relay(Generic[Item]):
    """Calls `handle` with batches of items in order, then `finish`. A failure ends it early."""

    def __init__(
        self,
        handle: Callable[[list[Item]], None],
        capacity: float,
        finish: Callable[[], None] = lambda: None,
    ) -> None:
        self.error: Exception | None = None
        self._handle, self._capacity, self._finish = handle, capacity, finish
        self._queue: deque[tuple[Item, float]] = deque()
        self._load = 0.0
        self.is_ending = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._run, name="hfmc relay", daemon=True)
        self._thread.start()

    @property
    def load(self) -> float:
        """The total size of the items that wait."""
        return self._load

    def put(self, item: Item, size: float = 0, wait: bool = False) -> bool:
        """False if it is full, in which case `wait` waits for room, or if it has ended."""
        with self._changed:
            self._changed.wait_for(lambda: not wait or self.is_ending or self._has_room(size))
            if self.is_ending or not self._has_room(size):
                return False
            self._queue.append((item, size))
            self._load += size
            self._changed.notify_all()
            return True

    def end(self) -> None:
        """Take no more. What is queued is still handled."""
        with self._changed:
            self.is_ending = True
            self._changed.notify_all()

    def join(self, timeout_s: float | None = None) -> bool:
        """Wait for the end, and say whether it came."""
        self._thread.join(timeout_s)
        return not self._thread.is_alive()

    def _has_room(self, size: float) -> bool:
        return not (size and self._queue) or self._load + size <= self._capacity

    def _run(self) -> None:
        try:
            while batch := self._take():
                self._handle(batch)
        except Exception as error:
            self.error = error
        self.end()
        self._queue.clear()
        try:
            self._finish()
        except Exception as error:
            self.error = self.error or error

    def _take(self) -> list[Item]:
        with self._changed:
            self._changed.wait_for(lambda: self._queue or self.is_ending)
            batch = [self._queue.popleft() for _ in range(min(len(self._queue), MAX_BATCH))]
            self._load -= sum(size for _, size in batch)
            self._changed.notify_all()
        return [item for item, _ in batch]
