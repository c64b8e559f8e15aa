"""The options that describe simulated water. Each arrives under its name in `Water`, or as None."""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from modem.errors import ModemError

if TYPE_CHECKING:
    from modem.channel.water import Water

CHANNEL_METAVAR = "awgn|paper|tank|sea|FILE"
CHANNEL_HELP = (
    "The simulated water. A file holds Bellhop arrivals (.arr, .csv), a uwa-channels record "
    "(.mat), or an impulse response (any sound file)."
)


class _Numbers(click.ParamType):
    name = "numbers"

    def __init__(self, example: str) -> None:
        self._example = example

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[float, ...]:
        try:
            numbers = tuple(float(word) for word in re.split("[,x×]", value))
        except ValueError:
            numbers = ()
        if len(numbers) != self._example.count(",") + 1:
            self.fail(f"{value!r} is not a list of numbers such as {self._example}.", param, ctx)
        return numbers


_Option = tuple[str, str, Any, str]  # Flag, metavar, type, help.
_POINT = _Numbers("4,3,2")
_COMMON: dict[str, _Option] = {
    "snr_db": ("--snr", "DB", float, "In-band SNR at each hydrophone; inf for no noise."),
    "seed": ("--seed", "N", int, "The same seed gives the same water."),
    "t60_s": ("--t60", "S", float, "The tank's reverberation time.  [default: 0.1]"),
    "speed_mps": ("--speed", "M/S", float, "Closing speed. In a tank it tows the projector."),
    "sway_mps": ("--sway", "M/S", float, "The peak of a 0.1 Hz swing in that speed."),
    "wobble_m": ("--wobble", "M", float, "The RMS motion of the projector's mount, on each axis."),
    "spread_hz": ("--spread", "HZ", float, "The sea's Doppler spread a bounce.  [default: 3]"),
    "clock_ppm": ("--ppm", "PPM", float, "How fast the sender's clock runs."),
    "hydrophones": ("--hydrophones", "N", int, "How many listen.  [default: 1]"),
    "noise": ("--noise", "FILE", str, "A recording to loop in place of white noise."),
}
_RIG: dict[str, _Option] = {
    "tank_m": ("--tank", "L,W,D", _POINT, "The tank's size in metres.  [default: 4,3,2]"),
    "source_m": ("--source-at", "X,Y,Z", _POINT, "The source's place in it. Z is depth."),
    "hydrophone_m": ("--hydrophone-at", "X,Y,Z", _POINT, "The first hydrophone's place."),
    "wall_loss_db": ("--wall-loss", "DB", float, "The loss at each bounce, in place of --t60."),
    "ripple_m": ("--ripple", "M", float, "The RMS height of ripples on the tank."),
    "sea_depth_m": ("--sea-depth", "M", float, "The depth of the sea.  [default: 12]"),
    "distance_m": ("--distance", "M", float, "The distance across the sea.  [default: 100]"),
    "latency_s": ("--latency", "S", float, "The interface's delay."),
    "range_m": ("--range", "M", float, "Water to cross ahead of the channel's own delays."),
    "crosstalk_db": ("--crosstalk", "DB", float, "An electrical copy, against the sound."),
    "resonance_hz": ("--resonance", "HZ", float, "The transducer's resonance."),
    "resonance_q": ("--resonance-q", "Q", float, "Its sharpness.  [default: 10]"),
    "saturation_dbfs": ("--saturation", "DBFS", float, "The most that the amplifier gives."),
    "tones": ("--tone", "HZ,DB", _Numbers("50000,-3"), "A tone, against the signal. Repeatable."),
    "clicks_per_s": ("--clicks", "PER_S", float, "Clicks at random times."),
    "click_db": ("--click-level", "DB", float, "Their peak over the signal's RMS.  [default: 20]"),
    "gain_db": ("--input-gain", "DB", float, "The gain of the input."),
    "clips": ("--clip", "", bool, "Clip the input at full scale."),
}
_FLAGS = {name: option[0] for name, option in (_COMMON | _RIG).items()}
_ONLY_IN = {
    "tank": ("t60_s", "tank_m", "source_m", "hydrophone_m", "wall_loss_db", "ripple_m"),
    "sea": ("spread_hz", "sea_depth_m", "distance_m"),
}
_NEEDS = {"resonance_q": "resonance_hz", "click_db": "clicks_per_s"}


def _decorator(table: dict[str, _Option]) -> Callable[[Any], Any]:
    def decorate(command: Any) -> Any:
        for name, (flag, metavar, kind, text) in reversed(table.items()):
            form = (
                {"is_flag": True, "default": None}
                if kind is bool
                else {"type": kind, "metavar": metavar, "multiple": name == "tones"}
            )
            command = click.option(flag, name, help=text, **form)(command)
        return command

    return decorate


common = _decorator(_COMMON)
rig = _decorator(_RIG)


def given(settings: dict[str, Any]) -> list[str]:
    """The flags that were used."""
    return [_FLAGS[name] for name in _chosen(settings)]


def build(channel: str, settings: dict[str, Any], **defaults: Any) -> "Water":
    from modem.channel.water import Water
    from recordings.sounds import load_channel, load_sound

    chosen, medium = _chosen(settings), load_channel(channel)
    for name in chosen:
        for kind, names in _ONLY_IN.items():
            if name in names and medium != kind:
                raise ModemError(f"{_FLAGS[name]} describes a {kind}. Add --channel {kind}.")
        if name in _NEEDS and _NEEDS[name] not in chosen | defaults:
            raise ModemError(f"{_FLAGS[name]} does nothing without {_FLAGS[_NEEDS[name]]}.")
    if "t60_s" in chosen and "wall_loss_db" in chosen:
        raise ModemError("--t60 and --wall-loss both set the tank's decay. Give one.")
    if "noise" in chosen:
        chosen["noise"] = load_sound(chosen["noise"])
    try:
        return Water(channel=medium, **(defaults | chosen))
    except ModemError as error:
        name, _, rest = str(error).partition(" ")
        raise ModemError(f"{_FLAGS.get(name, name)} {rest}") from error


def _chosen(settings: dict[str, Any]) -> dict[str, Any]:
    return {name: settings[name] for name in _FLAGS if settings.get(name) not in (None, ())}
