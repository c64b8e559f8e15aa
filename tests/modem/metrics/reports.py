"""Reports of frames at chosen times, copied from one real report to spare the decoding."""

from dataclasses import replace
from functools import cache

import hfmc
from modem.framing.frames import capacity, message_frames, pattern_frames
from modem.framing.layout import layout_of
from modem.framing.messages import Message
from modem.framing.modes import DEFAULT_MODE as MODE
from modem.metrics.ledger import Ledger
from modem.metrics.rows import FrameRow
from modem.profiles import DEFAULT_PROFILE as PROFILE
from modem.receiver.reports import BitErrors
from tests.recordings import sounds

FRAME_S = layout_of(PROFILE).duration_s()
FRAME_BYTES = capacity(PROFILE, MODE)
RAW_BITS, CODED_BITS = 2 * 12 * 256, 8 * FRAME_BYTES


@cache
def real_report():
    receiver = hfmc.Receiver(sounds.RATE_HZ, profile=PROFILE)
    (report,) = receiver.feed(sounds.heard(b"x")) + receiver.flush()
    return report


def headers(count, run=0):
    return [frame.header for frame in pattern_frames(count, PROFILE, MODE, run)]


def frames_of(data):
    return list(message_frames(data, PROFILE, MODE))


def heard(header, place, ok=True, payload=b"", raw_errors=0):
    """The report of a frame that starts `place` frames into the stream."""
    return replace(
        real_report(),
        header=header,
        time_s=place * FRAME_S,
        payload=payload if ok and header else None,
        raw_errors=BitErrors(raw_errors, RAW_BITS) if header else None,
        coded_errors=BitErrors(0 if ok else 7, CODED_BITS) if header else None,
    )


def rows_in(entries):
    return [entry for entry in entries if isinstance(entry, FrameRow)]


def messages_in(entries):
    return [entry for entry in entries if isinstance(entry, Message)]


def listen(reports, frames_long, **options):
    """The ledger of a recording, and its entries."""
    ledger = Ledger(**options)
    return ledger, ledger.add(reports) + ledger.finish(frames_long * FRAME_S)
