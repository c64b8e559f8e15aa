"""`hfmc calibrate`: measures the interface, the drive level, the tank and the transducers."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from hfmc.cli import options, water_options
from hfmc.cli.live import card_options
from hfmc.cli.output import EXIT_FAILED, EXIT_OK, complain, print_json, with_flags
from hfmc.cli.progress import progress_bar
from modem.errors import ModemError

if TYPE_CHECKING:
    from calibration.result import Result
    from calibration.settings import Settings
    from modem.audio.device import Device

# Each arrives under its name in Settings, or as None.
_SETTINGS = {
    "ceiling_dbfs": ("--ceiling", "DBFS", "No sound that is played passes this.  [default: -6]"),
    "temperature_c": ("--temperature", "C", "The water's, for the speed of sound.  [default: 20]"),
    "salinity_psu": ("--salinity", "PSU", "0 for fresh water, about 35 for sea.  [default: 0]"),
    "depth_m": ("--depth", "M", "Of the transducers.  [default: 0]"),
    "sensitivity_db": ("--sensitivity", "DB", "The hydrophone's, re 1 V/µPa: gives dB re 1 µPa."),
    "preamp_db": ("--gain", "DB", "From the hydrophone to the converter.  [default: 0]"),
    "full_scale_v": ("--full-scale", "V", "The peak voltage that reads as 1.  [default: 1]"),
}


def _settings_options(command: Any) -> Any:
    for name, (flag, metavar, text) in reversed(_SETTINGS.items()):
        command = click.option(flag, name, type=float, metavar=metavar, help=text)(command)
    return command


@click.command()
@click.option("-o", "--output", metavar="FILE", help="The JSON file. A picture goes beside it.")
@options.profile
@_settings_options
@click.option(
    "--reference",
    type=click.IntRange(min=1),
    metavar="N",
    help="An input channel with a cable straight from the output: gives the range.",
)
@click.option("--impulse-response", metavar="FILE", help="Also save the tank's, as a WAV file.")
@click.option("--write-probe", metavar="FILE", help="Only write the probe, to play elsewhere.")
@click.option("--recording", metavar="FILE", help="Calibrate from a recording of that probe.")
@options.as_json
@card_options.add()
@click.option(
    "--channel",
    metavar=water_options.CHANNEL_METAVAR,
    help=f"{water_options.CHANNEL_HELP}  [default: tank]",
)
@water_options.common
@water_options.rig
def calibrate(
    output: str | None,
    profile: str,
    reference: int | None,
    impulse_response: str | None,
    write_probe: str | None,
    recording: str | None,
    as_json: bool,
    cards: card_options.CardOptions,
    channel: str | None,
    **values: Any,
) -> int:
    """Measure a rig, and find how to drive it.

    Checks the interface, finds the drive level, measures the tank and the transducers, and tries
    real frames. Give the file to `--calibration` afterwards. With no --device and no --recording,
    the water is simulated.
    """
    from calibration.result import picture_path
    from recordings.writing.atomic import check_outputs

    simulated = ["--channel"] * (channel is not None) + water_options.given(values)
    _check_one_source(cards, write_probe, recording, simulated)
    settings = _settings(profile, values, is_recording=recording is not None)
    if write_probe is not None:
        if output or impulse_response:
            raise ModemError("--write-probe measures nothing, so it takes no other output.")
        check_outputs([write_probe], [profile])
        return _write_probe(write_probe, settings, cards.rate_hz)
    if output is None:
        raise ModemError("Name the file to write, such as -o cal.json.")
    if output == "-":
        raise ModemError("Standard output is for the verdict. Name a file, or use --json.")
    if impulse_response is not None and not impulse_response.lower().endswith(".wav"):
        raise ModemError("The impulse response is a WAV file. End its name in .wav.")
    inputs = [recording, profile, channel, values["noise"]]
    check_outputs([output, picture_path(output), impulse_response], inputs)
    column = None if reference is None else reference - 1
    with _progress() as progress:
        if recording is not None:
            result = _from_recording(recording, settings, cards, column, progress)
        else:
            from calibration import run

            device = _device(cards, column, channel, values, settings)
            settings = replace(settings, reference=column is not None)
            result = run.calibrate(device, settings, progress=progress)
    return _finish(result, output, impulse_response, as_json)


def _check_one_source(
    cards: card_options.CardOptions, probe: str | None, recording: str | None, simulated: list[str]
) -> None:
    given = {"--device": cards.named, "--write-probe": probe, "--recording": recording}
    flags = [flag for flag, value in given.items() if value not in (None, False)] + simulated[:1]
    if len(flags) > 1:
        raise ModemError(f"{flags[0]} and {flags[1]} do not go together. Give one of them.")


def _settings(profile: str, values: dict[str, Any], is_recording: bool) -> "Settings":
    from calibration.settings import Settings
    from modem.profile_files import load_profile

    given = {name: values[name] for name in _SETTINGS if values[name] is not None}
    for name in ("preamp_db", "full_scale_v"):
        if name in given and "sensitivity_db" not in given:
            raise ModemError(f"{_SETTINGS[name][0]} does nothing without --sensitivity.")
    if "preamp_db" in given:  # The simulator's options have a gain_db of their own.
        given["gain_db"] = given.pop("preamp_db")
    if is_recording:  # Its probe says what its ceiling was.
        given.setdefault("ceiling_dbfs", 0.0)
    return Settings(load_profile(profile), **given)


def _device(
    cards: card_options.CardOptions,
    reference: int | None,
    channel: str | None,
    values: dict[str, Any],
    settings: "Settings",
) -> "Device":
    if not cards.named:
        from modem.audio.simulated import SimulatedWater

        if reference is not None:
            raise ModemError("The simulator has no reference channel. Use --crosstalk -30.")
        water = water_options.build(channel or "tank", values)
        return SimulatedWater(water, settings.profile, cards.rate_hz, paced=False)
    card = cards.card(settings.profile)
    if reference is not None:
        card = replace(card, input_channels=(card.input_channels[0], reference))
        card.check()
    return card


def _write_probe(path: str, settings: "Settings", rate_hz: float | None) -> int:
    from calibration.probe import ProbeSignal
    from recordings.names import printable
    from recordings.writing.writer import sound_writer

    rate_hz = settings.profile.sample_rate_hz if rate_hz is None else rate_hz
    settings.profile.check_rate(rate_hz)
    with sound_writer(path, rate_hz, encoding="pcm24") as writer:
        for block in ProbeSignal(settings.profile, settings.ceiling_dbfs).blocks(rate_hz):
            writer.write(block)
    click.echo(
        f"{printable(path)}: {writer.frames / rate_hz:.0f} s, never past "
        f"{settings.ceiling_dbfs:g} dBFS. Record all of it, and give that to --recording.",
        err=True,
    )
    return EXIT_OK


def _from_recording(
    path: str,
    settings: "Settings",
    cards: card_options.CardOptions,
    reference: int | None,
    progress: Callable[[str, float], None],
) -> "Result":
    from calibration.offline import calibrate_recording
    from recordings.names import printable
    from recordings.reader import open_recording

    channel = cards.input_channels[0] if cards.input_channels else None
    with open_recording(path, cards.rate_hz) as recording:
        result = calibrate_recording(recording, settings, channel, reference, progress)
    for warning in recording.warnings:
        complain(printable(warning))
    return result


@contextmanager
def _progress() -> Iterator[Callable[[str, float], None]]:
    """On a terminal, names each step as it begins, over a bar for the whole run."""
    named: set[str] = set()

    def show(step: str, share: float) -> None:
        if step not in named and sys.stderr.isatty():
            named.add(step)
            with bar.paused():
                click.echo(f"{step}...", err=True)
        bar.update(share, 1)

    with progress_bar("Calibrating") as bar:
        yield show


def _finish(result: "Result", output: str, impulse_response: str | None, as_json: bool) -> int:
    from calibration.result import picture_path
    from recordings.names import printable
    from recordings.writing.writer import write_sound

    saved = result.save(output, with_flags)
    files = [str(path) for path in (saved, picture_path(saved)) if path]
    if impulse_response and result.tank:
        rate_hz = result.settings.profile.sample_rate_hz
        write_sound(impulse_response, result.tank.impulse_response, rate_hz)
        files.append(impulse_response)
    elif impulse_response:
        complain(printable(f"No impulse response was measured, so {impulse_response} is not made."))
    if as_json:
        print_json(
            {"type": "summary", "files": files, **result.to_dict(curves=False, spell=with_flags)}
        )
    else:
        lines = [f"{name:<14}{text}" for name, text in [("Source", result.source), *result.rows()]]
        lines += [
            "",
            *map(with_flags, result.verdict if result.ok else ()),
            f"Saved {', '.join(files)}.",
        ]
        click.echo("\n".join(map(printable, lines)))
    if result.problem:
        complain(result.problem.text)
    return EXIT_OK if result.ok else EXIT_FAILED
