"""The transmit chain: frame, points, baseband, pre-emphasis, peak limit, level, passband."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from modem.arrays import Complex, Real
from modem.errors import ModemError
from modem.framing.frames import Frame, frame_points
from modem.framing.layout import GUARD, layout_of
from modem.profiles import Profile
from modem.units import amplitude
from modem.waveform.carriers import DEFAULT_WAVEFORM
from modem.waveform.crest import envelope_peak, limit_peaks
from modem.waveform.passband import Upconverter

DEFAULT_LEVEL_DBFS = -6.0
MIN_LEVEL_DBFS = -120.0
# The envelope's peak over its RMS. About one frame in fifty passes it, and is turned down to fit.
CREST_DB = 11.5
MIN_CREST_DB = 3.0  # Here the distortion is already too much for 16QAM, and little power is left.
LEAD_IN_DB = -8.0  # The lead-in tone's power, against that of a frame with no limit on its crest.
LEAD_IN_RAMP_S = 0.002  # Spares the projector a click.
MAX_LEAD_IN_S = 10.0


@dataclass(frozen=True)
class Emphasis:
    """A smooth gain across the band. It moves power about, and leaves the total as it was."""

    frequencies_hz: tuple[float, ...]
    gains_db: tuple[float, ...]


def check_level(level_dbfs: float) -> float:
    if not MIN_LEVEL_DBFS <= level_dbfs <= 0:
        raise ModemError(
            f"The level must be from {MIN_LEVEL_DBFS:g} to 0 dBFS, not {level_dbfs:g}."
        )
    return level_dbfs


def check_crest(crest_db: float | None) -> float | None:
    if crest_db is not None and not MIN_CREST_DB <= crest_db < math.inf:
        raise ModemError(
            f"The crest must be a number of at least {MIN_CREST_DB:g} dB, not {crest_db:g}: "
            "below that, clipping ruins the signal. Try `crest_db=6`."
        )
    return crest_db


def check_lead_in(lead_in_s: float) -> float:
    if not 0 <= lead_in_s <= MAX_LEAD_IN_S:
        raise ModemError(f"The lead-in must be from 0 to {MAX_LEAD_IN_S:g} s, not {lead_in_s:g}.")
    return lead_in_s


class Transmitter:
    """Turns frames into real sound whose peaks never pass `level_dbfs`.

    All waveforms go out with the same mean power, whose RMS is `CREST_DB` under the level.
    `crest_db` clips the peaks to that much over the RMS, and so raises the power. With
    `equal_peak`, each frame is instead turned up until its payload's peak is at the level, which
    gives more power to a waveform with lower peaks.
    """

    def __init__(
        self,
        profile: Profile,
        sample_rate_hz: float | None = None,
        level_dbfs: float = DEFAULT_LEVEL_DBFS,
        emphasis: Emphasis | None = None,
        crest_db: float | None = None,
        equal_peak: bool = False,
    ) -> None:
        self.sample_rate_hz = profile.sample_rate_hz if sample_rate_hz is None else sample_rate_hz
        profile.check_rate(self.sample_rate_hz)
        self.profile, self.level_dbfs, self.emphasis = profile, check_level(level_dbfs), emphasis
        self.crest_db, self.equal_peak = check_crest(crest_db), equal_peak
        self._layout = layout_of(profile)
        band = self._layout.band
        self._upconverter = Upconverter(band.carrier_hz, band.rate_hz, self.sample_rate_hz)

    @property
    def gain_db(self) -> float:
        """How far the limit on the crest turns the frames up. Clipping takes a little back."""
        return 0.0 if self.crest_db is None else max(0.0, CREST_DB - self.crest_db)

    def modulate(self, frame: Frame) -> Real:
        """One frame as float32, silent at both ends, ready to follow the one before."""
        return self.modulate_points(frame_points(frame, self.profile), frame.header.waveform)

    def modulate_points(self, points: Complex, waveform: str = DEFAULT_WAVEFORM) -> Real:
        """Points have shape (symbols, subcarriers)."""
        baseband = np.pad(self._layout.synthesise(points, waveform), GUARD)
        if self.emphasis:
            baseband = self._emphasise(baseband, self.emphasis)
        peak = amplitude(CREST_DB - self.gain_db)
        if self.equal_peak:
            # The training is HFMC in every frame, so its peaks must not set the payload's power.
            payload = baseband[GUARD + self._layout.start(self._layout.training) :]
            peak = min(peak if self.gain_db else math.inf, envelope_peak(payload))
        if self.gain_db or self.equal_peak:
            baseband = self._limit(baseband, peak)
        sound = self._upconverter.convert(baseband)
        peak = max(peak, sound.max(), -sound.min())
        # A hair under, so that neither rounding nor 16-bit PCM's largest value can pass the level.
        sound *= np.float32(0.9999 * amplitude(self.level_dbfs) / peak)
        return sound

    def lead_in(self, duration_s: float) -> Real:
        """A quiet tone that wakes an amplifier or a switch, to be played just ahead of a frame.

        It lies at the top of the band, which the rising preamble reaches last.
        """
        times_s = np.arange(round(duration_s * self.sample_rate_hz)) / self.sample_rate_hz
        ramps = np.minimum(1, np.minimum(times_s, times_s[::-1]) / LEAD_IN_RAMP_S)
        tone = np.sin(np.pi / 2 * ramps) ** 2 * np.sin(
            2 * np.pi * self.profile.band_hz[1] * times_s
        )
        return (amplitude(self.level_dbfs - CREST_DB + LEAD_IN_DB) * tone).astype(np.float32)

    def _limit(self, baseband: Complex, peak: float) -> Complex:
        band = self._layout.band
        limited = limit_peaks(baseband, peak, band.bandwidth_hz / band.rate_hz)
        return np.concatenate([baseband[:GUARD], limited[GUARD:-GUARD], baseband[-GUARD:]])

    def _emphasise(self, baseband: Complex, emphasis: Emphasis) -> Complex:
        band = self._layout.band
        spectrum = fft.fft(baseband, fft.next_fast_len(len(baseband)))
        frequencies_hz = band.carrier_hz + fft.fftfreq(len(spectrum), 1 / band.rate_hz)
        spectrum *= 10 ** (
            np.interp(frequencies_hz, emphasis.frequencies_hz, emphasis.gains_db) / 20
        )
        shaped = fft.ifft(spectrum)[: len(baseband)]
        return shaped * (np.linalg.norm(baseband) / np.linalg.norm(shaped))
