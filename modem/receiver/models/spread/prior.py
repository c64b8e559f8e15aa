"""Learns the scattering function from a noisy picture of it."""

import numpy as np
from scipy import ndimage

from modem.arrays import Real

BAND_SHARE = 0.7  # Of the baseband, that the signal sounds well enough to measure taps in.
# Shifts and delays that are averaged, from coarse to fine. Zero stands for every shift.
BOXES = ((0, 97), (9, 49), (1, 33), (0, 13), (0, 3), (5, 9), (3, 3), (1, 3))
STILL_BOXES = ((1, 97), (1, 25), (1, 7), (1, 3))
SURPRISE = 2.0  # A box that differs from the coarser picture by this much is half believed.
CLIP = 6  # A cell this far over the coarser picture is left for the finest boxes.
# A still grid is longer than its echoes. This quantile of it, times the margin, is noise at most.
EMPTY, EMPTY_MARGIN, MAX_EXCESS = 0.15, 1.15, 3
LEAST = 0.003  # Of the noise. No cell is ruled out for good.


def learn(seen: Real, noise: Real, blur: float) -> Real:
    """The power to expect in each cell. Shape (shifts, delays).

    Each of `seen` is exponential about that power plus `noise`, and `blur` shifts are as one.
    """
    level, is_still = noise, len(seen) == 1
    if is_still:
        # Noise taken for echoes crowds the fit, which raises the noise in each cell, and so on.
        coarse = _box(seen / noise, *STILL_BOXES[0])[0, ::16]
        seen = seen / np.float32(np.clip(EMPTY_MARGIN * np.quantile(coarse, EMPTY), 1, MAX_EXCESS))
    for shifts, delays in STILL_BOXES if is_still else BOXES:
        shifts = min(shifts or len(seen), len(seen))
        count = np.float32(max(1, shifts / blur) * max(1, delays * BAND_SHARE))
        ratios = seen / level
        mean = _box(ratios, shifts, delays)
        if delays > 3:
            mean = _box(np.minimum(ratios, CLIP * np.maximum(mean, 1)), shifts, delays)
        mean = np.maximum(mean, 1e-3)
        surprise = np.square(count * (mean - 1 - np.log(mean)) / np.float32(SURPRISE))
        level = np.maximum(level * (1 + (mean - 1) * surprise / (1 + surprise)), noise)
    return level - np.float32(1 - LEAST) * noise


def _box(values: Real, shifts: int, delays: int) -> Real:
    if shifts == len(values):
        values = values.mean(axis=0, keepdims=True)
    elif shifts > 1:
        values = ndimage.uniform_filter1d(values, shifts, axis=0)
    return ndimage.uniform_filter1d(values, delays)
