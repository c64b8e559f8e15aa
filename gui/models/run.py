"""One live run or one recording: its frames in order, and the totals that follow from them."""

from collections import deque
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from gui.models.errors import ErrorHistory
from gui.models.frames import FrameStore, ListedFrame, StoredFrame
from gui.models.readings import WELCOME, Readings
from gui.models.spectrum import Scope
from modem.framing.sweep_runs import step_of
from modem.metrics.breakdown import Breakdown
from modem.metrics.rows import FrameRow
from modem.metrics.settings import Setting
from modem.metrics.totals import ErrorRate, Totals
from recordings.decoding.offline import DecodeOptions

LIVE_DETAIL_FRAMES = 2_000  # An hour of a live run can be clicked through. Record it to keep all.
MARKED_CHANGES = 60  # More would only blacken the plot.


@dataclass(frozen=True)
class RecordingOrigin:
    takes: tuple[Path, ...]
    options: DecodeOptions


class RunHistory:
    """Its totals are summed from its rows alone, and so always equal those of an export."""

    def __init__(self, name: str = "", origin: RecordingOrigin | None = None) -> None:
        self.name = name  # Of the device or the file.
        self.title = f"{datetime.now():%H:%M:%S} {name}" if name else "No run yet"
        self.origin = origin  # None for a live run.
        self.store = FrameStore(None if origin else LIVE_DETAIL_FRAMES)
        self.errors = ErrorHistory()
        self.by_setting = Breakdown()
        self.changes: deque[tuple[float, str]] = deque(maxlen=MARKED_CHANGES)  # When, and to what.
        self.newest: dict[str, int] = {}  # The place of each waveform's last frame that was read.
        self.readings = Readings(advice=WELCOME)
        self.scope: Scope | None = None
        self.details: list[str] = []  # What there is to say of a recording.
        self.notes: str | None = None  # The user's, on a live run.
        self.unsaved = False  # Whether it has frames from real sound that no file holds.
        self._setting: Setting | None = None

    @property
    def totals(self) -> Totals:
        return self.by_setting.totals

    def add(self, frame: StoredFrame) -> int | None:
        """Gives the frame's place in the list."""
        row = frame.listed.row
        if (place := self.store.put(frame)) is None:
            return None
        self.by_setting.add(row)
        if row.replaces:
            self.errors.amend(place, _plotted(frame.listed) - row.replaces.totals)
        else:
            self.errors.add(row.time_s, _plotted(frame.listed))
            self._note_change(row)
        if row.header and frame.listed.result in ("intact", "damaged"):
            self.newest[row.header.waveform] = place
        return place

    def totals_of(self, setting: Setting) -> Totals:
        lines = self.by_setting.lines
        return next((line.totals for line in lines if line.setting == setting), Totals())

    def _note_change(self, row: FrameRow) -> None:
        if row.setting.mode is None:  # With no header, nothing tells how it was sent.
            return
        before, self._setting = self._setting, row.setting
        if before:
            old, step = before.as_dict(), row.header and step_of(row.header)
            keys = [key for key, value in row.setting.as_dict().items() if value != old[key]]
            if step and len(step.waveforms) > 1 and "waveform" in keys:  # They take turns.
                keys.remove("waveform")
            if keys:
                self.changes.append((row.time_s, row.setting.describe(keys) or "no crest"))


def _plotted(frame: ListedFrame) -> Totals:
    """An intact frame of a message has known bits too.

    They are plotted, but kept out of the totals, which would then count only the good frames.
    """
    totals = frame.row.totals
    if totals.raw.bits:
        return totals
    raw, coded = (
        ErrorRate.of(counted.errors, counted.bits) if counted else ErrorRate()
        for counted in (frame.raw, frame.coded)
    )
    return replace(totals, raw=raw, coded=coded)
