"""Turns the decoder's LLRs into the Gaussian priors that the equaliser takes."""

from dataclasses import dataclass

import numpy as np

from modem.arrays import Complex, Real
from modem.coding.mapping import Constellation

DAMPING = 0.1  # The share of the decoder's word alone, which keeps passes from swinging.


@dataclass(frozen=True, eq=False)
class Priors:
    """For one symbol."""

    llrs: Real
    means: Complex
    variances: Real


def priors_from(llrs: Real, points: Complex, variances: Real, mapping: Constellation) -> Priors:
    """By expectation propagation: the best decision, less what the last pass's points put in it.

    Unlike the LLRs alone, this keeps what the constellation's own shape says of each point.
    """
    decided, unsure = mapping.decide(points, variances, llrs)
    share = min(float(np.mean(unsure / variances)), 0.9)
    means, spreads = (decided - share * points) / (1 - share), share * variances / (1 - share)
    coded_means, coded_spreads = mapping.expect(llrs)
    return Priors(
        llrs, means + DAMPING * (coded_means - means), spreads + DAMPING * (coded_spreads - spreads)
    )
