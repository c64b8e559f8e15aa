"""Turns the designer's boxes into a profile, and says what came of it."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from modem.framing.layout import layout_of, net_bit_rate
from modem.framing.modes import DEFAULT_MODE
from modem.profile_files import usual_rate_hz
from modem.profiles import Profile
from modem.units import SOUND_SPEED_MPS
from modem.waveform.design import Requirements, design_uniform
from modem.waveform.subcarriers import Spacing


@dataclass(frozen=True)
class Field:
    caption: str
    unit: str
    scale: float  # What the box shows for 1 in the profile.
    decimals: int
    tip: str


FIELDS = {
    "carrier_hz": Field("Carrier", "kHz", 1e-3, 2, "The middle of the transducer's band."),
    "bandwidth_hz": Field("Bandwidth", "kHz", 1e-3, 2, "The band that the sweeps must stay in."),
    "symbol_s": Field("Symbol", "ms", 1e3, 1, "A longer symbol holds more subcarriers."),
    "prefix_s": Field("Prefix", "ms", 1e3, 1, "Should outlast the strong echoes."),
    "max_scale": Field("Top speed", "m/s", SOUND_SPEED_MPS, 3, "The fastest that a path changes."),
    "subcarriers": Field("Subcarriers", "", 1, 0, "How many to fit in."),
    "echo_s": Field("Echoes", "ms", 1e3, 0, "How long the receiver looks for late echoes."),
    "pilots": Field("Pilots", "", 1, 0, "Known symbols in each frame. Long echoes need more."),
}


def design(name: str, spacing: Spacing, shown: Mapping[str, float]) -> tuple[Profile, list[str]]:
    """The profile, and lines that describe it. Raises ModemError if it is infeasible."""
    values: dict[str, Any] = {
        key: int(value) if FIELDS[key].scale == 1 else round(value / FIELDS[key].scale, 9)
        for key, value in shown.items()
    }
    need = Requirements(**{field.name: values[field.name] for field in fields(Requirements)})
    profile = Profile(name, spacing=spacing, sample_rate_hz=usual_rate_hz(need.high_hz), **values)
    waveform, lines = profile.waveform, []
    if spacing == "uniform":
        lines.append(f"ε = {design_uniform(need).epsilon:g}")
    return profile, [
        *lines,
        f"T0 = {waveform.reference_s:.6f} s",
        f"K = {waveform.fm_rate:,.3f}",
        f"M = {waveform.count}",
        f"A frame lasts {layout_of(profile).duration_s():.2f} s",
        f"{net_bit_rate(profile, DEFAULT_MODE):,.0f} bit/s net with {DEFAULT_MODE.name}",
        f"Sent at {profile.sample_rate_hz / 1e3:g} kHz",
    ]
