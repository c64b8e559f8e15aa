"""The options that say how frames are sent. They reach a command as one parameter, `how`."""

import functools
from dataclasses import dataclass, fields
from typing import Any

import click

from hfmc.cli import options

SWEEP_FRAMES = 10


@dataclass(frozen=True)
class SendOptions:
    profile: str
    mode: str
    waveform: str | None
    level_dbfs: float | None
    calibration_path: str | None
    crest_db: float | None
    equal_peak: bool
    lead_in_s: float
    sweeps: tuple[str, ...]


_OPTIONS = (
    options.profile,
    options.mode,
    click.option(
        "--waveform",
        metavar="hfmc|ofdm|sc|oddm",
        help="What carries the payload. The receiver needs no flag.  [default: hfmc]",
    ),
    options.level,
    options.calibration,
    click.option(
        "--crest",
        "crest_db",
        type=float,
        metavar="DB",
        help="Clip and filter the peaks to this much over the RMS, for more power at the same "
        "level. 6 gives 5 dB more.  [default: off, which is 11.5]",
    ),
    click.option(
        "--equal-peak",
        is_flag=True,
        help="Give every waveform the same peak, rather than the same mean power.",
    ),
    click.option(
        "--lead-in",
        "lead_in_s",
        type=float,
        default=0.0,
        metavar="S",
        help="Send a quiet tone first, for an amplifier or a switch that wakes late.",
    ),
    click.option(
        "--sweep",
        "sweeps",
        multiple=True,
        metavar="WHAT[=VALUES]",
        help="Send test frames at each of several settings: level=-30:-6:3, snr=0:12:2 (simulated "
        "water), mode, mode=qpsk-1/2,16qam-3/4, waveform or waveform=hfmc,ofdm. Give it twice to "
        "cross waveform with another.",
    ),
)

test_frames = click.option(
    "--test-frames",
    type=int,
    metavar="N",
    help="Send N frames of a known pattern, to measure BER. In a sweep, N of each waveform at each "
    f"step.  [default in a sweep: {SWEEP_FRAMES}]",
)


def add(command: Any) -> Any:
    @functools.wraps(command)
    def gathered(**settings: Any) -> Any:
        chosen = {field.name: settings.pop(field.name) for field in fields(SendOptions)}
        return command(how=SendOptions(**chosen), **settings)

    for option in reversed(_OPTIONS):
        option(gathered)
    return gathered


def check_source(
    file: str | None, text: str | None, frames: int | None, how: SendOptions
) -> int | None:
    """Refuses all but one thing to send. Gives the number of test frames, if that is the thing."""
    if how.sweeps:
        if (file, text) != (None, None):
            raise click.UsageError("A sweep sends test frames. Drop FILE or --text.")
        return SWEEP_FRAMES if frames is None else frames
    if [file, text, frames].count(None) != 2:
        raise click.UsageError("Give one of FILE, --text and --test-frames.")
    return frames
