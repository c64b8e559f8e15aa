"""Decodes one recording: its sound goes to the receiver, and the frames to the ledger."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from modem.arrays import Real
from modem.diagnosis.causes import hazards, likely_cause
from modem.diagnosis.margins import is_cut
from modem.diagnosis.survey import Survey
from modem.errors import ModemError
from modem.framing.messages import Message
from modem.metrics.ledger import Ledger, Summary
from modem.metrics.rows import FrameRow
from modem.receiver.reports import FrameReport, ReceiverStats
from recordings.decoding.job import DecodeJob, prepare
from recordings.decoding.listening import Listening, chosen
from recordings.decoding.options import DecodeOptions as DecodeOptions
from recordings.decoding.options import parse_channels as parse_channels
from recordings.decoding.outcome import Event as Event
from recordings.decoding.outcome import Opened as Opened
from recordings.decoding.outcome import Outcome as Outcome
from recordings.decoding.outcome import Progress as Progress
from recordings.decoding.probes.rate import wrong_rate
from recordings.formats.arrays.array import ArraySource
from recordings.formats.arrays.workspace import MIN_SOUND, listed
from recordings.reader import Recording, Takes

KEPT_OF_A_PIPE = 2**23  # Samples, from its start, in which to look for its true rate.

# Each block of a recording, each frame after the block that ends it, and last the counts.
Heard = Iterable[Real | FrameReport | ReceiverStats]


def decode_events(
    takes: Takes, options: DecodeOptions, cancelled: Callable[[], bool] = lambda: False
) -> Iterator[Event]:
    """All that a recording holds, in order and in bounded memory. The last is its Outcome."""
    job = prepare(takes, options)
    with job.sound:
        yield from account(job, hear(job, cancelled), cancelled)


def decode_recording(
    takes: Takes,
    options: DecodeOptions | None = None,
    *,
    on_open: Callable[[Opened], object] | None = None,
    on_frame: Callable[[FrameReport], object] | None = None,
    on_row: Callable[[FrameRow], object] | None = None,
    on_message: Callable[[Message], object] | None = None,
    on_progress: Callable[[float, float | None], object] | None = None,
    cancelled: Callable[[], bool] = lambda: False,
) -> Outcome:
    """`decode_events` with callbacks. `on_row` also hears of the frames that were missed."""
    for event in decode_events(takes, options or DecodeOptions(), cancelled):
        match event:
            case Opened() if on_open:
                on_open(event)
            case FrameReport() if on_frame:
                on_frame(event)
            case FrameRow() if on_row:
                on_row(event)
            case Message() if on_message:
                on_message(event)
            case Progress(done_s, total_s) if on_progress:
                on_progress(done_s, total_s)
            case Outcome():
                outcome = event
    return outcome


def hear(job: DecodeJob, cancelled: Callable[[], bool] = lambda: False) -> Heard:
    """The whole recording through one receiver, in this process."""
    listening = Listening(job.sound, job.options)
    for block in job.sound.blocks():
        if cancelled():
            break
        yield block
        yield from listening.feed(block)
    yield from listening.flush()
    yield listening.receiver.stats


def account(
    job: DecodeJob, heard: Heard, cancelled: Callable[[], bool] = lambda: False
) -> Iterator[Event]:
    sound, options = job.sound, job.options
    yield Opened(job.takes, options)
    profiles = [profile for profile in options.profiles if profile.fits(sound.sample_rate_hz)]
    survey = Survey(sound.sample_rate_hz, profiles, options.channels)
    ledger, stats = Ledger(survey.overload, log=job.log), ReceiverStats()
    unsettled: deque[FrameReport] = deque()  # Frames that the recording's end may turn out to cut.
    opening: list[Real] = []
    for item in heard:
        if isinstance(item, FrameReport):
            survey.add_frames([item])
            unsettled.append(item)
            yield item
        elif isinstance(item, ReceiverStats):
            stats = item
        else:
            if sound.frames is None and survey.samples * sound.channels < KEPT_OF_A_PIPE:
                opening.append(item)
            survey.add(chosen(item, options))
            yield Progress(survey.seconds, sound.duration_s)
        while unsettled and not is_cut(unsettled[0], survey.seconds):
            yield from ledger.add([unsettled.popleft()])
    is_cancelled = cancelled()
    if not survey.samples and not is_cancelled:
        raise ModemError(f"{sound.name} is empty: it holds no readable sound.")
    yield from ledger.finish(survey.seconds, unsettled)

    summary, cause = ledger.summary(), None
    warnings = job.warnings + sound.warnings + summary.warnings
    if summary.totals.frames_ok:
        warnings += hazards(stats, survey, any_lost=summary.totals.frames_lost > 0)
    elif not is_cancelled:
        cause = _cause(job, stats, survey, opening)
    yield Outcome(
        sound.name, job.takes, options, sound.source.variables, summary, stats, survey, cause,
        tuple(_notes(job, summary)), tuple(warnings), is_cancelled,
    )  # fmt: skip


def _cause(job: DecodeJob, stats: ReceiverStats, survey: Survey, opening: list[Real]) -> str:
    sound = job.sound
    if stats.frames_detected or stats.newer_version is not None or survey.samples < MIN_SOUND:
        return likely_cause(stats, survey)
    if opening and job.options.centre_hz is None:
        source = ArraySource([np.concatenate(opening)])
        source.sample_rate_hz = sound.sample_rate_hz
        found = wrong_rate(Recording(sound.name, source, job.options), job.options)
    else:
        found = wrong_rate(sound, job.options, survey)
    return found or likely_cause(stats, survey)


def _notes(job: DecodeJob, summary: Summary) -> Iterator[str]:
    sound, mishaps = job.sound, summary.mishaps
    if len(job.takes) > 1:
        yield (
            f"It continues in {listed([str(take) for take in job.takes[1:]])}. They were decoded "
            "as one recording, with times from its start."
        )
    yield from job.notes
    yield from sound.notes
    # The warning of a reference channel has named the others already.
    if sound.channels > 1 and mishaps.channels and mishaps.reference_channel is None:
        used = ", ".join(str(column + 1) for column in sorted(mishaps.channels))
        plural = "s" * (len(mishaps.channels) > 1)
        yield f"The frames were decoded from channel{plural} {used} of {sound.channels}."
