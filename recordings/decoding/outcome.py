"""What decoding a recording tells, besides its frames and messages."""

from dataclasses import dataclass, field

from modem.diagnosis.survey import Survey
from modem.framing.messages import Message
from modem.metrics.ledger import Summary
from modem.metrics.rows import FrameRow
from modem.metrics.totals import Totals
from modem.receiver.reports import FrameReport, ReceiverStats
from recordings.decoding.options import DecodeOptions
from recordings.writing.atomic import PathLike


@dataclass(frozen=True)
class Opened:
    """Comes first. `options.open(takes)` gives the very sound that is being decoded."""

    takes: tuple[PathLike, ...]
    options: DecodeOptions


@dataclass(frozen=True)
class Progress:
    done_s: float
    total_s: float | None  # None for a pipe.


@dataclass(frozen=True)
class Outcome:
    """How a whole recording went."""

    name: str  # That of its first take.
    takes: tuple[PathLike, ...]
    options: DecodeOptions
    variables: tuple[str, ...]  # The arrays that were read, in a file of named arrays.
    summary: Summary
    stats: ReceiverStats
    survey: Survey = field(repr=False)
    cause: str | None  # Why nothing decoded, or None if something did.
    notes: tuple[str, ...]  # How it was read, where there was a choice and nothing is wrong.
    warnings: tuple[str, ...]
    cancelled: bool

    @property
    def ok(self) -> bool:
        """Whether something was found, and nothing is known to be lost."""
        return self.summary.ok and self.stats.newer_version is None and not self.cancelled

    @property
    def totals(self) -> Totals:
        return self.summary.totals

    @property
    def channels(self) -> tuple[int, ...]:
        """The columns that frames were decoded from, counted from 0."""
        return tuple(sorted(self.summary.mishaps.channels))


Event = Opened | FrameReport | FrameRow | Message | Progress | Outcome
