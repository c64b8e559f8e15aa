"""The figures of the status strip, and the sentence that explains the state of a link."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from modem.live.link import Status

NONE = "—"
LOCK_FRAMES = 2.5  # The link counts as locked until this many frames' time passes without one.
SILENT_DBFS = -110.0  # Below any converter's own noise: the input is muted, not quiet.
BEHIND_S = 5.0  # More than any one frame takes to decode.

Tone = Literal["plain", "good", "risky", "bad"]


@dataclass(frozen=True)
class Advice:
    text: str
    tone: Tone = "plain"


WELCOME = Advice("Press Start for a live link, or open a recording.")
STOPPED = Advice("Stopped. The views keep the run: pick a frame to look at it.")


@dataclass(frozen=True)
class Readings:
    state: str = "Stopped"
    peak_dbfs: float | None = None
    clipping: bool = False
    dropouts: int | None = None
    recorded_s: float | None = None
    advice: Advice | None = None  # Takes the place of the newest frame's diagnosis.


def live_readings(
    status: "Status", listening: bool, sending: bool, quiet_frames: float
) -> Readings:
    """`quiet_frames` is the time since a frame was last heard, in frames."""
    locked = status.stats.frames_detected > 0 and quiet_frames < LOCK_FRAMES
    state = status.state.capitalize()
    if status.state in ("searching", "receiving") and locked:
        state = "Locked"
    elif status.state == "sending" and not sending:
        state = "Idle"
    heard = listening and status.state != "starting"
    return Readings(
        state,
        status.peak_dbfs if heard else None,
        status.clipping,
        status.dropouts.total,
        status.recorded_s,
        _advice(status, listening, sending, locked, quiet_frames),
    )


def _advice(
    status: "Status", listening: bool, sending: bool, locked: bool, quiet_frames: float
) -> Advice | None:
    if status.state == "starting":
        return Advice("Starting…")
    if not listening:
        return Advice(f"Sending only: {status.frames_sent:,} frames so far. Nothing is decoded.")
    if status.backlog_s > BEHIND_S:
        return Advice(
            f"The decoder is {status.backlog_s:.0f} s behind the sound. "
            "Close other programs, or record now and decode later.",
            "risky",
        )
    if locked:
        return None
    if quiet_frames < LOCK_FRAMES:
        return Advice("Waiting for the first frame…")
    if fault := _fault(status):
        return Advice(fault, "bad")
    if not sending:
        return Advice("Listening. Nothing is being sent from here, and no frames are heard.")
    return Advice(
        "Frames go out, but none is heard. If the received spectrum has no hump in the band, the "
        "signal is lost in noise or never arrives: raise it, check the wiring, or calibrate.",
        "bad",
    )


def _fault(status: "Status") -> str | None:
    if status.peak_dbfs < SILENT_DBFS:
        return "The input is silent. Check the input device, its channel, its mute and permission."
    if status.clipping:
        return "No frames, and the input clips. Lower the level or the preamplifier's gain."
    if status.stats.newer_version is not None:
        return "The frames heard are of a newer format. Upgrade hfmc."
    return None
