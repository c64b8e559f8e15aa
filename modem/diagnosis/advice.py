"""Says in plain words how much margin a frame had, and what took the rest."""

from dataclasses import dataclass
from typing import Literal

from modem.diagnosis.margins import (
    SAFE_MARGIN_DB,
    effective_sinr_db,
    is_changing,
    is_loud_loss,
    is_safe,
    late_share,
    margin_db,
    needed_sinr_db,
    spare_db,
    speed_spread_mps,
)
from modem.diagnosis.overload import Overload
from modem.framing.modes import DEFAULT_MODE, MODES
from modem.profiles import PROFILES, Profile
from modem.receiver.reports import FrameReport
from modem.units import SOUND_SPEED_MPS

LATE_SHARE = 0.05  # Echoes past the prefix with this much power would alone cap SINR at 13 dB.
RINGING_SHARE = 0.2  # Only in still water can this much of the power be fitted as late echoes.
SPREAD_CYCLES = 1.0  # Paths whose Doppler shifts differ by a subcarrier smear one into the next.
OVERLOAD_REACH_DB = 10.0  # Distortion further than this under what a mode bears costs no frame.
UNEVEN_SPEEDS_MPS = 0.2  # Paths that differ by more have no one speed to report.

MOVING = PROFILES["moving"]

Tone = Literal["good", "risky", "bad"]


@dataclass(frozen=True)
class Diagnosis:
    text: str
    tone: Tone = "bad"


MISSED = Diagnosis(
    "Frame missed: nothing of it was heard. Look for a fade, a dropout or a burst of noise there."
)
FOLLOWED = Diagnosis(
    "Good link: the embedded pilots follow the moving water with ease. The SNR reads low "
    "because the receiver stops refining the channel once the frame is intact.",
    "good",
)


def assess(
    report: FrameReport, before: FrameReport | None = None, overload: Overload | None = None
) -> Diagnosis:
    """How the frame fared, the likeliest limit, and the mend.

    `before` is the last intact frame that was sent alike: a broken one's own estimates may blame
    the wrong thing. `overload` is that of the input while the frame lasted.
    """
    overload, margin = overload or Overload(), margin_db(report)
    had_db = spare_db(before) if before else 0.0
    if not report.ok and had_db >= SAFE_MARGIN_DB and not _is_to_blame(overload, report):
        return Diagnosis(_sudden_loss(report, had_db))
    if report.header is None or margin is None:
        unread = "A frame was heard, but not even its header could be read."
        return Diagnosis(f"{unread} {_limit(report, overload)}")
    mode, sinr_db = report.header.mode, effective_sinr_db(report)
    safe = [m for m in MODES.values() if sinr_db - needed_sinr_db(m) >= SAFE_MARGIN_DB]
    best = max(safe, key=needed_sinr_db, default=min(MODES.values(), key=needed_sinr_db))
    if is_safe(report):
        if overload.is_harmful:
            return Diagnosis(f"Intact, but at risk. {overload.describe()}", "risky")
        if spare_db(report) < SAFE_MARGIN_DB:
            return FOLLOWED
        faster = "" if best == mode else f" There may be room for {best.name}, which is faster."
        return Diagnosis(
            f"Good link: about {margin:.0f} dB more than {mode.name} needs.{faster}", "good"
        )
    if report.ok:
        verdict = "Intact, but at risk."
    elif margin <= -1:
        verdict = f"Frame lost: about {-margin:.0f} dB short of what {mode.name} needs."
    else:
        verdict = "Frame lost."
    slower = f" Or try {best.name}." if needed_sinr_db(best) < needed_sinr_db(mode) else ""
    if not report.ok and is_changing(report):  # Its SINR says little of another mode's.
        verdict, slower = "Frame lost.", ""
    tone: Tone = "risky" if report.ok else "bad"
    return Diagnosis(f"{verdict} {_limit(report, overload)}{slower}", tone)


def _limit(report: FrameReport, overload: Overload) -> str:
    """The likeliest reason why the frame had no more margin, and the mend."""
    if _is_to_blame(overload, report):
        return overload.describe()
    profile = report.profile
    if abs(report.speed_mps) > profile.search_scale * SOUND_SPEED_MPS * 0.95:
        limit_mps = profile.max_scale * SOUND_SPEED_MPS
        return f"The speed is past the profile's {limit_mps:.1f} m/s: slow down."
    late = late_share(report)
    # Echoes are to blame only where they outweigh the noise.
    echoes = late > max(LATE_SHARE, 0.5 / (1 + 10 ** (report.received_snr_db / 10)))
    if is_changing(report):
        return _too_fast(report)
    if echoes:
        return (
            f"{late:.0%} of the sound comes as echoes that outlast the prefix: "
            f"use a profile with a longer one, or move the transducers closer.{_if_moving(report)}"
        )
    if is_loud_loss(report) or (not report.ok and (margin_db(report) or 0) >= SAFE_MARGIN_DB):
        return (
            "The signal was strong on average: look for a click or a dropout in the spectrogram."
            + _if_moving(report)
        )
    spread_mps = speed_spread_mps(report)
    cycles = spread_mps / SOUND_SPEED_MPS * profile.carrier_hz * profile.symbol_s
    moving = f", on paths that differ by ±{spread_mps:.1f} m/s" if cycles > SPREAD_CYCLES else ""
    noise = f"Noise is the limit (SNR {report.received_snr_db:.0f} dB{moving})"
    if overload.is_harmful:
        return f"{noise}, and the input overloads too: lower its gain, and find the noise."
    return f"{noise}: raise the signal."


def for_moving_water(profile: Profile) -> str:
    """The mend, as a clause."""
    if profile.pilot_share:
        return "use a sturdier mode, or slow the motion"
    if PROFILES.get(profile.name) == profile and profile.band_hz == MOVING.band_hz:
        return 'send with `profile="moving"`'
    return (
        f"put pilot_share = {MOVING.pilot_share:g} in a profile file for this band, "
        'which embeds pilots as `profile="moving"` does'
    )


def explain_speed(report: FrameReport) -> str | None:
    """Why `speed_mps` may be far from any speed that was set. None if the paths agree."""
    if (spread_mps := speed_spread_mps(report)) < UNEVEN_SPEEDS_MPS:
        return None
    return (
        f"Each path has a speed of its own, and they differ by ±{spread_mps:.1f} m/s. "
        f"{report.speed_mps:+.2f} m/s is their mean, weighted by power."
    )


def _is_to_blame(overload: Overload, report: FrameReport) -> bool:
    mode = report.header.mode if report.header else DEFAULT_MODE
    return (
        overload.is_harmful and overload.distortion_db > -needed_sinr_db(mode) - OVERLOAD_REACH_DB
    )


def _if_moving(report: FrameReport) -> str:
    """Many echoes that were fitted to a lost frame may look still when they are not."""
    is_unsure = report.model != "sparse" and late_share(report) < RINGING_SHARE
    if not (is_changing(report) or (is_loud_loss(report) and is_unsure)):
        return ""
    return f" If something moved, the water changes too fast: {for_moving_water(report.profile)}."


def _too_fast(report: FrameReport) -> str:
    text = (
        f"The signal is loud ({report.received_snr_db:.0f} dB over the noise), but the water "
        f"changes too fast for profile {report.profile.name}: {for_moving_water(report.profile)}."
    )
    return text if report.ok else f"{text} If nothing moves, look for a click or a dropout."


def _sudden_loss(report: FrameReport, had_db: float) -> str:
    return (
        f"Frame lost, though the one before had about {had_db:.0f} dB to spare: look for a cut, "
        f"a dropout, a burst of noise or a sudden fade there.{_if_moving(report)}"
    )
