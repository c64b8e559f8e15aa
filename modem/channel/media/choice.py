"""From the water's settings to the medium that they describe."""

from collections.abc import Callable
from pathlib import Path

from modem.channel.files.arrivals import read_csv
from modem.channel.files.bellhop import read_arr
from modem.channel.media.echoes import Wire, measured_medium, tank_medium
from modem.channel.media.rays import arrivals_medium, paper_medium
from modem.channel.media.replay import Replay
from modem.channel.media.sea import sea_medium
from modem.channel.media.towing import towed_medium
from modem.channel.streams import Grid, Medium
from modem.channel.water import CHANNELS, Sound, Water
from modem.errors import ModemError

MODEL_SUFFIXES = (".csv", ".tsv", ".txt", ".arr", ".mat")  # Any other file is a sound file.
_BUILT_IN: dict[str, Callable[[Water, Grid], Medium]] = {
    "awgn": lambda water, grid: Wire(water.hydrophones),
    "paper": paper_medium,
    "tank": tank_medium,
    "sea": sea_medium,
}


def open_medium(water: Water, grid: Grid) -> Medium:
    if isinstance(water.channel, Sound):
        return measured_medium(water.channel, water, grid)
    if water.moves_in_tank:
        return towed_medium(water, grid)
    if water.channel in _BUILT_IN:
        return _BUILT_IN[water.channel](water, grid)
    path = Path(water.channel)
    suffix = path.suffix.lower()
    if suffix not in MODEL_SUFFIXES or not path.exists():
        raise ModemError(
            f"No channel {water.channel!r}. Use {', '.join(CHANNELS)}, or a file: arrivals "
            "(.csv, .arr), a uwa-channels .mat, or an impulse response as a sound file."
        )
    if suffix == ".mat":
        return Replay(path, water, grid)
    return arrivals_medium((read_arr if suffix == ".arr" else read_csv)(path), water, grid)


def medium_settings(water: Water) -> tuple[object, ...]:
    """The settings that `open_medium` depends on for this channel."""
    own: tuple[object, ...] = ()
    if water.channel == "paper":
        own = (water.paths, water.path_speed_mps)
    elif water.channel == "tank":
        own = (water.t60_s, water.tank_m, water.source, water.hydrophone)
        own += (water.wall_loss_db, water.ripple_m, water.speed_mps, water.sway_mps, water.wobble_m)
    elif water.channel == "sea":
        own = (water.spread_hz, water.sea_depth_m, water.distance_m)
        own += (water.speed_mps, water.sway_mps)
    elif isinstance(water.channel, str) and water.channel not in CHANNELS:
        own = () if water.channel.lower().endswith(".mat") else (water.speed_mps, water.sway_mps)
    return water.channel, water.seed, own
