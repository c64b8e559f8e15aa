"""`hfmc decode`"""

from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from hfmc.cli import options
from hfmc.cli.output import EXIT_UNUSABLE, complain

if TYPE_CHECKING:
    from recordings.decoding.destinations import Destinations
    from recordings.decoding.options import DecodeOptions
    from recordings.decoding.parallel.workers import Workers


@click.command()
@click.argument("paths", metavar="REC...", nargs=-1, required=True)
@click.option("-o", "--output", metavar="FILE|-", help="Write the messages here, end to end.")
@click.option("--out-dir", "folder", metavar="DIR", help="Write each message to a new file here.")
@options.any_profile
@click.option("--channels", metavar="1,2", help="Use only these.  [default: those with signal]")
@click.option(
    "--rate",
    "rate_hz",
    type=float,
    metavar="HZ",
    help="The sample rate, for a file that does not hold it, or holds a wrong one.",
)
@click.option(
    "--variable",
    metavar="NAME",
    help="The array in a .mat, .npz or TDMS file, or several between commas.  "
    "[default: those whose frames crossed water]",
)
@click.option(
    "--raw",
    metavar="FORMAT",
    help="Read samples with no header, at --rate: s16le, s24le, s32le, f32le, f64le, u8 and so on. "
    "Start it with c, as in cf32le, for complex samples.",
)
@click.option(
    "--raw-channels",
    default=1,
    show_default=True,
    metavar="N",
    help="The channels that --raw holds.",
)
@click.option(
    "--centre",
    "--center",
    "centre_hz",
    type=float,
    metavar="HZ",
    help="Read complex baseband around this frequency. Real channels pair up as I and Q.",
)
@click.option("--apart", is_flag=True, help="Never join files, even if they continue each other.")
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
    "--csv",
    "sweep_table",
    metavar="FILE",
    help="Save the totals for each setting: a sweep's table.",
)
@click.option("--sweep-plot", metavar="FILE", help="Save a sweep's BER curves (.png, .pdf, .svg).")
@click.option(
    "--save-channel",
    "channel",
    metavar="FILE.mat",
    help="Save the water that the frames measured, in the uwa-channels format, for --channel.",
)
@click.option("--overwrite", is_flag=True, help="Let an output take the place of a recording.")
@click.option(
    "--jobs",
    type=click.IntRange(1),
    metavar="N",
    help="Processes that share the recordings, or the parts of a long one.  [default: one a core]",
)
@options.as_json
def decode(
    paths: tuple[str, ...],
    profile: str | None,
    channels: str | None,
    rate_hz: float | None,
    variable: str | None,
    raw: str | None,
    raw_channels: int,
    centre_hz: float | None,
    apart: bool,
    equaliser: str,
    jobs: int | None,
    as_json: bool,
    **files: Any,
) -> int:
    """Recover messages and error rates from recordings.

    REC is a sound file, an oscilloscope's CSV or text, a .mat, .npy, .npz, TDMS or SigMF file, or -
    for standard input. Files that continue each other are decoded as one. Lost bytes are written as
    zeros and reported, and the exit status is then 1.
    """
    if files["output"] is not None and files["folder"] is not None:
        raise click.UsageError("Give -o or --out-dir, not both.")
    if paths.count("-") > 1:
        raise click.UsageError("Standard input can be read only once.")

    from recordings.decoding.parallel.workers import Workers

    workers = Workers(jobs)
    click.get_current_context().call_on_close(workers.close)
    workers.start_for(paths)  # They import the receiver while this process does.

    from hfmc.cli.streams import forgiving_streams
    from modem.profile_files import load_profile, profile_file
    from recordings.decoding.destinations import Destinations, Outputs
    from recordings.decoding.options import DecodeOptions, parse_channels
    from recordings.writing.atomic import is_standard_output

    source = click.get_current_context().get_parameter_source("equaliser")
    settings = DecodeOptions(
        profile=None if profile is None else load_profile(profile),
        channels=None if channels is None else parse_channels(channels),
        iterate=None if source is ParameterSource.DEFAULT else equaliser == "iterative",
        apart=apart,
        rate_hz=rate_hz,
        variable=variable,
        raw=raw,
        raw_channels=raw_channels,
        centre_hz=centre_hz,
    )
    outputs = Outputs(**files)
    outputs.check(paths, profile_file(profile))
    if outputs.plot is not None and not _are_one_recording(paths, settings):
        raise click.UsageError("--plot draws one recording. Decode them one at a time for it.")
    places = Destinations(outputs, is_raw=raw is not None)
    on_stdout = [is_standard_output(path) for path in outputs.paths]
    if all(on_stdout):  # A closed pipe then ends the work at once.
        return _run(paths, settings, places, workers, as_json)
    with forgiving_streams() as stdout:
        status = _run(paths, settings, places, workers, as_json)
        if stdout.error:
            complain(f"Standard output was cut short: {stdout.error.strerror}. The work went on.")
    # Whoever pipes the report into `head` means to lose the rest of it.
    is_loss = any(on_stdout) or not isinstance(stdout.error, BrokenPipeError)
    return EXIT_UNUSABLE if stdout.error and is_loss else status


def _are_one_recording(paths: tuple[str, ...], settings: "DecodeOptions") -> bool:
    from recordings.decoding.takes import group_takes

    return len(paths) == 1 or ("-" not in paths and next(group_takes(paths, settings)) == paths)


def _run(
    paths: tuple[str, ...],
    settings: "DecodeOptions",
    places: "Destinations",
    workers: "Workers",
    as_json: bool,
) -> int:
    from contextlib import closing

    from hfmc.cli.files.decode_report import Report
    from hfmc.cli.progress import progress_bar
    from recordings.decoding.batch import decode_many

    with places, progress_bar("Decoding") as bar:
        report = Report(places, bar, as_json, is_batch=len(paths) > 1)
        total = None if paths == ("-",) else len(paths)
        events = decode_many(paths, settings, workers, lambda done: bar.update(done, total))
        with closing(events):
            for path, event in events:
                report.add(path, event)
                if places.have_all_failed:
                    break
    for remark in (*places.warnings, *places.failures):
        complain(remark)
    status = report.finish()
    return EXIT_UNUSABLE if places.failures else status
