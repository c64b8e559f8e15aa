"""Measures the noise alone, where the signal is not, and so without any model of the channel."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from modem.arrays import Complex, Real, power
from modem.framing.layout import OVERSAMPLING, Layout
from modem.receiver.models.hydrophone import Tap

SIZE = 64  # Samples in a spectrum.
PHASES = 16  # Spectra in a slot.
BEFORE = range(-1400, -64)  # Ahead of the frame.
QUIETEST = 0.06  # The share of a slot's times and frequencies that is listened to.
CONTRAST = 3  # A smaller rise from there is not surely the signal's.
AGREEMENT = 4  # Sound ahead of the frame that is louder than this is an earlier frame's.
_WINDOW = np.blackman(SIZE + 2)[1:-1].astype(np.float32)
_IN_BAND = np.flatnonzero(np.abs(fft.fftshift(fft.fftfreq(SIZE))) < 0.5 / OVERSAMPLING)


def quiet_noise(tap: Tap, layout: Layout, symbols: int) -> float:
    """The noise's density in the band, or more. Infinite if no quiet place was found."""
    spectra = _spectra(sliding_window_view(tap[BEFORE], SIZE)[:: SIZE // 2])
    spectra = spectra[spectra[:, 0] > 0]
    before = float(spectra.mean()) if len(spectra) > 4 else np.inf
    between = _between_sweeps(tap, layout, symbols)
    return before if before < AGREEMENT * between else between


def _between_sweeps(tap: Tap, layout: Layout, symbols: int) -> float:
    """HFMC's subcarriers fall across the band together, which leaves each edge quiet in turn.

    Each half of the symbols is measured where the other half is quietest, since the least of
    several noisy figures would be too low.
    """
    starts = np.add.outer(
        layout.slot * np.arange(symbols), np.arange(PHASES) * layout.slot // PHASES
    )
    sound = tap[range(layout.start(0), layout.start(symbols) + SIZE)]
    spectra = _spectra(sliding_window_view(sound, SIZE)[starts])
    spectra = spectra[spectra[..., 0].all(axis=1)]
    if len(spectra) < 2:
        return np.inf
    halves = spectra[::2].mean(axis=0), spectra[1::2].mean(axis=0)
    quiet = loud = 0.0
    for chooser, measured in (halves, halves[::-1]):
        smooth = ndimage.uniform_filter(chooser, 3, mode=("wrap", "nearest"))
        order = np.argsort(smooth / smooth.mean(axis=0), axis=None)[: round(QUIETEST * smooth.size)]
        quiet += float(measured.ravel()[order].mean()) / 2
        loud += float(measured.mean(axis=0)[order % smooth.shape[1]].mean()) / 2
    return quiet if loud > CONTRAST * quiet else np.inf


def _spectra(pieces: Complex) -> Real:
    """Densities across the band. All zeros for a piece in which sound was lost."""
    spectra = power(fft.fftshift(fft.fft(pieces * _WINDOW), axes=-1)[..., _IN_BAND])
    return spectra * pieces.all(axis=-1, keepdims=True) / (_WINDOW @ _WINDOW)
