"""Sends seeded messages through the independent channel, for the link benchmarks."""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import independent
import numpy as np

import hfmc

FIRST_SEED = 9000  # The receiver's constants were chosen on seeds under 100.


@dataclass(frozen=True)
class Link:
    """A message's size and waveform, and the options of the water that it crosses."""

    script: Path
    message_bytes: int
    profile: str = "standard"
    mode: str = "qpsk-1/2"
    water: dict = field(default_factory=dict)
    hydrophones: int = 1
    iterate: bool = True

    @property
    def rate_hz(self):
        return hfmc.PROFILES[self.profile].sample_rate_hz

    def send(self, seed):
        message = np.random.default_rng(seed).bytes(self.message_bytes)
        return message, hfmc.encode(message, profile=self.profile, mode=self.mode).astype(float)

    def cross(self, sound, snr_db, seed):
        """Each hydrophone has a channel and noise of its own."""
        water = independent.load(self.script).water
        heard = [
            water(sound, self.rate_hz, snr=snr_db, seed=seed + 10**6 * column, **self.water)
            for column in range(self.hydrophones)
        ]
        return np.column_stack([column[: min(map(len, heard))] for column in heard])

    def is_intact(self, message, heard):
        """The receiver is told nothing but the sample rate."""
        receiver = hfmc.Receiver(self.rate_hz, iterate=self.iterate)
        payloads = [r.payload for r in receiver.feed(heard) + receiver.flush() if r.ok]
        if not all(payload in message for payload in payloads):
            raise AssertionError("A wrong payload passed as good.")
        return b"".join(payloads) == message

    def trial(self, snr_db, seed):
        message, sound = self.send(seed)
        return self.is_intact(message, self.cross(sound, snr_db, seed))


class Repeats:
    """A fixed set of channels, crossed once and then heard at any SNR."""

    def __init__(self, link, seeds):
        self._link, self._crossed = link, {}
        self.seeds = seeds

    def trial(self, snr_db, seed):
        link, script = self._link, independent.load(self._link.script)
        if seed not in self._crossed:
            message, sound = link.send(seed)
            quiet = link.cross(sound, 300, seed).astype(np.float32)
            self._crossed[seed] = message, script.airtime(sound, link.rate_hz), quiet
        message, on_s, quiet = self._crossed[seed]
        rng = np.random.default_rng([seed, round(10 * snr_db) + 1000])
        heard = [script.add_noise(y, link.rate_hz, on_s, snr_db, 5000, rng) for y in quiet.T]
        return link.is_intact(message, np.column_stack(heard))

    def passes(self, snr_db, losses):
        """Whether at most this many are lost."""
        for seed in self.seeds:
            losses -= not self.trial(snr_db, seed)
            if losses < 0:
                return False
        return True

    def threshold(self, guess_db, step_db, losses, most_db=40):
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


def parser(description):
    result = argparse.ArgumentParser(description=description)
    result.add_argument("--seed", type=int, default=FIRST_SEED, help="the first of the seeds")
    result.add_argument("--jobs", type=int, default=os.cpu_count())
    independent.add_option(result)
    return result


def pool(arguments):
    return ProcessPoolExecutor(arguments.jobs)
