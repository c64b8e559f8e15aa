"""Simulated water as a device, so that everything live also runs with no hardware."""

import time
from dataclasses import dataclass, fields

import numpy as np

from modem.arrays import Real
from modem.audio.device import Stream
from modem.channel.simulator import Simulator, nominal_power
from modem.channel.water import Water
from modem.profiles import DEFAULT_PROFILE, Profile
from modem.transmitter import DEFAULT_LEVEL_DBFS

LAG_BANDWIDTHS = 1500  # The simulator's filters hold back less than this many times 1/B seconds.
MAX_CATCH_UP_S = 1.0  # After a longer stall, time goes on from where it stopped.
# What the end of a setting's name stands for.
UNITS = {"_per_s": "a second", "_mps": "m/s", "_dbfs": "dBFS", "_db": "dB", "_hz": "Hz"}
UNITS |= {"_ppm": "ppm", "_m": "m", "_s": "s"}


@dataclass(frozen=True)
class SimulatedWater:
    """The noise is `water.snr_db` below a frame sent at `reference_dbfs`, whatever is sent."""

    water: Water
    profile: Profile = DEFAULT_PROFILE
    rate_hz: float | None = None  # None is the profile's own.
    paced: bool = True  # If not, it runs as fast as it can.
    reference_dbfs: float = DEFAULT_LEVEL_DBFS

    def __post_init__(self) -> None:
        self.profile.check_rate(self.sample_rate_hz)

    @property
    def name(self) -> str:
        return f"simulated water ({self.water.channel_name})"

    @property
    def sample_rate_hz(self) -> float:
        return self.profile.sample_rate_hz if self.rate_hz is None else self.rate_hz

    @property
    def input_channels(self) -> tuple[int, ...]:
        return tuple(range(self.water.hydrophones))

    @property
    def delay_s(self) -> float:
        """At most how long after it is sent a sample is heard."""
        lag_s = LAG_BANDWIDTHS / self.profile.bandwidth_hz
        return self.water.latency_s + self.water.flight_s + lag_s

    def open(self, send: bool = True, listen: bool = True) -> "WaterStream":
        return WaterStream(self, send, listen)


def describe_water(water: Water) -> str:
    """The channel, and whatever is not as usual but the SNR. Other water has other words.

    >>> describe_water(Water(channel="tank", snr_db=3, t60_s=0.25, speed_mps=0.15))
    'tank, speed 0.15 m/s, T60 0.25 s'
    >>> describe_water(Water(clicks_per_s=5, click_db=30, resonance_q=4, clips=True))
    'awgn, resonance Q 4, clicks 5 a second, click 30 dB, clips'
    """
    usual, words = Water(channel=water.channel), [water.channel_name]
    for key in (field.name for field in fields(water) if field.name not in ("channel", "snr_db")):
        if (value := getattr(water, key)) != getattr(usual, key):
            words.append(_describe_setting(key, value))
    return ", ".join(words)


def _describe_setting(key: str, value: object) -> str:
    ending = next(filter(key.endswith, UNITS), "")
    name = " ".join(
        word.upper() if word in ("t60", "q") else word
        for word in key.removesuffix(ending).split("_")
    )
    if value is True:
        return name
    shown = f"{value:g}" if isinstance(value, float) else getattr(value, "name", value)
    return f"{name} {shown} {UNITS[ending]}" if ending else f"{name} {shown}"


class WaterStream(Stream):
    def __init__(self, device: SimulatedWater, send: bool, listen: bool) -> None:
        self._device, self._send, self._listen = device, send, listen
        self._simulator = Simulator(
            device.water,
            device.sample_rate_hz,
            device.profile,
            nominal_power(device.reference_dbfs),
        )
        self._due: float | None = None
        self._held = 0  # Samples that have gone in, and not yet come out.

    @property
    def delay_s(self) -> float:
        return self._device.delay_s

    @property
    def usual_delay_s(self) -> float:
        water, held_s = self._device.water, max(0, self._held) / self._device.sample_rate_hz
        return min(held_s + water.latency_s + water.flight_s, self.delay_s)

    def change(self, water: Water) -> None:
        self._simulator.change(water)

    def exchange(self, sound: Real) -> Real:
        heard = np.zeros((0, self._device.water.hydrophones), np.float32)
        if self._listen:
            heard = self._simulator.feed(sound if self._send else np.zeros_like(sound))
            self._held += len(sound) - len(heard)
        if self._device.paced:
            self._keep_time(len(sound) / self._device.sample_rate_hz)
        return np.clip(heard, -1, 1)

    def close(self) -> None:
        del self._simulator  # A resampler that is still held at exit makes soxr print a complaint.

    def _keep_time(self, duration_s: float) -> None:
        now = time.monotonic()
        if self._due is None or now > self._due + MAX_CATCH_UP_S:
            self._due = now
        self._due += duration_s
        time.sleep(max(0, self._due - now))
