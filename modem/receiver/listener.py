"""Watches one band: waits for a preamble, reads the frame behind it, and waits again."""

from collections import Counter
from collections.abc import Generator, Sequence

import numpy as np

from modem.arrays import Complex, Indices, Real
from modem.framing.frames import has_next
from modem.framing.header import NewerFormatError
from modem.framing.layout import SWEEP, Layout
from modem.receiver.acquisition.detector import RIDGE, SURELY_A_SWEEP, TRIGGER, Detector, piece_for
from modem.receiver.acquisition.identify import Sighting, identify, rows_needed
from modem.receiver.buffers import Strip
from modem.receiver.frame import Reading
from modem.receiver.frontend.baseband import FIRST
from modem.receiver.models.hydrophone import OPENING, Tap
from modem.receiver.reception import Reader, Reception
from modem.receiver.slips.breaks import Sampling

# Lengths in baseband samples, of 0.16 ms in a 5 kHz band.
STRIDE = 1408  # Searched at a time. With the sweep and a ridge, it fills an FFT of 2,048.
BATCH = 12  # Strides searched at once, where that many have come.
RIVALS = 600  # A stronger arrival this soon after the first is of the same frame.
APERTURE = 2200  # Hydrophones may hear a frame this far apart: 0.35 s, or 500 m.
LOOK_BACK = 1536  # Kept from ahead of a preamble, for earlier and weaker arrivals.
ASTRAY = 150  # A pilot this far from where the preamble put it is looked for again from there.
EARLY = 300  # The next frame's strongest path may be this much shorter than the last one's.
FAINT = 20  # A preamble's score, up to which it may be only a ridge or chance.
CLEAR = 28  # Noise never scores so much.
DIED_AWAY = 0.3  # Of a preamble's power. Its pilot keeps more, even behind a resonance.
NEGLIGIBLE = 0.01  # Of the sound's power. Noise under this may rise and mean nothing.
# Noise that rises by these factors means that a good frame, or a lost one, may have been cut.
BROKEN, LOST_AND_BROKEN = 4, 2
NOISY = 0.2  # Of the sound's power. In more noise, a cut in a lost frame might not show.


class Listener:
    """Its work is one generator, which yields the position that the stream must reach."""

    def __init__(
        self, layouts: Sequence[Layout], channels: int, iterate: bool, ratio: float
    ) -> None:
        """`ratio` is the input's samples in one of the baseband."""
        self._layouts = list(layouts)
        sampling = Sampling(ratio, layouts[0].band.carrier_cycles)
        self.reader = Reader(channels, iterate, sampling, self._search)
        self._detector = Detector(layouts[0].band)
        self._history = Strip(np.empty((channels, 0), np.complex64), FIRST)
        # Where each hydrophone's search goes on. Starting early finds a frame at sample 0.
        self._cursors = np.full(channels, FIRST - RIDGE)
        # Where the next frame would start. Its pilot is looked for even if no preamble is heard.
        self._due = self._cursors - 1
        self.is_receiving = False
        self.counts: Counter[str] = Counter()
        self.newer_version: int | None = None
        self._done: list[Reception] = []
        self._work = self._listen()
        self.needs = next(self._work)

    @property
    def position(self) -> int:
        """Every frame that starts before this has been dealt with."""
        return int(self._cursors.min())

    @property
    def can_go_on(self) -> bool:
        return self.needs <= self._history.span.stop

    def push(self, baseband: Complex) -> None:
        history = self._history
        stale = int(np.clip(self.position - LOOK_BACK - history.first, 0, len(history.span)))
        history.data = np.concatenate([history.data[:, stale:], baseband], axis=1)
        history.first += stale

    def go_on(self) -> list[Reception]:
        self.needs = next(self._work)
        done, self._done = self._done, []
        return done

    def _listen(self) -> Generator[int, None, None]:
        while True:
            taps, score = yield from self._find_preamble()
            anchors = [tap.anchor for tap in taps]
            sighting = None
            if score > FAINT or not (yield from self._dies_away(taps[0])):
                sighting = yield from self._identify(self._layouts, taps, score > CLEAR)
            ends = None
            if sighting:
                self.is_receiving = True
                ends = yield from self._receive(sighting)
                self.is_receiving = False
            self.counts["preambles"] += ends is not None or score > SURELY_A_SWEEP
            self._cursors = np.maximum(self._cursors, min(anchors) + RIDGE)
            self._cursors[taps[0].column] = max(self._cursors[taps[0].column], anchors[0] + RIDGE)
            if ends is not None:
                self._cursors = np.maximum(self._cursors, min(ends.values()))
                for column, end in ends.items():
                    self._cursors[column] = max(self._cursors[column], end)

    def _find_preamble(self) -> Generator[int, None, tuple[list[Tap], float]]:
        """A tap on each hydrophone at its strongest arrival, the best first; and its score."""
        while True:
            self._pass_quiet_sound()
            span = range(self.position, self.position + STRIDE)
            if (scores := (yield from self._scores(span))).max() > TRIGGER:
                break
            self._cursors = np.maximum(self._cursors, span.stop)

        firsts = _first_triggers(scores)
        shortest = min(layout.start(layout.training + 1) for layout in self._layouts)
        aperture = min(APERTURE, shortest * 3 // 4) if len(firsts) > 1 else 0
        found = yield from self._strongest(span.start + int(firsts.min()), aperture, shortest)
        return [tap for _, tap in found], found[0][0]

    def _pass_quiet_sound(self) -> None:
        """Of the sound that has come already, up to where a frame is due."""
        start, come = self.position, self._history.span.stop - RIDGE // 2 - SWEEP
        dues = (due for due in self._due.tolist() if due >= start)
        span = range(start, min(come, start + BATCH * STRIDE, *dues))
        quiet = self._detector.quiet_length(self._history, span, STRIDE)
        self._cursors = np.maximum(self._cursors, start + quiet)

    def _search(
        self, columns: Sequence[int], layout: Layout, span: range
    ) -> Generator[int, None, Sighting | None]:
        """A frame of this layout that starts in this span, on some of these columns."""
        found = yield from self._strongest(span.start, len(span), layout.start(layout.training + 1))
        taps = [tap for score, tap in found if tap.column in columns and score > TRIGGER]
        return (yield from self._identify([layout], taps)) if taps else None

    def _strongest(
        self, start: int, aperture: int, shortest: int
    ) -> Generator[int, None, list[tuple[float, Tap]]]:
        """On each hydrophone, the score and place of the first preamble. The best comes first."""
        rivals = min(RIVALS, shortest // 2)
        scores = yield from self._scores(range(start, start + aperture + rivals))
        found = []
        for column, first in enumerate(_first_triggers(scores[:, : aperture + 1])):
            # A hydrophone that missed the preamble may still find the pilot, which is longer.
            first = first if first <= aperture else 0
            peak = first + int(scores[column, first : first + rivals].argmax())
            found.append((float(scores[column, peak]), Tap(self._history, column, start + peak)))
        return sorted(found, key=lambda pair: -pair[0])

    def _scores(self, span: range) -> Generator[int, None, Real]:
        samples = piece_for(span)
        yield samples.stop
        scores = self._detector.scores(self._history[samples])[:, RIDGE // 2 : -RIDGE // 2]
        for row, cursor, due in zip(
            scores, self._cursors.tolist(), self._due.tolist(), strict=True
        ):
            if due in span:
                row[due - span.start] = max(row[due - span.start], TRIGGER + 0.1)
            row[: max(0, cursor - span.start)] = 0
        return scores

    def _dies_away(self, tap: Tap) -> Generator[int, None, bool]:
        """The end of a frame looks a little like a sweep, but no pilot follows it."""
        tap.until = max(tap.until, OPENING.stop)
        yield tap.anchor + tap.until
        return tap.level(OPENING[SWEEP:]) < DIED_AWAY * tap.level(OPENING[:SWEEP])

    def _identify(
        self, layouts: Sequence[Layout], taps: Sequence[Tap], is_clear: bool = False
    ) -> Generator[int, None, Sighting | None]:
        for is_last in (False, True):
            for tap in taps:
                tap.until = max(map(rows_needed, layouts))
                yield tap.anchor + tap.until
            sighting = identify(layouts, taps, is_clear)
            if sighting is None:
                return None
            lags = [surface.strongest_lag for surface in sighting.surfaces]
            if max(map(abs, lags)) <= ASTRAY or is_last:
                break
            for tap, lag in zip(sighting.taps, lags, strict=True):
                tap.anchor += lag
        return sighting

    def _receive(self, sighting: Sighting) -> Generator[int, None, dict[int, int] | None]:
        """Where to search on, by column. None if there was no frame after all."""
        layout = sighting.layout
        # The next frame is most likely of the same profile.
        self._layouts.sort(key=lambda other: other is not layout)
        symbols, taps, early = layout.training, sighting.taps, 0
        try:
            reception = yield from self.reader.read(sighting)
        except NewerFormatError as error:
            if not sighting.is_certain:
                return None
            self.newer_version = error.version
        else:
            reading, taps, early = reception.reading, reception.taps, round(reception.shift)
            if reading.payload is None and not sighting.is_certain:
                return None
            self._done.append(reception)
            self.counts["frames_detected"] += 1
            self.counts["headers_ok"] += reading.payload is not None
            self.counts["frames_ok"] += reading.ok
            if (header := reading.header.checked) and has_next(header, layout.profile):
                length = round(layout.duration_s(header) * layout.band.rate_hz)
                for tap in taps:
                    self._due[tap.column] = tap.anchor + length - early
            symbols = _unbroken_symbols(reading) if reading.payload else symbols
        length = layout.start(symbols) - early - min(EARLY, layout.slot // 2)
        return {tap.column: tap.anchor + length for tap in reversed(taps)}


def _first_triggers(scores: Real) -> Indices:
    """For each hydrophone; or the length of the scores, where there is none."""
    passed = scores > TRIGGER
    return np.where(passed.any(axis=1), passed.argmax(axis=1), scores.shape[1])


def _unbroken_symbols(reading: Reading) -> int:
    """Even a good frame can have lost its end to a dropout, and another frame can lie there."""
    noises = {symbol: min(values) for symbol, values in reading.demodulator.noises.items()}
    usual = noises[min(noises)]
    if not reading.ok and usual > NOISY:
        return reading.demodulator.layout.training
    rise = BROKEN if reading.ok else LOST_AND_BROKEN
    return min(
        (s for s, noise in noises.items() if noise > rise * (usual + NEGLIGIBLE)),
        default=max(noises) + 1,
    )
