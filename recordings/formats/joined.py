"""Takes that continue each other, end to end as one sound."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from itertools import accumulate

import numpy as np

from modem.arrays import Real
from recordings.formats.source import FormatError, Source, read_errors

Opener = Callable[[ExitStack], Source]


class Joined(Source):
    """One take is open at a time, since a day of them would pass the system's limit on files."""

    def __init__(self, takes: Sequence[tuple[str, Opener]], closing: ExitStack) -> None:
        """Each take comes with its name."""
        super().__init__()
        self._takes, self._closing = takes, closing.enter_context(ExitStack())
        self._number = -1
        first = self._open(0)
        self.sample_rate_hz, self.channels = first.sample_rate_hz, first.channels
        self.is_complex, self.centres_hz = first.is_complex, first.centres_hz
        self.variables, self.notes = first.variables, list(first.notes)
        lengths = []
        for number, (name, _) in enumerate(takes):
            take = self._open(number)
            if take.frames is None or form_of(take) != form_of(first):
                raise FormatError(
                    f"cannot be joined with {name}: takes are files with one rate and the same "
                    "channels. Decode them apart."
                )
            lengths.append(take.frames)
            self._pass_on_warnings()
        self.starts = [0, *accumulate(lengths)]
        self.frames = self.starts[-1]

    def read(self, start: int, frames: int) -> Real:
        parts, stop = (
            [np.empty((0, self.channels), np.float32)],
            min(start + frames, self.starts[-1]),
        )
        while start < stop:
            number = bisect_right(self.starts, start) - 1
            count, take = min(stop, self.starts[number + 1]) - start, self._open(number)
            with read_errors(self._takes[number][0]):
                parts.append(take.read(start - self.starts[number], count))
            if missing := count - len(parts[-1]):  # A damaged take keeps its place in time.
                parts.append(np.full((missing, self.channels), np.nan, np.float32))
                self._pass_on_warnings()
            start += count
        return np.concatenate(parts)

    def _open(self, number: int) -> Source:
        if number != self._number:
            self._closing.close()
            name, opener = self._takes[number]
            self._number = -1
            with read_errors(name):
                self._take, self._number = opener(self._closing), number
        return self._take

    def _pass_on_warnings(self) -> None:
        for warning in self._take.warnings:
            named = f"{self._takes[self._number][0]}: {warning}" if self._number else warning
            if warning not in self.warnings and named not in self.warnings:
                self.warnings.append(named)


def form_of(source: Source) -> tuple[object, ...]:
    """What takes have in common. A rate worked out from rounded times differs a little."""
    rate = source.sample_rate_hz and f"{source.sample_rate_hz:.4g}"
    return rate, source.channels, source.is_complex, source.centres_hz, source.variables
