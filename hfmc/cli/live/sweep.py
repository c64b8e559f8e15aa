"""`hfmc loopback --sweep`: reads the steps, and reports each as it ends."""

import math
from collections.abc import Callable
from pathlib import Path

from hfmc.cli.live.run import Run
from hfmc.cli.wording import count
from modem.errors import ModemError
from modem.framing.modes import MODES
from modem.live.link import Link, Update
from modem.live.sweep import MAX_STEPS, PARAMETERS, Point, Sweep
from recordings.exports.sweeps import plot_sweep, write_sweep_csv
from recordings.writing.atomic import is_standard_stream

_ROW = "{:>18}{:>11}{:>11}{:>11}{:>10}{:>8}"


def parse_sweep(text: str) -> tuple[str, list[float] | list[str]]:
    """
    >>> parse_sweep("level=-12:-6:3"), parse_sweep("snr=4,0")
    (('level', [-12.0, -9.0, -6.0]), ('snr', [4.0, 0.0]))
    """
    parameter, _, values = (part.strip() for part in text.lower().replace("−", "-").partition("="))
    if parameter not in PARAMETERS:
        raise ModemError(f"Cannot sweep {parameter!r}. Choose {', '.join(PARAMETERS)}.")
    if parameter == "mode":
        return parameter, [name.strip() for name in values.split(",")] if values else list(MODES)
    try:
        if ":" not in values:
            return parameter, [float(value) for value in values.split(",")]
        first, last, step = map(float, values.split(":"))
        steps = math.floor(abs((last - first) / step) + 1e-9) + 1
    except (ValueError, ArithmeticError) as error:
        raise ModemError(
            f"Give --sweep {parameter}=FIRST:LAST:STEP, or a list with commas, not {text!r}."
        ) from error
    if steps > MAX_STEPS:
        raise ModemError(f"A sweep takes at most {MAX_STEPS} steps. Make them larger.")
    step = math.copysign(step, last - first)
    return parameter, [round(first + n * step, 9) for n in range(steps)]


class SweepReport:
    def __init__(
        self, link: Link, text: str, frames: int, csv_path: str | None, plot: str | None
    ) -> None:
        if plot is not None and Path(plot).suffix.lower() != ".png":
            raise ModemError(f"The plot is a PNG, so its name must end in .png: {plot}.")
        parameter, values = parse_sweep(text)
        self._sweep = Sweep(link, parameter, values, frames)
        self._opening = (
            f"Sweeping {parameter} through {link.device.name}: "
            f"{count(len(values), 'step')} of {count(frames, 'frame')}."
        )
        self._csv_path, self._plot = csv_path, plot
        self._heading: str | None = _ROW.format(
            PARAMETERS[parameter][1], "Intact", "Raw BER", "Coded BER", "SNR (dB)", "Bit/s"
        )

    def follow(self, run: Run) -> int:
        """A sweep is meant to lose frames. It fails if it is cut short, or none is intact."""
        sweep = self._sweep
        run.follow(self._opening, lambda _: sweep.progress, lambda update: self._take(update, run))
        if self._csv_path is not None and is_standard_stream(self._csv_path):
            self._save(run, write_sweep_csv, self._csv_path)
        self._save(run, plot_sweep, self._plot, run.link.device.name)
        ok = sweep.done and run.link.status.totals.frames_ok > 0
        return run.summarise(ok, [], sweep=[point.as_dict() for point in sweep.points])

    def _take(self, update: Update, run: Run) -> None:
        for point in (fresh := self._sweep.add(update)):
            if self._heading:
                run.say(self._heading)
                self._heading = None
            run.say(_row(point))
        if fresh and self._csv_path is not None and not is_standard_stream(self._csv_path):
            self._save(run, write_sweep_csv, self._csv_path)

    def _save(self, run: Run, write: Callable[..., None], path: str | None, *more: str) -> None:
        if path is not None and self._sweep.points:
            try:
                write(path, self._sweep.points, *more)
            except ModemError as error:  # The figures are printed too, so the sweep goes on.
                run.fail(str(error))


def _row(point: Point) -> str:
    totals = point.totals
    return _ROW.format(
        point.value if isinstance(point.value, str) else f"{point.value:g}",
        f"{totals.frames_ok}/{totals.frames}",
        str(totals.raw),
        str(totals.coded),
        "-" if totals.snr_db is None else f"{totals.snr_db:.1f}",
        f"{totals.net_bit_rate or 0:,.0f}",
    )
