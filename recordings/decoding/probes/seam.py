"""Tells from the sound on both sides of a join whether one file continues another.

Names and dates cannot tell that: a recorder numbers its files alike whether or not it was stopped.
"""

from dataclasses import replace

import numpy as np
from scipy import fft

from modem.diagnosis.margins import SLACK_S, frame_end_s
from modem.framing.frames import has_next
from modem.framing.header import Kind
from modem.framing.layout import layout_of
from modem.receiver.reports import FrameReport
from recordings.decoding.listening import chosen, frames_in
from recordings.decoding.options import DecodeOptions
from recordings.reader import Recording

MARGIN_S = 0.6  # Beyond a frame's length: the receiver's delay, or a pause between two senders.
OVERHANG_S = 0.01  # A frame that passes the join by less is whole without the other file.
WORSE_DB, WORSE_ERRORS = 1.0, 0.002  # Beyond chance, for one frame decoded twice.
SHORT_S = 20.0  # Trying a join costs up to three frames, which a batch of shorter files would feel.
CELL_S = 0.05
QUIET = 8  # A join with this much less power than the frames beside it lies in none.


def reach_s(options: DecodeOptions) -> float:
    """The sound that `is_seamless` needs before a join. It needs twice this after."""
    return options.longest_frame_s + MARGIN_S


def is_seamless(sound: Recording, join_s: float, options: DecodeOptions) -> bool:
    """Whether a frame lies whole across the join, or those after it go on from those before."""
    reach = reach_s(options)
    if join_s < SHORT_S and _is_quiet(sound, join_s, options):
        return False
    unfinished: list[FrameReport] = []
    for report in frames_in(sound, options, join_s - reach, join_s + 2 * reach):
        if report.header is None:
            continue
        if report.time_s < join_s - OVERHANG_S:
            is_across = frame_end_s(report) > join_s + OVERHANG_S
            if is_across and report.ok and _is_helped(report, sound, join_s, options):
                return True
            unfinished += [report] if has_next(report.header, report.profile) else []
        elif any(_follows(earlier, report, join_s) for earlier in unfinished):
            return True
        if not unfinished and frame_end_s(report) > join_s:
            break
    return False


def _is_helped(whole: FrameReport, sound: Recording, join_s: float, options: DecodeOptions) -> bool:
    """The code may mend a frame whose end is foreign, but such an end makes its figures worse."""
    alone = next(frames_in(sound, options, whole.time_s - MARGIN_S / 2, join_s), None)
    if alone is None or not alone.ok:
        return True
    errors = [(each.raw_errors and each.raw_errors.rate) or 0 for each in (whole, alone)]
    return whole.snr_db > alone.snr_db - WORSE_DB and errors[0] <= errors[1] + WORSE_ERRORS


def _follows(earlier: FrameReport, later: FrameReport, join_s: float) -> bool:
    """Whether it is a later frame of the same run or message, and comes when that is due."""
    first, second = earlier.header, later.header
    assert first
    assert second
    steps = second.index - first.index
    is_same = replace(first, index=second.index, waveform=second.waveform) == second
    if steps < 1 or not is_same or later.profile != earlier.profile:
        return False
    due_s = steps * layout_of(earlier.profile).duration_s()
    late_s = later.time_s - earlier.time_s - due_s
    # A message is known by its checksum, so its next frame may also come after a pause.
    is_over = frame_end_s(earlier) < join_s + OVERHANG_S
    may_wait = steps == 1 and first.kind is not Kind.TEST and is_over
    doubt_s = SLACK_S + earlier.profile.search_scale * due_s
    return late_s > -doubt_s and (may_wait or late_s < doubt_s)


def _is_quiet(sound: Recording, join_s: float, options: DecodeOptions) -> bool:
    rate_hz = sound.sample_rate_hz
    cell, join = round(CELL_S * rate_hz), round(join_s * rate_hz)
    count = round(options.longest_frame_s / CELL_S)
    before = min(count, join // cell)
    frequencies_hz = fft.rfftfreq(cell, 1 / rate_hz)
    bands = {profile.band_hz for profile in options.profiles}
    masks = np.array([(low < frequencies_hz) & (frequencies_hz < high) for low, high in bands])
    window = np.hanning(cell)[:, None]
    powers = np.array(
        [
            masks @ (np.abs(fft.rfft(window * np.nan_to_num(chosen(block, options)), axis=0)) ** 2)
            for block in sound.blocks(cell, join - before * cell, join + count * cell)
            if len(block) == cell
        ]
    )
    if not 0 < before < len(powers):
        return False
    powers = powers.reshape(len(powers), -1)  # A column for each band on each channel.
    # The level that is held for half of the shortest frame, which no click reaches.
    held = np.sort(powers, axis=0)[-round(options.shortest_frame_s / 2 / CELL_S) :][0]
    loudest = held.argmax()
    return bool(QUIET * powers[before - 1 : before + 1, loudest].min() < held[loudest])
