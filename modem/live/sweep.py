"""An unattended run of test frames at each of several levels, modes or simulated SNRs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from modem.errors import ModemError
from modem.framing.header import MAX_FRAMES, Kind
from modem.framing.modes import load_mode
from modem.live.link import Link, Update
from modem.live.sender import Step
from modem.metrics.totals import Totals

# What each is called in a table, and on an axis.
PARAMETERS = {
    "level": ("level_dbfs", "Level (dBFS)"),
    "mode": ("mode", "Mode"),
    "snr": ("simulated_snr_db", "Simulated SNR (dB)"),
}
MAX_STEPS = 500


@dataclass(frozen=True)
class Point:
    parameter: str
    value: float | str
    totals: Totals

    def as_dict(self) -> dict[str, float | str | None]:
        return {PARAMETERS[self.parameter][0]: self.value, **self.totals.as_dict()}


class Sweep:
    """Queues every step on the link, in place of whatever was there. Pass it each update."""

    def __init__(
        self, link: Link, parameter: str, values: Sequence[float | str], frames: int
    ) -> None:
        if not (link.sends and link.listens):
            raise ModemError("A sweep must both send and listen.")
        if not 1 <= len(values) <= MAX_STEPS:
            raise ModemError(f"A sweep takes from 1 to {MAX_STEPS} steps, not {len(values):,}.")
        if not 1 <= frames <= MAX_FRAMES:
            raise ModemError(f"A step takes from 1 to {MAX_FRAMES:,} frames, not {frames}.")
        steps = [_step(link, parameter, value) for value in values]
        self.points: list[Point] = []
        self._link, self._parameter, self._values, self._frames = link, parameter, values, frames
        link.stop_sending()
        self._numbers = {link.send_test_frames(frames, step): n for n, step in enumerate(steps)}
        self._totals = [Totals()] * len(steps)
        self._missed: dict[tuple[int, int], Totals] = {}  # In case they come after all.

    @property
    def progress(self) -> float:
        return sum(totals.frames for totals in self._totals) / (self._frames * len(self._totals))

    @property
    def done(self) -> bool:
        return len(self.points) == len(self._totals)

    def add(self, update: Update) -> list[Point]:
        """The points that this update finishes or corrects."""
        changed = set()
        for outcome in update.outcomes:
            header = outcome.header
            if header.kind is Kind.TEST and header.message_id in self._numbers:
                number = self._numbers[header.message_id]
                key = number, header.index
                self._totals[number] += outcome.totals - self._missed.pop(key, Totals())
                if outcome.missed:
                    self._missed[key] = outcome.totals
                changed.add(number)
        if not changed:
            return []
        self.points = [
            Point(self._parameter, value, totals)
            for value, totals in zip(self._values, self._totals, strict=True)
            if totals.frames >= self._frames
        ]
        return [point for number, point in enumerate(self.points) if number in changed]

    def cancel(self) -> None:
        """The link goes back to its own settings."""
        self._link.stop_sending()


def _step(link: Link, parameter: str, value: float | str) -> Step:
    if parameter == "level":
        return Step(level_dbfs=link.checked_level(float(value)))
    if parameter == "mode":
        return Step(mode=load_mode(str(value)))
    if parameter != "snr":
        raise ModemError(f"Cannot sweep {parameter!r}. Choose {', '.join(PARAMETERS)}.")
    if link.water is None:
        raise ModemError("Only simulated water has an SNR to set. Sweep the level instead.")
    return Step(water=replace(link.water, snr_db=float(value)))
