"""The waveforms that can carry a payload, and the paper's three baselines among them.

All carry M points in the same symbol, prefix and band. The modem and the study both use these.
"""

import math
from types import MappingProxyType

import numpy as np

from modem.arrays import Complex, Real
from modem.errors import ModemError

WAVEFORMS = MappingProxyType(
    {"hfmc": "HFMC", "ofdm": "OFDM", "sc": "Single carrier", "oddm": "ODDM"}
)
DEFAULT_WAVEFORM = "hfmc"


def load_waveform(name: str) -> str:
    if not isinstance(name, str) or name.lower() not in WAVEFORMS:
        raise ModemError(f"Unknown waveform {name!r}. Choose one of {', '.join(WAVEFORMS)}.")
    return name.lower()


def baseline(waveform: str, count: int, band_cycles: float, times: Real) -> Complex:
    """Each point's baseband signal, of unit power. Shape (times, count).

    Times are in symbols, and `band_cycles` is the bandwidth times the symbol's length. A name
    that ends in `-rrc` has root-raised-cosine pulses that fill the band.
    """
    if waveform == "ofdm":
        # As far apart as the band allows: for Table I, the paper's 19.53 Hz, which is 2/T.
        return _tones(math.floor(band_cycles / count) * (np.arange(count) - count // 2), times)
    roll_off = min(band_cycles / count - 1, 1) if waveform.endswith("-rrc") else 0
    pulses = _pulses(roll_off, count, times)
    return pulses @ _inverse_zak(count) if waveform.startswith("oddm") else pulses


def _tones(cycles: Real, times: Real) -> Complex:
    return np.exp(2j * np.pi * np.outer(times, cycles))


def _pulses(roll_off: float, count: int, times: Real) -> Complex:
    """Root-raised-cosine pulses that repeat every symbol, which gives them a cyclic prefix."""
    numbers = np.arange(-count, count)
    beyond = (np.abs(numbers + 0.25) / count - 0.5) / max(roll_off, 1e-9) + 0.5
    spectrum = np.cos(np.pi / 2 * beyond.clip(0, 1)) / math.sqrt(count)
    shifts = np.exp(-2j * np.pi * np.outer(numbers, np.arange(count)) / count)
    return _tones(numbers, times) @ (spectrum[:, None] * shifts)


def _inverse_zak(count: int) -> Complex:
    """From the squarest delay-Doppler grid of `count` points to pulses. Shape (count, count)."""
    dopplers = max(n for n in range(1, math.isqrt(count) + 1) if count % n == 0)
    return np.kron(np.fft.ifft(np.eye(dopplers), norm="ortho"), np.eye(count // dopplers))
