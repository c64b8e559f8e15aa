"""Measures a break against a signal that is known: a decoded frame, or its embedded pilots."""

import numpy as np
from scipy import fft

from modem.arrays import Complex, Real, power
from modem.receiver.buffers import Strip, widen
from modem.receiver.buffers import shift as shift_rows
from modem.receiver.slips.breaks import SEAM, Break

FINE = 32  # Steps in a sample, at which the shift is searched for.
MATCH = 800  # Samples after a break that its shift is measured on.
SHORTEST = 12  # The fewest samples to each side of a break that can show it.
EVIDENCE = 40  # The energy of the difference that a break makes, over the noise, on each side.
BRIEF, LONGEST = 64, 400  # Samples within which a break must make that difference.
SUDDEN = 0.3  # The most of its whole effect that may come before a break, or be missing after.


def measure(heard: Strip, predicted: Strip, rows: range, reach: int) -> Break | None:
    """The sudden change, if any, after which `heard` is a shifted copy of what was predicted.

    The prediction must hold where the rows start, and cover `reach` more samples at each end:
    that is the largest shift.
    """
    is_there = heard[rows] != 0
    errors = power(heard[rows] - predicted[rows]) * is_there
    found = Break(rows.start + _onset(errors, is_there), 0.0, 1.0)
    for _ in range(2):
        after = shift_rows(range(found.position + SEAM, rows.stop)[:MATCH], found.hole)
        if len(after) < SHORTEST:
            return None
        shift, gain = _match(heard[widen(after, reach, reach)], predicted[after], reach)
        if not gain:
            return None
        # What the later sound would be, were the break ahead of all the rows.
        moved = Break(0, -shift, 1 / gain).undo(predicted, rows)
        costs = np.r_[0, np.cumsum(errors - power(heard[rows] - moved) * is_there)]
        found = Break(rows.start + int(costs.argmin()), shift, gain)
    return found if _is_sudden(heard, predicted, Strip(moved, rows.start), found) else None


def _onset(errors: Real, is_there: Real) -> int:
    """Where the errors' mean most likely rises."""
    counts, sums = np.cumsum(is_there)[:-1] + 1e-9, np.cumsum(errors, dtype=float)[:-1] + 1e-12
    rest, later = is_there.sum() + 2e-9 - counts, errors.sum(dtype=float) + 2e-12 - sums
    before, after = sums / counts, np.maximum(later, 1e-12) / rest
    costs = counts * np.log(before) + rest * np.log(after)
    return 1 + int(np.argmin(np.where((after > before) & (counts > SHORTEST), costs, np.inf)))


def _match(heard: Complex, expected: Complex, reach: int) -> tuple[float, complex]:
    """The shift and gain of the copy. `heard` has `reach` more samples at each end."""
    size = fft.next_fast_len(len(heard))
    spectrum = fft.fft(heard, size) * fft.fft(expected, size).conj()
    totals = np.r_[0, np.cumsum(power(heard), dtype=float)]
    energies = totals[len(expected) :] - totals[: -len(expected)]
    # A step of gain makes the sound on one side match loudly, however badly.
    shares = power(fft.ifft(spectrum)[: 2 * reach + 1]) / (energies + 1e-6 * totals[-1] + 1e-30)
    lags = shares.argmax() + np.linspace(-1, 1, 2 * FINE + 1)
    sums = np.exp(2j * np.pi * np.outer(lags, fft.fftfreq(size))) @ spectrum / size
    best = np.abs(sums).argmax()
    return float(reach - lags[best]), complex(sums[best] / (power(expected).sum() + 1e-30))


def _is_sudden(heard: Strip, predicted: Strip, moved: Strip, found: Break) -> bool:
    """Motion shifts and turns the sound too, but not within a few milliseconds."""
    start, stop = moved.span.start, moved.span.stop
    sides = (
        (range(start, found.position - SEAM)[-LONGEST:], -1, predicted, moved),
        (range(found.position + SEAM, stop)[:LONGEST], 1, moved, predicted),
    )
    for rows, direction, right, wrong in sides:
        is_there = heard[rows] != 0
        if np.count_nonzero(is_there) < SHORTEST:
            return False
        errors = ((heard[rows] - right[rows]) * is_there)[::direction]
        effect = ((wrong[rows] - right[rows]) * is_there)[::direction]
        energies = np.cumsum(power(effect))
        needed = EVIDENCE * power(errors).sum() / np.count_nonzero(is_there)
        if energies[-1] <= needed:
            return False
        count = max(int(np.searchsorted(energies, needed)) + 1, min(BRIEF, len(rows)))
        if np.vdot(effect[:count], errors[:count]).real > SUDDEN * energies[count - 1]:
            return False
    return True
