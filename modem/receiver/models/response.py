"""A channel at one moment: moving paths, after a fixed filter if the echoes are dense."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy import fft

from modem.arrays import Complex, Real, power
from modem.framing.layout import SYMBOL_TAPER, Layout
from modem.receiver.buffers import Strip, widen
from modem.receiver.interpolation import TAPS, kernels
from modem.receiver.models.passage import Passage
from modem.receiver.models.paths import Paths

# The shares of the power ahead of and behind the rows that a symbol is equalised from.
EARLY_SHARE, LATE_SHARE = 0.01, 0.05


@dataclass(frozen=True, eq=False)
class Response:
    paths: Paths
    echoes: Strip | None = None  # The filter's taps, by delay.

    def at(self, reference: float) -> "Response":
        return replace(self, paths=self.paths.at(reference))

    def delayed(self, by: float) -> "Response":
        return replace(self, paths=replace(self.paths, delays=self.paths.delays + by))

    @cached_property
    def arrivals(self) -> Paths:
        """The paths, or each of the filter's taps as a path of its own."""
        if self.echoes is None:
            return self.paths
        return replace(
            self.paths,
            gains=self.paths.gains * self.echoes.data,
            delays=self.paths.delays + self.echoes.first + np.arange(len(self.echoes.data)),
            scales=np.repeat(self.paths.scales, len(self.echoes.data)),
            curves=np.repeat(self.paths.curves, len(self.echoes.data)),
        )

    @cached_property
    def _ends(self) -> Paths:
        """The two arrivals between which most of the power comes."""
        order = np.argsort(self.arrivals.delays)
        total = np.cumsum(power(self.arrivals.gains)[order])
        ends = np.searchsorted(total, total[-1] * np.array([EARLY_SHARE, 1 - LATE_SHARE]))
        return self.arrivals.pick(order[ends])

    def rows(self, sent: range) -> range:
        """Where these samples are heard."""
        early, late = sorted(self._ends.delays_at((sent.start + sent.stop) / 2).tolist())
        return widen(sent, 2 - math.floor(early), math.ceil(late) + 2)

    def source(self, sent: Strip, rows: range) -> Strip:
        """What the paths carry to these rows."""
        return filtered(sent, self.echoes, self.paths.sources(rows))

    def predict(self, sent: Strip, rows: range) -> Complex:
        return self.paths.carry(self.source(sent, rows), rows)

    def spread(self, variances: Strip, rows: range) -> Real:
        """The power in these rows that comes of what is not known of the sent signal."""
        taps = self.echoes and Strip(power(self.echoes.data), self.echoes.first)
        source = filtered(variances, taps, self.paths.sources(rows))
        return np.maximum(self.paths.carry_power(source, rows), 0)

    def symbol_channel(
        self, layout: Layout, waveform: str, start: int, rows: range, row_scales: Real
    ) -> tuple[Passage, Complex]:
        """Two factors of the matrix from the points of the symbol at `start` to these rows."""
        columns, basis = range(start, start + layout.symbol_length), layout.basis_of(waveform)
        if self.echoes is not None:
            columns = self.paths.sources(rows)
            taps = self.echoes[range(columns.start - start - len(basis) + 1, columns.stop - start)]
            size = 256 * math.ceil(len(taps) / 256)
            spectra = _basis_spectra(layout, waveform, size) * fft.fft(taps, size)
            basis = fft.ifft(spectra, overwrite_x=True)[:, len(basis) - 1 : len(taps)].T
        return Passage(self.paths, rows, columns, row_scales), basis

    def centred(self) -> "Response":
        """With time and delay counted from now and from the strongest arrival, at unit power."""
        arrivals = self.arrivals
        paths = replace(
            self.paths,
            reference=0.0,
            gains=self.paths.gains / (np.linalg.norm(arrivals.gains) or 1),
            delays=self.paths.delays - arrivals.delays[arrivals.strongest],
        )
        return replace(self, paths=paths)

    def impulse_response(self) -> tuple[int, Complex]:
        """The delay of the first tap, and the taps."""
        firsts, weights = kernels(self.arrivals.delays)
        taps = np.zeros(np.ptp(firsts) + TAPS, complex)
        places = firsts[:, None] - firsts.min() + np.arange(TAPS)
        np.add.at(taps, places, weights * self.arrivals.gains[:, None])
        return int(firsts.min()), taps

    def equivalent_channel(self, layout: Layout, waveform: str) -> Complex:
        """The paper's H, for a window that opens a prefix after the first arrival."""
        profile, rate_hz = layout.profile, layout.band.rate_hz
        opens = math.floor(self._ends.delays[0]) + SYMBOL_TAPER + round(profile.prefix_s * rate_hz)
        rows = range(opens, opens + round(profile.symbol_s * rate_hz))
        passage, basis = self.symbol_channel(
            layout, waveform, 0, rows, np.ones(len(rows), np.float32)
        )
        filters = profile.filters(waveform, np.arange(len(rows)) / rate_hz)
        scale = math.sqrt(profile.subcarriers / profile.symbol_s) / rate_hz
        return (scale * filters.conj().T).astype(np.complex64) @ passage.forward(basis)


def filtered(signal: Strip, taps: Strip | None, span: range) -> Strip:
    """A span of the signal after the taps, if there are any."""
    if taps is None:
        return Strip(signal[span], span.start)
    samples = signal[widen(span, taps.span[-1], -taps.first)]
    size = fft.next_fast_len(len(samples))
    result = fft.ifft(fft.fft(samples, size) * fft.fft(taps.data, size))
    result = result[len(taps.data) - 1 : len(samples)]
    return Strip(result if np.iscomplexobj(samples) else result.real, span.start)


@lru_cache(maxsize=4)
def _basis_spectra(layout: Layout, waveform: str, size: int) -> Complex:
    return fft.fft(np.ascontiguousarray(layout.basis_of(waveform).T), size)
