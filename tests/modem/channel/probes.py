"""Known sounds, and plain measurements of what the simulator makes of them."""

import math

import numpy as np
from scipy import signal

from modem.channel.simulator import simulate
from modem.channel.water import Water
from modem.framing.frames import pattern_frames
from modem.framing.modes import DEFAULT_MODE
from modem.profiles import DEFAULT_PROFILE
from modem.transmitter import Transmitter

RATE = 192_000
COMB_HZ = np.arange(48_000, 52_001, 250)


def frames(count=1, profile=DEFAULT_PROFILE, rate=None):
    transmitter = Transmitter(profile, rate)
    sent = pattern_frames(count, profile, DEFAULT_MODE)
    return np.concatenate([transmitter.modulate(frame) for frame in sent])


def tone(hz=50_000, seconds=0.5):
    return 0.1 * np.cos(2 * np.pi * hz * np.arange(round(seconds * RATE)) / RATE)


def ping(at_s=0.02, seconds=0.1, hz=50_000):
    """A Gaussian pulse that fits the band."""
    t = np.arange(round(seconds * RATE)) / RATE - at_s
    return np.exp(-((t / 4e-4) ** 2)) * np.cos(2 * np.pi * hz * t)


def quietly(sound, **settings):
    return simulate(sound, RATE, Water(snr_db=math.inf, **settings), lead_s=0, signal_power=0.005)


def impulse_response(**settings):
    return quietly(np.eye(1, 100)[0], **settings)


def frequencies_hz(sound):
    """From each sample to the next."""
    analytic = signal.hilbert(sound.astype(float))
    return np.angle(analytic[1:] * analytic[:-1].conj()) * RATE / (2 * np.pi)


def comb(seconds):
    """Tones across the band, which fade apart."""
    t = np.arange(round(seconds * RATE)) / RATE
    period = 0.02 * np.cos(2 * np.pi * COMB_HZ[:, None] * t[:768] + COMB_HZ[:, None] ** 2).sum(0)
    return np.resize(period, len(t))


def doppler_spectrum(heard):
    """The shifts in Hz and their share of the power, over all the tones of a `comb`."""
    seconds = len(heard) // 768 * 768 / RATE
    heard = heard[: round(seconds * RATE)]
    powers = np.abs(np.fft.rfft(heard * signal.windows.tukey(len(heard), 0.5))) ** 2
    near = np.arange(-round(120 * seconds), round(120 * seconds) + 1)
    shares = powers[np.rint(COMB_HZ * seconds).astype(int)[:, None] + near].sum(axis=0)
    return near / seconds, shares / shares.sum()


def doppler_hz(heard):
    """The mean shift, and the RMS spread about it."""
    hz, shares = doppler_spectrum(heard)
    return shares @ hz, math.sqrt(shares @ hz**2 - (shares @ hz) ** 2)


def band_power(sound, rate=RATE, band=DEFAULT_PROFILE.band_hz):
    hz, density = signal.periodogram(sound, rate)
    return density[(band[0] <= hz) & (hz < band[1])].sum() * hz[1]


def db(ratio):
    return 10 * np.log10(ratio)
