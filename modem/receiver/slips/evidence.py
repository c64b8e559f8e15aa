"""What one reading of a frame tells of breaks in it: where to look, and what is found there."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from modem.coding.mapping import QPSK
from modem.framing import frames
from modem.receiver.buffers import Strip, overlap, widen
from modem.receiver.frame import Reading
from modem.receiver.models.belief import Belief
from modem.receiver.models.hydrophone import EDGE_NOISE
from modem.receiver.models.response import Response
from modem.receiver.noise import quiet_noise
from modem.receiver.slips.blind import guess
from modem.receiver.slips.breaks import Break, Sampling
from modem.receiver.slips.known import measure
from modem.receiver.slips.symbol_fit import SymbolFit
from modem.waveform.carriers import DEFAULT_WAVEFORM

# Rises in the noise that may be a break. One symbol measures it to about 5%. A decoded frame is
# quick to look at, and may hide a break that was too slight to harm it.
RISE, SLIGHT_RISE = 1.3, 1.15
MISFIT, SLIGHT_NOISE = 2, 0.01  # Training that leaves so many times the noise, and than this.
DROWNED = 0.7  # Of the sound's power. In more noise a frame is lost, with or without a break.
CONFIDENT = 8  # The mean size of LLRs with which noise loses no frame.
MAX_GUESSES = 3  # At one break. Each costs another reading of the frame.


class Evidence:
    """Drawn from the best hydrophone, as its first pass left it. Breaks are in stream positions."""

    def __init__(self, reading: Reading) -> None:
        self._reading, self._header = reading, reading.header.checked
        demodulator = reading.demodulator
        self._layout = layout = demodulator.layout
        hydrophone = demodulator.trackers[0].hydrophone
        self._tap = hydrophone.tap
        self._responses = {s: each[0] for s, each in demodulator.first_responses.items()}
        self._noises = {s: max(each[0], EDGE_NOISE) for s, each in demodulator.first_noises.items()}
        self._symbols = range(layout.profile.pilots, max(self._noises) + 1)
        self._noises[self._symbols.start - 1] = hydrophone.noise_at(range(layout.start(1)))
        self._reach = layout.slot * 3 // 4  # The largest shift.

    def next_rise(self, start: int) -> int | None:
        """The first symbol from this one whose noise jumps."""
        least = SLIGHT_RISE if self._reading.ok else RISE
        rises = (s for s in self._symbols if s >= start and self._rise(s) > least)
        return next((s for s in rises if self._usual_noise(s) < DROWNED), None)

    @property
    def doubts_training(self) -> bool:
        """Whether the pilots fitted far worse than the noise or the rest of the frame explains."""
        pilots = self._symbols.start
        trained = self._reading.demodulator.trackers[0].training_noise
        if trained < MISFIT * SLIGHT_NOISE:
            return False
        if self._reading.ok:
            is_still = not self._layout.profile.pilot_share
            return is_still and trained > MISFIT * min(self._noises.values())
        return trained > MISFIT * quiet_noise(self._tap, self._layout, pilots)

    def is_in_training(self, found: Break) -> bool:
        return found.position - self._tap.anchor < self._layout.start(self._symbols.start)

    def hidden_break(self) -> int | None:
        """A quarter turn between symbols raises no noise, but loses a frame that looks sound."""
        payload = self._reading.payload
        if payload is None or self._reading.ok or np.abs(payload.plain_llrs).mean() < CONFIDENT:
            return None
        return max(self._symbols, key=self._rise)

    def was_moving(self, symbol: int) -> bool:
        """Whether the echoes were seen to move before this symbol, which alone raises the noise."""
        echoes = self._response(symbol - 1).echoes
        return echoes is not None and echoes.knots.count > 1

    def needs(self, symbol: int) -> int:
        """The position that the stream must reach, for guesses at a break in this symbol."""
        return self._tap.anchor + self._rows(symbol, symbol + 2).stop + self._reach

    def guesses(self, symbol: int, sampling: Sampling) -> list[Break]:
        """The likeliest first. There are none if the sound shows no break in this symbol."""
        until = self.needs(symbol) - self._tap.anchor
        span = range(self._layout.start(symbol - 2), until)
        heard = Strip(replace(self._tap, until=until)[span], span.start)
        if self._reading.ok or self._layout.profile.pilot_share:
            # A slight break may raise the noise only once the channel has been fitted across it.
            rows, before = self._rows(symbol - 1, symbol + 1), symbol - 1
            if self._reading.demodulator.follows_echoes and self._layout.profile.pilot_share:
                before = max(before, self._layout.training)  # The header's fit ends with it.
            found = self._measure(heard, self._response(before), rows)
            breaks = [found] if found else []
        else:
            breaks = self._guess_blind(heard, symbol, sampling)
        return [replace(one, position=one.position + self._tap.anchor) for one in breaks]

    def measure_near(self, near: Break, stream: Strip) -> Break | None:
        """A break that is still in this stream, against this frame as it was decoded without it."""
        layout, anchor = self._layout, self._tap.anchor
        place = near.position - anchor
        rows = range(place - layout.slot, place + layout.slot)
        rows = overlap(rows, self._rows(-1, self._symbols[-1]))
        span = widen(rows, 2 * self._reach, 2 * self._reach)
        heard = Strip(replace(self._tap, history=stream, until=span.stop)[span], span.start)
        symbol = (place - layout.start(0)) // layout.slot
        found = self._measure(heard, self._response(symbol), rows)
        return found and replace(found, position=found.position + anchor)

    def _measure(self, heard: Strip, response: Response, rows: range) -> Break | None:
        span = widen(rows, self._reach, self._reach)
        predicted = Strip(response.predict(self._known, span), span.start)
        return measure(heard, predicted, rows, self._reach)

    def _guess_blind(self, heard: Strip, symbol: int, sampling: Sampling) -> list[Break]:
        # Without its header, a frame is taken to go on in the header's own waveform.
        stop = min(symbol + 3, self._symbols.stop) if self._header else symbol + 3
        fits = [self._fit(each, symbol) for each in range(symbol - 1, stop)]
        return guess(heard, fits, self._layout.slot, self._reach, sampling)[:MAX_GUESSES]

    def _fit(self, symbol: int, broken: int) -> SymbolFit:
        header = self._header if symbol >= self._layout.training else None
        return SymbolFit(
            self._layout,
            self._response(broken),
            self._usual_noise(broken),
            symbol,
            header.waveform if header else DEFAULT_WAVEFORM,
            header.mode.constellation if header else QPSK,
        )

    @cached_property
    def _known(self) -> Strip:
        """What was sent, as far as it is certain."""
        layout, header, payload = self._layout, self._header, self._reading.payload
        if header and payload and payload.checked is not None:
            points = frames.frame_points(frames.Frame(header, payload.checked), layout.profile)
            return Strip(layout.synthesise(points, header.waveform), 0)
        belief = Belief(layout, 0.0)
        if header:
            belief.expect(self._symbols.stop, header.waveform)
        return belief.signal

    def _response(self, symbol: int) -> Response:
        """As it was fitted ahead of this symbol."""
        return self._responses[min(max(symbol, self._symbols.start), self._symbols[-1])]

    def _rows(self, first: int, last: int) -> range:
        """Where these symbols are heard, as far as the frame has them."""
        layout = self._layout
        last = min(last, self._symbols[-1]) if self._header else last
        sent = range(max(0, layout.start(first)), layout.span(last).stop)
        return self._response(first).rows(sent)[: len(sent) + layout.slot // 4]

    def _rise(self, symbol: int) -> float:
        return self._noises[symbol] / self._usual_noise(symbol)

    def _usual_noise(self, symbol: int) -> float:
        before = [self._noises[s] for s in range(symbol - 3, symbol) if s in self._noises]
        return sorted(before)[(len(before) - 1) // 2]
