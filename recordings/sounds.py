"""Sound files for the simulator: impulse responses, and noise."""

from pathlib import Path

from modem.channel.noise import MAX_RECORDING_SAMPLES
from modem.channel.simulator import MODEL_SUFFIXES
from modem.channel.water import CHANNELS, Sound
from modem.errors import ModemError
from recordings.reader import open_recording
from recordings.writing.atomic import PathLike


def load_sound(path: PathLike) -> Sound:
    if Path(path).suffix.lower() == ".npy":
        raise ModemError(f"{path} does not hold its sample rate. Save it as a WAV file.")
    with open_recording(path) as recording:
        most = MAX_RECORDING_SAMPLES // recording.channels
        samples = recording.read(0, most + 1)
        if len(samples) > most:
            raise ModemError(
                f"{recording.name} is past the simulator's limit of {MAX_RECORDING_SAMPLES:,} "
                "samples. Cut it shorter."
            )
        return Sound(samples, recording.sample_rate_hz, recording.name)


def load_channel(channel: str) -> str | Sound:
    """A sound file is read as an impulse response. The simulator opens any other channel itself."""
    if channel.lower() in CHANNELS:
        return channel.lower()
    path = Path(channel)
    return (
        load_sound(path)
        if path.is_file() and path.suffix.lower() not in MODEL_SUFFIXES
        else channel
    )
