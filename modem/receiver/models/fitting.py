"""Fits every path's gain, delay and scale at once, by Gauss-Newton steps."""

from dataclasses import replace

import numpy as np
from scipy.linalg import lapack

from modem.arrays import Complex, Real, phasors, power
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
# The normal matrix only shapes a step, so it is summed over every second or third row, while that
# leaves this many rows for each unknown and in all. The gradient takes every row.
_MAX_STRIDE, _ROWS_AN_UNKNOWN, _MIN_ROWS = 3, 12, 700
_PIECES = 64  # Of the rows, each short enough to hold one phase.
_STEP_PRIORS = np.array([0.5, 0.5, 2 / MAX_DELAY_STEP**2, 2 / MAX_PHASE_STEP**2])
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
    turned = pieces[:, None] * phasors(np.outer(-bends, t * t))
    sums = turned.reshape(-1, _PIECES) @ phasors(np.outer(t, -slopes))
    scores = power(sums).reshape(len(paths), len(bends), -1)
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
    root, half, total = np.sqrt(weights), len(rows) / 2, float(weights.sum())
    if not total:
        return paths, heard * root
    centre = float(np.arange(len(rows), dtype=np.float32) @ weights) / total
    paths = paths.at(rows.start + centre)
    count, radians = len(paths), 2 * np.pi * paths.carrier
    offsets, turn = paths.warp(rows)
    turn *= root
    values, slopes = source.at(rows, offsets)
    values *= turn
    slopes *= turn
    paths, residual = _with_gains(paths, values, heard * root)
    table = _derivatives(paths, values, slopes, rows, curved)
    flat = table.view(np.float32)
    normal, gradient = (
        _normal(table, total**2 / (weights @ weights)),
        (flat @ residual.view(np.float32)).astype(float),
    )

    # Priors: on the steps of gain, delay and scale; and on the curves and bend themselves.
    curves = curved * count
    orders = np.array([2] * curves + [2, 3])
    units = radians * half**orders
    usual = np.array([USUAL_CURVE] * curves + [*USUAL_BEND]) * (half / BEND_SAMPLES) ** orders
    usual[-1] *= RESTLESS_JERK if curved else 1
    shapes = np.concatenate([paths.curves[:curves], paths.bend]) * units
    priors = np.concatenate([_STEP_PRIORS.repeat(count), 0.5 / usual**2])
    gradient[4 * count :] -= priors[4 * count :] * shapes

    damping = _DAMPING * normal.diagonal() + priors
    step, kept, covariances = _solve(normal, damping, gradient, paths.gains)
    if not curved:
        _doubt_bend(step, covariances, shapes)
    real, imaginary, delays, phases = step[: 4 * count].reshape(4, count)
    for part, most in (delays, MAX_DELAY_STEP), (step[3 * count :], MAX_PHASE_STEP):
        np.minimum(np.maximum(part, -most), most, out=part)
    shapes = (shapes + step[4 * count :]) / units
    fitted = Paths(
        paths.carrier,
        paths.reference,
        paths.gains + (real + 1j * imaginary),
        paths.delays + delays,
        paths.scales + phases / (radians * half),
        shapes[:-2] if curved else paths.curves,
        shapes[-2:],
    )
    return fitted.pick(kept), residual - (step.astype(np.float32) @ flat).view(np.complex64)


def _normal(table: Complex, useful_rows: float) -> Real:
    """The real inner products of the table's rows."""
    needed = max(_MIN_ROWS, _ROWS_AN_UNKNOWN * len(table))
    stride = min(max(int(useful_rows / needed), 1), _MAX_STRIDE)
    flat = np.ascontiguousarray(table[:, ::stride]).view(np.float32)
    return np.multiply(flat @ flat.T, stride, dtype=float)


def _with_gains(paths: Paths, copies: Complex, heard: Complex) -> tuple[Paths, Complex]:
    """The paths, and what they leave. A new one needs a gain before a step can move it."""
    residual = heard - paths.gains.astype(np.complex64) @ copies
    if not paths.gains.all():
        gains = paths.gains.copy()
        for new in (gains == 0).nonzero()[0]:
            copy = copies[new]
            gains[new] = gain = np.vdot(copy, residual) / (np.vdot(copy, copy).real + 1)
            residual -= gain * copy
        paths = replace(paths, gains=gains)
    return paths, residual


def _derivatives(
    paths: Paths, values: Complex, slopes: Complex, rows: range, curved: bool
) -> Complex:
    """By real gain, imaginary gain, delay, phase slope and perhaps curve; then by bend."""
    count, gains, half = len(paths), paths.gains.astype(np.complex64)[:, None], len(rows) / 2
    table = np.empty(((4 + curved) * count + 2, len(rows)), np.complex64)
    real, imaginary, delay, phase = table[: 4 * count].reshape(4, count, -1)
    real[:] = values
    np.multiply(values, 1j, out=imaginary)
    np.multiply(slopes, -gains, out=delay)
    np.multiply(imaginary, gains, out=phase)
    phase -= delay * np.float32(1 / (2 * np.pi * paths.carrier))
    t = (np.arange(len(rows), dtype=np.float32) + (rows.start - paths.reference)) / np.float32(half)
    t = t.astype(np.complex64)  # Spares a cast for each path.
    phase *= t
    if curved:
        np.multiply(phase, t, out=table[4 * count : -2])
    table[-2] = phase.sum(axis=0) * t
    table[-1] = table[-2] * t
    return table


def _doubt_bend(step: Real, covariances: Real, bend: Real) -> None:
    """Shrink each term of the bend by how likely it is to be noise, and move the rest to suit.

    A bend that is only noise grows fast beyond the window, and soft decisions then lock it in.
    """
    for term in (-1, -2):
        value, column = bend[term] + step[term], covariances[term]
        doubt = min(1.0, (BEND_SCORE * column[term] / (value**2 + 1e-30)) ** 2)
        shares = column * (doubt / column[term])
        step -= value * shares
        covariances = covariances - covariances[:, term, None] * shares


def _solve(normal: Real, damping: Real, gradient: Real, gains: Complex) -> tuple[Real, Real, Real]:
    """The step, with needless paths' gains taken to zero; which paths are left; and the
    covariances of the step's last two numbers with them all.
    """
    count = len(gains)
    kept, free = np.ones(count, bool), np.arange(len(gradient))
    step, system = np.zeros(len(gradient)), normal + np.diag(damping)
    while True:
        inverse, _ = lapack.dtrtri(lapack.dpotrf(system.T, lower=True)[0], lower=True)
        step[free] = (inverse @ (gradient - normal @ step)[free]) @ inverse
        left = kept.nonzero()[0]
        powers = power(gains + (step[:count] + 1j * step[count : 2 * count]))[left]
        columns = inverse.T[: 2 * len(left)]
        variances = np.vecdot(columns, columns).reshape(2, -1).sum(axis=0) / 2
        weak = (powers * normal.diagonal()[left] < KEEP_SCORE) | (
            powers < MIN_PATH_POWER * powers.sum()
        )
        # Of paths that stand in for each other, each looks needless: drop one at a time.
        worst = (powers / variances).argmin()
        weak[worst] |= powers[worst] < KEEP_SCORE * variances[worst]
        if weak.all():
            weak[np.argmax(powers)] = False
        if not weak.any():
            covariances = np.zeros((2, len(step)))
            covariances[:, free] = inverse[:, -2:].T @ inverse / 2
            return step, kept, covariances
        kept[left[weak]] = False
        stays = kept[free % count] | (free >= len(gradient) - 2)
        free, system = free[stays], system[stays][:, stays]
        step[: 2 * count] = np.concatenate([-gains.real, -gains.imag])
        step[2 * count :] = step[free] = 0
