"""Reads a frame, and reads it again from mended sound if a break shows in it."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from statistics import fmean

from modem.receiver.acquisition.identify import Sighting, identify, rows_needed
from modem.receiver.buffers import Strip
from modem.receiver.frame import Reading, read_frame
from modem.receiver.models.hydrophone import Tap
from modem.receiver.slips.breaks import Break, Sampling
from modem.receiver.slips.evidence import Evidence
from modem.receiver.slips.training import find_in_training

MAX_BREAKS = 4  # In one frame.
MAX_MISSES = 2  # Rises of the noise that prove to be no break, before a lost frame is given up.
HELPED = 0.8  # Moving echoes can mimic a break, but mending a true one leaves less of the noise.


@dataclass(frozen=True, eq=False)
class Mending:
    """A frame as it was last read, and the breaks that were taken out of its sound before that."""

    sighting: Sighting
    reading: Reading
    breaks: tuple[Break, ...] = ()
    earlier: "Mending | None" = None  # With the last break still in.

    @property
    def shift(self) -> float:
        """By how much the frame's end came early."""
        return sum(found.shift for found in self.breaks)

    @property
    def has_helped(self) -> bool:
        """Whether the last break that was taken out can be believed."""
        if self.earlier is None or not self.reading.demodulator.follows_echoes:
            return True
        return _first_noise(self.reading) < HELPED * _first_noise(self.earlier.reading)

    def slips(self, sampling: Sampling) -> list[tuple[float, int]]:
        """Where in the stream, and how many input samples, as the decoded frame proves them."""
        slips, state, evidence = [], self, Evidence(self.reading)
        while state.earlier is not None:
            guess, has_helped, state = state.breaks[-1], state.has_helped, state.earlier
            found = evidence.measure_near(guess, state.sighting.taps[0].history)
            if not (has_helped and found):
                continue
            # The channel was trained across such a break, so it bears out even a wrong count.
            is_doubtful = evidence.is_in_training(found) and not sampling.explains(found)
            if not is_doubtful and (count := sampling.count(found)[0]):
                slips.append((float(found.position - state.shift), count))
        return sorted(slips)


def read_across_breaks(
    sighting: Sighting, iterate: bool, sampling: Sampling
) -> Generator[int, None, Mending]:
    """Yields how much of the stream it needs to go on. Raises NewerFormatError.

    A frame that no mending saves is given as it was first read.
    """
    best = state = Mending(sighting, (yield from read_frame(sighting, iterate)))
    evidence, start, misses = Evidence(state.reading), 0, 0
    if evidence.doubts_training and (early := find_in_training(sighting)):
        trial = yield from _read_again(state, early, iterate)
        if trial and (not state.reading.ok or (trial.reading.ok and trial.has_helped)):
            state, evidence = trial, Evidence(trial.reading)
            best = state if state.reading.ok else best
    symbol = evidence.next_rise(start) or evidence.hidden_break()
    while symbol is not None and len(state.breaks) < MAX_BREAKS:
        yield evidence.needs(symbol)
        start = symbol + 2
        guesses = evidence.guesses(symbol, sampling)
        if not state.reading.ok and evidence.was_moving(symbol):
            # Motion is the likelier cause and each reading is dear, so there is only one try.
            trial = (yield from _read_again(state, guesses[0], iterate)) if guesses else None
            return trial if trial and trial.reading.ok else best
        if state.reading.ok and state.reading.demodulator.follows_echoes:
            guesses = [found for found in guesses if not found.may_be_motion]
        for found in guesses:
            trial = yield from _read_again(state, found, iterate)
            if trial is None or (state.reading.ok and not trial.has_helped):
                continue
            # A frame that is still lost may have a second break.
            after = Evidence(trial.reading)
            if trial.reading.ok or (not state.reading.ok and after.next_rise(start)):
                state, evidence = trial, after
                best = state if state.reading.ok else best
                break
        else:
            if not state.reading.ok and (misses := misses + 1) == MAX_MISSES:
                break
        symbol = evidence.next_rise(start)
    return best


def _first_noise(reading: Reading) -> float:
    return fmean(noises[0] for noises in reading.demodulator.first_noises.values())


def _read_again(
    state: Mending, found: Break, iterate: bool
) -> Generator[int, None, Mending | None]:
    layout, taps = state.sighting.layout, state.sighting.taps
    anchors, history = [tap.anchor for tap in taps], taps[0].history
    length = round(layout.duration_s(state.reading.header.checked) * layout.band.rate_hz)
    stop = max(anchors) + length + layout.slot + max(0, math.ceil(-found.shift))
    yield stop
    span = range(max(history.first, min(anchors) - layout.echo_length - layout.slot), stop)
    mended = found.mend(Strip(history[span], span.start))
    fresh = [Tap(mended, tap.column, tap.anchor, until=rows_needed(layout)) for tap in taps]
    if (sighting := identify([layout], fresh)) is None:
        return None
    reading = yield from read_frame(sighting, iterate)
    return Mending(sighting, reading, (*state.breaks, found), state)
