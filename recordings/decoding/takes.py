"""Recorders start a new file every few minutes. Those that continue each other are joined."""

import re
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial

from recordings.decoding.job import DecodeJob, Failure, prepare
from recordings.decoding.options import DecodeOptions
from recordings.decoding.probes.seam import is_seamless, reach_s
from recordings.formats.joined import Joined, form_of
from recordings.formats.source import Source
from recordings.reader import Recording
from recordings.writing.atomic import PathLike, is_shared_file

MAX_OPEN = 32  # Files on each side of a join that are held open to try it.

Prepared = tuple[tuple[PathLike, ...], DecodeJob | Failure]


def recordings_in(
    paths: Sequence[PathLike], options: DecodeOptions
) -> Generator[Prepared, None, None]:
    """Each recording in order, with the paths of its takes."""
    waiting = deque(paths)
    ready: deque[Prepared] = deque()

    def ahead() -> Iterator[DecodeJob | Failure]:
        """The files to come, opened only as they are asked for. A pipe must wait its turn."""
        yield from [job for _, job in ready]
        while waiting and len(ready) < MAX_OPEN and is_shared_file(waiting[0]):
            ready.append(_attempt(waiting.popleft(), options))
            yield ready[-1][1]

    try:
        while ready or waiting:
            takes, job = ready.popleft() if ready else _attempt(waiting.popleft(), options)
            if isinstance(job, DecodeJob) and not options.apart and is_shared_file(takes[0]):
                tail = [job]
                while _is_continued(tail, ahead(), job.options):
                    path, following = ready.popleft()
                    assert isinstance(following, DecodeJob)
                    takes, tail = takes + path, _shortened([*tail, following], reach_s(job.options))
                if len(takes) > 1:
                    job = _joined(job, takes, tail)
            yield takes, job
    finally:
        for _, job in ready:
            if isinstance(job, DecodeJob):
                job.sound.close()


def group_takes(
    paths: Sequence[PathLike], options: DecodeOptions | None = None
) -> Iterator[tuple[PathLike, ...]]:
    """The paths in order, in runs that continue each other. An unusable file stands alone."""
    with closing(recordings_in(paths, options or DecodeOptions())) as found:
        for takes, job in found:
            if isinstance(job, DecodeJob):
                job.sound.close()
            yield takes


def _attempt(path: PathLike, options: DecodeOptions) -> Prepared:
    try:
        return (path,), prepare(path, options)
    except Exception as error:
        return (path,), Failure.of(path, error)


def _is_continued(
    tail: list[DecodeJob], ahead: Iterable[DecodeJob | Failure], options: DecodeOptions
) -> bool:
    """A frame may span more than two short files, so all within its reach are tried together."""
    first, head = tail[0], []
    for job in ahead:
        if isinstance(job, Failure) or job.options.profile not in (None, options.profile):
            break
        if job.sound.frames is None or form_of(job.sound.source) != form_of(first.sound.source):
            break
        head.append(job)
        if _seconds(head) >= 2 * reach_s(options):
            break
    if not head or first.sound.frames is None:
        return False
    if _is_scrap(tail, head, options):
        return True
    takes = [(job.sound.name, partial(_as_it_is, job.sound.source)) for job in tail + head]
    try:
        sound = Recording(first.sound.name, Joined(takes, ExitStack()), options)
        return is_seamless(sound, _seconds(tail), options)
    except Exception:  # Whichever file is at fault will say so when it is decoded alone.
        return False


def _is_scrap(tail: list[DecodeJob], head: list[DecodeJob], options: DecodeOptions) -> bool:
    """Whether a numbered series starts or ends here, with a file too short to hold a frame.

    Its sound can show nothing, and on its own it would only count as a failure.
    """
    before, after = (re.sub(r"\d+", "#", job.sound.name) for job in (tail[-1], head[0]))
    is_next = before == after and tail[-1].sound.name < head[0].sound.name
    is_short = [_seconds(jobs) < options.shortest_frame_s for jobs in (tail, head[:1])]
    return is_next and (is_short == [True, False] or (is_short == [False, True] and len(head) == 1))


def _as_it_is(source: Source, _: ExitStack) -> Source:
    return source


def _shortened(tail: list[DecodeJob], needed_s: float) -> list[DecodeJob]:
    while len(tail) > MAX_OPEN or _seconds(tail[1:]) >= needed_s:
        tail.pop(0).sound.close()
    return tail


def _joined(
    first: DecodeJob, takes: tuple[PathLike, ...], tail: list[DecodeJob]
) -> DecodeJob | Failure:
    for job in tail:
        job.sound.close()
    try:
        return replace(first, takes=takes, sound=first.options.open(takes))
    except Exception as error:
        return Failure.of(first.takes[0], error)


def _seconds(jobs: Iterable[DecodeJob]) -> float:
    return sum(job.sound.duration_s or 0 for job in jobs)
