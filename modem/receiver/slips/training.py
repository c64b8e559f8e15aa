"""Finds a break in the preamble or pilots, where no channel from before it is known yet."""

from dataclasses import replace

from modem.receiver.acquisition.identify import Sighting, rows_needed
from modem.receiver.acquisition.training import demodulators
from modem.receiver.buffers import Strip, shift, widen
from modem.receiver.models.belief import Belief
from modem.receiver.slips.breaks import Break
from modem.receiver.slips.known import measure


def find_in_training(sighting: Sighting) -> Break | None:
    """One half of the training is whole. Its channel predicts the other, up to the break."""
    layout, tap = sighting.layout, replace(sighting.taps[0], until=rows_needed(sighting.layout))
    rows, reach = range(layout.start(layout.profile.pilots)), layout.slot // 4
    span = widen(range(tap.until), layout.slot, 0)
    heard, sent = Strip(tap[span], span.start), Belief(layout, 0.0).signal
    middle = layout.start(0) + (rows.stop - layout.start(0)) // 2
    for half in (range(span.start, middle), range(middle, span.stop)):
        alone = Strip(tap.history[shift(half, tap.anchor)], tap.anchor + half.start)
        part = replace(sighting, taps=[replace(tap, history=alone)], surfaces=sighting.surfaces[:1])
        response = next(demodulators(part)).trackers[0].trained
        predicted = Strip(response.predict(sent, widen(rows, reach, reach)), -reach)
        if half.start < middle:
            found = measure(heard, predicted, rows, reach)
        else:
            found = measure(_reverse(heard), _reverse(predicted), range(1 - rows.stop, 1), reach)
            found = found and Break(1 - found.position, found.shift, 1 / found.gain)
        if found and not found.is_slight:
            return replace(found, position=found.position + tap.anchor)
    return None


def _reverse(strip: Strip) -> Strip:
    return Strip(strip.data[::-1], -strip.span[-1])
