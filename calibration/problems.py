"""The faults that end a calibration, each with its cause and mend."""

from dataclasses import dataclass
from typing import Literal

from modem.profiles import Profile


@dataclass(frozen=True)
class Problem:
    fault: Literal[
        "resampling", "muted", "no signal", "clipping", "dropouts", "no probe", "no frames"
    ]
    text: str


MUTED = Problem(
    "muted",
    "The input is dead or muted: every sample is the same. Unmute it, check the cables and the "
    "channels, and let this program use the microphone in the system's privacy settings.",
)
CLIPPING = Problem(
    "clipping",
    "The input clips, even at a quiet drive. Turn down the preamplifier or the input's gain.",
)
DROPOUTS = Problem(
    "dropouts",
    "The sound card keeps dropping samples, so nothing can be timed. Close other programs, and "
    "plug the card straight into the computer.",
)
NO_PROBE = Problem(
    "no probe",
    "The recording does not hold the whole probe. Start the recorder first, play the probe to "
    "its end, and give the same `profile=` as when it was written.",
)


def resampling(sign: str, profile: Profile) -> Problem:
    return Problem(
        "resampling",
        f"The system is resampling{sign}. Set the sound server and the card to "
        f"{profile.sample_rate_hz} Hz, or use a profile with a lower band (`hfmc profiles`).",
    )


def no_signal(profile: Profile) -> Problem:
    return Problem(
        "no signal",
        f"Nothing comes back at {profile.carrier_hz / 1e3:g} kHz: the band holds only noise. "
        "Check the cables, the amplifiers' power and the channels, and that the system is not "
        "set to a lower rate.",
    )


def no_frames(mend: str) -> Problem:
    return Problem("no frames", f"The band comes back, but frames do not get through. {mend}")
