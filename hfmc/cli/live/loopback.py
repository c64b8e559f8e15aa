"""`hfmc loopback`"""

from typing import TYPE_CHECKING, Any

import click

from hfmc.cli import options, send_options, water_options
from hfmc.cli.live import card_options, live_options

if TYPE_CHECKING:
    from hfmc.cli.sending import Sending
    from modem.audio.device import Device
    from modem.live.link import Link, Status

DEFAULT_FRAMES = send_options.SWEEP_FRAMES
DEFAULT_CHANNEL = "paper"
DEFAULT_SNR_DB = 15.0


@click.command()
@click.option(
    "--frames",
    type=int,
    metavar="N",
    help="Test frames to send. In a sweep, N of each waveform at each step.  "
    f"[default: {DEFAULT_FRAMES}]",
)
@live_options.duration
@send_options.add
@options.equaliser
@click.option(
    "--channel",
    metavar=water_options.CHANNEL_METAVAR,
    help=f"{water_options.CHANNEL_HELP}  [default: {DEFAULT_CHANNEL}, at {DEFAULT_SNR_DB:g} dB]",
)
@water_options.common
@card_options.add()
@live_options.recording
@click.option("--csv", "csv_path", metavar="FILE", help="Save the sweep's table after each step.")
@click.option("--plot", metavar="FILE.png", help="Save the sweep's BER curve.")
@options.as_json
def loopback(
    frames: int | None,
    duration_s: float | None,
    how: send_options.SendOptions,
    equaliser: str,
    channel: str | None,
    cards: card_options.CardOptions,
    record: str | None,
    notes: str | None,
    overwrite: bool,
    csv_path: str | None,
    plot: str | None,
    as_json: bool,
    **water: Any,
) -> int:
    """Send test frames, listen to them, and count the errors.

    They cross simulated water as fast as it can be computed; or, with --device, whatever joins a
    sound card's output to its input. A frame that never arrives counts as lost.
    """
    if not how.sweeps and (csv_path, plot) != (None, None):
        raise click.UsageError("--csv and --plot go with --sweep.")
    if how.sweeps and duration_s is not None:
        raise click.UsageError("A sweep's length is set by --frames, not --duration.")

    from hfmc.cli.live.run import LinkRun
    from hfmc.cli.live.sweep import SweepReport
    from hfmc.cli.sending import Sending
    from modem.live.link import Link

    if frames is None and duration_s is None:
        frames = DEFAULT_FRAMES
    sending = Sending(how, frames)
    recording = live_options.RecordOptions(record, notes, overwrite)
    inputs = [*sending.inputs, channel, water["noise"]]
    recording.check([csv_path, plot], inputs, takes_notes=bool(how.sweeps))
    link = Link(
        _device(cards, channel, water, sending),
        sending.profile,
        iterate=equaliser == "iterative",
        duration_s=duration_s,
        **sending.link_settings,
    )
    steps = SweepReport(link, sending, csv_path, plot) if sending.plan else None
    if steps is None:
        link.send_test_frames(frames)
    link.finish()
    recorder = recording.start(link, sending.calibration.to_dict() if sending.calibration else None)
    sending.warn(link.device.name)
    run = LinkRun(
        link, as_json, recorder, err="-" in (csv_path, plot), saves_files=bool(csv_path or plot)
    )
    if steps:
        return steps.follow(run)

    def progress(status: "Status") -> float:
        counts = (status.stats.seconds, duration_s), (status.totals.frames, frames)
        return max(done / limit for done, limit in counts if limit)

    run.follow(_opening(link, sending), progress)
    return run.summarise(link.status.totals.ok)


def _device(
    cards: card_options.CardOptions,
    channel: str | None,
    settings: dict[str, Any],
    sending: "Sending",
) -> "Device":
    if cards.named:
        if flags := ["--channel"] * (channel is not None) + water_options.given(settings):
            raise click.UsageError(f"{flags[0]} describes simulated water. Drop it or the device.")
        return cards.card(sending.profile)
    if cards.input_channels or cards.output_channels:
        raise click.UsageError("Only a sound card has channels to choose. Add --device.")

    from modem.audio.simulated import SimulatedWater

    channel = DEFAULT_CHANNEL if channel is None else channel
    water = water_options.build(channel, settings, snr_db=DEFAULT_SNR_DB)
    # A lower crest raises the power, and the noise with it, so that the SNR is that asked for.
    reference_dbfs = sending.level_dbfs + sending.transmitter(cards.rate_hz).gain_db
    return SimulatedWater(
        water, sending.profile, cards.rate_hz, paced=False, reference_dbfs=reference_dbfs
    )


def _opening(link: "Link", sending: "Sending") -> str:
    setting = f"{link.water.snr_db:g} dB SNR" if link.water else f"{link.level_dbfs:g} dBFS"
    return f"Test frames through {link.device.name}: {sending.describe()}, {setting}."
