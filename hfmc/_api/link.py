"""Messages and test frames to sound, and back."""

from collections.abc import Iterable
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hfmc._shadows import check_packages
from modem.errors import ModemError
from modem.framing import modes
from modem.framing.frames import Frame, message_frames, pattern_frames
from modem.framing.header import Kind
from modem.framing.messages import Assembler, Message
from modem.metrics.ledger import Ledger
from modem.metrics.totals import Totals
from modem.profile_files import ProfileLike, load_profile
from modem.profiles import Profile
from modem.receiver.stream import Receiver
from modem.transmitter import DEFAULT_LEVEL_DBFS, Transmitter, check_lead_in
from modem.waveform import carriers

if TYPE_CHECKING:
    from calibration.file import Calibration

MODES = tuple(modes.MODES)
WAVEFORMS = tuple(carriers.WAVEFORMS)
# An object of its own, so that a level which was given can outrank a calibration's.
_USUAL_LEVEL = float(str(DEFAULT_LEVEL_DBFS))


def encode(
    message: bytes | str,
    sample_rate_hz: float | None = None,
    *,
    profile: ProfileLike = "standard",
    mode: str = "qpsk-1/2",
    level_dbfs: float = _USUAL_LEVEL,
    waveform: str = "hfmc",
    crest_db: float | None = None,
    lead_in_s: float = 0.0,
    calibration: "Calibration | str | PathLike[str] | None" = None,
) -> NDArray[np.float32]:
    """The sound of a message, of shape (samples,), with full scale at ±1.

    The sample rate is by default the profile's own: 192 kHz for `standard`. `mode` is one of
    `MODES`, and `waveform` one of `WAVEFORMS`. No peak passes `level_dbfs`, which by default is
    −6 dBFS, or the calibration's level. `crest_db` clips the peaks to that much over the RMS,
    which raises the power. `lead_in_s` seconds of a quiet tone come first, for an amplifier that
    wakes late. A `calibration`, or its file, adds its pre-emphasis.

    >>> sound = encode("Hello, water", waveform="ofdm", level_dbfs=-12, crest_db=6)
    >>> sound.shape, bool(abs(sound).max() <= 10 ** (-12 / 20))
    ((115937,), True)
    """
    chosen = load_profile(profile)
    if isinstance(message, str):
        data, kind = message.encode(), Kind.TEXT
    else:
        data, kind = memoryview(message).tobytes(), Kind.FILE
    frames = message_frames(data, chosen, modes.load_mode(mode), kind, waveform)
    return _sound(frames, chosen, sample_rate_hz, level_dbfs, crest_db, lead_in_s, calibration)


def encode_test_frames(
    count: int,
    sample_rate_hz: float | None = None,
    *,
    profile: ProfileLike = "standard",
    mode: str = "qpsk-1/2",
    level_dbfs: float = _USUAL_LEVEL,
    waveform: str = "hfmc",
    crest_db: float | None = None,
    lead_in_s: float = 0.0,
    calibration: "Calibration | str | PathLike[str] | None" = None,
) -> NDArray[np.float32]:
    """The sound of `count` full frames whose bits any receiver knows, of shape (samples,).

    `count_errors` and `decode_file` give their bit error rate. The settings are those of `encode`.

    >>> round(len(encode_test_frames(2)) / 192_000, 2)  # Seconds.
    4.06
    """
    if not isinstance(count, int | np.integer):
        raise ModemError(f"The number of test frames must be a whole number, not {count!r}.")
    chosen = load_profile(profile)
    frames = pattern_frames(int(count), chosen, modes.load_mode(mode), waveform=waveform)
    return _sound(frames, chosen, sample_rate_hz, level_dbfs, crest_db, lead_in_s, calibration)


def decode(
    samples: ArrayLike, sample_rate_hz: float, *, profile: ProfileLike | None = None
) -> list[Message]:
    """Every message in sound of shape (samples,) or (samples, hydrophones), whole or not.

    With no `profile`, every built-in one is listened for. The mode and waveform are in the sound.

    >>> (message,) = decode(encode("Hello, water"), 192_000)
    >>> message.ok, message.data
    (True, b'Hello, water')
    """
    receiver, assembler = Receiver(sample_rate_hz, profile=profile), Assembler()
    reports = receiver.feed(samples) + receiver.flush()
    return [message for report in reports for message in assembler.add(report)] + assembler.flush()


def count_errors(
    samples: ArrayLike, sample_rate_hz: float, *, profile: ProfileLike | None = None
) -> Totals:
    """How the test frames fared, in sound of shape (samples,) or (samples, hydrophones).

    The totals count `frames` and `frames_ok`, and give the mean in-band `snr_db`. `raw` is the
    error rate ahead of the decoder, and `coded` that after it: each has `errors`, `bits`, `rate`
    and its 95% `interval`. One header tells how many frames were sent, and each that was missed
    has half its bits wrong. If no header at all is read, the rates are None.

    >>> totals = count_errors(encode_test_frames(1), 192_000)
    >>> totals.frames_ok, totals.raw.bits, totals.coded.rate
    (1, 6144, 0.0)
    """
    receiver, ledger = Receiver(sample_rate_hz, profile=profile), Ledger()
    ledger.add(receiver.feed(samples))
    ledger.finish(receiver.stats.seconds, receiver.flush())
    return ledger.totals


def _sound(
    frames: Iterable[Frame],
    profile: Profile,
    sample_rate_hz: float | None,
    level_dbfs: float,
    crest_db: float | None,
    lead_in_s: float,
    calibration: "Calibration | str | PathLike[str] | None",
) -> NDArray[np.float32]:
    emphasis = None
    if calibration is not None:
        # Only now, so that a script that has its own `calibration.py` can still send.
        check_packages("recordings", "calibration")
        from hfmc._api.calibrations import checked_drive

        given = None if level_dbfs is _USUAL_LEVEL else level_dbfs
        level_dbfs, emphasis = checked_drive(calibration, profile, given)
    transmitter = Transmitter(profile, sample_rate_hz, level_dbfs, emphasis, crest_db)
    lead_in = transmitter.lead_in(check_lead_in(lead_in_s))
    return np.concatenate([lead_in, *map(transmitter.modulate, frames)])
