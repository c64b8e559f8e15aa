"""Reads a sighted frame from the inputs that heard it through water, across any slips."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, replace

from modem.framing.layout import Layout
from modem.receiver.acquisition.identify import Sighting, identify, rows_needed
from modem.receiver.frame import Reading, read_frame
from modem.receiver.models.hydrophone import Tap
from modem.receiver.reference import (
    ROUGH_WIRE_DB,
    WIRE_DB,
    Hearing,
    Wiring,
    faint_lag,
    find_wiring,
    hearings,
    sighting_of,
)
from modem.receiver.slips.breaks import Sampling
from modem.receiver.slips.recovery import read_across_breaks

AHEAD = 300  # Samples by which water may seem to lead a wire, when the two are buffered apart.

# Looks on these columns for a frame of this layout that starts in this span of the stream.
Search = Callable[[Sequence[int], Layout, range], Generator[int, None, Sighting | None]]


@dataclass(frozen=True)
class Flight:
    """From the input with the wire to one in the water, in baseband samples."""

    wire: int
    water: int
    lag: float


@dataclass(frozen=True, eq=False)
class Reception:
    reading: Reading
    taps: list[Tap]  # Every input that heard the frame, whether or not it was read from.
    flight: Flight | None = None
    slips: Sequence[tuple[float, int]] = ()  # Each one's position, and the input samples dropped.
    shift: float = 0.0  # By how much they brought the frame's end forward.


class Reader:
    """For one band of one stream. Its methods yield the position that the stream must reach."""

    def __init__(self, channels: int, iterate: bool, sampling: Sampling, search: Search) -> None:
        self._channels, self._iterate, self._search = channels, iterate, search
        self._sampling = sampling
        self.hurry = False
        self._flight: Flight | None = None  # The last that was measured.

    def read(self, sighting: Sighting) -> Generator[int, None, Reception]:
        """Raises NewerFormatError."""
        wiring = find_wiring(sighting) if self._channels > 1 else None
        if wiring is None:
            return (yield from self._read(sighting))
        if not wiring.waters:
            wiring = replace(wiring, waters=(yield from self._distant_waters(wiring)))
        if not wiring.waters:
            return (yield from self._read_wire_or_faint_water(sighting, wiring))
        if not wiring.is_convincing:
            return (yield from self._read(sighting))

        reception = yield from self._read(sighting_of(wiring.waters, sighting))
        wire, water = wiring.wire, wiring.waters[0]
        self._flight = Flight(wire.tap.column, water.tap.column, water.lags_behind(wire))
        taps = reception.taps + [one.tap for one in wiring.wires]
        return replace(reception, taps=taps, flight=self._flight)

    def _read(self, sighting: Sighting) -> Generator[int, None, Reception]:
        if self.hurry:
            return Reception(
                (yield from read_frame(sighting, self._iterate, hurry=True)), sighting.taps
            )
        mended = yield from read_across_breaks(sighting, self._iterate, self._sampling)
        slips = mended.slips(self._sampling)
        return Reception(mended.reading, sighting.taps, None, slips, mended.shift)

    def _distant_waters(self, wiring: Wiring) -> Generator[int, None, list[Hearing]]:
        """Water may lag a wire by more than hydrophones lag each other."""
        wire = wiring.wire
        if not (columns := self._doubtful_columns(wiring)):
            return []
        span = range(wire.tap.anchor, wire.tap.anchor + longest_flight(wire.layout))
        found = yield from self._search(columns, wire.layout, span)
        return [one for one in hearings(found) if one.is_water_beside(wire)] if found else []

    def _read_wire_or_faint_water(
        self, sighting: Sighting, wiring: Wiring
    ) -> Generator[int, None, Reception]:
        """No pilot was found in water. If the frame went through any, it is lost there."""
        reception = yield from self._read(sighting)
        wire, layout, columns = wiring.wire.tap, sighting.layout, self._doubtful_columns(wiring)
        flight = self._flight
        if flight and not (flight.wire == wire.column and flight.water in columns):
            flight = None
        if not columns or not (flight or wiring.wire.purity_db > WIRE_DB):
            return reception

        rows = range(layout.start(max(reception.reading.demodulator.responses) + 1))
        lags = range(-AHEAD, longest_flight(layout))
        until = max(rows.stop, rows_needed(layout)) + lags.stop
        yield wire.anchor + until
        for column in columns:
            lag = faint_lag(wire, Tap(wire.history, column, wire.anchor, until=until), rows, lags)
            if lag is not None:
                flight = Flight(wire.column, column, lag)
                break
        if flight is None:
            return reception

        self._flight = flight
        tap = Tap(wire.history, flight.water, wire.anchor + round(flight.lag))
        tap.until = rows_needed(layout)
        tap.normalise()
        # Where its own pilot is too faint to find, the wire's tells where to look.
        water = identify([layout], [tap]) or replace(
            sighting_of([wiring.wire], sighting), taps=[tap]
        )
        lost = yield from self._read(water)
        return replace(lost, taps=lost.taps + reception.taps, flight=flight)

    def _doubtful_columns(self, wiring: Wiring) -> list[int]:
        """Those that are not clearly wires."""
        wires = {one.tap.column for one in wiring.wires if one.purity_db >= ROUGH_WIRE_DB}
        return [column for column in range(self._channels) if column not in wires]


def longest_flight(layout: Layout) -> int:
    """Just under the shortest frame, so that no frame is taken for the one before it."""
    return layout.start(layout.training + 1) * 15 // 16
