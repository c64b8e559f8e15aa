"""One live run or one recording: its frames in order, and its errors over time."""

from collections import deque
from collections.abc import Iterable
from dataclasses import replace

from gui.models.errors import ErrorHistory
from gui.models.frames import DelayProfile, Entry, FrameStore, Row
from modem.metrics.tally import Outcome
from modem.metrics.totals import ErrorRate, Totals

REMEMBERED = 64  # Frames that a later outcome may still be about.


class RunHistory:
    def __init__(self, detailed: int | None = None) -> None:
        self.store = FrameStore(detailed)
        self.errors = ErrorHistory()
        self.heard = False
        self._recent: deque[tuple[Row, DelayProfile]] = deque(maxlen=REMEMBERED)

    def add(self, entries: Iterable[Entry], outcomes: Iterable[Outcome]) -> None:
        fresh = list(entries)
        self._recent.extend((entry.row, entry.echoes) for entry in fresh if entry.echoes)
        for outcome in outcomes:
            self.errors.add(outcome.time_s, self._with_message_bits(outcome))
            if outcome.missed and not self._listed(outcome):
                fresh.append(Entry(Row(outcome.time_s, "missed")))
        for entry in sorted(fresh, key=lambda entry: entry.row.time_s):
            self.store.add(entry)
            self.heard |= entry.report is not None

    def _listed(self, missed: Outcome) -> bool:
        """Whether it is in the list already, as a frame whose header could not be read."""
        return any(
            row.result == "no header" and abs(row.time_s - missed.time_s) < echoes.duration_s / 2
            for row, echoes in self._recent
        )

    def _with_message_bits(self, outcome: Outcome) -> Totals:
        """An intact frame of a message has known bits too.

        They are plotted, but kept out of the totals, which would then count only the good frames.
        """
        totals = outcome.totals
        row = next((row for row, _ in self._recent if row.time_s == outcome.time_s), None)
        if totals.raw.bits or outcome.missed or row is None:
            return totals
        raw, coded = (
            ErrorRate.of(counted.errors, counted.bits) if counted else ErrorRate()
            for counted in (row.raw, row.coded)
        )
        return replace(totals, raw=raw, coded=coded)
