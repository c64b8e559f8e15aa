"""Signs that an input is overloaded."""

import numpy as np

from modem.arrays import Real

FULL_SCALE = 0.99  # Converters stop a little short of 1.
CLIPPED_SHARE = 3e-4  # Of the samples. Fewer may be clicks, or peaks too rare to matter.


def is_clipped(heard: Real) -> bool:
    """A float recording may pass full scale unharmed, so only a pile-up at it counts."""
    size = np.abs(heard)
    return bool(size.max() < 1 / FULL_SCALE and np.mean(size >= FULL_SCALE) > CLIPPED_SHARE)
