"""What every pool of worker processes needs."""

import multiprocessing
import os
import signal
import threading

from threadpoolctl import threadpool_limits

MAX_WORKERS = 61  # The most that a process pool takes on Windows.


def available_cores() -> int:
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return count or 1


def worker_count(jobs: int | None = None) -> int:
    """The processes to use: as many as were asked for, or one a core.

    >>> worker_count(2), worker_count(128)
    (2, 61)
    """
    return min(jobs or available_cores(), MAX_WORKERS)


def start_worker() -> None:
    """Call first in each worker. It then keeps to one core, and leaves Ctrl-C to its parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threadpool_limits(1)
    threading.Thread(target=_follow_parent, daemon=True).start()


def _follow_parent() -> None:
    """A parent that is killed outright would otherwise leave its workers waiting for ever."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
