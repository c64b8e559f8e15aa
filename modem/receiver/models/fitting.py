"""Fits every path's gain, delay and scale at once, by Gauss-Newton steps."""

from dataclasses import replace

import numpy as np
from scipy.linalg import lapack

from modem.arrays import Complex, Real, power
from modem.receiver.interpolation import Smooth
from modem.receiver.models.paths import Paths

# The most that one step may move a delay, in samples, or a phase at the window's end, in radians.
MAX_DELAY_STEP, MAX_PHASE_STEP = 0.5, 1.0
# Usual sizes of the bend's two terms, as radians 1,500 samples on: at 50 kHz, 1 m/s² and 0.5 m/s³.
USUAL_BEND, BEND_SAMPLES = np.array([6.0, 0.25]), 1500
USUAL_CURVE = 2.0  # Likewise: 0.3 m/s², as off a wave of 20 cm and 5 s.
RESTLESS_JERK = 6  # How much more the last term may be, where paths curve.
BEND_SCORE = 8  # A term of the bend, squared over its variance, under which it is taken as zero.
KEEP_SCORE = 8  # A path's squared gain over its variance. Noise alone gives about 2.
MIN_PATH_POWER = 2e-5  # Of the whole, under which a path only fits the model's own errors.
_PIECES = 64  # Of the rows, each short enough to hold one phase.
_DAMPING = 2e-5  # Keeps paths that nearly coincide solvable in single precision.


def focus(paths: Paths, source: Smooth, rows: range, heard: Complex, weights: Real) -> Paths:
    """Try a grid of bends and of nearby scales, since a step finds only the nearest optimum."""
    offsets, turn = paths.warp(rows)
    copies = source.at(rows, offsets)[0] * turn
    edges = np.linspace(0, len(rows), _PIECES + 1).astype(int)
    pieces = np.add.reduceat(copies.conj() * (heard * weights), edges[:-1], axis=1)
    pieces /= np.sqrt(power(copies) @ weights + 1e-9)[:, None]

    t = (rows.start - paths.reference + (edges[1:] + edges[:-1]) / 2).astype(np.float32)
    # In radians a sample and a sample squared, with steps of under a radian at the far end.
    usual, step = USUAL_BEND[0] / BEND_SAMPLES**2, 1 / np.abs(t).max()
    slopes = step * np.arange(-6, 7)
    bends = step**2 * np.arange(-(most := min(round(3 * usual / step**2), 80)), most + 1)
    turned = pieces[:, None] * np.exp(-1j * np.outer(bends, t * t).astype(np.float32))
    scores = power(turned @ np.exp(-1j * np.outer(t, slopes).astype(np.float32)))
    best = np.argmax(scores.max(axis=2).sum(axis=0) - 2 * np.abs(bends / usual))
    radians = 2 * np.pi * paths.carrier
    return replace(
        paths,
        scales=paths.scales + slopes[scores[:, best].argmax(axis=1)] / radians,
        bend=paths.bend + np.array([bends[best] / radians, 0]),
    )


def refine(
    paths: Paths, source: Smooth, rows: range, heard: Complex, weights: Real, curved: bool = False
) -> tuple[Paths, Complex]:
    """One step, which also drops needless paths. Gives the residual too, times √weights."""
    root, half = np.sqrt(weights), len(rows) / 2
    if not root.any():
        return paths, heard * root
    centre = float(np.arange(len(rows), dtype=np.float32) @ weights / weights.sum())
    paths = paths.at(rows.start + centre)
    count, radians = len(paths), 2 * np.pi * paths.carrier
    table = _derivatives(paths, source, rows, root, half, curved)
    table[-1] = heard * root - paths.gains.astype(np.complex64) @ table[:count]
    flat = table.view(np.float32)
    products = (flat @ flat.T).astype(float)
    normal, gradient = products[:-1, :-1], products[:-1, -1]

    # Priors: on the steps of gain, delay and scale; and on the curves and bend themselves.
    orders = np.array([2] * (curved * count) + [2, 3])
    units = radians * half**orders
    usual = (
        np.r_[np.full(curved * count, USUAL_CURVE), USUAL_BEND] * (half / BEND_SAMPLES) ** orders
    )
    usual[-1] *= RESTLESS_JERK if curved else 1
    shapes = np.r_[paths.curves[: curved * count], paths.bend] * units
    priors = np.repeat([0.5, 0.5, 2 / MAX_DELAY_STEP**2, 2 / MAX_PHASE_STEP**2], count)
    damping = _DAMPING * normal.diagonal() + np.r_[priors, 0.5 / usual**2]
    gradient[4 * count :] -= 0.5 * shapes / usual**2

    step, kept, covariances = _solve(normal, damping, gradient, paths.gains)
    if not curved:
        _doubt_bend(step, covariances, shapes)
    np.clip(
        step[2 * count : 3 * count],
        -MAX_DELAY_STEP,
        MAX_DELAY_STEP,
        out=step[2 * count : 3 * count],
    )
    np.clip(step[3 * count :], -MAX_PHASE_STEP, MAX_PHASE_STEP, out=step[3 * count :])
    real, imaginary, delays, phases = step[: 4 * count].reshape(4, count)
    shapes = (shapes + step[4 * count :]) / units
    fitted = replace(
        paths,
        gains=paths.gains + real + 1j * imaginary,
        delays=paths.delays + delays,
        scales=paths.scales + phases / (radians * half),
        curves=shapes[:-2] if curved else paths.curves,
        bend=shapes[-2:],
    )
    return fitted.pick(kept), (flat[-1] - step.astype(np.float32) @ flat[:-1]).view(np.complex64)


def _derivatives(
    paths: Paths, source: Smooth, rows: range, root: Real, half: float, curved: bool
) -> Complex:
    """By real gain, imaginary gain, delay, phase slope and perhaps curve; then by bend.

    One more row is spare.
    """
    count, gains = len(paths), paths.gains.astype(np.complex64)[:, None]
    offsets, turn = paths.warp(rows)
    values, slopes = source.at(rows, offsets)
    turn *= root
    table = np.empty(((4 + curved) * count + 3, len(rows)), np.complex64)
    real, imaginary, delay, phase = table[: 4 * count].reshape(4, count, -1)
    np.multiply(values, turn, out=real)
    np.multiply(real, 1j, out=imaginary)
    np.multiply(slopes, turn, out=delay)
    delay *= -gains
    np.multiply(imaginary, gains, out=phase)
    phase -= delay * np.float32(1 / (2 * np.pi * paths.carrier))
    t = ((np.arange(rows.start, rows.stop) - paths.reference) / half).astype(np.float32)
    phase *= t
    if curved:
        np.multiply(phase, t, out=table[4 * count : -3])
    table[-3] = phase.sum(axis=0) * t
    table[-2] = table[-3] * t
    return table


def _doubt_bend(step: Real, covariances: Real, bend: Real) -> None:
    """Shrink each term of the bend by how likely it is to be noise, and move the rest to suit.

    A bend that is only noise grows fast beyond the window, and soft decisions then lock it in.
    """
    for term in (-1, -2):
        value, column = bend[term] + step[term], covariances[term]
        doubt = min(1.0, (BEND_SCORE * column[term] / (value**2 + 1e-30)) ** 2)
        step -= doubt * value * column / column[term]
        covariances = covariances - doubt * np.outer(covariances[:, term], column / column[term])


def _solve(normal: Real, damping: Real, gradient: Real, gains: Complex) -> tuple[Real, Real, Real]:
    """The step, with needless paths' gains taken to zero; which paths are left; and the
    covariances of the step's last two numbers with them all.
    """
    count = len(gains)
    kept = np.ones(count, bool)
    while True:
        free = np.r_[np.tile(kept, (len(gradient) - 2) // count), True, True]
        step = np.where(free, 0, np.r_[-gains.real, -gains.imag, np.zeros(len(free) - 2 * count)])
        system = normal[free][:, free] + np.diag(damping[free])
        inverse, _ = lapack.dtrtri(lapack.dpotrf(system, lower=True)[0], lower=True)
        step[free] = (inverse @ (gradient - normal @ step)[free]) @ inverse
        left = np.flatnonzero(kept)
        powers = power(gains + step[:count] + 1j * step[count : 2 * count])[left]
        variances = np.square(inverse[:, : 2 * len(left)]).sum(axis=0).reshape(2, -1).mean(axis=0)
        weak = (powers * normal.diagonal()[left] < KEEP_SCORE) | (
            powers < MIN_PATH_POWER * powers.sum()
        )
        # Of paths that stand in for each other, each looks needless: drop one at a time.
        worst = np.argmin(powers / variances)
        weak[worst] |= powers[worst] < KEEP_SCORE * variances[worst]
        if weak.all():
            weak[np.argmax(powers)] = False
        if not weak.any():
            covariances = np.zeros((2, len(step)))
            covariances[:, free] = inverse[:, -2:].T @ inverse / 2
            return step, kept, covariances
        kept[left[weak]] = False
