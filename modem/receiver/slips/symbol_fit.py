"""One symbol's equaliser, laid out to try many guesses at a break at once."""

import numpy as np
from scipy import fft, linalg

from modem.arrays import Complex, Real, power
from modem.coding.mapping import Constellation
from modem.framing.layout import Layout
from modem.receiver.buffers import Strip, widen
from modem.receiver.interpolation import TAPS, Smooth
from modem.receiver.models.response import Response
from modem.receiver.slips.breaks import Break

STEP = 1 / 8  # Of a sample, between the shifts that are tried first.
MIN_NOISE = 3e-3  # Of the sound's power: what being half a STEP off leaves.
QUARTERS = 1j ** np.arange(4)
BLOCK = 32  # Rows between the places that are tried together with every shift.


class SymbolFit:
    """One symbol's LMMSE equaliser, for many guesses at its sound. Guesses lie along axis 1.

    A misfit is what the nearest points leave of the sound, over the noise. It is about one for
    each row when the guess is right.
    """

    def __init__(
        self,
        layout: Layout,
        response: Response,
        noise: float,
        symbol: int,
        waveform: str,
        mapping: Constellation,
    ) -> None:
        span = layout.span(symbol)
        self.rows = response.rows(span)[: 2 * layout.slot]
        around = widen(span, 2 * layout.slot + layout.echo_length, 2 * layout.slot)
        neighbours = Strip(np.ones(len(around), np.float32), around.start)
        neighbours[widen(span, -TAPS // 2, -TAPS // 2)] = np.zeros(len(span) - TAPS, np.float32)
        noise = max(noise, MIN_NOISE)
        self._weights = (1 / (noise + response.spread(neighbours, self.rows))).astype(np.float32)
        root = np.sqrt(self._weights)
        passage, basis = response.symbol_channel(layout, waveform, span.start, self.rows, root)
        matched = passage.forward(basis).conj().T
        gram = (matched @ matched.conj().T).astype(complex) + np.eye(len(matched))
        whiten = linalg.inv(linalg.cholesky(gram, lower=True)).astype(np.complex64)
        # The energy of `_project @ sound` is what the symbol's points can explain.
        self._project = whiten @ matched * root
        errors = np.minimum(power(whiten).sum(axis=0), 0.999)
        self._unmix = whiten.conj().T / (1 - errors[:, None])
        self._variances = (errors / (1 - errors))[:, None]
        self._levels = np.unique(mapping.points.real).astype(np.float32)

    def outside(self, heard: Strip, reach: int) -> Real:
        """The share of the sound that no points explain, by STEPs of shift from +reach down."""
        samples = heard[widen(self.rows, reach, reach)]
        size, count = fft.next_fast_len(len(samples)), round(2 * reach / STEP) + 1
        spectra = fft.fft(self._project.conj(), size).conj() * fft.fft(samples, size)
        # A power varies twice as fast as its signal, so half steps tell all of it.
        half = np.exp(1j * np.pi * fft.fftfreq(size)).astype(np.complex64)
        halves = [power(fft.ifft(each)).sum(axis=0) for each in (spectra, spectra * half)]
        explained = fft.irfft(fft.rfft(np.ravel(halves, "F")), round(size / STEP)) / (2 * STEP)
        energies = np.correlate(power(samples), self._weights)
        energies = np.interp(np.arange(count) * STEP, np.arange(len(energies)), energies)
        return 1 - explained[:count] / (energies + 1e-3 * energies.max() + 1e-30)

    def shifted(self, heard: Strip, shifts: Real) -> tuple[Real, Complex]:
        """For each shift: the misfit, at the best gain; and that gain, but for quarter turns."""
        sounds = self._shifted(heard, shifts)
        projected = self._project @ sounds
        points, trust = self._unmix @ projected, 1 / (0.3 + self._variances)
        sizes = np.sum(trust * power(points), axis=0) / np.sum(trust * (1 + self._variances))
        squares = points * points
        # The fourth powers of a square constellation's points add up to a negative number.
        turns = np.angle(-np.sum(trust**2 * squares * squares, axis=0)) / 4
        gains = (np.sqrt(sizes) * np.exp(1j * turns) + 1e-20).astype(np.complex64)
        for _ in range(2):
            turned = np.sum(trust * points * self._decide(points / gains).conj(), axis=0)
            gains = np.abs(gains) * np.exp(1j * np.angle(turned))
        left = (self._weights @ power(sounds) - power(projected).sum(axis=0)) / power(gains)
        return left + self._scatter(points / gains) + 1e9 * (sizes < 1e-9), gains

    def spliced(self, heard: Strip, found: Break, places: range) -> Real:
        """The misfit with the break at each place. Shape (quarter turns, places)."""
        cuts = np.clip(np.array(places) - self.rows.start, -found.hole, len(self.rows))
        parts = []
        for sound, cut in (
            (heard[self.rows], cuts),
            (found.undo(heard, self.rows), cuts + found.hole),
        ):
            sums = np.cumsum(np.vstack([self._project * sound, self._weights * power(sound)]), 1)
            parts.append((np.pad(sums, ((0, 0), (1, 0)))[:, cut.clip(0, len(sound))], sums[:, -1:]))
        before, after = parts[0][0], parts[1][1] - parts[1][0]
        energies = (before[-1] + after[-1]).real
        first, second = self._unmix @ before[:-1], self._unmix @ after[:-1]
        return np.array(
            [
                energies
                - power(before[:-1] + after[:-1] / turn).sum(axis=0)
                + self._scatter(first + second / turn)
                for turn in QUARTERS.astype(np.complex64)
            ]
        )

    def halves(self, heard: Strip, shifts: Real) -> tuple[Complex, Complex, Real]:
        """With a break after each BLOCK of rows, and each shift: the parts of the sound's fit.

        They are the projections of the rows before and after it, of shapes (places, M, 1) and
        (places, M, shifts), and the energy of all the rows, of shape (places, shifts).
        """
        count = len(self.rows) // BLOCK
        sounds = np.column_stack([heard[self.rows], self._shifted(heard, shifts)])
        sounds = sounds[: count * BLOCK].reshape(count, BLOCK, -1)
        blocks = self._project[:, : count * BLOCK].reshape(-1, count, BLOCK).swapaxes(0, 1)
        sums = np.cumsum(blocks @ sounds, axis=0)
        weights = self._weights[: count * BLOCK].reshape(count, BLOCK, 1)
        energies = np.cumsum((weights * power(sounds)).sum(axis=1), axis=0)
        after = sums[-1, :, 1:] - sums[..., 1:]
        return sums[..., :1], after, energies[:, :1] + energies[-1, 1:] - energies[:, 1:]

    def misfits(self, projected: Complex, energies: Real) -> Real:
        """Of sounds with these projections and energies."""
        return energies - power(projected).sum(axis=0) + self._scatter(self._unmix @ projected)

    def _shifted(self, heard: Strip, shifts: Real) -> Complex:
        span = widen(self.rows, int(shifts.max()) + TAPS, TAPS - int(shifts.min()))
        offsets = np.broadcast_to(-shifts[:, None], (len(shifts), len(self.rows)))
        return Smooth(heard[span], span.start).at(self.rows, offsets.astype(np.float32))[0].T

    def _decide(self, points: Complex) -> Complex:
        low, step = self._levels[0], self._levels[1] - self._levels[0]
        axes = np.ascontiguousarray(points, np.complex64).view(np.float32)
        nearest = np.rint((axes - low) / step).clip(0, len(self._levels) - 1) * step + low
        return nearest.view(np.complex64)

    def _scatter(self, points: Complex) -> Real:
        return np.sum(power(points - self._decide(points)) / self._variances, axis=0)
