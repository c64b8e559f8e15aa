"""A channel at one moment: moving paths, or one motion after a filter of echoes."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from modem.arrays import Complex, Real, power
from modem.framing.layout import SYMBOL_TAPER, Layout
from modem.receiver.buffers import Strip, widen
from modem.receiver.interpolation import TAPS, kernels
from modem.receiver.models.echoes import Echoes
from modem.receiver.models.passage import Passage
from modem.receiver.models.paths import Paths
from modem.receiver.models.symbol_filter import SymbolFilter

# The shares of the power ahead of and behind the rows that a symbol is equalised from.
EARLY_SHARE, LATE_SHARE = 0.01, 0.05


@dataclass(frozen=True, eq=False)
class Response:
    paths: Paths
    echoes: Echoes | None = None

    def at(self, reference: float) -> "Response":
        return replace(self, paths=self.paths.at(reference))

    @cached_property
    def arrivals(self) -> Paths:
        """The paths, or each of the filter's taps as a path of its own."""
        if (echoes := self.echoes) is None:
            return self.paths
        paths = self.paths
        taps = echoes.at(np.array([round(paths.reference - paths.delays[0])]))[0]
        return replace(
            paths,
            gains=paths.gains * taps,
            delays=paths.delays + np.array(echoes.delays),
            scales=paths.scales + echoes.cycles / paths.carrier,
            curves=np.repeat(paths.curves, len(taps)),
        )

    @property
    def strongest_delay(self) -> float:
        """Of the arrival that has the most power on average."""
        if self.echoes is None:
            return float(self.paths.delays[self.paths.strongest])
        return float(self.paths.delays[0]) + self.echoes.delays[int(self.echoes.profile.argmax())]

    @property
    def power(self) -> float:
        """The mean gain, from the power that is sent to the power that is heard."""
        total = float(power(self.paths.gains).sum())
        return total * float(self.echoes.profile.sum()) if self.echoes else total

    @cached_property
    def _ends(self) -> Paths:
        """The two arrivals between which most of the power comes."""
        paths = self.paths
        if self.echoes is not None:
            lags = self.echoes.between(EARLY_SHARE, LATE_SHARE)
            ends = paths.pick(np.zeros(2, np.intp))
            return replace(ends, delays=ends.delays + np.array([lags[0], lags[-1]]))
        order = np.argsort(paths.delays)
        total = np.cumsum(power(paths.gains)[order])
        ends = np.searchsorted(total, total[-1] * np.array([EARLY_SHARE, 1 - LATE_SHARE]))
        return paths.pick(order[ends])

    def rows(self, sent: range) -> range:
        """Where these samples are heard."""
        early, late = sorted(self._ends.delays_at((sent.start + sent.stop) / 2).tolist())
        return widen(sent, 2 - math.floor(early), math.ceil(late) + 2)

    def source(self, sent: Strip, rows: range) -> Strip:
        """What the paths carry to these rows."""
        span = self.paths.sources(rows)
        return self.echoes.carry(sent, span) if self.echoes else Strip(sent[span], span.start)

    def predict(self, sent: Strip, rows: range) -> Complex:
        return self.paths.carry(self.source(sent, rows), rows)

    def spread(self, variances: Strip, rows: range) -> Real:
        """The power in these rows that comes of what is not known of the sent signal."""
        span = self.paths.sources(rows)
        if self.echoes:
            source = self.echoes.carry_power(variances, span)
        else:
            source = Strip(variances[span], span.start)
        return np.maximum(self.paths.carry_power(source, rows), 0)

    def symbol_channel(
        self, layout: Layout, waveform: str, start: int, rows: range, row_scales: Real
    ) -> tuple[Passage, Complex]:
        """Two factors of the matrix from the points of the symbol at `start` to these rows."""
        columns, basis = range(start, start + layout.symbol_length), layout.basis_of(waveform)
        if self.echoes is not None:
            return EchoPassage(self.paths, self.echoes, rows, columns, row_scales), basis
        return Passage(self.paths, rows, columns, row_scales), basis

    def centred(self) -> "Response":
        """With time and delay counted from now and from the strongest arrival, at unit power."""
        arrivals, echoes = self.arrivals, self.echoes
        paths = replace(
            self.paths,
            reference=0.0,
            gains=self.paths.gains / (np.linalg.norm(arrivals.gains) or 1),
            delays=self.paths.delays - self.strongest_delay,
        )
        moved = self.paths.delays[0] - paths.delays[0] - self.paths.reference
        return Response(paths, echoes and echoes.later(round(moved)))

    def impulse_response(self, origin: float = 0.0) -> tuple[int, Complex]:
        """The delay of the first tap after `origin`, and the taps."""
        firsts, weights = kernels(self.arrivals.delays - origin)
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


class EchoPassage(Passage):
    """The echoes, and then the motion that they share."""

    is_direct = False

    def __init__(
        self, motion: Paths, echoes: Echoes, rows: range, sent: range, row_scales: Real
    ) -> None:
        super().__init__(motion, rows, motion.sources(rows), row_scales)
        self._filter = SymbolFilter(echoes, sent, self.columns)

    def carry(self, source: Complex) -> Complex:
        return super().carry(self._filter.carry(source))

    def collect(self, heard: Complex) -> Complex:
        return self._filter.collect(super().collect(heard))

    def forward(self, source: Complex) -> Complex:
        return super().forward(self._filter.forward(source))
