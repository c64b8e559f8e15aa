"""Passes a sound file through the simulator, in bounded memory."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from modem.arrays import Real
from modem.channel.bursts import power_while_on
from modem.channel.identify import power_spectra, profile_of
from modem.channel.simulator import LEAD_S, Simulator
from modem.channel.streams import Grid
from modem.channel.water import Water
from modem.errors import ModemError
from modem.profiles import Profile
from recordings.reader import Recording, open_recording
from recordings.writing.atomic import PathLike
from recordings.writing.writer import sound_writer


@dataclass(frozen=True)
class Simulation:
    profile: Profile  # Whose band the SNR refers to.
    duration_s: float
    warnings: tuple[str, ...]


def simulate_file(
    source: PathLike,
    target: PathLike,
    water: Water,
    profile: Profile | None = None,
    progress: Callable[[float, float], object] = lambda done, total: None,
) -> Simulation:
    """Without a profile, the band is taken from the sound. `progress` counts samples."""
    with _rereadable(source) as sound:
        spectra = power_spectra(sound.blocks(), sound.channels)
        rate_hz, warnings = sound.sample_rate_hz, list(sound.warnings)
        if not spectra.any():
            raise ModemError(f"{sound.name} is silent. Make a sound to send with `hfmc encode`.")
        column = int(spectra.sum(axis=0).argmax())
        if sound.channels > 1:
            warnings.append(
                f"Of its {sound.channels} channels the loudest, {column + 1}, was sent."
            )
        profile = profile or profile_of(spectra[:, column], rate_hz, sound.name)
        profile.check_rate(rate_hz)

        def blocks() -> Iterator[Real]:
            return (block[:, column] for block in sound.blocks())

        power = power_while_on(blocks(), Grid(rate_hz, profile))
        simulator, done = Simulator(water, rate_hz, profile, power), 0
        with sound_writer(target, rate_hz, water.hydrophones) as writer:
            writer.write(simulator.feed(np.zeros(round(LEAD_S * rate_hz))))
            for block in blocks():
                writer.write(simulator.feed(block))
                done += len(block)
                progress(done, sound.frames or done)
            writer.write(simulator.flush())
    warnings = [f"{sound.name}: {warning}" for warning in warnings]
    if writer.clipped:
        warnings.append(f"{writer.clipped:,} samples were clipped in {target}. Write a .wav.")
    return Simulation(profile, writer.frames / rate_hz, tuple(warnings))


@contextmanager
def _rereadable(path: PathLike) -> Iterator[Recording]:
    """The noise is set against the whole sound's power, so a pipe first goes to disk."""
    with open_recording(path) as recording:
        if recording.frames is not None:
            yield recording
            return
        with tempfile.TemporaryDirectory() as folder:
            spool = Path(folder, "sound.wav")
            with sound_writer(spool, recording.sample_rate_hz, recording.channels) as writer:
                for block in recording.blocks():
                    writer.write(block)
            if not writer.frames:
                raise ModemError(f"{recording.name} is empty: it has a header, but no sound.")
            with open_recording(spool) as copy:
                copy.name, copy.warnings = recording.name, recording.warnings
                yield copy
