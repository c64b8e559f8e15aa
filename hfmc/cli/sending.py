"""What `encode`, `send` and `loopback` share: how frames are driven, and what they carry."""

import re
import sys
from pathlib import Path
from typing import Any

import click

from calibration.file import drive, load_calibration
from hfmc.cli.output import complain
from hfmc.cli.send_options import SendOptions
from hfmc.cli.wording import count
from modem.errors import ModemError
from modem.framing.frames import max_message_bytes
from modem.framing.header import Kind
from modem.framing.layout import layout_of
from modem.framing.modes import MODES, Mode, load_mode
from modem.framing.sweep_runs import MAX_STEPS, PARAMETERS, SweepPlan, plan_sweep
from modem.profile_files import load_profile, profile_file
from modem.profiles import Profile
from modem.ranges import parse_numbers
from modem.transmitter import Transmitter, check_crest, check_lead_in, check_level
from modem.waveform.carriers import DEFAULT_WAVEFORM, WAVEFORMS, load_waveform
from recordings.reader import read_errors, recording_name
from recordings.writing.atomic import is_standard_stream

SWEPT = (*PARAMETERS, "waveform")


class Sending:
    """The options, checked and with their files read. `frames` is a sweep's count for each step."""

    def __init__(self, how: SendOptions, frames: int | None) -> None:
        self.profile, self.mode = load_profile(how.profile), load_mode(how.mode)
        self.waveform = load_waveform(DEFAULT_WAVEFORM if how.waveform is None else how.waveform)
        path = how.calibration_path
        self.calibration = None if path is None else load_calibration(path)
        level_dbfs, self.emphasis = drive(self.calibration, self.profile, how.level_dbfs)
        self.level_dbfs, self.crest_db = check_level(level_dbfs), check_crest(how.crest_db)
        self.equal_peak, self.lead_in_s = how.equal_peak, check_lead_in(how.lead_in_s)
        self.inputs = [profile_file(how.profile), path]  # Files that no output may replace.
        self.swept = parse_sweeps(how.sweeps)
        if how.waveform is not None and "waveform" in self.swept:
            raise click.UsageError("Give --waveform or --sweep waveform, not both.")
        self.plan = self._plan(frames or 0) if self.swept else None

    @property
    def link_settings(self) -> dict[str, Any]:
        names = "mode", "waveform", "level_dbfs", "emphasis", "crest_db", "equal_peak", "lead_in_s"
        return {name: getattr(self, name) for name in names}

    def transmitter(self, sample_rate_hz: float | None) -> Transmitter:
        drive = self.level_dbfs, self.emphasis, self.crest_db, self.equal_peak
        return Transmitter(self.profile, sample_rate_hz, *drive)

    def most_s(self, frames: int) -> float:
        """At most how long these frames take, with the lead-in and a sweep's pauses."""
        pauses_s = len(self.plan.values) * self.profile.echo_s if self.plan else 0
        return self.lead_in_s + pauses_s + frames * layout_of(self.profile).duration_s()

    def refuse_simulated(self) -> None:
        if "snr" in self.swept:
            raise ModemError("Only simulated water has an SNR to set. Sweep the level instead.")

    def warn(self, device_name: str | None) -> None:
        """Say where the calibration does not cover what is about to be sent."""
        if (calibration := self.calibration) is None:
            return
        loudest_dbfs = max(map(float, self.swept.get("level", [self.level_dbfs])))
        for caution in calibration.cautions(device_name, loudest_dbfs):
            complain(f"Warning: {caution}")
        if calibration.crest_db is not None and self.crest_db is None:
            complain(f"The calibration advises --crest {calibration.crest_db:g}, which is not on.")

    def describe(self) -> str:
        """The settings that hold for every frame, but for the level."""
        parts = [self.profile.name] + [self.mode.name] * ("mode" not in self.swept)
        parts += [self.waveform] * (self.waveform != DEFAULT_WAVEFORM)
        parts += [] if self.crest_db is None else [f"crest {self.crest_db:g} dB"]
        if self.equal_peak or "waveform" in self.swept:
            parts.append("equal peak" if self.equal_peak else "equal mean power")
        return ", ".join(parts)

    def describe_sweep(self) -> str:
        assert self.plan
        steps, waveforms = len(self.plan.values), len(self.plan.waveforms)
        frames = count(self.plan.frames, "frame")
        if "waveform" in self.swept:
            frames += f" of each of {count(waveforms, 'waveform')}"
        return frames if list(self.swept) == ["waveform"] else f"{count(steps, 'step')} of {frames}"

    def _plan(self, frames: int) -> SweepPlan:
        parameter, values = next(iter(self.swept.items()))
        waveforms = list(map(str, self.swept.get("waveform", [self.waveform])))
        return plan_sweep(parameter, values, frames, waveforms, self.equal_peak, self.level_dbfs)


def parse_sweeps(texts: tuple[str, ...]) -> dict[str, list[float] | list[str]]:
    """The values of each setting that is swept, with the waveform last.

    >>> parse_sweeps(("waveform=hfmc,sc", "level=-12:-6:3"))
    {'level': [-12.0, -9.0, -6.0], 'waveform': ['hfmc', 'sc']}
    """
    # One option may hold both: waveform,snr=0,4.
    next_setting = rf"(?<=\S)[,;+\s]+(?=(?:{'|'.join(SWEPT)})\b)"
    swept = [parse_sweep(part) for text in texts for part in re.split(next_setting, text.lower())]
    swept.sort(key=lambda each: each[0] == "waveform")
    if [name for name, _ in swept[1:]] not in ([], ["waveform"]) or len(dict(swept)) < len(swept):
        raise click.UsageError("A sweep steps one of level, mode and snr, and may add waveform.")
    return dict(swept)


def parse_sweep(text: str) -> tuple[str, list[float] | list[str]]:
    name, _, values = (part.strip() for part in text.lower().partition("="))
    if name not in SWEPT:
        raise ModemError(f"Cannot sweep {name!r}. Choose {', '.join(SWEPT)}.")
    if name in ("mode", "waveform"):
        every = MODES if name == "mode" else WAVEFORMS
        return name, [each.strip() for each in values.split(",")] if values else list(every)
    try:
        return name, parse_numbers(values, limit=MAX_STEPS)
    except ModemError as error:
        raise ModemError(f"--sweep {name}=VALUES: {error}") from error


def read_message(
    file: str | None, text: str | None, profile: Profile, mode: Mode
) -> tuple[bytes, Kind]:
    """From `file`, which may be "-", or else from `text`. Reads no further than the size limit."""
    limit = max_message_bytes(profile, mode)
    if file is None:
        # Bytes of an argument that are not UTF-8 reach Python as surrogates, and go as they came.
        name, data, kind = "The text", (text or "").encode(errors="surrogateescape"), Kind.TEXT
    else:
        name, data, kind = recording_name(file), _read(file, limit + 1), Kind.FILE
    if len(data) > limit:
        raise ModemError(f"{name} is larger than a message's limit of {limit:,} bytes. Split it.")
    return data, kind


def _read(file: str, count: int) -> bytes:
    with read_errors(recording_name(file)):
        if not is_standard_stream(file):
            with Path(file).open("rb") as source:
                return source.read(count)
        if sys.stdin is None:
            raise ModemError("Standard input is closed. Pipe the message in, or name a file.")
        return sys.stdin.buffer.read(count)
