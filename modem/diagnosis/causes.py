"""The likely reason why nothing decoded, from how far the receiver got and what the sound held."""

from modem.diagnosis.advice import assess, for_moving_water
from modem.diagnosis.margins import LOUD_DB, is_cut, needed_sinr_db
from modem.diagnosis.overload import Overload
from modem.diagnosis.survey import Survey
from modem.framing.header import FORMAT_VERSION
from modem.framing.layout import layout_of
from modem.framing.modes import DEFAULT_MODE
from modem.profiles import DEFAULT_PROFILE, Profile
from modem.receiver.reports import ReceiverStats

PROMINENT_DB = 3.0  # A signal as strong as the noise: ten times what noise alone does by chance.
MOSTLY_LOST = 0.2  # Past this share of NaN samples, frames are unlikely to survive.
SILENT_DBFS = -110.0  # Below any converter's own noise: the input is muted, not quiet.

NEWER = "Some frames are of a newer format than this hfmc can read. Upgrade hfmc."
SILENT = (
    "The input is silent, with no energy in the band or outside it. "
    "Check its wiring, its channel, its mute and its permission to record."
)


def likely_cause(stats: ReceiverStats, survey: Survey) -> str:
    """The cause and the mend, for a stream in which no frame was intact."""
    if stats.newer_version is not None:
        return (
            f"The frames are of a newer format (version {stats.newer_version}) than this hfmc "
            f"can read (version {FORMAT_VERSION}). Upgrade hfmc."
        )
    if survey.lost_share > MOSTLY_LOST:
        return f"{survey.lost_share:.0%} of the samples are NaN or infinite. Check the export."
    if (lost := survey.lost_frame) and is_cut(lost, survey.seconds):
        if lost.header:
            return "A header was read, but the sound ends before its frame does. Record for longer."
    elif lost:
        opening = "Headers were read, but no payload was intact. " if lost.header else ""
        return opening + assess(lost, None, survey.overload_of(lost)).text
    if (overload := survey.overload.throughout(survey.columns_heard)).is_harmful:
        return overload.describe()
    if stats.headers_ok:
        return (
            "Headers were read, but no payload was intact. Raise the signal, or send with a "
            "slower mode such as qpsk-1/4; and check that the recording holds whole frames."
        )
    if stats.frames_detected:
        return "A preamble was heard, but no header could be read after it. " + _if_whole(survey)
    return _why_no_frame(stats, survey) + _rate_too_low(survey)


def live_cause(
    stats: ReceiverStats, peak_dbfs: float, overload: Overload, sending: bool, cause: str = ""
) -> str | None:
    """Why a running link hears no frame just now. None if it may be that none is being sent.

    `cause` is its `likely_cause`, if no frame has been intact so far.
    """
    if peak_dbfs < SILENT_DBFS:
        return SILENT
    if overload.is_harmful:
        return f"No frames are heard. {overload.describe()}"
    if stats.newer_version is not None:
        return NEWER
    if not sending:
        return cause if cause and stats.preambles else None
    mend = "The signal is lost in noise or never arrives: raise it, check the wiring, or calibrate."
    return f"Frames go out, but none is heard. {cause or mend}"


def hazards(stats: ReceiverStats, survey: Survey, any_lost: bool) -> list[str]:
    """What may have cost frames in a stream that did give some."""
    warnings = [NEWER] if stats.newer_version is not None else []
    if survey.lost_share:
        share = 100 * survey.lost_share
        warnings.append(f"{share:.2g}% of its samples are NaN or infinite, and count as lost.")
    if any_lost and (overload := survey.overload.throughout(survey.columns_heard)).is_harmful:
        warnings.append(overload.describe())
    return warnings


def _why_no_frame(stats: ReceiverStats, survey: Survey) -> str:
    layouts = [layout_of(profile) for profile in survey.profiles]
    least_s = min(each.length(each.training + 1) / each.band.rate_hz for each in layouts)
    if survey.seconds < least_s:
        return f"It lasts {survey.seconds:.3g} s, too short for a frame ({least_s:.2g} s or more)."
    if stats.preambles:
        return (
            "A preamble was heard, but no header or known pilot after it. If the frame is of "
            f"another profile, give the sender's with `profile=`. {_if_whole(survey)}"
        )
    if survey.is_silent:
        return SILENT
    bands = sorted({profile.band_hz for profile in survey.profiles}, reverse=True)
    if loud := [band for band in bands if survey.prominence_db(band) >= PROMINENT_DB]:
        text = (
            f"There is sound at {_name(loud)}, but no preamble in it. If it is a sender's, "
            "check the sample rate (`sample_rate_hz=`) and the profile (`profile=`)."
        )
        if profile := _loud_profile(survey):
            text += f" If those are right, the water changes too fast: {for_moving_water(profile)}."
        return text
    return (
        f"No energy in the band ({_name(bands)}) stands above the noise beside it. Check that the "
        "sender was on, the channel, and the sample rate; then raise the signal."
    )


def _if_whole(survey: Survey) -> str:
    """The mend for a frame of which only the start was made out."""
    if profile := _loud_profile(survey):
        return (
            "The signal is loud, so unless the frame is cut short, the water changes too fast: "
            f"{for_moving_water(profile)}."
        )
    return "Unless the frame is cut short, it is too weak: raise the signal."


def _loud_profile(survey: Survey) -> Profile | None:
    """The first profile whose band holds far more sound than a frame needs."""
    profile = max(survey.profiles, key=lambda each: survey.prominence_db(each.band_hz))
    is_loud = survey.prominence_db(profile.band_hz) >= needed_sinr_db(DEFAULT_MODE) + LOUD_DB
    return profile if is_loud else None


def _rate_too_low(survey: Survey) -> str:
    """Editors export at 44.1 kHz unless told otherwise, which removes the default band."""
    if DEFAULT_PROFILE.fits(survey.sample_rate_hz):
        return ""
    return (
        f" Its rate of {survey.sample_rate_hz:.10g} Hz is too low for profile "
        f"{DEFAULT_PROFILE.name}, which needs more than {DEFAULT_PROFILE.min_rate_hz:.10g} Hz."
    )


def _name(bands: list[tuple[float, float]]) -> str:
    return " or ".join(f"{low / 1e3:g}-{high / 1e3:g}" for low, high in bands) + " kHz"
