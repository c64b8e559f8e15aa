"""The transducers' smooth response, apart from the water's fading, and a pre-emphasis for it."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import optimize, signal

from calibration.measuring.path.arrivals import Arrival
from calibration.measuring.path.sounding import Sounding
from modem.arrays import Complex, Real
from modem.transmitter import Emphasis
from modem.units import decibels

POINTS = 21  # Across the band.
FIT_BANDWIDTHS = 1.2  # A resonance is fitted this far each side of the carrier.
FIT_SHARE = 0.55  # But no further out than this share of the sounding's reach.
SEGMENT = 128  # Taps. The echoes' spectrum is averaged over pieces this long.
SEGMENT_CLEAR = 10.0  # Over the noise.
MIN_SEGMENTS = 6
AS_WELL = 1.1  # A fit to the echoes themselves has this much the better of it.
GOOD_DB = 0.5  # A direct sound that is known this well needs no second opinion.
MAX_UNCERTAINTY_DB = 1.5  # Past this, a pre-emphasis could as well do harm.
MAX_MISFIT_DB = 1.0  # RMS, for the response to be called one resonance.
PEAKED = 4.0  # A resonance stands this many uncertainties over its skirts.
MAX_POLE = 1.5  # In reaches. A wider or further resonance cannot be told from a flat response.

FLAT_DB = 2.0  # Evening out less than this gains under 0.02 dB.
MAX_EMPHASIS_DB = 6.0
# For a fixed total power, the equaliser's mean error is least when half the decibels are undone.
EMPHASIS_SHARE = 0.5

_DB_PER_SHARE = 20 / math.log(10)  # The error in decibels from a small relative one in amplitude.


@dataclass(frozen=True, eq=False)
class TransducerResponse:
    """Projector, hydrophone and electronics together, in dB against their mean over the band."""

    frequencies_hz: Real = field(repr=False)
    gains_db: Real = field(repr=False)
    uncertainty_db: float  # An estimate of the worst error in the band.
    method: Literal["direct", "echoes"]
    resonance_hz: float | None  # These two are None unless one resonance describes it.
    q: float | None
    pole_hz: complex | None  # In baseband. It may lie too far out to be called a resonance.

    @property
    def ripple_db(self) -> float:
        return float(np.ptp(self.gains_db))

    def emphasis(self) -> Emphasis | None:
        if self.ripple_db < max(FLAT_DB, 2 * self.uncertainty_db):
            return None
        gains_db = -EMPHASIS_SHARE * (self.gains_db - self.gains_db.mean())
        # The transmitter keeps the total power, so only the spread of the gains matters.
        gains_db = np.clip(gains_db, -MAX_EMPHASIS_DB, MAX_EMPHASIS_DB).round(2)
        return Emphasis(tuple(self.frequencies_hz.tolist()), tuple(gains_db.tolist()))


def measure_response(sounding: Sounding, direct: Arrival, last: int) -> TransducerResponse | None:
    """From the direct sound, if it dies away before the first echo. Otherwise from the echoes."""
    found = [_from_direct(sounding, direct)]
    if found[0].uncertainty_db > GOOD_DB or direct.has_lobes:
        echoes = _Echoes(sounding, direct.end, last)
        if echoes.count >= MIN_SEGMENTS:
            # A second lobe is the transducers' own only if the echoes have its colour too.
            if direct.has_lobes and not echoes.look_like(direct):
                found = []
            found.append(echoes.response())
    best = min(found, key=lambda response: response.uncertainty_db)
    return best if best.uncertainty_db <= MAX_UNCERTAINTY_DB else None


def _from_direct(sounding: Sounding, direct: Arrival) -> TransducerResponse:
    gated, (band_hz, wide_hz) = direct.gated(sounding.mean), _offsets_hz(sounding)
    gain = np.abs(sounding.gain(gated, band_hz)) ** 2
    noise = _noise(sounding, np.ones(len(gated)), band_hz)
    # What the gate cuts off, and two standard deviations of the noise where it is worst.
    error = math.hypot(math.sqrt(direct.cut), math.sqrt(2 * np.max(noise / gain)))
    fit = _Resonance(wide_hz, np.abs(sounding.gain(gated, wide_hz)) ** 2)
    return _response(sounding, gain, _DB_PER_SHARE * error, "direct", fit)


class _Echoes:
    """Each piece of the echoes fades in its own way, and all have the transducers in common."""

    def __init__(self, sounding: Sounding, first: int, last: int) -> None:
        self._sounding, window = sounding, signal.windows.hann(SEGMENT)
        self._band_hz, self._wide_hz = _offsets_hz(sounding)
        pieces = _pieces(np.pad(sounding.mean[first:last], (0, SEGMENT)), window)
        gains = np.abs(sounding.gain(pieces, self._wide_hz)) ** 2
        self._noise = _noise(sounding, window, self._wide_hz)
        self._gains = gains[gains.mean(1) > SEGMENT_CLEAR * self._noise.mean()]
        self.count = len(self._gains)

    def response(self) -> TransducerResponse:
        # Three parameters, from so many independent values. The worst error is twice the RMS.
        values = self.count * np.ptp(self._wide_hz) * SEGMENT / 2 / self._sounding.rate_hz
        trend_db = [part.mean() for part in np.array_split(self._fit.misfit_db, 6)]
        uncertainty_db = max(_DB_PER_SHARE * math.sqrt(3 / values), 2 * float(np.std(trend_db)))
        gain = self._fit.gain(self._band_hz)
        return _response(self._sounding, gain, uncertainty_db, "echoes", self._fit)

    def look_like(self, direct: Arrival) -> bool:
        """Whether the direct sound's spectrum explains theirs as well as a resonance does."""
        gain = np.abs(self._sounding.gain(direct.gated(self._sounding.mean), self._wide_hz)) ** 2
        shape, noise = self._spectrum
        expected = gain * (shape.sum() - noise.sum()) / gain.sum() + noise
        return bool(np.std(decibels(expected / shape)) < AS_WELL * np.std(self._fit.misfit_db))

    @cached_property
    def _spectrum(self) -> tuple[Real, Real]:
        """Their mean with the decay undone, and the noise in it."""
        shape = np.ones(len(self._wide_hz))
        for _ in range(2):  # Scaling each piece by its plain power would flatten the peak.
            weights = 1 / (self._gains / shape).mean(1)
            shape = weights @ self._gains
        return shape, weights.sum() * self._noise

    @cached_property
    def _fit(self) -> "_Resonance":
        return _Resonance(self._wide_hz, *self._spectrum)


class _Resonance:
    """The power gain 1 / ((a + b x)² + c²) that fits best, with x from −1 to 1."""

    def __init__(self, offsets_hz: Real, gain: Real, noise: Real | float = 0.0) -> None:
        self._unit_hz, scale = offsets_hz[-1], gain.max()

        def misfit_db(parameters: Real) -> Real:
            self._parameters = parameters
            return decibels((scale * self.gain(offsets_hz) + noise) / gain)

        centre = offsets_hz[gain.argmax()] / self._unit_hz
        self.misfit_db = misfit_db(optimize.least_squares(misfit_db, [-centre, 1.0, 1.0]).x)

    def gain(self, offsets_hz: Real) -> Real:
        a, b, c = self._parameters
        return 1 / ((a + b * offsets_hz / self._unit_hz) ** 2 + c**2)

    def pole_hz(self, reach_hz: float) -> complex | None:
        """Its offset from the carrier, plus j times its half-width."""
        a, b, c = self._parameters
        is_near = math.hypot(a, c) * self._unit_hz < MAX_POLE * reach_hz * abs(b)
        if not is_near or np.std(self.misfit_db) > MAX_MISFIT_DB:
            return None
        return complex(self._unit_hz * complex(-a / b, abs(c / b)))


def _response(
    sounding: Sounding,
    gain: Real,
    uncertainty_db: float,
    method: Literal["direct", "echoes"],
    fit: _Resonance,
) -> TransducerResponse:
    carrier_hz, (band_hz, wide_hz) = sounding.profile.carrier_hz, _offsets_hz(sounding)
    is_peaked = np.ptp(decibels(fit.gain(wide_hz))) > PEAKED * uncertainty_db
    pole_hz = fit.pole_hz(sounding.reach_hz) if is_peaked else None
    seen_hz = pole_hz if pole_hz and abs(pole_hz.real) < wide_hz[-1] else None
    return TransducerResponse(
        frequencies_hz=carrier_hz + band_hz,
        gains_db=decibels(gain / gain.mean()),
        uncertainty_db=uncertainty_db,
        method=method,
        resonance_hz=carrier_hz + seen_hz.real if seen_hz else None,
        q=(carrier_hz + seen_hz.real) / (2 * seen_hz.imag) if seen_hz else None,
        pole_hz=pole_hz,
    )


def _offsets_hz(sounding: Sounding) -> tuple[Real, Real]:
    """Across the band, and across the wider span of the fit."""
    bandwidth_hz = sounding.profile.bandwidth_hz
    span_hz = min(FIT_BANDWIDTHS * bandwidth_hz, FIT_SHARE * sounding.reach_hz)
    return bandwidth_hz * np.linspace(-0.5, 0.5, POINTS), span_hz * np.linspace(-1, 1, 48)


def _pieces(taps: Complex, window: Real) -> Complex:
    return sliding_window_view(taps, len(window))[:: len(window) // 2] * window


def _noise(sounding: Sounding, window: Real, offsets_hz: Real) -> Real:
    """The power gain that noise alone shows through this window. Crosstalk is outvoted."""
    lead = sounding.mean[: sounding.lead]
    pieces = _pieces(np.resize(lead, max(len(lead), len(window))), window)
    return np.median(np.abs(sounding.gain(pieces, offsets_hz)) ** 2, 0) / math.log(2)
