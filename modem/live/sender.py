"""Turns a queue of messages and test runs into an unbroken stream of blocks."""

import itertools
import threading
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from modem.arrays import Real
from modem.audio.device import fade_out
from modem.channel.water import Water
from modem.framing.frames import Frame, frame_count, message_frames, pattern, pattern_frames
from modem.framing.header import MESSAGE_IDS, Header, Kind
from modem.framing.modes import Mode
from modem.transmitter import Emphasis, Transmitter

LEAD_IN_S = 0.5  # Silence ahead of the first frame: cards lose or mute sound as they start.


@dataclass(frozen=True)
class Step:
    """Settings that hold for one test run only. None leaves the link's own."""

    mode: Mode | None = None
    level_dbfs: float | None = None
    water: Water | None = None


@dataclass(frozen=True)
class Departure:
    """A frame that starts in the block just made."""

    header: Header
    level_dbfs: float
    offset: int


@dataclass
class _Batch:
    frames: Iterator[Frame]
    left: int | None  # None has no end.
    step: Step | None = None


class Sender:
    """Any thread may queue. One thread takes the blocks."""

    def __init__(self, transmitter: Transmitter, mode: Mode, pause_s: float) -> None:
        """`pause_s` of silence lets the echoes of one step die before the next."""
        self.mode, self.level_dbfs = mode, transmitter.level_dbfs
        self.emphasis: Emphasis | None = transmitter.emphasis
        self.step: Step | None = None  # The one in force.
        self.frames_sent = 0
        self._transmitter = transmitter
        self._pause = np.zeros(round(pause_s * transmitter.sample_rate_hz), np.float32)
        self._sound: Real = np.zeros(round(LEAD_IN_S * transmitter.sample_rate_hz), np.float32)
        self._in_frame, self._rested = False, True
        self._queue: deque[_Batch] = deque()
        self._endless: _Batch | None = None  # Fills in whenever the queue is empty.
        self._runs = itertools.count()
        self._lock = threading.Lock()

    @property
    def frames_queued(self) -> int | None:
        """With the one on the air. None if there is no end to them."""
        with self._lock:
            if self._endless and not self._queue:
                return None
            return sum(batch.left or 0 for batch in self._queue) + self._in_frame

    def queue_message(self, data: bytes, kind: Kind) -> None:
        profile, mode = self._transmitter.profile, self.mode
        frames = message_frames(data, profile, mode, kind)
        with self._lock:
            self._queue.append(_Batch(frames, frame_count(len(data), profile, mode)))

    def queue_test_frames(self, count: int | None, step: Step | None = None) -> int:
        """Gives the `message_id` of the run's headers."""
        run = next(self._runs) % MESSAGE_IDS
        batch = _Batch(
            pattern_frames(count, self._transmitter.profile, self.mode, run), count, step
        )
        with self._lock:
            if count is None:
                self._endless = batch
            else:
                self._queue.append(batch)
        return run

    def clear(self) -> None:
        with self._lock:
            self._queue.clear()
            self._endless = None

    def warm_up(self) -> None:
        """The first frame builds tables, which takes longer than a running card can wait."""
        self._transmitter.modulate(next(pattern_frames(1, self._transmitter.profile, self.mode)))

    def take(self, size: int) -> tuple[Real, list[Departure]]:
        block, departures, filled = np.zeros(size, np.float32), [], 0
        while filled < size:
            if not len(self._sound):
                if frame := self._next_frame():
                    self._sound = self._modulate(frame)
                    departures.append(Departure(frame.header, self._transmitter.level_dbfs, filled))
                elif not len(self._sound):
                    break
            part, self._sound = self._sound[: size - filled], self._sound[size - filled :]
            block[filled : filled + len(part)] = part
            filled += len(part)
            if self._in_frame and not len(self._sound):
                self._in_frame = False
                self.frames_sent += 1
        return block, departures

    def cut(self, size: int) -> Real | None:
        """Drop the frame on the air, if there is one, and give a block that fades it out."""
        sound, self._sound = self._sound[:size], self._sound[:0]
        was_in_frame, self._in_frame = self._in_frame, False
        return fade_out(np.pad(sound, (0, size - len(sound)))) if was_in_frame else None

    def _next_frame(self) -> Frame | None:
        with self._lock:
            batch = self._queue[0] if self._queue else self._endless
            step = batch.step if batch else None
            if step is not self.step and not self._rested:
                self._sound, self._rested = self._pause, True
                return None
            self.step = step
            if batch is None:
                return None
            if batch.left is not None:
                batch.left -= 1
                if not batch.left:
                    self._queue.popleft()
            self._in_frame, self._rested = True, False
            return self._in_current_mode(next(batch.frames))

    def _in_current_mode(self, frame: Frame) -> Frame:
        """A message keeps the mode that it was cut up for. A test run can change at any frame."""
        header = replace(frame.header, mode=(self.step and self.step.mode) or self.mode)
        if header.kind is not Kind.TEST or header == frame.header:
            return frame
        return Frame(header, pattern(header, self._transmitter.profile))

    def _modulate(self, frame: Frame) -> Real:
        step, transmitter = self.step or Step(), self._transmitter
        transmitter.level_dbfs = self.level_dbfs if step.level_dbfs is None else step.level_dbfs
        transmitter.emphasis = self.emphasis
        return transmitter.modulate(frame)
