"""The likely reason why nothing decoded, from how far the receiver got and what the sound held."""

from modem.diagnosis.survey import Survey
from modem.framing.header import FORMAT_VERSION
from modem.framing.layout import layout_of
from modem.profiles import DEFAULT_PROFILE
from modem.receiver.reports import ReceiverStats

# Clipping one sample in a hundred leaves distortion 25 dB down, which harms only the fast modes.
HARMFUL_CLIPPING = 0.01
PROMINENT_DB = 3.0  # A signal as strong as the noise: ten times what noise alone does by chance.
MOSTLY_LOST = 0.2  # Past this share of NaN samples, frames are unlikely to survive.


def likely_cause(stats: ReceiverStats, survey: Survey) -> str:
    """The cause and the mend, for a stream in which no frame was intact."""
    if stats.newer_version is not None:
        return (
            f"The frames are of a newer format (version {stats.newer_version}) than this hfmc "
            f"can read (version {FORMAT_VERSION}). Upgrade hfmc."
        )
    if survey.lost_share > MOSTLY_LOST:
        return f"{survey.lost_share:.0%} of the samples are NaN or infinite. Check the export."
    if survey.clipped_share > HARMFUL_CLIPPING and not survey.is_silent:
        return (
            f"The sound is clipping: {survey.clipped_share:.0%} of its samples are at full scale. "
            "Lower the level or the preamplifier's gain."
        )
    if stats.headers_ok:
        return (
            "Headers were read, but no payload was intact. Raise the signal, or send with a "
            "slower mode such as qpsk-1/4; and check that the recording holds whole frames."
        )
    if stats.frames_detected:
        return (
            "A preamble was heard, but no header could be read after it. The signal is too weak, "
            "too distorted or cut short: raise it, or move the transducers closer."
        )
    return _why_no_frame(stats, survey) + _rate_too_low(survey)


def _why_no_frame(stats: ReceiverStats, survey: Survey) -> str:
    layouts = [layout_of(profile) for profile in survey.profiles]
    least_s = min(each.length(each.training + 1) / each.band.rate_hz for each in layouts)
    if survey.seconds < least_s:
        return f"It lasts {survey.seconds:.3g} s, too short for a frame ({least_s:.2g} s or more)."
    if stats.preambles:
        return (
            "A preamble was heard, but no header or known pilot after it. The frame is cut short, "
            "or of another profile: give the sender's with --profile."
        )
    if survey.is_silent:
        return "It is silent, with no energy in the band or outside it. Check the input's wiring."
    bands = sorted({profile.band_hz for profile in survey.profiles}, reverse=True)
    if loud := [band for band in bands if survey.prominence_db(band) >= PROMINENT_DB]:
        return (
            f"There is sound at {_name(loud)}, but no preamble in it. If it is a sender's, "
            "check the sample rate (--rate) and the profile (--profile)."
        )
    return (
        f"No energy in the band ({_name(bands)}) stands above the noise beside it. "
        "Check that the sender was on, the channel, and the sample rate."
    )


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
