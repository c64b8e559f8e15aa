"""The public Python API, which `hfmc` re-exports."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from modem.errors import ModemError as ModemError
from modem.framing import modes
from modem.framing.frames import message_frames
from modem.framing.header import Kind
from modem.framing.messages import Assembler as Assembler
from modem.framing.messages import Message as Message
from modem.profile_files import ProfileLike
from modem.profile_files import load_profile as load_profile
from modem.profiles import PROFILES as PROFILES
from modem.profiles import Profile as Profile
from modem.receiver.reports import FrameReport as FrameReport
from modem.receiver.stream import Receiver as Receiver
from modem.transmitter import DEFAULT_LEVEL_DBFS, Transmitter

MODES = tuple(modes.MODES)


def encode(
    message: bytes | str,
    sample_rate_hz: float | None = None,
    *,
    profile: ProfileLike = "standard",
    mode: str = "qpsk-1/2",
    level_dbfs: float = DEFAULT_LEVEL_DBFS,
) -> NDArray[np.float32]:
    """The sound of a message, by default at the profile's own rate: 192 kHz for `standard`."""
    transmitter = Transmitter(load_profile(profile), sample_rate_hz, level_dbfs)
    if isinstance(message, str):
        data, kind = message.encode(), Kind.TEXT
    else:
        data, kind = memoryview(message).tobytes(), Kind.FILE
    frames = message_frames(data, transmitter.profile, modes.load_mode(mode), kind)
    return np.concatenate([transmitter.modulate(frame) for frame in frames])


def decode(
    samples: ArrayLike, sample_rate_hz: float, *, profile: ProfileLike | None = None
) -> list[Message]:
    """Every message in sound of shape (samples,) or (samples, hydrophones), whole or not."""
    receiver, assembler = Receiver(sample_rate_hz, profile=profile), Assembler()
    reports = receiver.feed(samples) + receiver.flush()
    return [message for report in reports for message in assembler.add(report)] + assembler.flush()
