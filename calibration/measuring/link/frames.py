"""Real frames as measuring signals: sent through the rig, and picked out of what comes back."""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from modem.arrays import Real
from modem.coding.sequences import random_bytes
from modem.framing.frames import CRC_BYTES, Frame, capacity, message_frames
from modem.framing.layout import layout_of
from modem.framing.modes import MODES, Mode
from modem.profiles import Profile
from modem.receiver.reports import FrameReport
from modem.receiver.stream import Receiver
from modem.transmitter import Emphasis, Transmitter

ROBUST_MODE = MODES["qpsk-1/4"]
# After a frame that is to be compared with others, so that the next does not drown its echoes.
REST_S = 0.12
MIN_EVM = 1e-6  # Single precision shows nothing finer.

# Each payload opens with its level, so that a recording says how loud its probe was written.
_STAMP = struct.Struct(">B4sd")
_MAGIC = b"cal1"


@dataclass(frozen=True)
class TrialFrame:
    """One frame to send. Its number tells it from others that are otherwise the same."""

    profile: Profile
    mode: Mode
    level_dbfs: float
    symbols: int  # Of data, at most.
    number: int = 0
    emphasis: Emphasis | None = None
    rest_s: float = 0.0
    crest_db: float | None = None

    @cached_property
    def frame(self) -> Frame:
        profile, mode = self.profile, self.mode
        bits = self.symbols * profile.subcarriers * mode.constellation.bits * mode.rate
        size = min(max(int(bits / 8) - CRC_BYTES, _STAMP.size), capacity(profile, mode))
        stamp = _STAMP.pack(self.number, _MAGIC, self.level_dbfs)
        data = (stamp + random_bytes(f"calibration {self.number}", size))[:size]
        return next(message_frames(data, profile, mode))

    @property
    def duration_s(self) -> float:
        return layout_of(self.profile).duration_s(self.frame.header) + self.rest_s

    def sound(self, rate_hz: float) -> Real:
        sender = Transmitter(self.profile, rate_hz, self.level_dbfs, self.emphasis, self.crest_db)
        return np.pad(sender.modulate(self.frame), (0, round(self.rest_s * rate_hz)))

    def find(self, reports: Sequence[FrameReport]) -> FrameReport | None:
        """Its report, if at least its header came through."""
        sent = self.profile, self.frame.header
        return next((r for r in reports if (r.profile, r.header) == sent), None)


def sound_of(frames: Sequence[TrialFrame], rate_hz: float) -> Real:
    return np.concatenate([frame.sound(rate_hz) for frame in frames])


def receive(heard: Real, rate_hz: float, profiles: set[Profile]) -> list[FrameReport]:
    """If there are several profiles, they are built-in ones."""
    receiver = Receiver(rate_hz, profile=next(iter(profiles)) if len(profiles) == 1 else None)
    return receiver.feed(heard) + receiver.flush()


def read_stamp(report: FrameReport) -> tuple[int, float] | None:
    """The number and level of the frame behind a report, if it is one."""
    payload = report.payload or b""
    if len(payload) < _STAMP.size:
        return None
    number, magic, level_dbfs = _STAMP.unpack_from(payload)
    return (number, level_dbfs) if magic == _MAGIC else None


def evm_db(report: FrameReport) -> float:
    return 20 * math.log10(max(report.evm, MIN_EVM))
