"""A calibration from a recording of the probe."""

import itertools
from dataclasses import replace

import numpy as np

from calibration import problems
from calibration.measuring.interface import check_tones
from calibration.measuring.link.frames import ROBUST_MODE, TrialFrame, receive
from calibration.measuring.link.ladder import ceiling_of, ladder, measure_steps
from calibration.measuring.link.motion import motion_frame, needs_pilots
from calibration.measuring.link.trials import Trial, choose, score
from calibration.measuring.noise import measure_noise
from calibration.measuring.path import sweeps
from calibration.measuring.path.tank import sound_tank
from calibration.probe import GAP_S, SILENCE_S, ProbeSignal
from calibration.result import Result
from calibration.run import Progress
from calibration.settings import Settings
from modem.arrays import Real
from modem.diagnosis.overload import is_clipped
from modem.errors import ModemError
from modem.profiles import Profile
from modem.receiver.reports import FrameReport
from recordings.reader import Recording

SLACK_S = 0.15  # The sweeps mark the time by their strongest arrival, which may not be the first.
MIN_NOISE_S = 0.5
SEARCH_S = 20.0  # Searched at a time, so that a long recording needs no more memory.


def calibrate_recording(
    recording: Recording,
    settings: Settings,
    channel: int | None = None,
    reference: int | None = None,
    progress: Progress = lambda step, share: None,
) -> Result:
    """Channels count from 0. With none given, the first that holds the probe is measured."""
    rate_hz, probe = recording.sample_rate_hz, ProbeSignal(settings.profile, settings.ceiling_dbfs)
    settings.profile.check_rate(rate_hz)
    columns = _columns(recording, channel, reference)
    settings = replace(settings, reference=reference is not None)
    result = Result(settings, recording.name, rate_hz, offline=True)
    progress("Looking for the probe", 0)
    found = _find_sweeps(recording, columns, settings.profile)
    if found is None:
        return _explain_absence(recording, columns[0], result)
    column, found_s = found
    recorded = _ProbeRecording(
        recording, [column] if reference is None else [column, reference], found_s, probe
    )
    if not recorded.is_whole:
        return replace(result, problem=problems.NO_PROBE)

    progress("Checking the interface", 0.2)
    quiet = recorded.cut(0, SILENCE_S, -SLACK_S)[:, 0]
    tones = recorded.cut(probe.tones_s, probe.sweeps_s - GAP_S, SLACK_S)[:, 0]
    result = replace(
        result,
        noise=measure_noise(quiet, rate_hz, probe.profile),
        problem=check_tones(tones, rate_hz, probe.profile),
    )
    if result.problem:
        return result

    progress("Finding the drive level", 0.3)
    result = _read_ladder(recorded, probe, result)
    if result.problem:
        return result
    probe = replace(probe, ceiling_dbfs=result.settings.ceiling_dbfs)
    if result.motion and not recorded.reaches(probe.additions_s[-1]):
        return replace(result, problem=problems.NO_PROBE)

    progress("Sounding the tank", 0.5)
    heard = recorded.cut(probe.sweeps_s, probe.sweeps_s + sweeps.DURATION_S, 2 * SLACK_S)
    level_dbfs = probe.ceiling_dbfs - sweeps.BACKOFF_DB
    result = result.with_tank(sound_tank(heard, rate_hz, settings, level_dbfs, result.noise))

    progress("Reading the frames", 0.65)
    return _read_frames(recorded, probe, result).concluded()


def _read_ladder(recorded: "_ProbeRecording", probe: ProbeSignal, result: Result) -> Result:
    """And the frame for moving water, which tells the ceiling if the ladder could not be read."""
    settings, rate_hz = result.settings, result.sample_rate_hz
    heard = recorded.cut(SILENCE_S, probe.tones_s, SLACK_S)[:, 0]
    reports, moving = (
        receive(heard, rate_hz, {settings.profile}),
        recorded.reports(probe, probe.motion),
    )
    ceiling_dbfs = ceiling_of(reports + moving)
    if ceiling_dbfs is not None and ceiling_dbfs > settings.ceiling_dbfs:
        raise ModemError(
            f"This probe was written with a ceiling of {ceiling_dbfs:g} dBFS, over the "
            f"{settings.ceiling_dbfs:g} now given. Leave out `ceiling_dbfs=`, or record a quieter "
            "probe."
        )
    if ceiling_dbfs is not None:
        steps = measure_steps(ladder(settings.profile, ceiling_dbfs), reports, heard, rate_hz)
        result = replace(result, settings=replace(settings, ceiling_dbfs=ceiling_dbfs), steps=steps)
        motion = score([motion_frame(settings.profile, ceiling_dbfs)], moving)
        if motion.ok:
            result = replace(result, motion=motion, needs_pilots=needs_pilots(motion, result.step))
    if result.needs_pilots and not settings.profile.pilot_share:
        return replace(result, steps=())  # They show the motion, and not the level.
    if result.step:
        return result
    mend = "Give the same `profile=` as when the probe was written, or record it with more signal."
    problem = problems.CLIPPING if is_clipped(heard) else problems.no_frames(mend)
    return replace(result, problem=problem)


def _read_frames(recorded: "_ProbeRecording", probe: ProbeSignal, result: Result) -> Result:
    is_version_2 = result.motion is not None
    frames = probe.links if is_version_2 else probe.trials
    links = {(frame.profile, frame.mode): frame for frame in frames}

    def trial(frame: TrialFrame) -> Trial:
        return score([frame], recorded.reports(probe, frame))

    short_trials = [trial(frame) for frame in frames if frame.mode == ROBUST_MODE]
    return replace(
        result,
        short_trials=tuple(short_trials),
        checks=tuple(choose(short_trials, lambda profile, mode, _: trial(links[profile, mode]))),
        crest_trials=tuple(trial(frame) for frame in probe.crests if is_version_2),
    )


def _columns(recording: Recording, channel: int | None, reference: int | None) -> list[int]:
    """Those that may hold the hydrophone."""
    for column in (channel, reference):
        if column is not None and not 0 <= column < recording.channels:
            raise ModemError(
                f"{recording.name} has no channel {column + 1}. "
                f"Choose from 1 to {recording.channels}."
            )
    wanted = range(recording.channels) if channel is None else [channel]
    if columns := [column for column in wanted if column != reference]:
        return columns
    raise ModemError("The reference must be on a channel of its own, beside the hydrophone's.")


def _find_sweeps(
    recording: Recording, columns: list[int], profile: Profile
) -> tuple[int, float] | None:
    rate_hz = recording.sample_rate_hz
    for start_s in itertools.count(0, SEARCH_S - sweeps.DURATION_S - sweeps.PERIOD_S):
        heard = _read(recording, start_s, start_s + SEARCH_S)
        if len(heard) < sweeps.DURATION_S * rate_hz:
            break
        for column in columns:
            found_s = sweeps.locate(heard[:, column], rate_hz, sweeps.Sweeps(profile))
            if found_s is not None:
                return column, start_s + found_s
    return None


def _explain_absence(recording: Recording, column: int, result: Result) -> Result:
    """The tones may still show why the sweeps did not come back."""
    heard, rate_hz = _read(recording, 0, 2 * SEARCH_S)[:, column], recording.sample_rate_hz
    if len(heard) >= sweeps.DURATION_S * rate_hz:
        problem = check_tones(heard, rate_hz, result.settings.profile)
        if problem and problem.fault != "no signal":
            return replace(result, problem=problem)
    return replace(result, problem=problems.NO_PROBE)


def _read(recording: Recording, start_s: float, stop_s: float) -> Real:
    start, stop = (max(round(t * recording.sample_rate_hz), 0) for t in (start_s, stop_s))
    return np.nan_to_num(recording.read(start, stop - start), copy=False, posinf=0, neginf=0)


class _ProbeRecording:
    """The recording, by the probe's own times."""

    def __init__(
        self, recording: Recording, columns: list[int], found_s: float, probe: ProbeSignal
    ):
        self._recording, self._columns, self._found_s = recording, columns, found_s
        self._sweeps_s, self._scale = probe.sweeps_s, probe.profile.search_scale
        quiet_s, end_s = SILENCE_S - SLACK_S - MIN_NOISE_S, probe.trials_s[-1]
        self.is_whole = found_s > probe.sweeps_s - quiet_s and self.reaches(end_s)

    def cut(self, start_s: float, stop_s: float, slack_s: float) -> Real:
        """Shape (samples, columns). A negative slack keeps clear of what lies either side."""
        start_s, stop_s = start_s - self._sweeps_s, stop_s - self._sweeps_s
        slack_s += np.copysign(self._scale * max(abs(start_s), abs(stop_s)), slack_s)
        times_s = self._found_s + start_s - slack_s, self._found_s + stop_s + slack_s
        return _read(self._recording, *times_s)[:, self._columns]

    def reaches(self, time_s: float) -> bool:
        return len(self.cut(time_s, time_s, 0)) > 0

    def reports(self, probe: ProbeSignal, frame: TrialFrame) -> list[FrameReport]:
        """Of what was heard where this frame should be."""
        start_s = probe.schedule[frame]
        heard = self.cut(start_s, start_s + frame.duration_s + frame.profile.echo_s, SLACK_S)
        return receive(heard[:, 0], self._recording.sample_rate_hz, {frame.profile})
