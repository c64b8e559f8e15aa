"""The sender's hardware: an amplifier that saturates, and a transducer that resonates."""

import math

import numpy as np

from modem.arrays import Complex, Real
from modem.channel.streams import Convolver, Grid, check_under_nyquist
from modem.channel.water import Water
from modem.profiles import Profile
from modem.units import amplitude

KNEE = 4  # The exponent of Rapp's limiter: within 0.2 dB of linear up to half its ceiling.
RING_NEPERS = 12  # The resonance's response is kept until it has fallen 104 dB.


def amplify(samples: Real, water: Water) -> Real:
    if water.saturation_dbfs is None:
        return samples
    drive = samples.astype(float) / amplitude(water.saturation_dbfs)
    return (samples / (1 + drive**KNEE) ** (1 / KNEE)).astype(np.float32)


class Transducer:
    """A second-order band-pass, scaled to unit power gain over the band."""

    def __init__(self, water: Water, grid: Grid) -> None:
        self.response: Real = np.ones(1)
        self._convolver = None
        if water.resonance_hz is not None:
            response = _resonance(water.resonance_hz, water.resonance_q, grid.sample_rate_hz)
            self.response = response / math.sqrt(grid.power_gain(response))
            self._convolver = Convolver(self.response[:, None], grid.hop)

    def feed(self, hop: Real) -> Real:
        return self._convolver.feed(hop)[0] if self._convolver else hop


def transducer_gain(
    water: Water, sample_rate_hz: float, profile: Profile, frequencies_hz: Real
) -> Complex:
    """The true response of the simulated transducer, to check a calibration against."""
    response = Transducer(water, Grid(sample_rate_hz, profile)).response
    return np.polyval(response[::-1], np.exp(-2j * np.pi * frequencies_hz / sample_rate_hz))


def _resonance(centre_hz: float, q: float, sample_rate_hz: float) -> Real:
    """A damped cosine, which is 3 dB down at centre × (1 ± 1/2Q) at any sample rate."""
    check_under_nyquist("The resonance", centre_hz, sample_rate_hz)
    omega = 2 * np.pi * centre_hz / sample_rate_hz
    damping = omega / (2 * q)
    steps = np.arange(min(math.ceil(RING_NEPERS / damping), round(sample_rate_hz)))
    response = np.exp(-damping * steps) * np.cos(omega * steps)
    response[0] /= 2  # The mean of the two sides of the step.
    return response
