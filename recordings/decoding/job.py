"""Opens a recording, and settles how to decode it from the options, its sidecar and its sound."""

from dataclasses import dataclass, field, replace

from modem.errors import ModemError
from modem.metrics.log import SendingLog
from modem.profiles import DEFAULT_PROFILE, Profile
from recordings.decoding.listening import check_channels, first_frame
from recordings.decoding.options import DecodeOptions
from recordings.decoding.probes.rate import wrong_rate
from recordings.decoding.probes.variables import choose_variables
from recordings.reader import Recording, Takes, as_takes, recording_name
from recordings.sidecar import Sidecar, read_sidecar
from recordings.writing.atomic import PathLike


@dataclass
class DecodeJob:
    """A recording, open and ready to decode. Whoever takes it must close its sound."""

    takes: tuple[PathLike, ...]
    sound: Recording
    options: DecodeOptions  # With nothing left in doubt, so that they open the same sound again.
    log: SendingLog | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Failure:
    """Takes the place of the Outcome of a recording that could not be used."""

    name: str
    error: str

    @classmethod
    def of(cls, path: PathLike, error: Exception) -> "Failure":
        """Not even a fault of ours may cost the other recordings."""
        name = recording_name(path)
        if isinstance(error, ModemError):
            return cls(name, str(error))
        if isinstance(error, MemoryError):
            return cls(name, f"{name} needs more memory than there is. Choose fewer `channels=`.")
        return cls(name, f"{name} met a fault in hfmc. Please report it: {error!r}")


def prepare(takes: Takes, options: DecodeOptions) -> DecodeJob:
    paths = as_takes(takes)
    job = DecodeJob(paths, options.open(paths), options)
    try:
        if sidecar := _sidecar(job):
            _use_sidecar(job, sidecar)
        if job.sound.source.choices:
            job.sound, choice = choose_variables(job.sound, job.options)
            job.warnings.append(choice)
        if variables := job.sound.source.variables:
            job.options = replace(job.options, variable=",".join(variables))
        check_channels(job.sound, job.options)
        _check_rate(job.sound, job.options)
    except BaseException:
        job.sound.close()
        raise
    return job


def _sidecar(job: DecodeJob) -> Sidecar | None:
    try:
        return read_sidecar(job.takes[0])
    except ModemError as error:
        job.warnings.append(f"Its sidecar was left out. {error}")
        return None


def _use_sidecar(job: DecodeJob, sidecar: Sidecar) -> None:
    """Fill in what the live run used, so that the recording gives the same frames."""
    options, name = job.options, sidecar.path
    if sidecar.profile and not options.profile:
        if why := _why_stale(job, sidecar.profile):
            job.warnings.append(
                f"Its sidecar {name} names the profile {sidecar.profile.name}, {why}. The sidecar "
                "is stale, and was left out."
            )
            return
        options = replace(options, profile=sidecar.profile)
        job.notes.append(f"The profile {sidecar.profile.name} comes from its sidecar, {name}.")
    iterate = sidecar.iterate if options.iterate is None else options.iterate
    job.options, job.log = (
        replace(options, iterate=iterate),
        SendingLog.from_sidecar(sidecar.record),
    )


def _why_stale(job: DecodeJob, profile: Profile) -> str | None:
    """A sidecar outlives its recording when another is saved under the same name."""
    trial, rate_hz = replace(job.options, iterate=False), job.sound.sample_rate_hz
    if not profile.fits(rate_hz):
        return f"which a rate of {rate_hz:.10g} Hz cannot hold"
    with trial.open(job.takes) as sound:
        own = first_frame(sound, replace(trial, profile=profile))
    if own and (own.ok or profile in trial.profiles):
        return None
    if not any(built_in.fits(rate_hz) for built_in in trial.profiles):
        return None
    with trial.open(job.takes) as sound:
        other = first_frame(sound, trial)
    # Profiles that differ only in their payloads read each other's headers.
    if other and (other.ok or not own):
        return f"but the frames are of the profile {other.profile.name}"
    return None


def _check_rate(sound: Recording, options: DecodeOptions) -> None:
    rate_hz, lowest = sound.sample_rate_hz, min(options.profiles, key=lambda p: p.min_rate_hz)
    if lowest.fits(rate_hz):
        return
    if sound.frames is not None and (cause := wrong_rate(sound, options)):
        raise ModemError(f"{sound.name}: {cause}")
    if options.profile is None:
        raise ModemError(
            f"{sound.name}: A sample rate of {rate_hz:.10g} Hz is too low for any built-in "
            f"profile: {DEFAULT_PROFILE.name} needs more than {DEFAULT_PROFILE.min_rate_hz:.10g} "
            f"Hz, and {lowest.name} more than {lowest.min_rate_hz:.10g} Hz. Record faster, or give "
            "the true rate with `sample_rate_hz=`."
        )
    try:
        lowest.check_rate(rate_hz)
    except ModemError as error:
        raise ModemError(f"{sound.name}: {error}") from error
