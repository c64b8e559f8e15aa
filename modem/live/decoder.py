"""The receiver in a process of its own, where it can hold up neither the sound nor a window.

It is a plain subprocess. Multiprocessing would import the caller's main module again, and its
children outlive a parent that is killed. This one ends when its input does.
"""

import itertools
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from modem.arrays import Real
from modem.errors import ModemError
from modem.live.relay import Relay
from modem.live.status import BEHIND_S
from modem.profiles import Profile
from modem.receiver.reports import FrameReport, ReceiverStats

MAX_BACKLOG_S = 30.0  # Rides out a spell of hard frames, in 23 MB a channel at 192 kHz.
UNPACED_BACKLOG_S = 3.0  # A source that can wait needs only to keep the next frame ready.
GAP_BLOCK = 2**16
DIAGNOSE_S = 1.0  # How often the cause is worked out again, while no frame is intact.
# The matrices are small, so more threads only slow them, and take cores from the sound.
ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


@dataclass(frozen=True)
class DecoderNews:
    """The receiver's answer to some sound."""

    reports: list[FrameReport]
    stats: ReceiverStats
    state: str
    is_last: bool = False
    cause: str | None = None  # Why no frame is intact yet, or "" once one is. None: no change.


class Decoder:
    """`on_news` and `on_error` are called from another thread.

    Sound in real time cannot wait for hopeless frames. So while the receiver is more than
    `BEHIND_S` behind it is told to hurry, and only past `MAX_BACKLOG_S` is any sound skipped.
    """

    def __init__(
        self,
        sample_rate_hz: float,
        channels: int,
        profile: Profile | None,
        iterate: bool,
        paced: bool,
        on_news: Callable[[DecoderNews], None],
        on_error: Callable[[str], None],
    ) -> None:
        self.backlogs = 0  # The times that it fell so far behind that sound was skipped.
        self.has_hurried = False
        self._sample_rate_hz = sample_rate_hz
        self._paced, self._on_news, self._on_error = paced, on_news, on_error
        self._skipped = 0
        self._abandoned = False
        self._process = _start_process()
        backlog_s = MAX_BACKLOG_S if paced else UNPACED_BACKLOG_S
        self._relay: Relay[Any] = Relay(self._write, backlog_s * sample_rate_hz, self._hang_up)
        self._relay.put((sample_rate_hz, channels, profile, iterate))
        self._reader = threading.Thread(target=self._read, name="hfmc reports", daemon=True)
        self._reader.start()

    def feed(self, block: Real) -> None:
        """Shape (samples, channels). Sound that is skipped keeps its place in time, as lost."""
        if not len(block):
            return
        # One long gap costs fewer frames than many short ones.
        must_drain = self._skipped and self._waiting_s > MAX_BACKLOG_S / 2
        item = self._skipped, block
        if not must_drain and self._relay.put(item, len(block), wait=not self._paced):
            self._skipped = 0
        elif not self._relay.error:
            self.backlogs += not self._skipped
            self._skipped += len(block)

    def finish(self) -> None:
        """Wait until all has been decoded, or abandoned."""
        self._relay.put((self._skipped, None))
        self._relay.end()
        self._reader.join()

    def abandon(self) -> None:
        self._abandoned = True
        self._process.kill()

    @property
    def _waiting_s(self) -> float:
        return self._relay.load / self._sample_rate_hz

    def _write(self, batch: list[Any]) -> None:
        assert self._process.stdin
        hurry = self._paced and self._waiting_s > BEHIND_S
        self.has_hurried |= hurry
        _send((hurry, batch), self._process.stdin)

    def _hang_up(self) -> None:
        assert self._process.stdin
        self._process.stdin.close()

    def _read(self) -> None:
        assert self._process.stdout
        answer = None
        with self._process.stdout as answers:
            for answer in _receive(answers):
                if isinstance(answer, DecoderNews):
                    self._on_news(answer)
        status = self._process.wait()
        if isinstance(answer, str):
            self._on_error(answer)
        elif not (self._abandoned or (answer and answer.is_last)):
            self._on_error(
                f"The decoding process ended early, with status {status}. "
                "Check that memory has not run out, then start again."
            )


def _start_process() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        # Out of reach of the terminal's Ctrl-C, so that it can finish the last frame.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def serve() -> None:
    """The child's main function."""
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # A stray print does no harm.
    with suppress(BrokenPipeError), answers:
        try:
            for news in _decode(_receive(sys.stdin.buffer)):
                _send(news, answers)
        except BrokenPipeError:
            raise
        except ModemError as error:
            _send(str(error), answers)
        except Exception as error:
            _send(f"The receiver failed: {error!r}. Please report this fault in hfmc.", answers)


def _decode(batches: Iterator[tuple[bool, list[Any]]]) -> Iterator[DecoderNews]:
    """Each batch comes with whether to hurry.

    The first item is the settings. Each other is a count of lost samples, then a block.
    """
    from modem.diagnosis.causes import likely_cause
    from modem.diagnosis.survey import Survey
    from modem.receiver.stream import Receiver

    receiver, diagnosed_s = None, 0.0
    for hurry, batch in batches:
        if receiver is None:
            sample_rate_hz, channels, profile, iterate = batch.pop(0)
            receiver = Receiver(sample_rate_hz, profile=profile, iterate=iterate)
            survey = Survey(sample_rate_hz, receiver.profiles)
        receiver.hurry = hurry
        is_ending = bool(batch) and batch[-1][1] is None
        for block in itertools.chain(_blocks(batch, channels), [None] * is_ending):
            reports = receiver.flush() if block is None else receiver.feed(block)
            stats, cause = receiver.stats, None
            if stats.frames_ok:
                cause = ""
            else:
                if block is not None:
                    survey.add(block)
                survey.add_frames(reports)
                if block is None or stats.seconds >= diagnosed_s + DIAGNOSE_S:
                    cause, diagnosed_s = likely_cause(stats, survey), stats.seconds
            yield DecoderNews(reports, stats, receiver.state, block is None, cause)


def _blocks(batch: list[tuple[int, Real | None]], channels: int) -> Iterator[Real]:
    joined: list[Real] = []
    for lost, block in batch:
        if lost and joined:
            yield np.concatenate(joined)
            joined = []
        for start in range(0, lost, GAP_BLOCK):
            yield np.full((min(GAP_BLOCK, lost - start), channels), np.nan, np.float32)
        if block is not None:
            joined.append(block)
    if joined:
        yield np.concatenate(joined)


def _send(value: object, pipe: IO[bytes]) -> None:
    pickle.dump(value, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def _receive(pipe: IO[bytes]) -> Iterator[Any]:
    with suppress(EOFError, pickle.UnpicklingError):  # The other end is gone, perhaps mid-word.
        while True:
            yield pickle.load(pipe)
