"""How a channel's power lies over delay and Doppler shift."""

from dataclasses import dataclass

import numpy as np

from modem.arrays import Real

MOST_CELLS = 65, 256  # Doppler shifts and delays in a picture.
LEAST_DOPPLER_HZ, LEAST_DELAY_S = 2.0, 2e-3  # A picture reaches at least this far each way.
UNSHOWN = 1e-3  # The share of the power that may lie off each edge.


@dataclass(frozen=True, eq=False)
class Scattering:
    """The scattering function of one frame."""

    delays_s: Real  # After the strongest arrival, evenly spaced.
    dopplers_hz: Real  # At the carrier, evenly spaced. Positive for a path that gets shorter.
    power: Real  # The share of the power in each cell. Shape (dopplers, delays).


@dataclass(frozen=True, eq=False)
class Scatterers:
    """Arrivals or cells of a grid. The three arrays broadcast to one shape."""

    delays_s: Real
    dopplers_hz: Real
    powers: Real
    row_spacing_hz: float | None = None  # Of a grid that has several shifts.

    @property
    def mean_doppler_hz(self) -> float:
        return self._mean(self.dopplers_hz)

    @property
    def doppler_spread_hz(self) -> float:
        return self._mean((self.dopplers_hz - self.mean_doppler_hz) ** 2) ** 0.5

    @property
    def delay_spread_s(self) -> float:
        return self._mean((self.delays_s - self._mean(self.delays_s)) ** 2) ** 0.5

    def on_grid(self, doppler_step_hz: float, delay_step_s: float) -> Scattering:
        """Cells are whole multiples of these steps, and as fine as `MOST_CELLS` allows.

        A grid keeps its own step in shift, since any other would draw stripes that are not there.
        """
        doppler_step_hz = self.row_spacing_hz or doppler_step_hz
        dopplers, delays, powers = (
            values.ravel()
            for values in np.broadcast_arrays(self.dopplers_hz, self.delays_s, self.powers + 1e-30)
        )
        rows, dopplers_hz = _cells(
            dopplers, powers, doppler_step_hz, LEAST_DOPPLER_HZ, MOST_CELLS[0]
        )
        columns, delays_s = _cells(delays, powers, delay_step_s, LEAST_DELAY_S, MOST_CELLS[1])
        shape = len(dopplers_hz), len(delays_s)
        shown = (rows >= 0) & (rows < shape[0]) & (columns >= 0) & (columns < shape[1])
        places = rows[shown] * shape[1] + columns[shown]
        power = np.bincount(places, powers[shown], shape[0] * shape[1]).reshape(shape)
        return Scattering(delays_s, dopplers_hz, (power / power.sum()).astype(np.float32))

    def _mean(self, values: Real) -> float:
        weights = self.powers.astype(float) + 1e-30
        return float(np.sum(values * weights) / weights.sum())


def _cells(values: Real, powers: Real, step: float, margin: float, most: int) -> tuple[Real, Real]:
    """The cell of each value, and the cells' middles, of which one is at the strongest value."""
    ends = [UNSHOWN, 1 - UNSHOWN]
    low, high = np.quantile(values, ends, weights=powers, method="inverted_cdf")
    margin = max(margin, 0.05 * (high - low))
    low, high, origin = low - margin, high + margin, values[powers.argmax()]
    # An odd number of steps, so that no value of a grid lies on the edge between two cells.
    step *= int(np.ceil((high - low) / step / (most - 2))) | 1
    first, last = round((low - origin) / step), round((high - origin) / step)
    cells = np.rint((values - origin) / step).astype(int) - first
    return cells, origin + step * np.arange(first, last + 1)
