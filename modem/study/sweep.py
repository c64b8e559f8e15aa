"""Runs trials over every core. Trial n of a case is the same whatever else is run."""

import multiprocessing
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from dataclasses import dataclass
from itertools import islice

from threadpoolctl import threadpool_limits

from modem.errors import ModemError
from modem.study.cases import Case
from modem.study.frames import frame_trial
from modem.study.model import model_trial
from modem.study.results import Count, Results
from modem.workers import start_worker, worker_count

SAVE_EVERY_S = 3.0
MAX_TASK_CASES = 64  # About half a second, so that Ctrl-C and the progress bar stay prompt.


@dataclass(frozen=True)
class _Task:
    cases: list[Case]
    trial: int


def run_sweep(
    cases: Sequence[Case],
    trials: int,
    results: Results,
    *,
    jobs: int | None = None,
    save: Callable[[Results], object] = lambda results: None,
    progress: Callable[[int, int], object] = lambda done, total: None,
) -> None:
    """Bring each case up to `trials` in `results`. `save` is called as it goes, however it ends."""
    starts = {case: results[case].trials for case in cases}
    total = trials * len(starts)
    done = resumed = sum(min(start, trials) for start in starts.values())
    saved_s, jobs = time.monotonic(), min(worker_count(jobs), total - done)
    progress(done, total)
    try:
        with closing(_outcomes(_tasks(starts, trials), jobs)) as outcomes:
            for task, counts in outcomes:
                for case, count in zip(task.cases, counts, strict=True):
                    results.add(case, count)
                done += len(counts)
                progress(done, total)
                if time.monotonic() > saved_s + SAVE_EVERY_S:
                    save(results)
                    saved_s = time.monotonic()
    finally:
        if done > resumed:
            save(results)


def _tasks(starts: dict[Case, int], trials: int) -> Iterator[_Task]:
    """Cases that can share a draw's channel matrix go together."""
    groups: dict[object, list[Case]] = {}
    for case in starts:
        draw = (case.profile, case.seed, case.channel, case.paths, case.speed_mps)
        groups.setdefault(case if case.csi == "estimated" else draw, []).append(case)
    for trial in range(min(starts.values()), trials):
        for group in groups.values():
            due = [case for case in group if starts[case] <= trial]
            for first in range(0, len(due), MAX_TASK_CASES):
                yield _Task(due[first : first + MAX_TASK_CASES], trial)


def _run(task: _Task) -> list[Count]:
    if task.cases[0].csi == "estimated":
        return [Count(*frame_trial(task.cases[0], task.trial))]
    return [Count(errors) for errors in model_trial(task.cases, task.trial)]


def _outcomes(
    tasks: Iterator[_Task], jobs: int
) -> Generator[tuple[_Task, list[Count]], None, None]:
    """In order, so that a case's count is always that of its first trials."""
    if jobs <= 1:
        with threadpool_limits(1):
            yield from ((task, _run(task)) for task in tasks)
        return
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), start_worker)
    running: deque[tuple[_Task, Future[list[Count]]]] = deque()
    try:
        while True:
            running.extend(
                (task, pool.submit(_run, task)) for task in islice(tasks, 3 * jobs - len(running))
            )
            if not running:
                return
            task, future = running.popleft()
            yield task, future.result()
    except BrokenProcessPool as error:
        raise ModemError(
            "A worker stopped, perhaps for want of memory. Resume with fewer `jobs=`."
        ) from error
    finally:
        pool.shutdown(cancel_futures=True)
