"""What a sound card and simulated water have in common."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from modem.arrays import Real
from modem.errors import ModemError

BLOCK_S = 0.02  # Short enough for a display that redraws 25 times a second.


class DeviceLostError(ModemError):
    """A device stopped in the middle of a run."""


@dataclass(frozen=True)
class Dropouts:
    """The times that sound was lost, by where."""

    overflows: int = 0  # Input that the card or its driver dropped.
    underflows: int = 0  # Output that was not ready in time.
    backlogs: int = 0  # Input that this program was too slow to take or to decode.
    known: bool = True  # False if the driver reports none, so that there may have been more.

    @property
    def total(self) -> int:
        return self.overflows + self.underflows + self.backlogs

    @property
    def counts(self) -> dict[str, int]:
        return {
            "overflows": self.overflows,
            "underflows": self.underflows,
            "backlogs": self.backlogs,
        }

    def __str__(self) -> str:
        """
        >>> print(Dropouts(1), Dropouts(2, known=False), Dropouts(known=False), sep="; ")
        1 dropout; at least 2 dropouts; dropouts unknown
        """
        if not (self.known or self.total):
            return "dropouts unknown"
        return f"{'' if self.known else 'at least '}{self.total:,} dropout{'s' * (self.total != 1)}"


class Stream(ABC):
    """An open device. Input and output start together: exactly, in simulated water."""

    @property
    def delay_s(self) -> float:
        """At most how long a sample takes from `exchange` out to the water and back."""
        return 0.0

    @property
    def usual_delay_s(self) -> float:
        """The likeliest such time."""
        return self.delay_s

    @property
    def buffer_s(self) -> float:
        """How long this program can stall before sound is lost, going by the driver's word."""
        return math.inf

    @property
    def dropouts(self) -> Dropouts:
        return Dropouts()

    @abstractmethod
    def exchange(self, sound: Real) -> Real:
        """Queue one block, shape (n,), wait for the device, and give what has come in since.

        The result is float32 of shape (m, channels), and empty if the stream does not listen.
        One that does not send waits as long as the block would take.
        """

    def close(self) -> None:  # noqa: B027 (not every stream holds anything)
        """Let queued sound play out, then stop. Never hangs."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Device(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def sample_rate_hz(self) -> float: ...
    @property
    def input_channels(self) -> tuple[int, ...]:
        """The device's channel, from 0, behind each column that comes in."""

    @property
    def paced(self) -> bool:
        """Whether it runs in real time, and so cannot be kept waiting."""

    def open(self, send: bool = True, listen: bool = True) -> Stream: ...


@dataclass(frozen=True, eq=False)
class Capture:
    samples: Real  # Shape (n, channels).
    dropouts: Dropouts


def is_same_device(name_then: str, name_now: str) -> bool:
    """Whether two devices' names mean the same cards. One that only sends is judged by its output.

    >>> is_same_device("DAC (hw:1,0) (ALSA) to ADC (hw:2,0) (ALSA)", "DAC (hw:3,0) (ALSA)")
    True
    """
    # ALSA numbers its cards in the order that they were plugged in.
    then, now = (re.sub(r"\(hw:\d+,", "(hw:", name) for name in (name_then, name_now))
    return then == now or then.startswith(f"{now} to ")


def block_size(sample_rate_hz: float) -> int:
    return round(BLOCK_S * sample_rate_hz)


def fade_out(sound: Real) -> Real:
    ramp = np.cos(np.linspace(0, np.pi / 2, len(sound))) ** 2
    return (sound * ramp).astype(np.float32)


def play_and_record(
    device: Device,
    sound: Real,
    tail_s: float = 0.5,
    *,
    on_progress: Callable[[float], None] | None = None,
) -> Capture:
    """Play sound of shape (n,), and record until `tail_s` after the last of it has come back.

    `on_progress` is given the fraction done, and may raise to cancel.
    """
    rate_hz, size = device.sample_rate_hz, block_size(device.sample_rate_hz)
    sound = np.asarray(sound, np.float32)
    if not np.all(np.abs(sound) <= 1):
        raise ModemError("The sound to play must be finite and within full scale.")
    blocks: list[Real] = []
    played = recorded = 0
    with device.open() as stream:
        wanted = len(sound) + round((stream.delay_s + tail_s) * rate_hz)
        try:
            while not blocks or recorded < wanted:
                block = sound[played : played + size]
                blocks.append(stream.exchange(np.pad(block, (0, size - len(block)))))
                played, recorded = played + size, recorded + len(blocks[-1])
                if on_progress:
                    on_progress(recorded / wanted if recorded < wanted else 1.0)
        except DeviceLostError:
            raise
        except BaseException:
            if played < len(sound):
                stream.exchange(fade_out(sound[played : played + size]))
            raise
        return Capture(np.concatenate(blocks)[:wanted], stream.dropouts)
