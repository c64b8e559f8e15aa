"""Cuts a long recording into segments that can be decoded at once, and joins their frames again.

A segment's receiver starts cold, and may miss a frame that one which had heard the frame before
would find. So each runs on past its end, to read one frame that the next should read too. If the
next did not, the two are decoded again as one.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

from modem.framing.layout import OVERSAMPLING
from modem.receiver.reports import FrameReport, ReceiverStats
from recordings.decoding.job import DecodeJob
from recordings.decoding.listening import Listening, step_frames
from recordings.decoding.offline import Heard
from recordings.decoding.options import DecodeOptions
from recordings.reader import Recording
from recordings.writing.atomic import PathLike

# In baseband samples, 10.24 s in a 5 kHz band. It is a whole number of the front end's blocks, so a
# segment's receiver cuts the sound just where one for the whole recording would.
UNIT = 64_000
MIN_UNITS, MAX_UNITS = 4, 8  # Of a recording that is worth cutting, and of a segment.
WARM_UP = 0.04  # In units: until the front end has settled, and has heard any tones.


@dataclass(frozen=True)
class Segment:
    takes: tuple[PathLike, ...]
    options: DecodeOptions
    start: int
    stop: int | None  # None for the last.


@dataclass(frozen=True)
class SegmentFrames:
    reports: list[FrameReport]
    stats: ReceiverStats


def split(job: DecodeJob, workers: int, is_last: bool) -> list[Segment]:
    """Those of the last recording grow shorter, so that all the workers finish together."""
    unit = round(_unit_s(job.options) * job.sound.sample_rate_hz)
    total = (job.sound.frames or 0) // unit
    starts = [0]
    while total >= MIN_UNITS:
        left = total - starts[-1]
        size = min(math.ceil(left / (2 * workers)) if is_last else left, MAX_UNITS)
        if size >= left:
            break
        starts.append(starts[-1] + size)
    edges = [*(start * unit for start in starts), None]
    return [Segment(job.takes, job.options, start or 0, stop) for start, stop in pairwise(edges)]


def decode_segment(
    segment: Segment, sound: Recording, cancelled: Callable[[], bool] = lambda: False
) -> SegmentFrames:
    listening, reports = Listening(sound, segment.options, segment.start), []
    for block in sound.blocks(None, segment.start, segment.stop):
        if cancelled():
            break
        reports += listening.feed(block)
    lost_samples, end_s = listening.receiver.stats.lost_samples, listening.time_s
    further = [] if segment.stop is None else sound.blocks(step_frames(sound), segment.stop)
    for block in further:
        reports += listening.feed(block)
        if cancelled() or _can_hand_over(listening, reports, end_s, segment.options):
            break
    else:
        reports += listening.flush()
    return SegmentFrames(reports, replace(listening.receiver.stats, lost_samples=lost_samples))


def stitch(job: DecodeJob, parts: Iterable[tuple[Segment, SegmentFrames]]) -> Heard:
    """What `hear` gives. Of a frame that two segments read, the earlier one's report is kept."""
    sound, stats = job.sound, ReceiverStats()
    latest_s: dict[tuple[float, float], float] = {}  # In each band.
    same_s = job.options.shortest_frame_s * 3 / 4
    start_before = 0
    shared: list[FrameReport] = []  # The frame of the segment before that this one should read too.
    for segment, frames in parts:
        yield from sound.blocks(None, segment.start, segment.stop)
        reports = frames.reports
        if not all(_is_among(report, reports, same_s) for report in shared):
            reports = decode_segment(replace(segment, start=start_before), sound).reports
        warm_s = (segment.stop or 0) / sound.sample_rate_hz + WARM_UP * _unit_s(job.options)
        start_before = segment.start
        shared = [report for report in reports[-1:] if report.header and report.time_s > warm_s]
        new = [
            report
            for report in reports
            if report.time_s > latest_s.get(report.profile.band_hz, -math.inf) + same_s
        ]
        latest_s |= {report.profile.band_hz: report.time_s for report in new}
        yield from new
        stats = replace(
            stats,
            preambles=stats.preambles
            + max(frames.stats.preambles - len(frames.reports), 0)
            + len(new),
            frames_detected=stats.frames_detected + len(new),
            headers_ok=stats.headers_ok + sum(report.header is not None for report in new),
            frames_ok=stats.frames_ok + sum(report.ok for report in new),
            newer_version=frames.stats.newer_version or stats.newer_version,
            lost_samples=stats.lost_samples + frames.stats.lost_samples,
        )
    yield replace(stats, seconds=sound.duration_s or 0)


def _is_among(report: FrameReport, others: list[FrameReport], same_s: float) -> bool:
    """Only a frame whose header was read tells the receiver when the next is due."""
    return any(other.header and abs(other.time_s - report.time_s) < same_s for other in others)


def _can_hand_over(
    listening: Listening, reports: list[FrameReport], end_s: float, options: DecodeOptions
) -> bool:
    """Whether it has read a frame that the next segment holds whole, or there is none to read."""
    frame_s, warm_s = options.longest_frame_s, end_s + WARM_UP * _unit_s(options)
    if listening.time_s < warm_s + frame_s:
        return False
    last = reports[-1] if reports else None
    if last and last.time_s > warm_s:
        return True
    is_idle = last is None or last.time_s < listening.time_s - 2 * frame_s
    return is_idle and listening.receiver.state == "searching"


def _unit_s(options: DecodeOptions) -> float:
    """A profile with long frames gets several, so that the overlap stays a small part."""
    unit_s = UNIT / (OVERSAMPLING * options.profiles[0].bandwidth_hz)
    return unit_s * math.ceil(4 * options.longest_frame_s / unit_s)
