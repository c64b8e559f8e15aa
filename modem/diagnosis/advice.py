"""Says in plain words how much margin a frame had, and what took the rest."""

import math

import numpy as np

from modem.framing.modes import MODES, Mode
from modem.receiver.reports import FrameReport
from modem.units import SOUND_SPEED_MPS

CODE_GAP_DB = 2.0  # How far short codes on square QAM stay from Shannon's limit, roughly.
SAFE_MARGIN_DB = 3.0  # Below this, the next fade is likely to cost a frame.
LATE_SHARE = 0.05  # Echoes past the prefix with this much power would alone cap SINR at 13 dB.
SPREAD_CYCLES = 1.0  # Paths whose Doppler shifts differ by a subcarrier smear one into the next.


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


def diagnose(report: FrameReport, clipping: bool = False) -> str:
    """One or two sentences: how the frame fared, the likeliest limit, and the mend."""
    if report.header is None:
        return (
            f"A frame was heard, but not even its header could be read. {_limit(report, clipping)}"
        )
    mode, sinr_db = report.header.mode, effective_sinr_db(report)
    margin_db = sinr_db - needed_sinr_db(mode)
    safe = [m for m in MODES.values() if sinr_db - needed_sinr_db(m) >= SAFE_MARGIN_DB]
    best = max(safe, key=needed_sinr_db, default=min(MODES.values(), key=needed_sinr_db))
    if report.ok and margin_db >= SAFE_MARGIN_DB and not clipping:
        faster = "" if best == mode else f" There may be room for {best.name}, which is faster."
        return f"Good link: about {margin_db:.0f} dB more than {mode.name} needs.{faster}"
    if report.ok:
        verdict = "Intact, but at risk."
    elif margin_db <= -1:
        verdict = f"Frame lost: about {-margin_db:.0f} dB short of what {mode.name} needs."
    else:
        verdict = "Frame lost."
    slower = f" Or try {best.name}." if needed_sinr_db(best) < needed_sinr_db(mode) else ""
    return f"{verdict} {_limit(report, clipping, margin_db)}{slower}"


def diagnose_loss(lost: FrameReport, before: FrameReport | None) -> str:
    """`before` is the last intact frame: a broken one's own estimates may blame the wrong thing."""
    if before and before.header and lost.mode in (None, before.mode):
        margin_db = effective_sinr_db(before) - needed_sinr_db(before.header.mode)
        if margin_db >= SAFE_MARGIN_DB:
            return (
                f"Frame lost, though the one before had about {margin_db:.0f} dB to spare: "
                "look for a cut, a dropout, a burst of noise or a sudden fade there."
            )
    return diagnose(lost)


def _limit(report: FrameReport, clipping: bool, margin_db: float = 0.0) -> str:
    profile = report.profile
    if clipping:
        return "The input clips: lower the level or the preamplifier's gain."
    limit_mps = profile.max_scale * SOUND_SPEED_MPS
    if abs(report.speed_mps) > profile.search_scale * SOUND_SPEED_MPS * 0.95:
        return f"The speed is past the profile's {limit_mps:.1f} m/s: slow down."
    late = late_share(report)
    # Echoes are to blame only where they outweigh the noise.
    if late > max(LATE_SHARE, 0.5 / (1 + 10 ** (report.snr_db / 10))):
        return (
            f"{late:.0%} of the sound comes as echoes that outlast the prefix: "
            "use a profile with a longer one, or move the transducers closer."
        )
    if margin_db >= SAFE_MARGIN_DB:
        return "The signal was strong on average: look for a click or a dropout in the waterfall."
    spread_mps = speed_spread_mps(report)
    cycles = spread_mps / SOUND_SPEED_MPS * profile.carrier_hz * profile.symbol_s
    moving = f", on paths that differ by ±{spread_mps:.1f} m/s" if cycles > SPREAD_CYCLES else ""
    return f"Noise is the limit (SNR {report.snr_db:.0f} dB{moving}): raise the signal."
