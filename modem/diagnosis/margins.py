"""What a frame had, and what its mode needs: the measures on which advice rests."""

import math

import numpy as np

from modem.framing.layout import layout_of
from modem.framing.modes import DEFAULT_MODE, Mode
from modem.receiver.reports import FrameReport

CODE_GAP_DB = 2.0  # How far short codes on square QAM stay from Shannon's limit, roughly.
SAFE_MARGIN_DB = 3.0  # Below this, the next fade is likely to cost a frame.
SLACK_S = 0.05  # How far the time of a frame wanders as its strongest arrival changes.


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


def frame_end_s(report: FrameReport) -> float:
    """A frame whose header was lost is taken to be a full one."""
    return report.time_s + layout_of(report.profile).duration_s(report.header)


def is_cut(report: FrameReport, stream_s: float) -> bool:
    """Whether a stream of this length ended before the frame did."""
    return frame_end_s(report) > stream_s + SLACK_S
