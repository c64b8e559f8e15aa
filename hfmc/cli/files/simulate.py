"""`hfmc simulate`: a sound file through simulated water."""

from typing import Any

import click

from hfmc.cli import water_options
from hfmc.cli.output import complain


@click.command()
@click.argument("source", metavar="SOUND")
@click.option("-o", "--output", required=True, metavar="FILE", help="A .wav, a .flac, or -.")
@click.option(
    "--channel",
    default="paper",
    show_default=True,
    metavar=water_options.CHANNEL_METAVAR,
    help=water_options.CHANNEL_HELP,
)
@click.option(
    "--profile",
    metavar="NAME|FILE",
    help="Whose band the SNR refers to.  [default: the built-in one that the sound lies in]",
)
@water_options.common
@water_options.rig
def simulate(source: str, output: str, channel: str, profile: str | None, **settings: Any) -> None:
    """Pass a sound through simulated water.

    The SNR is 20 dB and the seed 0 unless you say otherwise. SOUND may be - for standard input.
    """
    from hfmc.cli.progress import progress_bar
    from modem.profile_files import load_profile
    from recordings.names import printable
    from recordings.simulation import simulate_file
    from recordings.writing.atomic import check_output

    check_output(output, [source, channel, settings["noise"], profile])
    water = water_options.build(channel, settings)
    chosen = None if profile is None else load_profile(profile)
    with progress_bar("Simulating") as bar:
        result = simulate_file(source, output, water, chosen, bar.update)
    for warning in result.warnings:
        complain(printable(warning))
    low, high = result.profile.band_hz
    summary = (
        f"{output}: {result.duration_s:.1f} s, simulated: {water.channel_name}, "
        f"SNR {water.snr_db:g} dB in {low / 1e3:g}-{high / 1e3:g} kHz, seed {water.seed}."
    )
    click.echo(printable(summary), err=True)
