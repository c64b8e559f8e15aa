"""Turns a queue of messages, test runs and sweeps into an unbroken stream of sound."""

import itertools
import threading
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from modem.arrays import Real
from modem.audio.device import fade_out
from modem.framing.frames import Frame, frame_count, message_frames, pattern, pattern_frames
from modem.framing.header import Header, Kind
from modem.framing.layout import layout_of
from modem.framing.modes import Mode
from modem.framing.sweep_runs import PLAIN_RUNS, SweepPlan, SweepStep, step_of
from modem.transmitter import Transmitter, check_lead_in, check_level
from modem.waveform.carriers import DEFAULT_WAVEFORM, load_waveform

START_S = 0.5  # Silence ahead of the first frame: cards lose or mute sound as they start.


@dataclass(frozen=True)
class Departure:
    """A frame that starts in the block just made, and how it is driven."""

    header: Header
    level_dbfs: float
    crest_db: float | None
    equal_peak: bool
    offset: int = 0


class _Batch:
    def __init__(self, frames: Iterator[Frame], left: int | None) -> None:
        self.left = left  # None has no end.
        self._frames, self.upcoming = frames, next(frames)

    def pop(self) -> Frame:
        frame, self.upcoming = self.upcoming, next(self._frames, self.upcoming)
        self.left = self.left and self.left - 1
        return frame


class Sender:
    """Any thread may queue, or change a setting for the frames to come. One takes the sound."""

    def __init__(
        self,
        transmitter: Transmitter,
        mode: Mode,
        pause_s: float,
        waveform: str = DEFAULT_WAVEFORM,
        lead_in_s: float = 0.0,
        start_s: float = START_S,
    ) -> None:
        """`pause_s` lets the echoes of one step of a sweep die before the next."""
        self.mode, self.waveform = mode, load_waveform(waveform)
        self.level_dbfs, self.emphasis = transmitter.level_dbfs, transmitter.emphasis
        self.crest_db, self.equal_peak = transmitter.crest_db, transmitter.equal_peak
        self.lead_in_s = check_lead_in(lead_in_s)
        self.step: SweepStep | None = None  # The one in force.
        self.frames_sent = 0
        self._transmitter, self._profile, self._pause_s = transmitter, transmitter.profile, pause_s
        self._sound = self._silence(start_s)
        self.is_in_frame = False
        self._has_paused, self._is_awake = True, False  # Since the last frame; and the amplifier.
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
            return sum(batch.left or 0 for batch in self._queue) + self.is_in_frame

    def queue_message(self, data: bytes, kind: Kind) -> None:
        profile, mode = self._profile, self.mode
        frames = message_frames(data, profile, mode, kind, waveform=self.waveform)
        self._add(_Batch(frames, frame_count(len(data), profile, mode)))

    def queue_test_frames(self, count: int | None) -> int:
        """Gives the `message_id` of the run's headers."""
        run = next(self._runs) % PLAIN_RUNS
        self._add(_Batch(pattern_frames(count, self._profile, self.mode, run), count))
        return run

    def queue_sweep(self, plan: SweepPlan) -> None:
        """In place of all that is queued, unless it is refused."""
        for value in plan.values if plan.parameter == "level" else ():
            check_level(float(value))
        for waveform in plan.waveforms:
            self.prepare(waveform)
        frames = (Frame(each, pattern(each, self._profile)) for each in plan.headers(self.mode))
        self.clear()
        self._add(_Batch(frames, plan.total_frames))

    def clear(self) -> None:
        with self._lock:
            self._queue.clear()
            self._endless = None

    def prepare(self, waveform: str) -> None:
        """A waveform's first frame builds tables, which takes longer than a card can wait."""
        layout_of(self._profile).basis_of(waveform)

    def warm_up(self) -> None:
        frames = pattern_frames(1, self._profile, self.mode, waveform=self.waveform)
        self._transmitter.modulate(next(frames))

    def take(self, size: int) -> tuple[Real, list[Departure]]:
        """The next block, which is silent where nothing is queued."""
        block, departures, filled = np.zeros(size, np.float32), [], 0
        while filled < size:
            if not len(self._sound):
                self._sound, departure = self._next_sound()
                if departure:
                    departures.append(replace(departure, offset=filled))
                elif not len(self._sound):
                    break
            part, self._sound = self._sound[: size - filled], self._sound[size - filled :]
            block[filled : filled + len(part)] = part
            filled += len(part)
            if not len(self._sound):
                self._end_frame()
        return block, departures

    def play_out(self) -> Iterator[Real]:
        """All that is queued, a frame or a pause at a time, with no silence around it."""
        while len(sound := self._next_sound()[0]):
            self._end_frame()
            yield sound

    def cut(self, size: int) -> tuple[Real | None, bool]:
        """Drop what is on the air. Gives a block that fades it, and whether it was a frame."""
        sound, self._sound = self._sound[:size], self._sound[:0]
        was_in_frame, self.is_in_frame = self.is_in_frame, False
        faded = fade_out(np.pad(sound, (0, size - len(sound)))) if sound.any() else None
        return faded, was_in_frame

    def _add(self, batch: _Batch) -> None:
        with self._lock:
            if batch.left is None:
                self._endless = batch
            else:
                self._queue.append(batch)

    def _end_frame(self) -> None:
        self.frames_sent += self.is_in_frame
        self.is_in_frame = False

    def _next_sound(self) -> tuple[Real, Departure | None]:
        """A pause, a lead-in or a frame; or nothing, if nothing is queued."""
        with self._lock:
            batch = self._queue[0] if self._queue else self._endless
            step = step_of(batch.upcoming.header) if batch else None
            transmitter = self._transmitter_for(step)
            if _stepped(step) != _stepped(self.step) and not self._has_paused:
                self._has_paused = True
                keeps_awake = batch and self.lead_in_s and self._is_awake
                return (transmitter.lead_in if keeps_awake else self._silence)(self._pause_s), None
            self.step = step
            was_awake, self._is_awake = self._is_awake, batch is not None
            if batch is None:
                return self._silence(0), None
            if not was_awake and len(tone := transmitter.lead_in(self.lead_in_s)):
                return tone, None
            frame = batch.pop()
            if batch.left == 0:
                self._queue.popleft()
            self.is_in_frame, self._has_paused = True, False
        frame = frame if step else self._as_set_now(frame)
        drive = transmitter.level_dbfs, transmitter.crest_db, transmitter.equal_peak
        return transmitter.modulate(frame), Departure(frame.header, *drive)

    def _as_set_now(self, frame: Frame) -> Frame:
        """A message stays as it was cut up. A plain test run follows the mode and waveform."""
        header = replace(frame.header, mode=self.mode, waveform=self.waveform)
        if header.kind is not Kind.TEST or header == frame.header:
            return frame
        return Frame(header, pattern(header, self._profile))

    def _transmitter_for(self, step: SweepStep | None) -> Transmitter:
        transmitter = self._transmitter
        transmitter.emphasis, transmitter.crest_db = self.emphasis, self.crest_db
        transmitter.equal_peak = step.equal_peak if step else self.equal_peak
        transmitter.level_dbfs = (
            float(step.value) if step and step.parameter == "level" else self.level_dbfs
        )
        return transmitter

    def _silence(self, duration_s: float) -> Real:
        return np.zeros(round(duration_s * self._transmitter.sample_rate_hz), np.float32)


def _stepped(step: SweepStep | None) -> tuple[str, float | str] | None:
    """Waveforms follow each other with no pause, so that they meet the same water."""
    return (step.parameter, step.value) if step else None
