"""Looks beyond a grid's edges for echoes that its fit has left in the sound."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from modem.arrays import Real, power
from modem.framing.layout import SWEEP
from modem.receiver.buffers import overlap, widen
from modem.receiver.models.spread.extent import Footprint
from modem.receiver.models.spread.fit import Fit
from modem.receiver.models.spread.posterior import FILL

BOXES = ((1, 3), (1, 33), (5, 33), (9, 97))  # Shifts and delays that are averaged.
INDEPENDENT = 0.55  # The share of the delays whose scores do not follow from their neighbours'.
SURPRISE = 14  # Noise passes it in about one survey in a hundred.
WORTH_FITTING = 0.02  # Of the residual.
TOP = 0.013  # The largest shift looked for, in cycles a sample: 81 Hz in a 5 kHz band.
BATCH = 32  # Shifts transformed at a time, which bounds the memory.


def survey(fit: Fit, is_wide: bool, delays: range) -> Footprint | None:
    """What is worth fitting off the grid, within these delays: near it, or at any shift."""
    grid, rows = fit.grid, fit.evidence.rows
    top = TOP if is_wide else min(1.5 * float(np.abs(grid.cycles).max()), TOP)
    held = fit.echoes.between(0.02, 0.05)
    delays = overlap(delays, widen(held, 96, 256 + len(held) // 2))
    delays = overlap(delays, range(-len(rows) // 8, len(rows) // 3))  # Others are barely heard.
    if not delays:
        return None
    residual = fit.weights * fit.residual
    residual[: max(0, SWEEP - rows.start)] = 0  # A sweep looks the same at every shift.
    samples = fit.evidence.sent[widen(rows, delays[-1], -delays.start)]
    size = fft.next_fast_len(len(samples))
    most = max(math.ceil(top * size), 8)
    shifts = np.arange(-(reach := most * 3 // 2), reach + 1)
    spectrum = fft.fft(np.r_[np.zeros(len(delays) - 1, np.complex64), residual], size)
    shifted = sliding_window_view(spectrum.take(np.arange(-reach, size + reach), mode="wrap"), size)
    sent = fft.fft(samples, size).conj()
    scores = np.vstack(
        [
            power(fft.ifft(shifted[row : row + BATCH] * sent, overwrite_x=True)[:, : len(delays)])
            for row in range(0, len(shifts), BATCH)
        ]
    )
    # The outer shifts are taken to hold only noise, which differs from delay to delay.
    outer = np.abs(shifts) > most
    scores /= ndimage.uniform_filter1d(scores[outer].mean(axis=0), 97) + np.float32(1e-30)
    scores, cycles = scores[~outer], shifts[~outer] / size

    sounded = fit.weights.sum() ** 2 / (float(fit.weights @ fit.weights) + 1e-30)
    blur = max(1.0, size / (sounded + 1))
    low, high = grid.cycles[[0, -1]] + np.array([-0.5, 0.5]) / size
    lags = np.array(delays)
    is_inside = np.outer((low < cycles) & (cycles < high), np.isin(lags, grid.delays))
    scores[is_inside] = 1
    excess = np.maximum(scores - 1, -1) * (_stands_out(scores, blur) & ~is_inside)
    if excess.sum() * INDEPENDENT / blur < WORTH_FITTING * FILL * sounded:
        return None
    return Footprint(cycles, delays, excess)


def _stands_out(scores: Real, blur: float) -> Real:
    found = np.zeros(scores.shape, bool)
    clipped = np.minimum(scores, 6)
    for box in BOXES:
        count = max(1, box[0] / blur) * box[1] * INDEPENDENT
        least = 1 + math.sqrt(2 * SURPRISE / count) + 0.85 * SURPRISE / count
        found |= (
            ndimage.uniform_filter(clipped if box[1] > 3 else scores, box, mode="constant", cval=1)
            > least
        )
    return found
