"""What a sound was like, frames or no frames: its level, its clipping and its spectrogram."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import fft

from modem.arrays import Real
from modem.diagnosis.margins import frame_end_s, is_cut
from modem.diagnosis.overload import Overload, OverloadMeter
from modem.profiles import Profile
from modem.receiver.reports import FrameReport

BINS_IN_BAND = 20
MAX_SEGMENT = 2**13
MAX_COLUMNS = 1024
MAX_HOP_S = 0.05  # Segments thin out as the sound grows, but two still fall in each symbol.
STEADY_SEGMENTS = 32  # Averaged over this many, noise moves a band's median by about 0.3 dB.


class Survey:
    """Takes blocks of any size in fixed memory: as the sound grows, columns merge in pairs."""

    def __init__(
        self,
        sample_rate_hz: float,
        profiles: Sequence[Profile],
        columns: Sequence[int] | None = None,
    ) -> None:
        """`columns` are the numbers by which frames' reports know the channels."""
        self.sample_rate_hz, self.profiles = sample_rate_hz, tuple(profiles)
        self.samples = 0  # Of each channel.
        self.overload = OverloadMeter(sample_rate_hz, profiles, columns)
        self.columns_heard: set[int] = set()
        self.lost_frame: FrameReport | None = None  # The one that tells most of why.
        self._values = self._lost = 0
        self._lowest, self._highest = math.inf, -math.inf
        wanted = BINS_IN_BAND * sample_rate_hz / min(each.bandwidth_hz for each in profiles)
        self._segment = min(2 ** math.ceil(math.log2(wanted)), MAX_SEGMENT)
        self.frequencies_hz: Real = fft.rfftfreq(self._segment, 1 / sample_rate_hz)
        window = np.hanning(self._segment + 1)[:-1]
        scale = 2 / math.sqrt(sample_rate_hz * np.sum(window**2))
        self._window = (scale * window).astype(np.float32)
        self._sums = np.zeros((MAX_COLUMNS, len(self.frequencies_hz)))
        self._counts = np.zeros(MAX_COLUMNS, int)
        self._column_samples = self._hop = self._segment
        self._next = 0  # Where the next segment starts.
        self._tail: Real = np.empty(0)  # The part of it that has come already.

    def add(self, block: Real) -> None:
        """Shape (samples, channels)."""
        if not block.size:
            return
        block = self._add_levels(block)
        self.overload.add(block)
        self._add_spectra(block)
        self.samples += len(block)

    def add_frames(self, reports: Sequence[FrameReport]) -> None:
        """Keeps the loudest lost one, preferring those that are whole and have a header."""

        def worth(report: FrameReport) -> tuple[bool, bool, float]:
            is_whole = not is_cut(report, self.seconds)
            return is_whole, report.header is not None, report.received_snr_db

        self.columns_heard.update(*(report.channels for report in reports))
        lost = [report for report in (self.lost_frame, *reports) if report and not report.ok]
        self.lost_frame = max(lost, key=worth, default=None)

    @property
    def seconds(self) -> float:
        return self.samples / self.sample_rate_hz

    @property
    def peak(self) -> float:
        return max(self._highest, -self._lowest, 0.0)

    @property
    def is_silent(self) -> bool:
        return self._highest <= self._lowest

    @property
    def lost_share(self) -> float:
        """Of the samples, those that are NaN or infinite."""
        return self._lost / max(self._values, 1)

    def overload_of(self, report: FrameReport) -> Overload:
        return self.overload.during(report.time_s, frame_end_s(report), report.channels)

    def spectrogram(self) -> tuple[float, Real]:
        """The seconds that it spans, and power a hertz, in which a full-scale sine adds up to 1.

        Shape (columns, frequencies). Each cell is that of the loudest channel.
        """
        used = np.count_nonzero(self._counts)
        span_s = used * self._column_samples / self.sample_rate_hz
        return span_s, self._sums[:used] / self._counts[:used, None]

    def prominence_db(self, band_hz: tuple[float, float]) -> float:
        """The most that a band ever stood above the sound on both sides of it, tones apart."""
        _, power = self.spectrogram()
        if not len(power):
            return 0.0
        groups = np.array_split(
            power, np.clip(self._counts.sum() // STEADY_SEGMENTS, 1, len(power))
        )
        steady = np.array([group.mean(axis=0) for group in groups]) + np.finfo(float).tiny

        def level_db(start: float, stop: float) -> Real:
            """Of the stretch between two places, in bandwidths from the band's lower edge."""
            places_hz = band_hz[0] + np.linspace(start, stop, 15) * (band_hz[1] - band_hz[0])
            bins = np.searchsorted(self.frequencies_hz[:-1], places_hz)
            return 10 * np.log10(np.median(steady[:, bins], axis=1))

        sides_db = np.maximum(level_db(-0.6, -0.2), level_db(1.2, 1.6))
        return float(np.max(level_db(0.1, 0.9) - sides_db))

    def _add_levels(self, block: Real) -> Real:
        """Gives the block back, with lost samples as silence."""
        lowest, highest = float(block.min()), float(block.max())
        if not math.isfinite(highest - lowest):
            is_finite = np.isfinite(block)
            self._lost += block.size - int(np.count_nonzero(is_finite))
            block = np.where(is_finite, block, 0)
            lowest, highest = float(block.min()), float(block.max())
        self._values += block.size
        self._lowest, self._highest = min(self._lowest, lowest), max(self._highest, highest)
        return block

    def _add_spectra(self, block: Real) -> None:
        origin = self.samples - len(self._tail)
        sound = np.concatenate([self._tail, block]) if len(self._tail) else block
        while self._next + self._segment <= origin + len(sound):
            if self._next >= MAX_COLUMNS * self._column_samples:
                self._merge_columns()
            stop = min(origin + len(sound) - self._segment + 1, MAX_COLUMNS * self._column_samples)
            starts = np.arange(self._next, stop, self._hop)
            segments = np.lib.stride_tricks.sliding_window_view(sound, self._segment, axis=0)
            spectra = fft.rfft(segments[starts - origin] * self._window)
            powers = np.square(np.abs(spectra).max(axis=1), dtype=float)
            columns, firsts, counts = np.unique(
                starts // self._column_samples, return_index=True, return_counts=True
            )
            self._sums[columns] += np.add.reduceat(powers, firsts) if counts.max() > 1 else powers
            self._counts[columns] += counts
            self._next = int(starts[-1]) + self._hop
        self._tail = sound[self._next - origin :].copy()

    def _merge_columns(self) -> None:
        """Old columns thin out as the new ones will, or the noise would seem to change midway."""
        is_thinned = 2 * self._hop <= MAX_HOP_S * self.sample_rate_hz
        for values in (self._sums, self._counts):
            values[: MAX_COLUMNS // 2] = values[::2] + (0 if is_thinned else values[1::2])
            values[MAX_COLUMNS // 2 :] = 0
        self._column_samples *= 2
        self._hop *= 2 if is_thinned else 1
