"""`hfmc loopback --sweep`: reports each step as it ends."""

from collections.abc import Callable
from pathlib import Path

from hfmc.cli.live.run import LinkRun
from hfmc.cli.sending import Sending
from hfmc.cli.wording import sweep_heading, sweep_line, sweep_verdicts
from modem.errors import ModemError
from modem.framing.sweep_runs import PARAMETERS
from modem.live.link import Link, Update
from modem.live.sweep import Sweep
from recordings.exports.sweeps import plot_sweep, settings_record, write_sweep_csv
from recordings.writing.atomic import is_standard_stream


class SweepReport:
    def __init__(
        self, link: Link, sending: Sending, csv_path: str | None, plot: str | None
    ) -> None:
        if plot is not None and Path(plot).suffix.lower() != ".png":
            raise ModemError(f"The plot is a PNG, so its name must end in .png: {plot}.")
        plan = sending.plan
        assert plan
        self._sweep = Sweep(
            link, plan.parameter, plan.values, plan.frames, plan.waveforms, plan.equal_peak
        )
        self._opening = (
            f"Sweeping {' and '.join(sending.swept)} through {link.device.name}: "
            f"{sending.describe_sweep()} ({sending.describe()})."
        )
        self._csv_path, self._plot = csv_path, plot
        self._keys = [PARAMETERS[plan.parameter][0], *["waveform"] * (len(plan.waveforms) > 1)]
        self._shown: list[str] = []

    def follow(self, run: LinkRun) -> int:
        """A sweep is meant to lose frames. It fails if it is cut short, or none is intact."""
        sweep = self._sweep
        run.follow(self._opening, lambda _: sweep.progress, lambda update: self._take(update, run))
        self._show(run, is_over=True)
        for verdict in sweep_verdicts(sweep.by_setting):
            run.say(verdict)
        self._save(run, write_sweep_csv, self._csv_path)
        self._save(run, plot_sweep, self._plot, run.link.device.name)
        ok = sweep.done and sweep.by_setting.totals.frames_ok > 0
        return run.summarise(ok, [], **settings_record(sweep.by_setting))

    def _take(self, update: Update, run: LinkRun) -> None:
        before = self._sweep.steps_done
        is_corrected = self._sweep.add(update) and any(row.replaces for row in update.rows)
        if is_corrected or self._sweep.steps_done > before:
            self._show(run, is_over=False)
            if self._csv_path is not None and not is_standard_stream(self._csv_path):
                self._save(run, write_sweep_csv, self._csv_path)

    def _show(self, run: LinkRun, is_over: bool) -> None:
        """The lines of steps that have ended. One that a late frame corrects is shown again."""
        sweep = self._sweep
        ended = None if is_over else sweep.steps_done * len(sweep.plan.waveforms)
        lines = [sweep_line(line, self._keys) for line in sweep.by_setting.known_lines[:ended]]
        for line in [sweep_heading(self._keys), *lines] if lines else []:
            if line not in self._shown:
                self._shown.append(line)
                run.say(line)

    def _save(self, run: LinkRun, write: Callable[..., None], path: str | None, *more: str) -> None:
        if path is not None and self._sweep.by_setting.known_lines:
            try:
                write(path, self._sweep.by_setting, *more)
            except ModemError as error:  # The figures are printed too, so the sweep goes on.
                run.fail(str(error))
