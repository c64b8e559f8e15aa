"""The channel as one frame measured it, from its first symbol to its last."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from modem.arrays import Complex, Real, power
from modem.framing.layout import layout_of
from modem.profiles import Profile
from modem.receiver.buffers import Strip
from modem.receiver.models.response import Response
from modem.receiver.scattering import Scatterers, Scattering


@dataclass(frozen=True, eq=False)
class MeasuredChannel:
    profile: Profile
    middle: Response  # In the middle of the frame, centred.
    responses: Mapping[int, Response]  # By symbol.
    origin: float  # The strongest arrival's delay at the start, in samples.
    scatterers: Scatterers

    def scattering(self) -> Scattering:
        layout = layout_of(self.profile)
        return self.scatterers.on_grid(0.5 / layout.duration_s(), 1 / layout.band.rate_hz)

    def at(self, times_s: Real) -> tuple[Real, Complex]:
        layout = layout_of(self.profile)
        symbols = np.array(list(self.responses))
        middles = layout.start(0) + (symbols + 0.5) * layout.slot
        rows = []
        for time in times_s * layout.band.rate_hz:
            response = self.responses[symbols[np.abs(middles - time).argmin()]]
            first, taps = response.at(time).impulse_response(self.origin)
            rows.append(Strip(taps, first))
        span = range(min(row.first for row in rows), max(row.span.stop for row in rows))
        taps = np.array([row[span] for row in rows], np.complex64)
        taps /= np.sqrt(power(taps).sum(axis=1).mean()) or 1
        return np.array(span) / layout.band.rate_hz, taps
