"""An unattended run of test frames at each of several levels, modes, SNRs or waveforms."""

from collections.abc import Sequence
from dataclasses import dataclass

from modem.errors import ModemError
from modem.framing.sweep_runs import PARAMETERS, SweepPlan, plan_sweep
from modem.live.link import Link, Update
from modem.metrics.breakdown import Breakdown
from modem.metrics.totals import Totals

__all__ = ["PARAMETERS", "Point", "Sweep"]


@dataclass(frozen=True)
class Point:
    """Until the window has switched to the breakdown."""

    parameter: str
    value: float | str
    totals: Totals

    def as_dict(self) -> dict[str, float | str | None]:
        return {PARAMETERS[self.parameter][0]: self.value, **self.totals.as_dict()}


class Sweep:
    """Queues every step on the link, in place of whatever was there. Pass it each update.

    `parameter` is "level", "mode", "snr" or "waveform". With `waveforms`, these take turns at each
    step. `frames` are sent of each.
    """

    def __init__(
        self,
        link: Link,
        parameter: str,
        values: Sequence[float | str],
        frames: int,
        waveforms: Sequence[str] = (),
        equal_peak: bool = False,
    ) -> None:
        if not (link.sends and link.listens):
            raise ModemError("A sweep must both send and listen.")
        self.plan: SweepPlan = plan_sweep(
            parameter, values, frames, waveforms or [link.waveform], equal_peak, link.level_dbfs
        )
        self.by_setting = Breakdown()  # Its table.
        link.send_sweep(self.plan)
        self._link, self._counted = link, 0
        self._headers = self.plan.headers(link.mode)
        self._awaited = next(self._headers, None)
        self._missed: set[int] = set()  # The numbers of rows that a late frame may correct.

    @property
    def progress(self) -> float:
        return self._counted / self.plan.total_frames

    @property
    def steps_done(self) -> int:
        return self._counted * len(self.plan.values) // self.plan.total_frames

    @property
    def done(self) -> bool:
        return self._awaited is None

    def add(self, update: Update) -> bool:
        """Whether this update changes the table."""
        is_changed = False
        for row in update.rows:
            if row.header and row.header == self._awaited and not row.replaces:
                self._counted, self._awaited = self._counted + 1, next(self._headers, None)
            elif row.number not in self._missed:
                continue  # A frame from before the sweep, or from another sender.
            self.by_setting.add(row)
            is_changed = True
            if row.totals.frames_missed:
                self._missed.add(row.number)
        return is_changed

    def cancel(self) -> None:
        """The link goes back to its own settings."""
        self._link.stop_sending()
