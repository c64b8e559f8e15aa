"""`hfmc profiles`"""

from typing import TYPE_CHECKING, Any

import click

from hfmc.cli import options
from hfmc.cli.output import print_json

if TYPE_CHECKING:
    from modem.profiles import Profile


@click.command()
@click.argument("profile", metavar="[NAME|FILE]", required=False)
@options.as_json
def profiles(profile: str | None, as_json: bool) -> None:
    """List the profiles and modes, with their net bit rates.

    Given a profile, print it as TOML, which is a start for one of your own.
    """
    from modem.framing.modes import MODES
    from modem.profile_files import load_profile, profile_to_toml
    from modem.profiles import PROFILES

    chosen = list(PROFILES.values()) if profile is None else [load_profile(profile)]
    if as_json:
        print_json({"type": "summary", "profiles": [*map(_record, chosen)], "modes": list(MODES)})
    elif profile is None:
        click.echo(_tables(chosen))
    else:
        click.echo(profile_to_toml(chosen[0]).encode(), nl=False)  # TOML is UTF-8 everywhere.


def _record(profile: "Profile") -> dict[str, Any]:
    from modem.framing.frames import capacity
    from modem.framing.layout import layout_of, net_bit_rate
    from modem.framing.modes import MODES
    from modem.profile_files import profile_to_dict

    return {
        **profile_to_dict(profile),
        "pilot_share": profile.pilot_share,
        "min_rate_hz": profile.min_rate_hz,
        "frame_s": layout_of(profile).duration_s(),
        "frame_bytes": {name: capacity(profile, mode) for name, mode in MODES.items()},
        "net_bit_rate": {name: round(net_bit_rate(profile, m), 1) for name, m in MODES.items()},
    }


def _tables(chosen: list["Profile"]) -> str:
    from modem.framing.layout import net_bit_rate
    from modem.framing.modes import DEFAULT_MODE, MODES
    from modem.profiles import PURPOSES

    shapes = [["Profile", "Band, kHz", "M", "Prefix, ms", "Rate, kHz", "For"]] + [
        [
            each.name,
            f"{each.band_hz[0] / 1e3:g}-{each.band_hz[1] / 1e3:g}",
            str(each.subcarriers),
            f"{each.prefix_s * 1e3:g}",
            f"{each.sample_rate_hz / 1e3:g}",
            PURPOSES[each.name],
        ]
        for each in chosen
    ]
    rates = [["Net bit/s", *(each.name for each in chosen), ""]] + [
        [
            name,
            *(f"{net_bit_rate(each, mode):,.0f}" for each in chosen),
            "The default mode" if mode == DEFAULT_MODE else "",
        ]
        for name, mode in MODES.items()
    ]
    return f"{_table(shapes)}\n\n{_table(rates)}"


def _table(rows: list[list[str]]) -> str:
    """Figures stand to the right, between a name and a remark."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join([name.ljust(widths[0]), *map(str.rjust, figures, widths[1:]), remark]).rstrip()
        for name, *figures, remark in rows
    )
    return "\n".join(lines)
