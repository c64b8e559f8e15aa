"""Sends seeded messages through the independent channels, for the link benchmarks."""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import scenes
import water

import hfmc

FIRST_SEED = 9000  # The receiver's constants were chosen on seeds under 100.

# Recordings that others made, which the project may not carry. Each is a file on GitHub.
OUTSIDE_RECORDINGS = {
    "pool": "a hydrophone in a pool: zeabusTeam/zeabus_hydrophone, MatLab/AA_Phone.wav",
    "dolphin": "a dolphin's clicks: dolphin-acoustics-vip/Generating-Datasets, sample.wav",
    "bat": "a bat's sweeps through 50 kHz: macaodha/batdetect2, in example_data/audio",
}
HARBOUR = (
    "Bellhop's arrivals at 50 kHz, 100 m apart in water 10 m deep, in the columns "
    "delay_s, gain_re, gain_im and arrival_deg"
)


@dataclass(frozen=True)
class Case:
    """A message's size and waveform, and the options of the water that it crosses.

    Options that name a `scene` are those of `scenes.through`, and others those of `water.water`.
    """

    message_bytes: int
    profile: str = "standard"
    mode: str = "qpsk-1/2"
    water: dict[str, Any] = field(default_factory=dict)
    hydrophones: int = 1
    iterate: bool = True

    @property
    def rate_hz(self) -> int:
        return hfmc.PROFILES[self.profile].sample_rate_hz

    def send(self, seed: int) -> tuple[bytes, np.ndarray]:
        message = np.random.default_rng(seed).bytes(self.message_bytes)
        return message, hfmc.encode(message, profile=self.profile, mode=self.mode).astype(float)

    def cross(self, sound: np.ndarray, snr_db: float, seed: int) -> np.ndarray:
        """Each hydrophone has a channel and noise of its own."""
        through: Any = scenes.through if "scene" in self.water else water.water
        heard = [
            through(sound, self.rate_hz, snr=snr_db, seed=seed + 10**6 * column, **self.water)
            for column in range(self.hydrophones)
        ]
        return np.column_stack([column[: min(map(len, heard))] for column in heard])

    def is_intact(self, message: bytes, heard: np.ndarray) -> bool:
        """The receiver is told nothing but the sample rate."""
        receiver = hfmc.Receiver(self.rate_hz, iterate=self.iterate)
        payloads = [r.payload or b"" for r in receiver.feed(heard) + receiver.flush() if r.ok]
        if not all(payload in message for payload in payloads):
            raise AssertionError("A wrong payload passed as good.")
        return b"".join(payloads) == message

    def trial(self, snr_db: float, seed: int) -> bool:
        message, sound = self.send(seed)
        return self.is_intact(message, self.cross(sound, snr_db, seed))


class Repeats:
    """A fixed set of channels, crossed once and then heard at any SNR."""

    def __init__(self, case: Case, seeds: range) -> None:
        self._case, self.seeds = case, seeds
        self._crossed: dict[int, tuple[bytes, float, np.ndarray]] = {}

    def trial(self, snr_db: float, seed: int) -> bool:
        case = self._case
        if seed not in self._crossed:
            message, sound = case.send(seed)
            quiet = case.cross(sound, 300, seed).astype(np.float32)
            self._crossed[seed] = message, water.airtime(sound, case.rate_hz), quiet
        message, on_s, quiet = self._crossed[seed]
        rng = np.random.default_rng([seed, round(10 * snr_db) + 1000])
        heard = [water.add_noise(y, case.rate_hz, on_s, snr_db, 5000, rng) for y in quiet.T]
        return case.is_intact(message, np.column_stack(heard))

    def passes(self, snr_db: float, losses: int) -> bool:
        """Whether at most this many are lost."""
        for seed in self.seeds:
            losses -= not self.trial(snr_db, seed)
            if losses < 0:
                return False
        return True

    def threshold(
        self, guess_db: float, step_db: float, losses: int, most_db: float = 40
    ) -> float | None:
        """The lowest SNR on the grid that passes, with the one below failing. None if none does."""
        snr_db = guess_db
        if self.passes(snr_db, losses):
            while self.passes(snr_db - step_db, losses):
                snr_db -= step_db
            return snr_db
        while (snr_db := snr_db + step_db) <= most_db:
            if self.passes(snr_db, losses):
                return snr_db
        return None


def parser(description: str | None) -> argparse.ArgumentParser:
    result = argparse.ArgumentParser(description=description)
    result.add_argument("--seed", type=int, default=FIRST_SEED, help="the first of the seeds")
    result.add_argument("--jobs", type=int, default=os.cpu_count())
    return result


def add_outside_recordings(parser: argparse.ArgumentParser) -> None:
    """An option for the path of each, which is None if it is not given."""
    parser.add_argument("--harbour", type=Path, metavar="CSV", help=HARBOUR)
    for name, source in OUTSIDE_RECORDINGS.items():
        parser.add_argument(f"--{name}", type=Path, metavar="WAV", help=source)


def pool(arguments: argparse.Namespace) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(arguments.jobs)
