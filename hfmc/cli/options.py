"""Options that several commands share."""

import click

profile = click.option(
    "--profile",
    default="standard",
    show_default=True,
    metavar="NAME|FILE",
    help="The waveform: a name from `hfmc profiles`, or a TOML file.",
)
any_profile = click.option(
    "--profile",
    metavar="NAME|FILE",
    help="Look only for this profile.  [default: every built-in one that the sample rate holds]",
)
mode = click.option(
    "--mode",
    default="qpsk-1/2",
    show_default=True,
    metavar="MODE",
    help="Mapping and code rate, from `hfmc profiles`.",
)
level = click.option(
    "--level",
    "level_dbfs",
    type=float,
    metavar="DBFS",
    help="The level that peaks never pass.  [default: the calibration's, or -6]",
)
calibration = click.option(
    "--calibration",
    "calibration_path",
    metavar="FILE",
    help="Send with the level and pre-emphasis that `hfmc calibrate` found.",
)
equaliser = click.option(
    "--equaliser",
    type=click.Choice(["iterative", "lmmse"]),
    default="iterative",
    show_default=True,
    help="Whether to iterate with the decoder on frames that plain LMMSE loses.",
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON Lines.")
