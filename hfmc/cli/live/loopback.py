"""`hfmc loopback`"""

from typing import TYPE_CHECKING, Any

import click

from hfmc.cli import options, water_options
from hfmc.cli.live import card_options, live_options

if TYPE_CHECKING:
    from modem.audio.device import Device
    from modem.live.link import Link, Status
    from modem.profiles import Profile

DEFAULT_FRAMES = 10
DEFAULT_CHANNEL = "paper"
DEFAULT_SNR_DB = 15.0


@click.command()
@click.option(
    "--frames", type=int, metavar="N", help=f"Test frames to send.  [default: {DEFAULT_FRAMES}]"
)
@live_options.duration
@options.profile
@options.mode
@options.level
@options.calibration
@options.equaliser
@click.option(
    "--channel",
    metavar=water_options.CHANNEL_METAVAR,
    help=f"{water_options.CHANNEL_HELP}  [default: {DEFAULT_CHANNEL}, at {DEFAULT_SNR_DB:g} dB]",
)
@water_options.common
@card_options.add()
@live_options.recording
@click.option(
    "--sweep",
    metavar="WHAT=VALUES",
    help="Send the frames at each of several settings: level=-30:-6:3, snr=0:12:2, "
    "mode=qpsk-1/2,16qam-3/4, or just mode for all.",
)
@click.option("--csv", "csv_path", metavar="FILE", help="Save the sweep's table after each step.")
@click.option("--plot", metavar="FILE.png", help="Save the sweep's BER curve.")
@options.as_json
def loopback(
    frames: int | None,
    duration_s: float | None,
    profile: str,
    mode: str,
    level_dbfs: float | None,
    calibration_path: str | None,
    equaliser: str,
    channel: str | None,
    cards: card_options.Choice,
    record: str | None,
    notes: str | None,
    overwrite: bool,
    sweep: str | None,
    csv_path: str | None,
    plot: str | None,
    as_json: bool,
    **water: Any,
) -> int:
    """Send test frames, listen to them, and count the errors.

    They cross simulated water as fast as it can be computed; or, with --device, whatever joins a
    sound card's output to its input. A frame that never arrives counts as lost.
    """
    if sweep is None and (csv_path, plot) != (None, None):
        raise click.UsageError("--csv and --plot go with --sweep.")
    if sweep is not None and duration_s is not None:
        raise click.UsageError("A sweep's length is set by --frames, not --duration.")

    from calibration.file import drive, load_calibration
    from hfmc.cli.live.run import Run
    from hfmc.cli.live.sweep import SweepReport
    from modem.live.link import Link
    from modem.profile_files import load_profile, profile_file

    waveform = load_profile(profile)
    calibration = None if calibration_path is None else load_calibration(calibration_path)
    level_dbfs, emphasis = drive(calibration, waveform, level_dbfs)
    recording = live_options.Recording(record, notes, overwrite)
    inputs = [profile_file(profile), calibration_path, channel, water["noise"]]
    recording.check([csv_path, plot], inputs)
    link = Link(
        _device(cards, channel, water, waveform, level_dbfs),
        waveform,
        mode=mode,
        level_dbfs=level_dbfs,
        emphasis=emphasis,
        iterate=equaliser == "iterative",
        duration_s=duration_s,
    )
    if frames is None and duration_s is None:
        frames = DEFAULT_FRAMES
    steps = None if sweep is None else SweepReport(link, sweep, frames or 0, csv_path, plot)
    if steps is None:
        link.send_test_frames(frames)
    link.finish()
    recorder = recording.start(link, calibration.to_dict() if calibration else None)
    run = Run(link, as_json, recorder, err="-" in (csv_path, plot))
    if steps:
        return steps.follow(run)

    def progress(status: "Status") -> float:
        counts = (status.stats.seconds, duration_s), (status.totals.frames, frames)
        return max(done / limit for done, limit in counts if limit)

    run.follow(_opening(link), progress)
    return run.summarise(link.status.totals.ok)


def _device(
    cards: card_options.Choice,
    channel: str | None,
    settings: dict[str, Any],
    profile: "Profile",
    level_dbfs: float,
) -> "Device":
    if cards.named:
        if flags := ["--channel"] * (channel is not None) + water_options.given(settings):
            raise click.UsageError(f"{flags[0]} describes simulated water. Drop it or the device.")
        return cards.card(profile)
    if cards.input_channels or cards.output_channels:
        raise click.UsageError("Only a sound card has channels to choose. Add --device.")

    from modem.audio.simulated import SimulatedWater

    channel = DEFAULT_CHANNEL if channel is None else channel
    water = water_options.build(channel, settings, snr_db=DEFAULT_SNR_DB)
    return SimulatedWater(water, profile, cards.rate_hz, paced=False, reference_dbfs=level_dbfs)


def _opening(link: "Link") -> str:
    setting = f"{link.water.snr_db:g} dB SNR" if link.water else f"{link.level_dbfs:g} dBFS"
    return (
        f"Test frames through {link.device.name}: {link.profile.name}, {link.mode.name}, {setting}."
    )
