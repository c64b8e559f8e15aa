"""A message, its sound, and what a receiver makes of it."""

import numpy as np
from scipy import signal

import hfmc
from modem.channel.simulator import simulate
from modem.channel.water import Water
from modem.coding.sequences import random_bytes

RATE_HZ = 192_000


def send(size=120, **options):
    message = random_bytes("test message", size)
    return message, hfmc.encode(message, **options)


def cross(sound, channel="awgn", snr_db=15, **water):
    return simulate(sound, RATE_HZ, Water(channel, snr_db, **water))


def receive(sound, rate_hz=RATE_HZ, **options):
    receiver = hfmc.Receiver(rate_hz, **options)
    return receiver.feed(sound) + receiver.flush()


def payloads(reports):
    return b"".join(report.payload for report in reports if report.ok)


def arrivals(sound, *paths):
    """A sum of paths, each a gain and its delay in seconds, as a number or a function of time."""
    sound = np.pad(sound, (RATE_HZ // 10, RATE_HZ // 4))
    times_s = np.arange(len(sound)) / RATE_HZ
    envelope = signal.hilbert(sound) * np.exp(-2j * np.pi * 50_000 * times_s)
    heard = np.zeros(len(sound))
    for gain, delay in paths:
        sent_s = times_s - (delay(times_s) if callable(delay) else delay)
        carried = np.interp(sent_s, times_s, envelope) * np.exp(2j * np.pi * 50_000 * sent_s)
        heard += gain * carried.real
    return heard
