"""What a frame had, and what its mode needs: the measures on which advice rests."""

import math

import numpy as np

from modem.framing.layout import layout_of
from modem.framing.modes import DEFAULT_MODE, Mode
from modem.receiver.reports import FrameReport

CODE_GAP_DB = 2.0  # How far short codes on square QAM stay from Shannon's limit, roughly.
SAFE_MARGIN_DB = 3.0  # Below this, the next fade is likely to cost a frame.
SLACK_S = 0.05  # How far the time of a frame wanders as its strongest arrival changes.
LOUD_DB = 6.0  # Over a mode's need: more than multipath in still water takes from it.
UNEXPLAINED_DB = 3.0  # What the channel model cannot explain then equals the noise.
STILL_CYCLES = 0.03  # Doppler spread times the symbol: 0.3 Hz, which no profile minds.
EASY_PASSES = 2  # Near the limit of its embedded pilots, a frame needs several times as many.


def effective_sinr_db(report: FrameReport) -> float:
    """The flat SINR that would carry as many bits as the frame's uneven one."""
    bits = float(np.mean(np.log2(1 + 10 ** (report.sinr_db / 10))))
    return 10 * math.log10(max(2**bits - 1, 1e-6))


def needed_sinr_db(mode: Mode) -> float:
    """An estimate, for advice only: the receiver never uses it."""
    return 10 * math.log10(2 ** float(mode.constellation.bits * mode.rate) - 1) + CODE_GAP_DB


def late_share(report: FrameReport) -> float:
    """The share of the power outside the best window as long as the prefix."""
    delays_s, power = report.delay_profile
    before = np.r_[0, np.cumsum(power)]
    ends = np.searchsorted(delays_s, delays_s + report.profile.prefix_s, side="right")
    return float(before[-1] - np.max(before[ends] - before[:-1]))


def speed_spread_mps(report: FrameReport) -> float:
    """The power-weighted standard deviation of the paths' speeds."""
    powers = [abs(path.gain) ** 2 for path in report.paths]
    if not sum(powers):
        return 0.0
    speeds = np.array([path.speed_mps for path in report.paths])
    offsets = speeds - np.average(speeds, weights=powers)
    return math.sqrt(np.average(offsets**2, weights=powers))


def margin_db(report: FrameReport) -> float | None:
    """How much more SINR the frame had than its mode needs. None if its mode is unknown."""
    return effective_sinr_db(report) - needed_sinr_db(report.header.mode) if report.header else None


def loudness_db(report: FrameReport) -> float:
    """The margin that the frame would have had, were noise its only trouble."""
    mode = report.header.mode if report.header else DEFAULT_MODE
    data_share_db = 10 * math.log10(1 - report.profile.pilot_share)
    return report.received_snr_db + data_share_db - needed_sinr_db(mode)


def is_loud_loss(report: FrameReport) -> bool:
    return not report.ok and loudness_db(report) >= LOUD_DB


def is_changing(report: FrameReport) -> bool:
    """Whether the frame was loud, and its channel moved faster than the receiver followed."""
    if report.doppler_spread_hz * report.profile.symbol_s <= STILL_CYCLES:
        return False
    is_unexplained = report.received_snr_db - report.snr_db >= UNEXPLAINED_DB
    return is_loud_loss(report) or (is_unexplained and loudness_db(report) >= SAFE_MARGIN_DB)


def spare_db(report: FrameReport) -> float:
    """The margin that an intact frame is known to have had, and otherwise zero.

    In changing water each pass raises the SINR until the CRC holds, so it ends a few dB over the
    need however easy or hard the frame was. Only that of a first pass shows a margin.
    """
    is_refined = report.passes > 1 and is_changing(report)
    return 0.0 if is_refined or not report.ok else margin_db(report) or 0.0


def is_safe(report: FrameReport) -> bool:
    """Whether more frames like it should be intact: by its SINR, or else by its count of passes."""
    is_followed = report.profile.pilot_share > 0 and report.passes <= EASY_PASSES
    return spare_db(report) >= SAFE_MARGIN_DB or (report.ok and is_followed and is_changing(report))


def frame_end_s(report: FrameReport) -> float:
    """A frame whose header was lost is taken to be a full one."""
    return report.time_s + layout_of(report.profile).duration_s(report.header)


def is_cut(report: FrameReport, stream_s: float) -> bool:
    """Whether a stream of this length ended before the frame did."""
    return frame_end_s(report) > stream_s + SLACK_S
