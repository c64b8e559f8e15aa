"""Steps the level, the mode or the simulated SNR, and draws the BER curve."""

from pathlib import Path

import numpy as np
from PyQt5.QtWidgets import QWidget

from gui.controls.column import Controls, SourceKind
from gui.dialogs.base import Tool
from gui.files import Files
from gui.settings import StoredSettings
from gui.sources.live import Live
from gui.views.errors import SweepView
from gui.widgets import choice, label, number
from modem.errors import ModemError
from modem.framing.layout import layout_of
from modem.framing.modes import MODES
from modem.live.link import Update
from modem.live.sweep import PARAMETERS, Sweep
from modem.transmitter import MIN_LEVEL_DBFS
from recordings.exports.sweeps import write_sweep_csv
from recordings.names import printable

AXES = {parameter: axis for parameter, (_, axis) in PARAMETERS.items()}
RANGES = {"level": (" dBFS", MIN_LEVEL_DBFS, 0, -30, -6), "snr": (" dB", -20, 50, 0, 16)}


class SweepTool(Tool):
    def __init__(
        self,
        parent: QWidget,
        controls: Controls,
        live: Live,
        files: Files,
        settings: StoredSettings,
    ) -> None:
        super().__init__(
            parent,
            "Sweep",
            "Sends test frames at each step, and counts the errors. The CSV file is written "
            "again after every step, so the sweep can be left alone.",
        )
        self._controls, self._live, self._files = controls, live, files
        self.sweep: Sweep | None = None
        self._path = Path()
        self.parameter = choice([("Level", "level"), ("Mode", "mode"), ("Simulated SNR", "snr")])
        self.first, self.last = number(0, 0, 0), number(0, 0, 0)
        self.step, self.frames = number(0.5, 40, 3, "dB", 0.5, 1), number(1, 10_000, 5)
        self.form.add("Vary", "The other settings stay as in the main window.", self.parameter)
        self.form.add("From", "The first step.", self.first)
        self.form.add("To", "No step passes this.", self.last)
        self.form.add("Step", "The distance between steps.", self.step)
        self.form.add("Frames a step", "More frames narrow the intervals.", self.frames)
        self.plan = label(role="muted", wrap=True)
        self.side.addWidget(self.plan)
        self.side.addStretch()
        self.view = SweepView()
        files.offer_export(self.view)
        self.main.addWidget(self.view)
        self.run = self.add_button("Run…", "Choose the CSV file, and begin.")
        self.cancel = self.add_button("Cancel", "Stop, and keep the steps that are done.")
        self.run.clicked.connect(self._run)
        self.cancel.clicked.connect(lambda: self._end("Cancelled"))
        live.updated.connect(self._take)
        live.changed.connect(self._link_changed)
        settings.keep("sweep", parameter=self.parameter)
        self._parameter_changed()
        settings.keep("sweep", first=self.first, last=self.last, step=self.step, frames=self.frames)
        self.parameter.currentIndexChanged.connect(self._parameter_changed)
        for box in (self.first, self.last, self.step, self.frames):
            box.valueChanged.connect(self._describe)
        self._describe()
        self._show_state()
        self.resize(1040, 500)

    def values(self) -> list[float] | list[str]:
        if self.parameter.currentData() == "mode":
            return list(MODES)
        first, last, step = self.first.value(), self.last.value(), self.step.value()
        steps = np.arange(int(abs(last - first) / step + 1e-9) + 1)
        return (first + np.sign(last - first) * step * steps).tolist()

    def _run(self) -> None:
        parameter = self.parameter.currentData()
        self.banner.hide()
        if self._controls.directions != (True, True):
            raise ModemError("A sweep must send and listen. Choose the simulator, or Duplex.")
        if parameter == "snr" and self._controls.source is not SourceKind.SIMULATOR:
            raise ModemError("Only the simulator has an SNR to set. Sweep the level instead.")
        if path := self._files.to_save(self, "Save the sweep", "sweep.csv", "Table (*.csv)"):
            values = self.values()
            self.sweep = Sweep(self._live.running(), parameter, values, int(self.frames.value()))
            self._path = path
            self.status.say("")
            self.view.prepare(AXES[parameter], values)
            self._show_state()

    def _take(self, update: Update) -> None:
        if not (sweep := self.sweep):
            return
        fresh = sweep.add(update)
        self.show_progress(f"{len(sweep.points)} of {len(self.values())} steps", sweep.progress)
        if fresh:
            self.view.show_points(sweep.points)
            try:
                write_sweep_csv(self._path, sweep.points)
            except ModemError as error:  # The sweep goes on: its plot can still be exported.
                self.banner.complain(str(error))
        if sweep.done:
            self._end("Done")

    def _link_changed(self) -> None:
        if self._live.stopping or not self._live.link:
            self._end("The link stopped")

    def _end(self, how: str) -> None:
        if not (sweep := self.sweep):
            return
        self.sweep = None
        sweep.cancel()
        self._live.resume_sending()
        self._show_state()
        self.progress.hide()
        saved = f"{len(sweep.points)} steps are in {printable(self._path.name)}"
        self.status.say(f"{how}: {saved if sweep.points else 'no step was finished'}.")
        if not sweep.points:
            self.view.clear()

    def _show_state(self) -> None:
        self.inputs.setEnabled(not self.sweep)
        self.run.setEnabled(not self.sweep)
        self.cancel.setEnabled(bool(self.sweep))
        self.busy_changed.emit()

    def _parameter_changed(self) -> None:
        parameter = self.parameter.currentData()
        unit, low, high, *ends = RANGES.get(parameter, RANGES["level"])
        for box, value in zip((self.first, self.last), ends, strict=True):
            box.setSuffix(unit)
            box.setRange(low, high)
            box.setValue(value)
        for box in (self.first, self.last, self.step):
            box.setEnabled(parameter in RANGES)
        self.view.prepare(AXES[parameter], self.values())
        self.view.clear()
        self._describe()

    def _describe(self) -> None:
        steps, frame_s = len(self.values()), layout_of(self._controls.signal.profile).duration_s()
        seconds = steps * self.frames.value() * frame_s
        length = f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:,.0f} minutes"
        self.plan.setText(f"{steps} steps: about {length}.")
