"""Decodes one recording, through the same receiver that a live run uses."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace

from modem.diagnosis.causes import HARMFUL_CLIPPING, likely_cause
from modem.diagnosis.survey import Survey
from modem.errors import ModemError
from modem.framing.messages import Assembler, Message
from modem.metrics import tally
from modem.metrics.totals import Totals
from modem.profiles import DEFAULT_PROFILE, PROFILES, Profile
from modem.receiver.reports import FrameReport, ReceiverStats
from modem.receiver.stream import MAX_CHANNELS as MAX_HYDROPHONES
from modem.receiver.stream import Receiver
from recordings.formats.source import MAX_CHANNELS
from recordings.reader import ReadOptions, Recording
from recordings.sidecar import read_sidecar
from recordings.writing.atomic import PathLike


@dataclass(frozen=True)
class DecodeOptions(ReadOptions):
    """What is None comes from the file or its sidecar, or is left for the receiver to find."""

    profile: Profile | None = None
    channels: tuple[int, ...] | None = None  # The file's columns, from 0.
    iterate: bool | None = None  # False keeps to plain LMMSE.
    apart: bool = False  # True never joins files, even if they continue each other.


@dataclass(frozen=True)
class Progress:
    done_s: float
    total_s: float | None  # None for a pipe.


@dataclass(frozen=True)
class Outcome:
    """How a whole recording went."""

    name: str
    totals: Totals
    stats: ReceiverStats
    survey: Survey = field(repr=False)
    messages: int
    messages_ok: int
    warnings: tuple[str, ...]
    cancelled: bool

    @property
    def ok(self) -> bool:
        """Whether something was found, and nothing is known to be lost."""
        is_whole = self.totals.ok and self.messages_ok == self.messages
        return is_whole and self.stats.newer_version is None and not self.cancelled

    @property
    def cause(self) -> str | None:
        """Why nothing decoded, or None if something did."""
        if self.totals.frames_ok or self.cancelled:
            return None
        return likely_cause(self.stats, self.survey)


Event = FrameReport | tally.Outcome | Message | Progress | Outcome


def decode_events(
    path: PathLike, options: DecodeOptions, cancelled: Callable[[], bool] = lambda: False
) -> Iterator[Event]:
    """All that a recording holds, in order and in bounded memory. The last is its Outcome."""
    with options.open(path) as sound:
        options, warnings = _with_sidecar(path, options)
        receiver = _receiver_for(sound, options)
        survey, ledger = Survey(sound.sample_rate_hz, receiver.profiles), _Ledger(options.channels)
        is_cancelled = False
        for block in sound.blocks():
            if is_cancelled := cancelled():
                break
            chosen = block[:, options.channels] if options.channels else block
            survey.add(chosen)
            yield from ledger.add(receiver.feed(chosen))
            yield Progress(survey.seconds, sound.duration_s)
        if not survey.samples and not is_cancelled:
            raise ModemError(f"{sound.name} is empty: it has a header, but no readable sound.")
        yield from ledger.finish(survey.seconds, receiver.flush())
        totals, stats = ledger.tally.totals, receiver.stats
        warnings += sound.warnings + (_hazards(totals, stats, survey) if totals.frames_ok else [])
        yield Outcome(
            sound.name, totals, stats, survey, ledger.messages, ledger.messages_ok,
            tuple(warnings), is_cancelled,
        )  # fmt: skip


def decode_recording(
    path: PathLike,
    options: DecodeOptions | None = None,
    *,
    on_frame: Callable[[FrameReport], object] | None = None,
    on_outcome: Callable[[tally.Outcome], object] | None = None,
    on_message: Callable[[Message], object] | None = None,
    on_progress: Callable[[float, float | None], object] | None = None,
    cancelled: Callable[[], bool] = lambda: False,
) -> Outcome:
    """`decode_events` with callbacks. `on_outcome` also hears of the frames that were missed."""
    for event in decode_events(path, options or DecodeOptions(), cancelled):
        match event:
            case FrameReport() if on_frame:
                on_frame(event)
            case tally.Outcome() if on_outcome:
                on_outcome(event)
            case Message() if on_message:
                on_message(event)
            case Progress(done_s, total_s) if on_progress:
                on_progress(done_s, total_s)
            case Outcome():
                outcome = event
    return outcome


def parse_channels(text: str) -> tuple[int, ...]:
    """Channels as users count them, from 1, to columns.

    >>> parse_channels("1, 3")
    (0, 2)
    """
    words = text.replace(",", " ").split()
    numbers = [int(word) if word.isdecimal() and len(word) < 9 else 0 for word in words]
    if not numbers or not all(1 <= number <= MAX_CHANNELS for number in numbers):
        raise ModemError(
            f"Channels are numbers from 1 to {MAX_CHANNELS}, such as 1,2, not {text!r:.40}."
        )
    if len(set(numbers)) < len(numbers):
        raise ModemError(f"Channels {text!r:.40} name one twice. Give each once.")
    return tuple(number - 1 for number in numbers)


class _Ledger:
    """Turns the receiver's reports into the frames' fates and the messages."""

    def __init__(self, columns: tuple[int, ...] | None) -> None:
        self.tally, self._assembler, self._columns = tally.Tally(), Assembler(), columns
        self.messages = self.messages_ok = 0

    def add(self, reports: list[FrameReport]) -> Iterator[Event]:
        for report in reports:
            yield from self._announce(report)
            yield from self.tally.add(report)

    def finish(self, time_s: float, flushed: list[FrameReport]) -> Iterator[Event]:
        for report in flushed:
            yield from self._announce(report)
        yield from self.tally.finish(time_s, flushed)
        yield from self._count(self._assembler.flush())

    def _announce(self, report: FrameReport) -> Iterator[Event]:
        if self._columns:
            report = replace(report, channels=tuple(self._columns[n] for n in report.channels))
        yield report
        yield from self._count(self._assembler.add(report))

    def _count(self, messages: Iterable[Message]) -> Iterator[Message]:
        for message in messages:
            self.messages += 1
            self.messages_ok += message.ok
            yield message


def _with_sidecar(path: PathLike, options: DecodeOptions) -> tuple[DecodeOptions, list[str]]:
    """Fill in what the live run used, so that the recording gives the same frames."""
    try:
        sidecar = read_sidecar(path)
    except ModemError as error:
        return options, [f"Its sidecar was left out. {error}"]
    if sidecar:
        iterate = sidecar.iterate if options.iterate is None else options.iterate
        options = replace(options, profile=options.profile or sidecar.profile, iterate=iterate)
    return options, []


def _receiver_for(sound: Recording, options: DecodeOptions) -> Receiver:
    if options.channels and max(options.channels) >= sound.channels:
        raise ModemError(
            f"{sound.name} has no channel {max(options.channels) + 1}: it has {sound.channels}. "
            "Channels count from 1."
        )
    if len(options.channels or range(sound.channels)) > MAX_HYDROPHONES:
        raise ModemError(
            f"{sound.name} has {sound.channels} channels, and the receiver takes at most "
            f"{MAX_HYDROPHONES}. Choose among them with --channels."
        )
    lowest = min(PROFILES.values(), key=lambda profile: profile.min_rate_hz)
    if options.profile is None and not lowest.fits(sound.sample_rate_hz):
        raise ModemError(
            f"{sound.name}: A sample rate of {sound.sample_rate_hz:.10g} Hz is too low for any "
            f"built-in profile: {DEFAULT_PROFILE.name} needs more than "
            f"{DEFAULT_PROFILE.min_rate_hz:.10g} Hz, and {lowest.name} more than "
            f"{lowest.min_rate_hz:.10g} Hz. Record faster, or give the true rate with --rate."
        )
    try:
        return Receiver(
            sound.sample_rate_hz, profile=options.profile, iterate=options.iterate is not False
        )
    except ModemError as error:
        raise ModemError(f"{sound.name}: {error}") from error


def _hazards(totals: Totals, stats: ReceiverStats, survey: Survey) -> list[str]:
    """What may have cost frames in a recording that did give some."""
    warnings = []
    if stats.newer_version is not None:
        warnings.append("Some frames are of a newer format than this hfmc can read. Upgrade hfmc.")
    if survey.lost_share:
        share = 100 * survey.lost_share
        warnings.append(f"{share:.2g}% of its samples are NaN or infinite, and count as lost.")
    if totals.frames_lost and survey.clipped_share > HARMFUL_CLIPPING:
        warnings.append(
            f"It is clipping: {survey.clipped_share:.0%} of its samples are at full scale. "
            "Lower the level or the preamplifier's gain."
        )
    return warnings
