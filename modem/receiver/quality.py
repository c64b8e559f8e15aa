"""How good a frame's sound was, and how far the equaliser's own figure for it can be believed."""

import math

import numpy as np

from modem.arrays import Complex, Real, power
from modem.coding.mapping import Constellation
from modem.framing.layout import OVERSAMPLING
from modem.receiver.equalising.demodulator import Demodulator
from modem.receiver.frontend.baseband import NOISE_BANDWIDTH
from modem.receiver.noise import quiet_noise

MIN_SNR = 1e-2
MIN_GAIN = 0.1  # Points that hold less of what was sent are as good as noise.


def snrs(demodulator: Demodulator, is_intact: bool) -> list[tuple[float, float]]:
    """For each hydrophone, the signal over all that the model leaves, and over the noise alone."""
    # A lost frame's later passes are fitted to wrong decisions.
    noises = demodulator.noises if is_intact else demodulator.first_noises
    layout, symbols, results = demodulator.layout, max(noises) + 1, []
    for tracker, left in zip(
        demodulator.trackers, np.mean([*noises.values()], axis=0), strict=True
    ):
        tap = tracker.hydrophone.tap
        heard = tap.level(range(layout.start(symbols)))
        noise = min(float(left), quiet_noise(tap, layout, symbols))
        # Only where echoes move is what the model leaves mostly signal.
        signal = heard - NOISE_BANDWIDTH * (left if tracker.noise_in(0) is None else noise)
        modelled = max(signal * OVERSAMPLING / left, MIN_SNR)
        received = max((heard - NOISE_BANDWIDTH * noise) * OVERSAMPLING / noise, modelled)
        results.append((float(modelled), float(received)))
    return results


def overconfidence(
    points: Complex, variances: Real, mapping: Constellation, sent: Complex | None
) -> float:
    """The factor by which the points are noisier than their variances claim. At least 1.

    A channel that is wrong turns the points into noise, which still lies near some point of the
    constellation. But noise is more peaked than a constellation, so the fourth moment tells.
    """
    if sent is not None:
        gain = max(float(np.vdot(sent, points.ravel()).real) / len(sent), MIN_GAIN)
        ratios = power(points.ravel() / gain - sent) / variances.ravel()
        return max(1.0, float(np.median(ratios)) / math.log(2))
    powers = power(points) / (1 + variances)
    powers /= powers.mean(axis=1, keepdims=True) + 1e-30
    # The mean square of the signal's share in a point, given the benefit of one standard error.
    flatness = 2 - float(np.mean(powers**2)) + 2 / math.sqrt(powers.size)
    seen = flatness / (2 - float(np.mean(power(mapping.points) ** 2)))
    factor = 1.0
    while np.mean((1 + factor * variances) ** -2) > max(seen, MIN_GAIN**2):
        factor *= 1.1
    return factor
