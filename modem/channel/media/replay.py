"""Replays a measured channel as the uwa-channels package does, but in blocks and at our carrier.

The sound passes the record's changing response, and is then turned by its track of the phase and,
for `phi_hat`, moved in time to match. The track is a motion, so its phase grows with the carrier.
"""

import math
from functools import lru_cache
from pathlib import Path

import numpy as np
from scipy import fft, signal

from modem.arrays import Complex, Real
from modem.channel.files.records import ChannelRecord
from modem.channel.media.baseband import EnvelopeConverter, oversampling, phasors
from modem.channel.streams import (
    KERNEL_KNOTS,
    DelayLine,
    Grid,
    Mixer,
    interpolator_taps,
    lagrange_weights,
)
from modem.channel.water import Water

BLOCK = 256  # Baseband samples that are filtered at a time.
MIN_BAND_SHARE = 0.88  # A sounding signal's roll-off reaches a little past its symbol rate.
LONGEST_PASS_S = 10.0  # Sound with no gaps is cut after this long, to undo the drift in delay.
MAX_DRIFT_S = 0.25  # In one pass: over 30 m/s.


class Replay:
    """Each frame makes a pass of its own, from a place in the record with room for all of it."""

    def __init__(self, path: Path, water: Water, grid: Grid) -> None:
        self._record = record = ChannelRecord(path, water.hydrophones)
        self._grid, self._needed_s = grid, grid.frame_s
        if record.bandwidth_hz < MIN_BAND_SHARE * grid.profile.bandwidth_hz:
            raise record.refusal(
                f"was measured over a band of {record.bandwidth_hz:.0f} Hz, and profile "
                f"{grid.profile.name} needs {grid.profile.bandwidth_hz:g} Hz. Use a narrower one"
            )
        self._stretches_s = record.stretches_s
        spans_s = (
            np.array([[0, record.duration_s]]) if self._stretches_s is None else self._stretches_s
        )
        self._spans_s = spans_s[spans_s[:, 1] - spans_s[:, 0] >= self._needed_s]
        if not len(self._spans_s):
            raise record.refusal(f"is shorter than the {self._needed_s:.1f} s that a frame needs")
        self._filter = _RecordFilter(record, grid)
        self.tail_s = self._filter.taps / self._filter.rate_hz + MAX_DRIFT_S
        self._converter = EnvelopeConverter(grid, self._filter.rate_hz, water.hydrophones)
        self._mixer = Mixer(water.hydrophones, np.complex64)
        self._share, self._frames = water.generator("replay").uniform(), 0
        self._onsets: list[int] = []
        self._stored = 0
        self._pass = self._next_pass()

    def feed(self, hop: Real, onset: int | None) -> Real:
        if onset is not None:
            ahead_s = (self._converter.fed + onset - self._grid.cell) / self._grid.sample_rate_hz
            self._onsets.append(round(ahead_s * self._filter.rate_hz))
        baseband = self._converter.down(hop)
        while len(baseband):
            cut = max(min([self._pass.limit, *self._onsets[:1]]), self._stored)
            part, baseband = np.split(baseband, [cut - self._stored])
            self._pass.feed(part)
            self._stored += len(part)
            if self._stored == cut:
                self._pass.finish()
                if self._onsets and self._onsets[0] <= cut:
                    self._onsets.pop(0)
                    self._frames += 1
                self._pass = self._next_pass()
        return self._converter.up(self._mixer.take(min(self._pass.given, self._stored)))

    def _next_pass(self) -> "_Pass":
        """A saved channel's frames are taken in turn. Any other record runs on, and loops."""
        count = len(self._spans_s)
        start_s, end_s = self._spans_s[(int(self._share * count) + self._frames) % count]
        if self._stretches_s is None:
            latest_s = max(end_s - self._needed_s, 1e-9)
            start_s = (self._share * latest_s + self._stored / self._filter.rate_hz) % latest_s
        return _Pass(self._filter, self._mixer, self._stored, start_s, end_s)


class _RecordFilter:
    """The record's snapshots as spectra at the simulator's baseband rate, with unit gain."""

    def __init__(self, record: ChannelRecord, grid: Grid) -> None:
        self.record, profile = record, grid.profile
        self.carrier_hz, self.rate_hz = (
            profile.carrier_hz,
            oversampling(grid) * profile.bandwidth_hz,
        )
        self.interpolator_taps = interpolator_taps(0.5 / oversampling(grid))
        edge_hz = min(record.delay_hz, self.rate_hz) / 2
        flat_hz = min(max(0.7 * edge_hz, profile.bandwidth_hz / 2), 0.92 * edge_hz)
        self.early = math.ceil(
            3 * self.rate_hz / (edge_hz - flat_hz)
        )  # The roll-off rings so long.
        self.taps = math.ceil(record.taps * self.rate_hz / record.delay_hz) + 2 * self.early
        self.size = fft.next_fast_len(self.taps + BLOCK)
        hz = fft.fftshift(fft.fftfreq(self.size, 1 / self.rate_hz))
        self._transform = signal.ZoomFFT(
            record.taps, hz[[0, -1]], self.size, fs=record.delay_hz, endpoint=True
        )
        roll_off = np.cos(np.pi / 2 * np.interp(np.abs(hz), (flat_hz, edge_hz), (0, 1))) ** 2
        offsets_hz, powers = record.spectrum
        band_hz = grid.frequencies_hz - profile.carrier_hz
        gains = np.sqrt([np.interp(band_hz, offsets_hz, each).mean() for each in powers])
        self._shape = roll_off * phasors(-hz * self.early / self.rate_hz) / gains[:, None]
        self.spectrum = lru_cache(2 * KERNEL_KNOTS)(self._spectrum)

    def _spectrum(self, snapshot: int) -> Complex:
        """Shape (hydrophones, size)."""
        spectrum = self._transform(self.record.responses(snapshot, snapshot + 1)[0]) * self._shape
        return fft.ifftshift(spectrum, axes=-1).astype(np.complex64)


class _Pass:
    """One burst of sound through one stretch of the record. Its drift in delay starts from zero."""

    def __init__(
        self, shared: _RecordFilter, mixer: Mixer, start: int, start_s: float, end_s: float
    ) -> None:
        self._filter, self._mixer, self._start, self._start_s = shared, mixer, start, start_s
        record, length_s = shared.record, min(end_s - start_s, LONGEST_PASS_S)
        self.limit, self.given = start + math.ceil(length_s * shared.rate_hz), start
        self._knots = math.floor(start_s * record.time_hz + 1e-6), round(end_s * record.time_hz) - 1
        phases = record.phases(start_s, start_s + length_s + shared.taps / shared.rate_hz)
        self._motions_s = phases.T / (2 * np.pi * record.carrier_hz)
        if record.track == "phi_hat" and np.abs(self._motions_s).max() > MAX_DRIFT_S:
            raise record.refusal(f"has a phi_hat that drifts by over {MAX_DRIFT_S} s in one frame")
        self._lines = [
            DelayLine(shared.interpolator_taps, np.complex64, -shared.early) for _ in phases.T
        ]
        self._waiting: Complex = np.zeros(shared.size - BLOCK, np.complex64)

    def feed(self, baseband: Complex) -> None:
        self._waiting = np.concatenate([self._waiting, baseband], dtype=np.complex64)
        while len(self._waiting) >= self._filter.size:
            self._convolve(self._waiting[: self._filter.size])
            self._waiting = self._waiting[BLOCK:]
            self._give()

    def finish(self) -> None:
        self.feed(np.zeros(self._filter.size + BLOCK, np.complex64))

    def _convolve(self, recent: Complex) -> None:
        """Overlap-save with each snapshot around the block, and then interpolation between them."""
        shared = self._filter
        heard = np.zeros((len(self._lines), BLOCK), np.complex64)
        if recent.any():
            times_s = self._start_s + (self._lines[0].end + np.arange(BLOCK)) / shared.rate_hz
            below, fractions = np.divmod(
                np.minimum(times_s * shared.record.time_hz, self._knots[1]), 1
            )
            knots = below.astype(int)[:, None] + np.arange(KERNEL_KNOTS) - (KERNEL_KNOTS // 2 - 1)
            spectra = np.array([self._spectrum(n) for n in range(knots.min(), knots.max() + 1)])
            each = fft.ifft(spectra * fft.fft(recent))[..., -BLOCK:]
            around = each[knots - knots.min(), :, np.arange(BLOCK)[:, None]]
            heard = np.einsum("tk,tkh->ht", lagrange_weights(fractions), around)
        for line, samples in zip(self._lines, heard, strict=True):
            line.append(samples)

    def _spectrum(self, knot: int) -> Complex:
        """Past either end of the stretch, the response goes on as it was heading."""
        first, last = self._knots
        if first <= knot <= last:
            return self._filter.spectrum(knot)
        end = first if knot < first else last
        mirrored = min(max(2 * end - knot, first), last)
        return 2 * self._filter.spectrum(end) - self._filter.spectrum(mirrored)

    def _give(self) -> None:
        """All that can be read so far, with the record's motion put back."""
        shared, record = self._filter, self._filter.record
        steps = self.given - self._start + np.arange(2 * BLOCK)
        unstretched_s = steps / shared.rate_hz / record.stretch
        places = np.arange(self._motions_s.shape[1]), unstretched_s * record.delay_hz
        motions_s = np.array([np.interp(places[1], places[0], each) for each in self._motions_s])
        positions = (unstretched_s + motions_s * (record.track == "phi_hat")) * shared.rate_hz
        count = int(np.cumprod(positions.max(axis=0) <= self._lines[0].readable).sum())
        if not count:
            return
        ahead_s = motions_s + unstretched_s - steps / shared.rate_hz
        heard = [line.read(at[:count]) for line, at in zip(self._lines, positions, strict=True)]
        self._mixer.add(self.given, (phasors(shared.carrier_hz * ahead_s[:, :count]) * heard).T)
        self.given += count
        for line, at in zip(self._lines, positions, strict=True):
            line.forget(at[count - 1] - BLOCK)
