"""Decodes a recording in one call, and keeps all that it gave."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from modem.framing.messages import Message
from modem.metrics.rows import FrameRow
from modem.metrics.totals import Totals
from modem.profile_files import ProfileLike, load_profile
from modem.receiver.reports import FrameReport
from recordings.decoding.offline import decode_recording
from recordings.decoding.options import DecodeOptions
from recordings.reader import Takes


@dataclass(frozen=True)
class DecodedFile:
    """All that a recording held. Times are in seconds from its start."""

    reports: list[FrameReport] = field(repr=False)  # One for each frame that was heard.
    rows: list[FrameRow] = field(repr=False)  # One for each frame counted, missed ones included.
    messages: list[Message]
    totals: Totals
    ok: bool  # Whether something was found, and nothing is known to be lost.
    cause: str | None  # Why nothing decoded, or None if something did.
    warnings: tuple[str, ...]
    notes: tuple[str, ...]  # How it was read, where there was a choice.
    sample_rate_hz: float
    seconds: float


def decode_file(
    path: Takes,
    *,
    profile: ProfileLike | None = None,
    channels: Sequence[int] | None = None,
    sample_rate_hz: float | None = None,
    variable: str | None = None,
    raw: str | None = None,
    raw_channels: int = 1,
    centre_hz: float | None = None,
    iterate: bool | None = None,
) -> DecodedFile:
    """Decode a recording of any format to its frames' reports, its messages and its totals.

    A list of paths is read end to end, as the takes of one recording. `channels` are columns, from
    0. `sample_rate_hz` overrides the file's own, and `variable` names an array in a workspace.
    `raw` is the format of samples with no header, such as "s16le", of which `raw_channels` are
    interleaved. `centre_hz` is the centre of complex baseband. With `iterate` False, frames get
    plain LMMSE only. A file that cannot be used raises `ModemError`.

    >>> from recordings.example import EXAMPLE_PATH
    >>> decoded = decode_file(EXAMPLE_PATH)
    >>> decoded.totals.frames_ok, decoded.totals.coded.rate, decoded.messages[0].data[:27]
    (3, 0.0, b'This recording is simulated')
    """
    options = DecodeOptions(
        profile=None if profile is None else load_profile(profile),
        channels=None if channels is None else tuple(channels),
        iterate=iterate,
        rate_hz=sample_rate_hz,
        variable=variable,
        raw=raw,
        raw_channels=raw_channels,
        centre_hz=centre_hz,
    )
    reports: list[FrameReport] = []
    rows: list[FrameRow] = []
    messages: list[Message] = []
    outcome = decode_recording(
        path, options, on_frame=reports.append, on_row=rows.append, on_message=messages.append
    )
    return DecodedFile(
        reports, rows, messages, outcome.totals, outcome.ok, outcome.cause, outcome.warnings,
        outcome.notes, outcome.survey.sample_rate_hz, outcome.survey.seconds,
    )  # fmt: skip
