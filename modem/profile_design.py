"""The one way from what a link must offer to a profile."""

import math
from dataclasses import asdict
from typing import Any

from modem.profile_files import ProfileLike, load_profile, profile_from_dict, usual_rate_hz
from modem.profiles import MAX_ECHO_CYCLES, Profile


def design_profile(base: ProfileLike = "standard", **settings: Any) -> Profile:
    """A profile like `base`, with its subcarriers designed anew for these settings.

    The settings are the fields of `Profile`, in hertz and seconds. Three of them do not follow
    `base` when they are left out: `name` becomes "custom", `sample_rate_hz` becomes the lowest
    usual rate that holds the band, and `echo_s` is shortened if the band is too wide for it.
    A design that is infeasible raises `ModemError`, which names the bound that it passes.

    >>> profile = design_profile("tank", carrier_hz=120_000, subcarriers=320)
    >>> profile.band_hz, profile.sample_rate_hz, profile.prefix_s
    ((117500.0, 122500.0), 384000, 0.0512)
    """
    start = load_profile(base)
    values = {**asdict(start), "name": "custom", **settings}
    carrier_hz, bandwidth_hz = values["carrier_hz"], values["bandwidth_hz"]
    # A band that makes no sense is left for the profile's own checks to name.
    if all(isinstance(hz, int | float) and 0 < hz < math.inf for hz in (carrier_hz, bandwidth_hz)):
        longest_echo_s = math.floor(1e3 * MAX_ECHO_CYCLES / max(bandwidth_hz, 1)) / 1e3
        values["echo_s"] = min(start.echo_s, longest_echo_s)
        values["sample_rate_hz"] = usual_rate_hz(carrier_hz + bandwidth_hz / 2)
    return profile_from_dict({**values, **settings})
