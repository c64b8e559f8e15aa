"""Totals for each setting. Those of a sweep's frames are the sweep's table."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from modem.framing.sweep_runs import PARAMETERS, step_of
from modem.metrics.rows import FrameRow
from modem.metrics.settings import HEADINGS, Setting
from modem.metrics.totals import Totals


@dataclass(frozen=True)
class SettingTotals:
    setting: Setting
    totals: Totals
    utc: datetime | None = None  # Of its first frame.
    notes: str = ""

    def as_dict(self) -> dict[str, Any]:
        context = {"utc": utc_text(self.utc), "notes": self.notes or None}
        return self.setting.as_dict() | self.totals.as_dict() | context


class Breakdown:
    """Takes rows in any order. A row that corrects another takes its place."""

    def __init__(self) -> None:
        self.totals = Totals()  # Over all settings.
        self.swept: str | None = None  # The field that a sweep stepped through, if there was one.
        self._lines: dict[Setting, SettingTotals] = {}
        self._current: Setting | None = None

    def add(self, row: FrameRow) -> None:
        if (old := row.replaces) and old.setting in self._lines:
            self._count(old, Totals() - old.totals)
        self._count(row, row.totals)
        if row.header and not old:
            self._current = row.setting
        if row.header and (step := step_of(row.header)):
            self.swept = PARAMETERS[step.parameter][0]

    def copy(self) -> "Breakdown":
        twin = Breakdown()
        vars(twin).update(vars(self), _lines=dict(self._lines))
        return twin

    @property
    def lines(self) -> list[SettingTotals]:
        """In the order that the settings were first met."""
        return list(self._lines.values())

    @property
    def known_lines(self) -> list[SettingTotals]:
        """Without that of frames whose mode and waveform nothing tells."""
        return [line for line in self._lines.values() if line.setting.mode]

    @property
    def current(self) -> SettingTotals | None:
        """The line of the newest frame whose setting is known."""
        line = self._lines.get(self._current) if self._current else None
        return line or next(reversed(self._lines.values()), None)

    @property
    def varied(self) -> list[str]:
        """The fields that tell the lines apart, the swept one first and the waveform last."""
        settings = [line.setting.as_dict() for line in self.known_lines]
        keys = [key for key in HEADINGS if len({each[key] for each in settings}) > 1]
        return [self.swept, *(key for key in keys if key != self.swept)] if self.swept else keys

    def _count(self, row: FrameRow, change: Totals) -> None:
        self.totals += change
        line = self._lines.get(row.setting) or SettingTotals(row.setting, Totals(), row.utc)
        self._lines[row.setting] = replace(line, totals=line.totals + change, notes=row.notes)
        if not self._lines[row.setting].totals.frames and not row.setting.mode:
            del self._lines[row.setting]


def utc_text(moment: datetime | None) -> str | None:
    """ISO 8601, to the millisecond."""
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z") if moment else None
