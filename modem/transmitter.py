"""The transmit chain: frame, points, baseband, pre-emphasis, level, passband."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from modem.arrays import Complex, Real
from modem.errors import ModemError
from modem.framing.frames import Frame, frame_points
from modem.framing.layout import GUARD, layout_of
from modem.profiles import Profile
from modem.waveform.passband import Upconverter

DEFAULT_LEVEL_DBFS = -6.0
MIN_LEVEL_DBFS = -120.0
# The envelope's peak over its RMS. About one frame in fifty passes it, and is turned down to fit.
CREST_DB = 11.5


@dataclass(frozen=True)
class Emphasis:
    """A smooth gain across the band. It moves power about, and leaves the total as it was."""

    frequencies_hz: tuple[float, ...]
    gains_db: tuple[float, ...]


class Transmitter:
    """Turns frames into real sound whose peaks never pass `level_dbfs`."""

    def __init__(
        self,
        profile: Profile,
        sample_rate_hz: float | None = None,
        level_dbfs: float = DEFAULT_LEVEL_DBFS,
        emphasis: Emphasis | None = None,
    ) -> None:
        self.sample_rate_hz = profile.sample_rate_hz if sample_rate_hz is None else sample_rate_hz
        profile.check_rate(self.sample_rate_hz)
        if not MIN_LEVEL_DBFS <= level_dbfs <= 0:
            raise ModemError(
                f"The level must be from {MIN_LEVEL_DBFS:g} to 0 dBFS, not {level_dbfs:g}."
            )
        self.profile, self.level_dbfs, self.emphasis = profile, level_dbfs, emphasis
        self._layout = layout_of(profile)
        band = self._layout.band
        self._upconverter = Upconverter(band.carrier_hz, band.rate_hz, self.sample_rate_hz)

    def modulate(self, frame: Frame) -> Real:
        """One frame as float32, silent at both ends, ready to follow the one before."""
        return self.modulate_points(frame_points(frame, self.profile))

    def modulate_points(self, points: Complex) -> Real:
        """Points have shape (symbols, subcarriers)."""
        baseband = np.pad(self._layout.synthesise(points), GUARD)
        if self.emphasis:
            baseband = self._emphasise(baseband, self.emphasis)
        sound = self._upconverter.convert(baseband)
        peak = max(10 ** (CREST_DB / 20), sound.max(), -sound.min())
        # A hair under, so that neither rounding nor 16-bit PCM's largest value can pass the level.
        sound *= np.float32(0.9999 * 10 ** (self.level_dbfs / 20) / peak)
        return sound

    def _emphasise(self, baseband: Complex, emphasis: Emphasis) -> Complex:
        band = self._layout.band
        spectrum = fft.fft(baseband, fft.next_fast_len(len(baseband)))
        frequencies_hz = band.carrier_hz + fft.fftfreq(len(spectrum), 1 / band.rate_hz)
        spectrum *= 10 ** (
            np.interp(frequencies_hz, emphasis.frequencies_hz, emphasis.gains_db) / 20
        )
        shaped = fft.ifft(spectrum)[: len(baseband)]
        return shaped * (np.linalg.norm(baseband) / np.linalg.norm(shaped))
