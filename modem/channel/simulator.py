"""The simulated link: amplifier, transducer, medium, crosstalk, motion and clock, noise."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from modem.arrays import Real
from modem.channel.bursts import OnsetFinder, power_while_on
from modem.channel.interference import Interference, check_tones
from modem.channel.media.choice import MODEL_SUFFIXES as MODEL_SUFFIXES
from modem.channel.media.choice import medium_settings, open_medium
from modem.channel.motion import Wander, travel_m
from modem.channel.noise import noise_source
from modem.channel.rig import Transducer, amplify
from modem.channel.streams import DelayLine, Grid, Medium, Mixer
from modem.channel.water import Water as Water
from modem.errors import ModemError
from modem.profiles import DEFAULT_PROFILE, Profile
from modem.transmitter import CREST_DB, DEFAULT_LEVEL_DBFS
from modem.units import SOUND_SPEED_MPS, amplitude

MAX_NOISE_PEAK = 0.5  # Louder noise turns the whole output down, as an experimenter would.
LEAD_S = 0.1  # Noise ahead of a whole sound.
TAIL_S = 0.05  # Noise that follows the last echo.


def nominal_power(level_dbfs: float = DEFAULT_LEVEL_DBFS) -> float:
    """The mean square of the transmitter's sound at this level."""
    return 10 ** ((level_dbfs - CREST_DB) / 10) / 2


@dataclass
class _ActiveMedium:
    """A medium in use, or one that was replaced and is ringing out."""

    medium: Medium
    given: int  # The position of its next output.
    silent_from: float = math.inf


class Simulator:
    """Real sound in, real sound out, in blocks of any size.

    Output sample k is what the receiver's clock sees at time k. It comes in whole hops, a little
    after the input that it depends on, and its length differs as time is scaled.

    The noise is `water.snr_db` below `signal_power`, the mean square of the input while the sender
    is on, and stays there whatever is sent. Every channel has unit gain in the band.
    """

    def __init__(
        self,
        water: Water,
        sample_rate_hz: float,
        profile: Profile = DEFAULT_PROFILE,
        signal_power: float | None = None,
    ) -> None:
        profile.check_rate(sample_rate_hz)
        check_tones(water, sample_rate_hz)
        self.water = self._water_heard = water
        self._changes: deque[tuple[int, Water]] = (
            deque()
        )  # Each with the input position it acts from.
        self.signal_power = nominal_power() if signal_power is None else signal_power
        if not 0 < self.signal_power < math.inf:
            raise ModemError("The sound is silent, so there is no signal to set the noise against.")
        self._grid = grid = Grid(sample_rate_hz, profile)
        self._transducer = Transducer(water, grid)
        self._noise = noise_source(water, grid)
        self._interference = Interference(water, grid)
        self._media = [_ActiveMedium(open_medium(water, grid), 0)]
        self._next_medium: Medium | None = None
        self._change_by = 0.0
        self._hand = Wander(water.generator("wobble"), 1)
        self._onsets, self._mixer = OnsetFinder(), Mixer(water.hydrophones)
        self._wire = DelayLine(grid.taps)
        self._hydrophones = [DelayLine(grid.taps) for _ in range(water.hydrophones)]
        self._waiting: Real = np.zeros(0, np.float32)
        self._fed = self._given = 0
        self._position = 0.0  # The sender's time, in samples, at the next output.

    def change(self, water: Water) -> None:
        """New settings, for the sound that is fed from now on.

        A new medium waits for the next frame, and the old one rings out.
        """
        old, grid = self.water, self._grid
        for name in ("hydrophones", "latency_s", "range_m"):
            if getattr(water, name) != getattr(old, name):
                raise ModemError(f"{name} cannot change while the simulator runs. Start it again.")
        check_tones(water, grid.sample_rate_hz)
        # Everything is built before anything is replaced, so that a refusal changes nothing.
        noise, transducer = self._noise, self._transducer
        if (water.noise, water.seed) != (old.noise, old.seed):
            noise = noise_source(water, grid)
        if (water.resonance_hz, water.resonance_q) != (old.resonance_hz, old.resonance_q):
            transducer = Transducer(water, grid)
        if medium_settings(water) != medium_settings(old):
            self._next_medium = open_medium(water, grid)
            self._change_by = self._fed + grid.frame_s * grid.sample_rate_hz + grid.hop
        self.water, self._noise, self._transducer = water, noise, transducer
        self._changes.append((self._fed + len(self._waiting), water))

    def feed(self, samples: ArrayLike) -> Real:
        """Shape (n,) in, and float32 of shape (about n, hydrophones) out. NaN is silence."""
        joined, hop = np.concatenate([self._waiting, _mono(samples)]), self._grid.hop
        whole = len(joined) - len(joined) % hop
        self._waiting = joined[whole:].copy()
        output = [np.zeros((0, self.water.hydrophones), np.float32)]
        for start in range(0, whole, hop):
            self._send(joined[start : start + hop])
            while (heard := self._hear()) is not None:
                output.append(self._record(heard))
        return np.concatenate(output)

    def flush(self) -> Real:
        """The rest of the output, to the end of the last echo."""
        tail_s = max(playing.medium.tail_s for playing in self._media) + self._delay_s + TAIL_S
        end = self._fed + len(self._waiting) + len(self._transducer.response)
        end += round(tail_s * self._grid.sample_rate_hz)
        output = []
        while self._position < end:
            output.append(self.feed(np.zeros(self._grid.hop, np.float32)))
        return np.concatenate(output)

    @property
    def _delay_s(self) -> float:
        return self.water.latency_s + self.water.range_m / SOUND_SPEED_MPS

    def _send(self, hop: Real) -> None:
        onset = self._onsets.feed(hop)
        driven = amplify(hop, self.water)
        self._wire.append(driven)
        sound = self._transducer.feed(driven)
        inputs = [(np.zeros_like(sound), None)] * (len(self._media) - 1) + [(sound, onset)]
        if self._next_medium and (onset is not None or self._fed > self._change_by):
            before = sound * (np.arange(len(sound)) < (onset or 0))
            inputs[-1:] = [(before, None), (sound - before, onset or 0)]
            last = self._media[-1]
            last.silent_from = self._fed + len(hop) + last.medium.tail_s * self._grid.sample_rate_hz
            self._media.append(_ActiveMedium(self._next_medium, self._fed))
            self._next_medium = None
        for playing, (samples, start) in zip(self._media, inputs, strict=True):
            arrived = playing.medium.feed(samples, start)
            self._mixer.add(playing.given, arrived)
            playing.given += len(arrived)
        self._media = [playing for playing in self._media if playing.given < playing.silent_from]
        self._fed += len(hop)
        mixed = self._mixer.take(min(playing.given for playing in self._media))
        for line, column in zip(self._hydrophones, mixed.T, strict=True):
            line.append(column)

    def _hear(self) -> Real | None:
        """The next hop on the receiver's clock, once the sound that it needs has been sent."""
        hop, rate_hz = self._grid.hop, self._grid.sample_rate_hz
        while self._changes and self._changes[0][0] <= self._position - self._delay_s * rate_hz:
            self._water_heard = self._changes.popleft()[1]
        water = self._water_heard
        elapsed = np.arange(hop + 1) + self._closing_m() * (rate_hz / SOUND_SPEED_MPS)
        positions = self._position + elapsed * (1 + water.clock_ppm * 1e-6)
        if positions[-1] > self._hydrophones[0].readable:
            return None
        self._position, self._given = positions[-1], self._given + hop
        sent = positions[:-1] - self._delay_s * rate_hz
        heard = np.column_stack([line.read(sent) for line in self._hydrophones])
        if water.crosstalk_db is not None:
            leak = self._wire.read(positions[:-1] - water.latency_s * rate_hz)
            heard += amplitude(water.crosstalk_db) * leak[:, None]
        for line in (self._wire, *self._hydrophones):
            line.forget(sent[-1])
        return heard

    def _closing_m(self) -> Real:
        """How far every path shortens in the next hop, to each of its samples and to its end."""
        water, hop = self._water_heard, self._grid.hop
        if water.channel == "tank":  # There the medium moves each echo by itself.
            return np.zeros(hop + 1)
        times_s = (self._given + np.arange(hop + 1)) / self._grid.sample_rate_hz
        closed_m = travel_m(water, times_s)
        if water.wobble_m:
            knots_s = times_s[:: self._grid.cell]
            closed_m += water.wobble_m * np.interp(times_s, knots_s, self._hand.at(knots_s)[:, 0])
        return closed_m - closed_m[0]

    def _record(self, heard: Real) -> Real:
        water, gain = self._water_heard, 10 ** (self._water_heard.gain_db / 20)
        heard += math.sqrt(self.signal_power) * self._interference.take(len(heard), water)
        if rms := math.sqrt(self.signal_power / 10 ** (water.snr_db / 10)):
            heard += rms * self._noise.take(len(heard))
            gain *= min(1, MAX_NOISE_PEAK / (rms * self._noise.peak))
        heard *= gain
        return heard.clip(-1, 1) if water.clips else heard


def _mono(samples: ArrayLike) -> Real:
    sound = np.asarray(samples, np.float32)
    if sound.ndim not in (1, 2) or sound.size != len(sound):
        raise ModemError(f"The simulator takes one channel of sound, not shape {sound.shape}.")
    return np.nan_to_num(sound.ravel(), nan=0, posinf=0, neginf=0)


def simulate(
    sound: ArrayLike,
    sample_rate_hz: float,
    water: Water,
    profile: Profile = DEFAULT_PROFILE,
    *,
    lead_s: float = LEAD_S,
    signal_power: float | None = None,
) -> Real:
    """A whole sound through the water, after `lead_s` of noise.

    The SNR refers to the sound's own power, unless `signal_power` is given. The result has shape
    (samples,) for one hydrophone, and (samples, hydrophones) for more.
    """
    profile.check_rate(sample_rate_hz)
    samples = _mono(sound)
    if signal_power is None:
        signal_power = power_while_on([samples], Grid(sample_rate_hz, profile))
    simulator = Simulator(water, sample_rate_hz, profile, signal_power)
    padded = np.pad(samples, (round(lead_s * sample_rate_hz), 0))
    heard = np.concatenate([simulator.feed(padded), simulator.flush()])
    return heard[:, 0] if water.hydrophones == 1 else heard
