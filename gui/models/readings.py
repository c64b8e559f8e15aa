"""The figures of the status strip, and the sentence on the state of a link or a recording."""

from dataclasses import dataclass
from typing import Literal

from modem.audio.device import Dropouts
from modem.live.link import Status
from modem.live.monitor import dbfs
from recordings.decoding.offline import Outcome

NONE = "—"
LOCK_FRAMES = 2.5  # The link counts as locked until this many frames' time passes without one.

Tone = Literal["plain", "good", "risky", "bad"]


@dataclass(frozen=True)
class Advice:
    """A diagnosis from the library, or a plain word on what the window is doing."""

    text: str
    tone: Tone = "plain"


WELCOME = Advice("Press Start for a live link, or open a recording.")
STOPPED = Advice("Stopped. The views keep the run: pick a frame to look at it.")


@dataclass(frozen=True)
class Readings:
    state: str = "Stopped"
    peak_dbfs: float | None = None
    clipping: bool = False
    dropouts: Dropouts | None = None
    recorded_s: float | None = None
    net_bit_rate: float | None = None  # Over the last seconds of a link that listens.
    advice: Advice | None = None  # Takes the place of the frame's diagnosis.
    final: bool = False  # Whether it does so even for a frame that the user picks.
    is_quiet: bool = False  # Whether frames have stopped coming, so the last one's figures are old.


def live_readings(status: Status, listening: bool, sending: bool, quiet_frames: float) -> Readings:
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
        status.dropouts,
        status.recorded_s,
        (status.net_bit_rate if locked else 0.0) if heard else None,
        _advice(status, listening, locked, quiet_frames),
        is_quiet=not locked,
    )


def recording_readings(outcome: Outcome) -> Readings:
    """With the very sentence that `hfmc decode` prints."""
    totals, cause = outcome.totals, outcome.cause or outcome.summary.first_loss
    if outcome.cancelled:
        state = "Cancelled"
    elif totals.frames_ok:
        state = "Decoded" if outcome.ok and not totals.frames_lost else "Some lost"
    else:
        state = "None intact" if totals.frames else "No frames"
    return Readings(
        state,
        dbfs(outcome.survey.peak),
        outcome.survey.overload.overall.is_present,
        advice=Advice(cause, "bad") if cause else None,
        final=outcome.cause is not None,
    )


def _advice(status: Status, listening: bool, locked: bool, quiet_frames: float) -> Advice | None:
    if status.state == "starting":
        return Advice("Starting…")
    if not listening:
        return Advice(f"Sending only: {status.frames_sent:,} frames so far. Nothing is decoded.")
    if status.behind_warning:
        return Advice(status.behind_warning, "risky")
    if locked:
        return None
    if quiet_frames < LOCK_FRAMES:
        return Advice("Waiting for the first frame…")
    if status.cause:
        return Advice(status.cause, "bad")
    return Advice("Listening. Nothing is being sent from here, and no frames are heard.")
