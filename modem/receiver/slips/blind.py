"""Finds a break in data that are not known, from the shape of the symbols and of their points.

The channel from before the break tells which sounds a symbol can make. Only near the right
shift does the later sound lie among them, and only at the right one do its points fall on the
constellation. That leaves the gain's turn open by quarters, which the broken symbol settles.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from modem.arrays import Indices, Real, power
from modem.receiver.buffers import Strip
from modem.receiver.slips.breaks import Break, Sampling
from modem.receiver.slips.symbol_fit import QUARTERS, STEP, SymbolFit

ROUGH_SHIFTS = 6  # The best shifts by the symbols' shape, around which the points are looked at.
NEAR, FINE_STEP = 2, 1 / 128  # In samples.
CLOSE = 1.3  # A shift whose misfit is within this factor of the least may yet be the right one.
PLACE_STEP = 4  # Samples between the places that are tried for the break.
LAST_REACH = 20  # The largest shift that is looked for in a frame's last symbol: 3 ms.
MAX_MISFIT = 2  # For each row, of a symbol after a break that has been undone.
MAX_SURPRISE = 15  # What a guess may cost for being no whole number of samples.
RIVAL = 1.04  # A guess whose misfit is within this factor of the best is worth a reading.


def guess(
    heard: Strip, fits: Sequence[SymbolFit], slot: int, reach: int, sampling: Sampling
) -> list[Break]:
    """The likeliest first. The fits are of the suspect symbol, the one before and any after."""
    around, later = fits[:3], fits[2:]
    shifts = find_shifts(heard, later, slot // 2) if later else find_in_last(heard, fits[-1])
    misfit, best = shifts[0]
    if later and misfit > MAX_MISFIT * len(later[-1].rows):
        return []

    def surprise(found: Break) -> float:
        return min(sampling.count(found)[1], MAX_SURPRISE)

    if abs(best.shift) > slot - reach:
        # Symbols look alike, so a long shift may be one of the other sign, and a slot less.
        # Too little is left of the broken symbol to tell, or to settle the turn.
        _, other = find_shifts(heard, later, 1, round(best.shift - np.sign(best.shift) * slot))[0]
        turns = ([one for _, one in find_place(heard, around, each)] for each in (best, other))
        return [min(each, key=surprise) for each in turns]
    ranked = [
        (misfit * (len(later) > 1) + spliced + surprise(one), one)
        for misfit, shifted in shifts
        for spliced, one in find_place(heard, around, shifted)
    ]
    ranked.sort(key=lambda pair: pair[0])
    return [one for misfit, one in ranked if misfit < RIVAL * ranked[0][0] and not one.is_slight]


def find_shifts(
    heard: Strip, fits: Sequence[SymbolFit], reach: int, around: int = 0
) -> list[tuple[float, Break]]:
    """The shifts and gains that fit these symbols about best, each after its misfit.

    There may be several, since a shift can move each point to the place of its neighbour.
    """
    centred = Strip(heard.data, heard.first + around)
    outside = np.sum([fit.outside(centred, reach) for fit in fits], axis=0)
    rough = around + reach - STEP * _dips(outside)
    shifts = np.unique(rough[:, None] + np.arange(-NEAR, NEAR + STEP, STEP))
    misfits = np.sum([fit.shifted(heard, shifts)[0] for fit in fits], axis=0)
    found = []
    for dip in _dips(misfits):
        if misfits[dip] < CLOSE * misfits.min():
            fine = shifts[dip] + np.arange(-STEP, STEP, FINE_STEP)
            each, gains = zip(*(fit.shifted(heard, fine) for fit in fits), strict=True)
            best = np.sum(each, axis=0).argmin()
            found.append(
                (float(each[-1][best]), Break(0, float(fine[best]), complex(gains[0][best])))
            )
    return found


def find_in_last(heard: Strip, fit: SymbolFit) -> list[tuple[float, Break]]:
    """With no whole symbol after a break, its place and shift must be found together."""
    shifts = np.arange(-LAST_REACH, LAST_REACH, STEP)
    before, after, energies = fit.halves(heard, shifts)
    overlaps = np.sum(before.conj() * after, axis=1)
    outside = energies - power(before).sum(axis=1) - power(after).sum(axis=1) - 2 * abs(overlaps)
    found = []
    for dip in _dips(outside.min(axis=0)):
        place, fine = outside[:, dip].argmin(), shifts[dip] + np.linspace(-2 * STEP, 2 * STEP, 17)
        before, after, energies = (part[place] for part in fit.halves(heard, fine))
        gains = np.exp(1j * (np.angle(overlaps[place, dip]) + np.linspace(-0.6, 0.6, 13)))
        misfits = np.array([fit.misfits(before + after / gain, energies) for gain in gains])
        turn, shift = np.unravel_index(misfits.argmin(), misfits.shape)
        found.append((float(misfits.min()), Break(0, float(fine[shift]), complex(gains[turn]))))
    return sorted(found, key=lambda pair: pair[0])[:2]


def _dips(values: Real) -> Indices:
    """The lowest few that have no lower one within a sample of shift, the lowest first."""
    dips = np.flatnonzero(values == ndimage.minimum_filter1d(values, round(2 / STEP) + 1))
    return dips[np.argsort(values[dips])[:ROUGH_SHIFTS]]


def find_place(heard: Strip, fits: Sequence[SymbolFit], found: Break) -> list[tuple[float, Break]]:
    """For each quarter turn of the gain: the misfit of these symbols, and the best place."""
    places = range(fits[0].rows.start - found.hole, fits[-1].rows.stop, PLACE_STEP)
    misfits = np.sum([fit.spliced(heard, found, places) for fit in fits], axis=0)
    return [
        (float(row.min()), replace(found, position=places[row.argmin()], gain=found.gain * turn))
        for row, turn in zip(misfits, QUARTERS.tolist(), strict=True)
    ]
