"""`hfmc decode`"""

import click
from click.core import ParameterSource

from hfmc.cli import options


@click.command()
@click.argument("paths", metavar="REC...", nargs=-1, required=True)
@click.option("-o", "--output", metavar="FILE|-", help="Write the messages here, end to end.")
@click.option("--out-dir", metavar="DIR", help="Write each message to a new file here.")
@options.any_profile
@click.option("--channels", metavar="1,2", help="Use only these.  [default: those with signal]")
@click.option(
    "--rate",
    "rate_hz",
    type=float,
    metavar="HZ",
    help="The sample rate: needed for .npy and .mat, and overrides a sound file's own.",
)
@click.option(
    "--variable", metavar="NAME", help="The array in a .mat file.  [default: the longest]"
)
@options.equaliser
@click.option(
    "--export",
    "exports",
    multiple=True,
    metavar="FILE",
    help="Save each frame's figures (.csv), or its channel and symbols too (.npz, .mat). "
    "May be repeated.",
)
@click.option("--plot", metavar="FILE", help="Save a picture of one recording (.png, .pdf, .svg).")
@click.option(
    "--jobs",
    type=click.IntRange(1),
    metavar="N",
    help="Recordings to decode at once.  [default: one a core]",
)
@options.as_json
def decode(
    paths: tuple[str, ...],
    output: str | None,
    out_dir: str | None,
    profile: str | None,
    channels: str | None,
    rate_hz: float | None,
    variable: str | None,
    equaliser: str,
    exports: tuple[str, ...],
    plot: str | None,
    jobs: int | None,
    as_json: bool,
) -> int:
    """Recover messages and error rates from recordings.

    REC is a WAV, RF64, W64, FLAC, .npy or .mat file, or - for standard input. Lost bytes are
    written as zeros and reported, and the exit status is then 1.
    """
    if output is not None and out_dir is not None:
        raise click.UsageError("Give -o or --out-dir, not both.")
    if plot is not None and len(paths) > 1:
        raise click.UsageError("--plot draws one recording. Decode them one at a time for it.")
    if paths.count("-") > 1:
        raise click.UsageError("Standard input can be read only once.")

    from contextlib import ExitStack, closing

    from hfmc.cli.files.decode_report import Report
    from hfmc.cli.progress import progress_bar
    from modem.profile_files import load_profile, profile_file
    from recordings.decoding.batch import decode_many
    from recordings.decoding.destinations import Destinations
    from recordings.decoding.offline import DecodeOptions, parse_channels

    source = click.get_current_context().get_parameter_source("equaliser")
    settings = DecodeOptions(
        profile=None if profile is None else load_profile(profile),
        channels=None if channels is None else parse_channels(channels),
        rate_hz=rate_hz,
        variable=variable,
        iterate=None if source is ParameterSource.DEFAULT else equaliser == "iterative",
    )
    with ExitStack() as outputs:
        places = Destinations(outputs, output, out_dir, exports, plot)
        places.check(paths, profile_file(profile))
        with progress_bar("Decoding") as bar:
            report = Report(places, bar, as_json, is_batch=len(paths) > 1)
            total = None if paths == ("-",) else len(paths)
            events = decode_many(paths, settings, jobs, lambda done: bar.update(done, total))
            with closing(events):
                for path, event in events:
                    report.add(path, event)
    return report.finish()
