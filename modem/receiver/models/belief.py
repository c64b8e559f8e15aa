"""What the receiver believes was sent, so far: a waveform, and how unsure it is of each sample."""

import numpy as np

from modem.arrays import Complex
from modem.framing.frames import data_amplitude, embedded_pilots, pilot_points
from modem.framing.layout import SWEEP, SYMBOL_TAPER, Layout
from modem.receiver.buffers import Strip
from modem.waveform.carriers import DEFAULT_WAVEFORM

_BLUR = 3  # Samples by which a fractional delay smears the edge of a symbol.


class Belief:
    """Starts with the preamble and pilots known, and everything after them unknown."""

    def __init__(self, layout: Layout, earlier: float) -> None:
        """`earlier` is the power sent ahead of the frame: 1 if another frame came just before."""
        self.layout = layout
        profile = layout.profile
        count = layout.training + profile.data_symbols
        reach = 2 * (layout.echo_length + layout.slot + SWEEP)
        self.span = range(-reach, layout.length(count) + reach)
        self.signal = Strip.over(self.span, np.complex64)
        self.variances = Strip(np.ones(len(self.span), np.float32), self.span.start)
        self.variances.data[: reach + SWEEP] = 0
        self.variances.data[:reach] = earlier
        self.signal[range(SWEEP)] = layout.band.sweep
        self._samples = np.zeros((count, layout.symbol_length), np.complex64)
        # With the preamble at the start, and what follows the frame at the end.
        self._unsure = np.r_[0, np.ones(count + 1)]
        self._leans = np.zeros(count)
        self._pilots = np.vstack([pilot_points(profile), embedded_pilots(profile)])
        self.amplitude = data_amplitude(profile)
        self.waveform = DEFAULT_WAVEFORM  # The payload's.
        self.symbols = layout.training  # How many the frame is known to have.
        for symbol in range(layout.training):
            self.know(symbol, None, float(symbol >= profile.pilots))

    def expect(self, symbols: int, waveform: str) -> None:
        """The header has told the frame's length, and so which embedded pilots were sent."""
        before, self.symbols, self.waveform = self.symbols, symbols, waveform
        for symbol in range(self.layout.training, max(before, symbols)):
            self.know(symbol, None, 1.0)

    def waveform_of(self, symbol: int) -> str:
        return self.waveform if symbol >= self.layout.training else DEFAULT_WAVEFORM

    def forget(self) -> None:
        """Go back to knowing only the pilots."""
        self.expect(self.layout.training, DEFAULT_WAVEFORM)
        self.know(self.layout.profile.pilots, None, 1.0)

    def know(self, symbol: int, points: Complex | None, variance: float = 0.0) -> None:
        """Take these points, or none at all, as a symbol's data, give or take this variance."""
        span = self.layout.span(symbol)
        sent = None if points is None else self.amplitude * points
        if symbol < self.symbols:
            variance *= self.amplitude**2
            if self._pilots[symbol, 0]:
                sent = self._pilots[symbol] + (0 if sent is None else sent)
        basis = self.layout.basis_of(self.waveform_of(symbol))
        samples = 0 if sent is None else basis @ sent.astype(np.complex64)
        self.signal[span] += samples - self._samples[symbol]
        self._samples[symbol] = samples

        self._unsure[symbol + 1] = variance
        before, _, after = self._unsure[symbol : symbol + 3]
        edge = SYMBOL_TAPER + 2 * _BLUR
        variances = np.full(len(span) + 2 * _BLUR, variance)
        variances[:edge], variances[-edge:] = max(before, variance), max(after, variance)
        self.variances[range(span.start - _BLUR, span.stop + _BLUR)] = variances

    def guess(
        self, symbol: int, means: Complex, variance: float, gain: float | None = None
    ) -> None:
        """Take soft decisions, given the gain on the channel that would best fit them, if known.

        Decisions lean towards the noise that they were made in, so each fit on them would raise
        the channel's gain, by up to 1 / (1 − variance). That much is put down to the decisions.
        """
        if variance > _USELESS:
            self.know(symbol, None, 1.0)
            return
        most = variance / (1 - variance)
        if gain is not None:
            self._leans[symbol] = np.clip((gain - 1) / (most + 1e-9), 0, 1)
        scale = 1 + self._leans[symbol] * most
        self.know(symbol, scale * means, variance + (scale - 1) ** 2 * (1 - variance))


_USELESS = 0.75  # Decisions with more variance tell the channel fit next to nothing.
