"""Decibels, and the speed of sound."""

from typing import Any

import numpy as np

SOUND_SPEED_MPS = 1500.0  # Turns a Doppler scale into a speed, and a delay into a range.
SILENCE_DB = -200.0  # Stands for no power at all, which JSON and plots cannot hold.


def decibels(power: Any) -> Any:
    """A power, or an array of them, in dB. Nothing is lower than `SILENCE_DB`."""
    return 10 * np.log10(np.maximum(power, 10 ** (SILENCE_DB / 10), dtype=float))


def amplitude(level_db: float) -> float:
    return 10 ** (level_db / 20)
