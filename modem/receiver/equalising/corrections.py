"""Checks a symbol's equalised points against the constellation, and mends what that shows."""

import cmath

import numpy as np

from modem.arrays import Complex, Real, power
from modem.coding.mapping import Constellation

ROUNDS = 4
TRUSTED_SPREAD = 1.15  # One symbol measures the spread of its points to about 6%.
TURN_SCORE = 4  # A common turn, squared over its variance, under which it is taken as noise.
USUAL_TURN = 0.2  # Radians.


def correct(
    points: Complex, variances: Real, mapping: Constellation, priors: Real | None
) -> tuple[Complex, Real, complex, tuple[Complex, Real]]:
    """The points less any common turn, their variances, that turn, and the soft decisions.

    Errors in the channel that look like signal escape the noise figure, but show here.
    """
    turn = 1 + 0j
    means, unsure = mapping.decide(points, variances, priors)
    for _ in range(ROUNDS):
        precisions = 1 / variances
        spread = float((power(points - means) + unsure) @ precisions) / len(points)
        # A Newton step on the likelihood, whose curvature falls as the decisions grow unsure.
        scaled = points * precisions
        slope = 2 * complex(np.vdot(means, scaled))
        doubt = 2 * float(np.vdot(scaled, scaled * unsure).real)
        curvature = max(slope.real - doubt, 0.1 * slope.real, 0) + USUAL_TURN**-2
        angle = slope.imag / curvature
        if angle**2 * curvature > TURN_SCORE * spread:
            step = cmath.rect(1, min(max(angle, -2 * USUAL_TURN), 2 * USUAL_TURN))
            points, turn = points / step, turn * step
        elif spread > TRUSTED_SPREAD:
            variances = variances * spread
        else:
            break
        means, unsure = mapping.decide(points, variances, priors)
    return points, variances, turn, (means, unsure)
