"""A calibration through a device: interface, drive level, motion, tank, and real frames."""

import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from calibration import problems
from calibration.measuring.interface import check_tones, tone_sound
from calibration.measuring.link.crest import CLEAN_DB, crest_frames
from calibration.measuring.link.frames import REST_S, ROBUST_MODE, TrialFrame, receive, sound_of
from calibration.measuring.link.ladder import best_step, ladder, measure_steps
from calibration.measuring.link.motion import motion_frame, needs_pilots
from calibration.measuring.link.trials import Trial, candidates, choose, score
from calibration.measuring.noise import measure_noise
from calibration.measuring.path.sweeps import BACKOFF_DB, Sweeps
from calibration.measuring.path.tank import sound_tank
from calibration.result import Result
from calibration.settings import Settings
from modem.arrays import Real
from modem.audio.device import Device, play_and_record
from modem.audio.sound_card import SoundCard
from modem.diagnosis.overload import is_clipped
from modem.errors import ModemError
from modem.framing.modes import Mode
from modem.profiles import Profile
from modem.receiver.reports import FrameReport
from modem.units import amplitude

LEAD_S = 0.3  # Silence ahead of each sound, since the input may start after the output.
TAIL_S = 0.25
NOISE_S = 1.0
TONES_UNDER_CEILING_DB = (36, 20, 6)  # Louder only while nothing is heard.
SWEEPS_UNDER_LEVEL_DB = (BACKOFF_DB, BACKOFF_DB + 12)  # A resonance off the band may clip.
ATTEMPTS = 3  # At playing a sound without a dropout.
SHORT_TRIAL_SYMBOLS = 4
CHECK_FRAMES = 3

Progress = Callable[[str, float], None]


class Cancelled(Exception):
    """The caller asked for the run to stop."""


class _DropoutsError(Exception):
    pass


def calibrate(
    device: Device,
    settings: Settings,
    *,
    progress: Progress | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> Result:
    """Measures the device's first input. A failed check is in the result, and is not raised.

    `progress` is given the step's name and the share of the run that is done.
    """
    settings.profile.check_rate(device.sample_rate_hz)
    if settings.reference and len(device.input_channels) < 2:
        raise ModemError("A reference needs a second input channel, with a cable from the output.")
    rig = _Rig(device, settings, progress, cancelled)
    varies = isinstance(device, SoundCard) and not device.is_one_stream
    result = Result(settings, device.name, device.sample_rate_hz, latency_varies=varies)
    try:
        for step in STEPS:
            result = step(rig, result)
            if result.problem:
                break
    except _DropoutsError:
        result = replace(result, problem=problems.DROPOUTS)
    return result


def _check_interface(rig: "_Rig", result: Result) -> Result:
    settings, rate_hz = result.settings, rig.rate_hz
    for under_db in TONES_UNDER_CEILING_DB:
        tones = tone_sound(settings.profile, rate_hz, settings.ceiling_dbfs - under_db)
        sound = np.pad(tones, (round((NOISE_S + LEAD_S) * rate_hz), 0))
        heard = rig.play(sound, "Checking the interface", 0.12)[:, 0]
        problem = check_tones(heard, rate_hz, settings.profile)
        if not problem or problem.fault not in ("no signal", "muted"):
            break
    quiet = heard[round(LEAD_S * rate_hz) : round((LEAD_S + NOISE_S) * rate_hz)]
    return replace(result, noise=measure_noise(quiet, rate_hz, settings.profile), problem=problem)


def _find_level(rig: "_Rig", result: Result) -> Result:
    return _climb(rig, result, result.settings.profile, 0.3)


def _climb(rig: "_Rig", result: Result, profile: Profile, until: float) -> Result:
    frames = ladder(profile, result.settings.ceiling_dbfs)
    heard, reports = rig.send(frames, "Finding the drive level", until)
    steps = measure_steps(frames, reports, heard, rig.rate_hz)
    clips = best_step(steps) is None and is_clipped(heard)
    return replace(result, steps=steps, problem=problems.CLIPPING if clips else None)


def _measure_motion(rig: "_Rig", result: Result) -> Result:
    """Where frames need embedded pilots, those without them say nothing of the level."""
    frame = motion_frame(result.settings.profile, result.level_dbfs)
    motion = score([frame], rig.send([frame], "Measuring the motion", 0.34)[1])
    result = replace(result, motion=motion, needs_pilots=needs_pilots(motion, result.step))
    if result.needs_pilots and frame.profile != result.settings.profile:
        return _climb(rig, result, frame.profile, 0.42)
    return result


def _sound_tank(rig: "_Rig", result: Result) -> Result:
    for under_db in SWEEPS_UNDER_LEVEL_DB:
        level_dbfs = result.level_dbfs - under_db
        sound = Sweeps(result.settings.profile).sound(rig.rate_hz, level_dbfs)
        heard = rig.play(sound, "Sounding the tank", 0.52)
        if not is_clipped(heard[:, 0]):
            break
    played_s = round(LEAD_S * rig.rate_hz) / rig.rate_hz
    return result.with_tank(
        sound_tank(heard, rig.rate_hz, result.settings, level_dbfs, result.noise, played_s)
    )


def _try_frames(rig: "_Rig", result: Result) -> Result:
    level_dbfs, emphases = result.level_dbfs, dict.fromkeys([None, result.proposed_emphasis])
    kinds = itertools.product(candidates(result.settings.profile), emphases)
    frames = [
        TrialFrame(profile, ROBUST_MODE, level_dbfs, SHORT_TRIAL_SYMBOLS, number, emphasis, REST_S)
        for number, (profile, emphasis) in enumerate(kinds)
    ]
    _, reports = rig.send(frames, "Comparing profiles", 0.7)
    short_trials = [score([frame], reports) for frame in frames]

    def check(profile: Profile, mode: Mode, emphasised: bool) -> Trial:
        emphasis = result.proposed_emphasis if emphasised else None
        frames = [
            TrialFrame(profile, mode, level_dbfs, profile.data_symbols, number, emphasis)
            for number in range(CHECK_FRAMES)
        ]
        return score(frames, rig.send(frames, f"Trying {profile.name} {mode.name}", 0.87)[1])

    checks = choose(short_trials, check)
    return replace(result, short_trials=tuple(short_trials), checks=tuple(checks))


def _try_crest(rig: "_Rig", result: Result) -> Result:
    """Also where no link worked, since more power may be what it lacks."""
    last = result.checks[-1] if result.checks else None
    if last is None or (last.ok and (last.evm_db or 0) < CLEAN_DB):
        return result.concluded()
    frames = crest_frames(last.profile, result.level_dbfs, result.emphasis)
    _, reports = rig.send(frames, "Trying lower peaks", 0.99)
    trials = tuple(score([frame], reports) for frame in frames)
    return replace(result, crest_trials=trials).concluded()


STEPS = _check_interface, _find_level, _measure_motion, _sound_tank, _try_frames, _try_crest


class _Rig:
    """The one way by which sound reaches the device, and so the one guard of the ceiling."""

    def __init__(
        self,
        device: Device,
        settings: Settings,
        progress: Progress | None,
        cancelled: Callable[[], bool] | None,
    ) -> None:
        self._device, self._progress, self._cancelled = device, progress, cancelled
        self._ceiling, self._done = amplitude(settings.ceiling_dbfs), 0.0
        self.rate_hz = device.sample_rate_hz

    def play(self, sound: Real, step: str, until: float) -> Real:
        """What came back, shape (samples, inputs). The run is then done as far as `until`."""
        if np.abs(sound).max() > self._ceiling:
            raise RuntimeError(f"{step} would have passed the ceiling.")
        padded, start = np.pad(sound, (round(LEAD_S * self.rate_hz), 0)), self._done

        def report(share: float) -> None:
            if self._cancelled and self._cancelled():
                raise Cancelled
            self._done = max(self._done, start + share * (until - start))
            if self._progress:
                self._progress(step, self._done)

        for _ in range(ATTEMPTS):
            report(0)
            capture = play_and_record(self._device, padded, TAIL_S, on_progress=report)
            if not capture.dropouts.total:
                return np.nan_to_num(capture.samples, nan=0, posinf=0, neginf=0)
        raise _DropoutsError

    def send(
        self, frames: list[TrialFrame], step: str, until: float
    ) -> tuple[Real, list[FrameReport]]:
        heard = self.play(sound_of(frames, self.rate_hz), step, until)[:, 0]
        return heard, receive(heard, self.rate_hz, {frame.profile for frame in frames})
