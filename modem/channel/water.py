"""The settings of the simulated water, and of the rig that stands in it."""

import math
from dataclasses import dataclass, field
from numbers import Integral
from numbers import Real as Number

import numpy as np

from modem.arrays import Real
from modem.errors import ModemError
from modem.profiles import MAX_SAMPLE_RATE_HZ
from modem.units import SOUND_SPEED_MPS

SWAY_HZ = 0.1  # A swell of ten seconds.
HYDROPHONE_SPACING_M = 0.1  # Three wavelengths at 50 kHz, so that they fade apart.
PAPER_PATHS = 15
PAPER_MAX_SCALE = 3.43e-3  # Ten knots.
PAPER_SPEED_MPS = round(PAPER_MAX_SCALE * SOUND_SPEED_MPS, 6)
CHANNELS = ("awgn", "paper", "tank", "sea")

LIMITS = {
    "snr_db": (-60, 200),
    "speed_mps": (-30, 30),
    "sway_mps": (0, 10),
    "wobble_m": (0, 0.1),
    "spread_hz": (0, 50),
    "sea_depth_m": (1, 200),
    "distance_m": (1, 5_000),
    "t60_s": (0.001, 5),
    "clock_ppm": (-10_000, 10_000),
    "seed": (0, 2**63 - 1),
    "hydrophones": (1, 16),
    "paths": (1, 64),
    "path_speed_mps": (0, 30),
    "wall_loss_db": (0.01, 60),
    "ripple_m": (0, 0.05),
    "latency_s": (0, 5),
    "range_m": (0, 5_000),
    "crosstalk_db": (-120, 40),
    "resonance_hz": (100, MAX_SAMPLE_RATE_HZ // 2),
    "resonance_q": (0.5, 200),
    "saturation_dbfs": (-80, 20),
    "clicks_per_s": (0, 5_000),
    "click_db": (-40, 80),
    "gain_db": (-120, 80),
}
MAX_TONES = 32
TONE_DB = (-120, 80)
TANK_SIDE_M = (0.1, 200)
_OPTIONAL = ("wall_loss_db", "crosstalk_db", "resonance_hz", "saturation_dbfs")

Point = tuple[float, float, float]  # Along the length, along the width, and below the surface.


@dataclass(frozen=True, eq=False)
class Sound:
    """A recording of noise or of an impulse response. Shape (samples,) or (samples, columns)."""

    samples: Real = field(repr=False)
    sample_rate_hz: float
    name: str = "the recording"

    def __post_init__(self) -> None:
        if not 0 < self.sample_rate_hz <= MAX_SAMPLE_RATE_HZ:
            raise ModemError(f"{self.name} has a sample rate of {self.sample_rate_hz} Hz.")
        if self.samples.ndim not in (1, 2) or not self.samples.size:
            raise ModemError(f"{self.name} holds no samples.")

    @property
    def columns(self) -> Real:
        """Shape (samples, columns), with lost samples as zero."""
        samples = self.samples.reshape(len(self.samples), -1)
        return np.nan_to_num(samples.astype(np.float32), nan=0, posinf=0, neginf=0)


@dataclass(frozen=True)
class Water:
    """Everything between the sender's samples and the receiver's. See docs/simulator.md.

    Each setting's name ends in its unit. The same settings and seed give the same water.

    >>> water = Water("tank", snr_db=12, t60_s=0.2, source_m=(1, 1, 1), hydrophone_m=(2.5, 1, 1))
    >>> water.flight_s
    0.001
    """

    channel: str | Sound = "awgn"  # One of CHANNELS, a .csv, .arr or .mat file, or a response.
    snr_db: float = 20.0  # In-band, at each hydrophone. Infinity means no noise.
    speed_mps: float = 0.0  # Closing speed. In a tank, that of the projector along its length.
    sway_mps: float = 0.0  # The peak of a swing in that speed, at SWAY_HZ.
    t60_s: float = 0.1  # The tank's reverberation time, unless `wall_loss_db` is given.
    clock_ppm: float = 0.0  # How fast the sender's clock runs against the receiver's.
    seed: int = 0
    hydrophones: int = 1
    noise: Sound | None = None  # None is white.

    paths: int = PAPER_PATHS  # The paper's channel has these, each with its own speed up to this.
    path_speed_mps: float = PAPER_SPEED_MPS

    tank_m: Point = (4.0, 3.0, 2.0)
    source_m: Point | None = None  # The two default to places near the middle.
    hydrophone_m: Point | None = None
    wall_loss_db: float | None = None  # At each bounce off a wall or the floor.
    ripple_m: float = 0.0  # The RMS height of the tank's surface.

    latency_s: float = 0.0  # The interface's.
    range_m: float = 0.0  # Water crossed ahead of the channel's own delays.
    crosstalk_db: float | None = None  # An electrical copy, against the power of the sound.
    resonance_hz: float | None = None  # Of the transducer. None is flat.
    resonance_q: float = 10.0
    saturation_dbfs: float | None = None  # The most that the amplifier gives.

    tones: tuple[tuple[float, float], ...] = ()  # Each in Hz, and in dB against the signal.
    clicks_per_s: float = 0.0
    click_db: float = 20.0  # A click's peak over the signal's RMS.
    gain_db: float = 0.0  # The input's, which the noise passes too.
    clips: bool = False  # Whether the input stops at full scale, as a converter does.

    wobble_m: float = 0.0  # The RMS motion of the projector's mount, on each axis.
    spread_hz: float = 3.0  # The sea's RMS Doppler spread at the carrier, for one surface bounce.
    sea_depth_m: float = 12.0
    distance_m: float = 100.0  # Across the sea, from the projector to the hydrophone.

    def __post_init__(self) -> None:
        for name, (low, high) in LIMITS.items():
            value = getattr(self, name)
            if (value is None and name in _OPTIONAL) or (name == "snr_db" and value == math.inf):
                continue
            whole = name in ("seed", "hydrophones", "paths")
            is_number = isinstance(value, Integral if whole else Number)
            if not (is_number and low <= value <= high):
                kind = "a whole number" if whole else "a number"
                raise ModemError(f"{name} must be {kind} from {low:,} to {high:,}, not {value!r}.")
        if not isinstance(self.channel, str | Sound):
            raise ModemError(f"channel must be a string or a Sound, not {self.channel!r}.")
        low, high = TONE_DB
        if len(self.tones) > MAX_TONES:
            raise ModemError(f"tones must number at most {MAX_TONES}, not {len(self.tones)}.")
        for tone in self.tones:
            if len(tone) != 2 or not 0 < tone[0] < math.inf:
                raise ModemError(f"tones must be a frequency over 0 Hz and a level, not {tone}.")
            if not low <= tone[1] <= high:
                raise ModemError(f"tones must have a level of {low} to {high} dB, not {tone[1]:g}.")
        self._check_tank()

    def _check_tank(self) -> None:
        low, high = TANK_SIDE_M
        if len(self.tank_m) != 3 or not all(low <= side <= high for side in self.tank_m):
            raise ModemError(f"tank_m must be three sides of {low} to {high} m, not {self.tank_m}.")
        for name, point in (("source_m", self.source), ("hydrophone_m", self.hydrophone)):
            if len(point) != 3 or not all(
                0 < x < side for x, side in zip(point, self.tank_m, strict=True)
            ):
                raise ModemError(f"{name} {point} is not inside the tank of {self.tank_m} m.")
        if math.dist(self.source, self.hydrophone) < 0.01:
            raise ModemError("The source and the hydrophone must be at least 0.01 m apart.")

    # The default places lie on no plane of symmetry, where echoes would arrive in pairs.
    @property
    def source(self) -> Point:
        return self.source_m or self._place(0.36, 0.43, 0.47)

    @property
    def hydrophone(self) -> Point:
        return self.hydrophone_m or self._place(0.59, 0.54, 0.56)

    @property
    def flight_s(self) -> float:
        """How long after the crosstalk the direct sound reaches the first hydrophone."""
        in_tank_m = math.dist(self.source, self.hydrophone) if self.channel == "tank" else 0
        return (self.range_m + in_tank_m) / SOUND_SPEED_MPS

    @property
    def moves_in_tank(self) -> bool:
        """Whether each echo has a motion of its own. Elsewhere they share the speed and wobble."""
        return self.channel == "tank" and any((self.speed_mps, self.sway_mps, self.wobble_m))

    @property
    def channel_name(self) -> str:
        return self.channel.name if isinstance(self.channel, Sound) else self.channel

    def generator(self, purpose: str, *numbers: int) -> np.random.Generator:
        """A stream of its own for each purpose, so that one setting never reshuffles another."""
        return np.random.default_rng([self.seed, int.from_bytes(purpose.encode()), *numbers])

    def _place(self, x: float, y: float, z: float) -> Point:
        length, width, depth = self.tank_m
        return x * length, y * width, z * depth
