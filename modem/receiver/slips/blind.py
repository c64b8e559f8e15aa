"""Finds a break in data that are not known, from the shape of the symbols and of their points.

The channel from before the break tells which sounds a symbol can make. Only near the right
shift does the later sound lie among them, and only at the right one do its points fall on the
constellation. That leaves the gain's turn open by quarters, which the broken symbol settles.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import fft, linalg, ndimage

from modem.arrays import Complex, Real, power
from modem.coding.mapping import Constellation
from modem.framing.layout import Layout
from modem.receiver.buffers import Strip, widen
from modem.receiver.interpolation import TAPS, Smooth
from modem.receiver.models.response import Response
from modem.receiver.slips.breaks import Break

ROUGH_SHIFTS = 5  # The best shifts by the symbols' shape, around which the points are looked at.
NEAR, STEP, FINE_STEP = 2, 1 / 8, 1 / 128  # In samples.
PLACE_STEP = 4  # Samples between the places that are tried for the break.
MIN_NOISE = 3e-3  # Of the sound's power: what being half a STEP off leaves.
QUARTERS = 1j ** np.arange(4)


class SymbolFit:
    """One symbol's LMMSE equaliser, for many guesses at its sound. Guesses lie along axis 1."""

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
        # What the fit leaves, on average, when the sound is as the model has it.
        self.usual_misfit = float(len(self.rows))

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
        span = widen(self.rows, int(shifts.max()) + TAPS, TAPS - int(shifts.min()))
        offsets = np.broadcast_to(-shifts[:, None], (len(shifts), len(self.rows)))
        sounds = Smooth(heard[span], span.start).at(self.rows, offsets.astype(np.float32))[0].T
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

    def _decide(self, points: Complex) -> Complex:
        low, step = self._levels[0], self._levels[1] - self._levels[0]
        axes = np.ascontiguousarray(points, np.complex64).view(np.float32)
        nearest = np.rint((axes - low) / step).clip(0, len(self._levels) - 1) * step + low
        return nearest.view(np.complex64)

    def _scatter(self, points: Complex) -> Real:
        return np.sum(power(points - self._decide(points)) / self._variances, axis=0)


def find_shift(
    heard: Strip, fits: Sequence[SymbolFit], reach: int, around: int = 0
) -> tuple[Break, float]:
    """The shift and gain that best fit these symbols, and their misfit over the usual one."""
    outside = np.sum(
        [fit.outside(Strip(heard.data, heard.first + around), reach) for fit in fits], axis=0
    )
    dips = np.flatnonzero(outside == ndimage.minimum_filter1d(outside, round(2 / STEP)))
    rough = around + reach - STEP * dips[np.argsort(outside[dips])[:ROUGH_SHIFTS]]
    shifts = np.unique(rough[:, None] + np.arange(-NEAR, NEAR + STEP, STEP))
    for _ in range(2):
        results = [fit.shifted(heard, shifts) for fit in fits]
        misfits = np.sum([misfit for misfit, _ in results], axis=0)
        best = int(misfits.argmin())
        found = Break(0, float(shifts[best]), complex(results[0][1][best]))
        shifts = found.shift + np.arange(-STEP, STEP, FINE_STEP)
    return found, min(
        misfit[best] / fit.usual_misfit for fit, (misfit, _) in zip(fits, results, strict=True)
    )


def find_place(heard: Strip, fits: Sequence[SymbolFit], found: Break) -> list[tuple[float, Break]]:
    """For each quarter turn of the gain: the misfit of these symbols, and the best place."""
    places = range(fits[0].rows.start - found.hole, fits[-1].rows.stop, PLACE_STEP)
    misfits = np.sum([fit.spliced(heard, found, places) for fit in fits], axis=0)
    return [
        (float(row.min()), replace(found, position=places[row.argmin()], gain=found.gain * turn))
        for row, turn in zip(misfits, QUARTERS.tolist(), strict=True)
    ]
