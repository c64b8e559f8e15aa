"""What the sweeps say of the path: latency, clock, crosstalk, range, echoes and transducers."""

from dataclasses import dataclass, field

import numpy as np

from calibration.measuring.noise import Noise
from calibration.measuring.path.arrivals import RISE, arrival_s, first_arrivals
from calibration.measuring.path.reverberation import (
    SUNK,
    TOO_LONG,
    decay_time_s,
    delay_spread_s,
    last_echo,
)
from calibration.measuring.path.sounding import Sounding
from calibration.measuring.path.sweeps import Sweeps, sound_out
from calibration.measuring.path.transducers import TransducerResponse, measure_response
from calibration.settings import Settings
from modem.arrays import Real
from modem.diagnosis.overload import is_clipped
from modem.units import decibels

MIN_ECHO_SHARE = 1e-3  # Echoes with less of the power than this could trouble no mode.
CHANCE_ECHOES = 20.0  # × floor × √taps: eight standard deviations of the noise's energy.
PROFILE_POINTS = 400
FADING_POINTS = 500
MIN_PROFILE_S = 0.01


@dataclass(frozen=True, eq=False)
class Tank:
    """A figure that the sweeps do not support is None."""

    clock_ppm: float  # How fast the sender runs against the receiver. Includes any motion.
    latency_s: float | None  # From the output to the direct sound at the input, by the sender.
    flight_s: float | None  # The part of that in the water.
    has_cable: bool  # Whether a reference channel held the sweeps.
    crosstalk_db: float | None  # Against all of the sound, in the band.
    gain_db: float  # In the band, from the output's full scale to the input's.
    direct_db: float | None  # The direct sound's share of that.
    delay_spread_s: float | None  # RMS. None if there are no echoes.
    t60_s: float | None
    why_no_t60: str | None
    response: TransducerResponse | None
    delays_s: Real = field(repr=False)  # After the direct sound.
    profile_db: Real = field(repr=False)  # The power at each delay, against the strongest.
    fading_hz: Real = field(repr=False)
    fading_db: Real = field(repr=False)  # The gain with every echo, against its mean.
    impulse_response: Real = field(repr=False)  # At the profile's sample rate. No crosstalk.

    @property
    def echoes_cut_short(self) -> bool:
        """Whether the late echoes were missed, which makes the delay spread a lower bound."""
        return self.why_no_t60 in (SUNK, TOO_LONG)


def sound_tank(
    heard: Real,
    rate_hz: float,
    settings: Settings,
    level_dbfs: float,
    noise: Noise | None = None,
    played_s: float | None = None,
) -> Tank | str:
    """The figures from the sweeps, or why there are none. `heard` has shape (samples, inputs)."""
    if is_clipped(heard[:, 0]):
        return "the sweeps clip the input"
    sweeps = Sweeps(settings.profile)
    spurs_hz = [spur.frequency_hz for spur in noise.spurs] if noise else []
    sounding = sound_out(heard[:, 0], rate_hz, sweeps, level_dbfs, spurs_hz)
    if sounding is None:
        return "the sweeps are lost in the noise"
    if not sounding.steady:
        return "the path changed between sweeps, so something is moving"
    cable = sound_out(heard[:, 1], rate_hz, sweeps, level_dbfs) if settings.reference else None
    return _measure(sounding, cable, played_s)


def _measure(sounding: Sounding, cable: Sounding | None, played_s: float | None) -> Tank:
    """`played_s` is when the first sweep began on the sender's clock, if that is known."""
    profile, rate_hz, mean = sounding.profile, sounding.rate_hz, sounding.mean
    wire_s = arrival_s(cable, first_arrivals(cable, None)[1]) if cable else None
    crosstalk, direct = first_arrivals(sounding, wire_s)
    last = max(last_echo(sounding, direct.peak), direct.end + RISE)
    response = measure_response(sounding, direct, last)
    direct_s = arrival_s(sounding, direct, response.pole_hz if response else None)
    if crosstalk and wire_s is None:
        wire_s = arrival_s(sounding, crosstalk)

    floor = sounding.floor(sounding.power)
    power = sounding.power[direct.start : last] - floor
    sound = sounding.snapshot[direct.start : last]
    echoes = power[direct.end - direct.start :]
    chance = CHANCE_ECHOES * floor * np.sqrt(len(echoes))
    has_echoes = echoes.sum() > max(MIN_ECHO_SHARE * power.sum(), chance)
    t60 = decay_time_s(echoes, rate_hz) if has_echoes else "there are no echoes"
    gain = sounding.band_gain(sound)

    def share_db(taps: Real) -> float:
        return float(decibels(sounding.band_gain(taps) / gain))

    offsets_hz, fading = sounding.spectrum(sound, profile.bandwidth_hz / 2)
    step = max(1, len(fading) // FADING_POINTS)
    delays_s, profile_db = _delay_profile(sounding, (crosstalk or direct).start, direct.peak, last)
    is_gated = response is not None and response.method == "direct"
    return Tank(
        clock_ppm=1e6 * sounding.scale,
        latency_s=None if played_s is None else direct_s * (1 + sounding.scale) - played_s,
        flight_s=None if wire_s is None else max(direct_s - wire_s, 0.0),
        has_cable=cable is not None,
        crosstalk_db=share_db(crosstalk.gated(mean)) if crosstalk else None,
        gain_db=float(decibels(gain)),
        direct_db=min(share_db(direct.gated(mean)), 0.0) if is_gated else None,
        delay_spread_s=delay_spread_s(power, rate_hz) if has_echoes else None,
        t60_s=None if isinstance(t60, str) else t60,
        why_no_t60=t60 if isinstance(t60, str) else None,
        response=response,
        delays_s=delays_s,
        profile_db=profile_db,
        fading_hz=profile.carrier_hz + offsets_hz[::step],
        fading_db=decibels(fading[::step] / gain),
        impulse_response=sounding.passband(np.pad(sound, 4 * RISE), profile.sample_rate_hz),
    )


def _delay_profile(sounding: Sounding, first: int, direct: int, last: int) -> tuple[Real, Real]:
    """From a little ahead of the first arrival, to where some of the noise shows."""
    length = max(last - first, round(MIN_PROFILE_S * sounding.rate_hz))
    start = max(first - length // 20, 0)
    power = sounding.power[start : first + round(1.2 * length)]
    width = max(1, len(power) // PROFILE_POINTS)
    binned = power[: len(power) // width * width].reshape(-1, width).mean(1)
    middles = start + (width - 1) / 2 + width * np.arange(len(binned))
    return (middles - direct) / sounding.rate_hz, decibels(np.maximum(binned / binned.max(), 1e-9))
