"""Turns the designer's boxes into a profile, and says what came of it."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

from modem.framing.layout import layout_of, net_bit_rate
from modem.framing.modes import DEFAULT_MODE
from modem.profile_design import design_profile
from modem.profiles import Profile
from modem.units import SOUND_SPEED_MPS
from modem.waveform.design import Requirements, design_uniform
from modem.waveform.subcarriers import Spacing


@dataclass(frozen=True)
class DesignField:
    caption: str
    unit: str
    scale: float  # What the box shows for 1 in the profile.
    decimals: int
    tip: str


FIELDS = {
    "carrier_hz": DesignField("Carrier", "kHz", 1e-3, 2, "The middle of the transducer's band."),
    "bandwidth_hz": DesignField(
        "Bandwidth", "kHz", 1e-3, 2, "The band that the sweeps must stay in."
    ),
    "symbol_s": DesignField("Symbol", "ms", 1e3, 1, "A longer symbol holds more subcarriers."),
    "prefix_s": DesignField("Prefix", "ms", 1e3, 1, "Should outlast the strong echoes."),
    "max_scale": DesignField(
        "Top speed", "m/s", SOUND_SPEED_MPS, 3, "The fastest that a path changes."
    ),
    "subcarriers": DesignField("Subcarriers", "", 1, 0, "How many to fit in."),
    "echo_s": DesignField("Echoes", "ms", 1e3, 0, "How long the receiver looks for late echoes."),
    "pilots": DesignField(
        "Pilots", "", 1, 0, "Known symbols that open a frame. Long echoes need more."
    ),
    "data_symbols": DesignField("Data symbols", "", 1, 0, "The most in one frame."),
    "pilot_share": DesignField(
        "Pilot share",
        "%",
        100,
        0,
        "The share of the power that goes to known pilots all through the frame, which lets the "
        "receiver follow moving water. The moving profile has 35%. It costs SNR, but no bit rate.",
    ),
}


def shown_values(profile: Profile) -> dict[str, float]:
    return {
        key: round(field.scale * getattr(profile, key), field.decimals)
        for key, field in FIELDS.items()
    }


def design(
    base: Profile, name: str, spacing: Spacing, shown: Mapping[str, float]
) -> tuple[Profile, list[str]]:
    """The profile, and lines that describe it. Raises ModemError if it is infeasible."""
    untouched = shown_values(base)  # These keep the digits that their boxes do not show.
    changes = {
        key: int(value) if FIELDS[key].scale == 1 else round(value / FIELDS[key].scale, 9)
        for key, value in shown.items()
        if value != untouched[key]
    }
    profile = design_profile(base, name=name, spacing=spacing, **changes)
    waveform, lines = profile.waveform, []
    if spacing == "uniform":
        need = Requirements(**{f.name: getattr(profile, f.name) for f in fields(Requirements)})
        lines.append(f"ε = {design_uniform(need).epsilon:g}")
    lines += [f"T0 = {waveform.reference_s:.6f} s", f"K = {waveform.fm_rate:,.3f}"]
    return profile, [
        "    ".join([*lines, f"M = {waveform.count}"]),
        f"A frame lasts {layout_of(profile).duration_s():.2f} s, and gives "
        f"{net_bit_rate(profile, DEFAULT_MODE):,.0f} bit/s net with {DEFAULT_MODE.name}. "
        f"It is sent at {profile.sample_rate_hz / 1e3:g} kHz.",
    ]


def with_captions(refusal: str) -> str:
    """A profile's refusal names the keys of its file, and the designer has captions for them.

    >>> with_captions("bandwidth_hz must not exceed carrier_hz.")
    'Bandwidth must not exceed Carrier.'
    """
    for key, field in FIELDS.items():
        if "_" in key and key != "max_scale":  # Whose box is in another unit.
            refusal = refusal.replace(key, field.caption)
    return refusal
