"""Decibels, and signs that an input is overloaded."""

from typing import Any

import numpy as np

from modem.arrays import Real

SILENCE_DB = -200.0  # Stands for no power at all, which JSON and plots cannot hold.
FULL_SCALE = 0.99  # Converters stop a little short of 1.
CLIPPED_SHARE = 3e-4  # Of the samples. Fewer may be clicks, or peaks too rare to matter.


def decibels(power: Any) -> Any:
    return 10 * np.log10(np.maximum(power, 10 ** (SILENCE_DB / 10), dtype=float))


def amplitude(level_db: float) -> float:
    return 10 ** (level_db / 20)


def is_clipped(heard: Real) -> bool:
    """A float recording may pass full scale unharmed, so only a pile-up at it counts."""
    size = np.abs(heard)
    return bool(size.max() < 1 / FULL_SCALE and np.mean(size >= FULL_SCALE) > CLIPPED_SHARE)
