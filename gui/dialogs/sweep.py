"""Steps the level, mode or simulated SNR, lets the waveforms take turns, and draws the BER."""

from pathlib import Path

from PyQt5.QtWidgets import QCheckBox, QHBoxLayout, QWidget

from gui.controls.column import Controls, SourceKind
from gui.dashboard import Dashboard
from gui.dialogs.base import Tool
from gui.files import Files
from gui.models.wording import counted
from gui.panels.comparison import ComparisonPanel
from gui.settings import StoredSettings
from gui.sources.live import Live
from gui.widgets import caption, choice, explain, label, number
from modem.errors import ModemError
from modem.framing.layout import layout_of
from modem.framing.modes import MODES
from modem.framing.sweep_runs import plan_sweep
from modem.live.link import Update
from modem.live.sweep import Sweep
from modem.ranges import number_range
from modem.transmitter import MIN_LEVEL_DBFS
from modem.waveform.carriers import WAVEFORMS
from recordings.exports.sweeps import write_sweep_csv
from recordings.names import printable

PARAMETERS = (
    ("Level", "level"),
    ("Mode", "mode"),
    ("Simulated SNR", "snr"),
    ("Waveform", "waveform"),
)
RANGES = {"level": (" dBFS", MIN_LEVEL_DBFS, 0, -30, -6), "snr": (" dB", -20, 50, 0, 16)}


class SweepTool(Tool):
    def __init__(
        self,
        parent: QWidget,
        controls: Controls,
        dashboard: Dashboard,
        live: Live,
        files: Files,
        settings: StoredSettings,
    ) -> None:
        super().__init__(parent, "Sweep")
        self._controls, self._dashboard, self._live, self._files = controls, dashboard, live, files
        self.sweep: Sweep | None = None
        self._path, self._is_written, self._started_link = Path(), False, False
        self.parameter = choice(PARAMETERS)
        self.parameter.setMinimumContentsLength(12)
        self.first, self.last = number(0, 0, 0), number(0, 0, 0)
        self.step, self.frames = number(0.5, 40, 3, "dB", 0.5, 1), number(1, 10_000, 5)
        self.crossed = QCheckBox("At each step, compare")
        self.waveforms = {name: QCheckBox(text) for name, text in WAVEFORMS.items()}
        self.equal_peak = QCheckBox("At equal peak")
        self.plan = label(role="muted")
        self._lay_out()
        self.results = ComparisonPanel(files)
        self.results.failed.connect(self.banner.complain)
        self.view = self.results.view
        self.view.clear("Choose what to vary, and press Run.")
        self.main.addWidget(self.results, 1)
        self.run = self.add_button(
            "Run…", "Choose the CSV file, which is kept up to date, and begin."
        )
        self.cancel = self.add_button("Cancel", "Stop, and keep what has been counted.")
        self.run.clicked.connect(self._run)
        self.cancel.clicked.connect(lambda: self._end("Cancelled"))
        live.updated.connect(self._take)
        live.changed.connect(self._link_changed)
        settings.keep("sweep", parameter=self.parameter, crossed=self.crossed, **self.waveforms)
        self._parameter_changed()
        settings.keep("sweep", first=self.first, last=self.last, step=self.step, frames=self.frames)
        self.parameter.currentIndexChanged.connect(self._parameter_changed)
        for box in (self.first, self.last, self.step, self.frames):
            box.valueChanged.connect(self._describe)
        for tick in (self.crossed, *self.waveforms.values()):
            tick.toggled.connect(self._describe)
        controls.signal.profile_changed.connect(self._describe)
        self._describe()
        self._show_state()
        self.resize(1180, 620)

    def values(self) -> list[float] | list[str]:
        if self.parameter.currentData() == "mode":
            return list(MODES)
        if self.parameter.currentData() == "waveform":
            return self._ticked()
        return number_range(self.first.value(), self.last.value(), self.step.value())

    def close_down(self) -> None:
        self.results.close_down()

    def _lay_out(self) -> None:
        for widget, tip in (
            (self.parameter, "What to vary. The other settings stay as in the main window."),
            (self.first, "The first step."),
            (self.last, "No step passes this."),
            (self.step, "The distance between steps."),
            (self.frames, "Of each waveform at each step. More frames narrow the intervals."),
            (self.crossed, "The waveforms take turns, frame by frame, so all meet the same water."),
            (self.equal_peak, "Give each the same peak level, in place of the same mean power."),
            *((tick, "Include this waveform.") for tick in self.waveforms.values()),
        ):
            explain(widget, tip)
        for tick in self.waveforms.values():
            tick.setChecked(True)
        for widgets in (
            (
                *(caption("Vary"), self.parameter, caption("from"), self.first, caption("to")),
                *(self.last, caption("in steps of"), self.step, caption("with"), self.frames),
                *(caption("frames each."), self.plan),
            ),
            (self.crossed, *self.waveforms.values(), self.equal_peak),
        ):
            line = QHBoxLayout()
            line.setSpacing(8)
            for widget in widgets:
                line.addWidget(widget)
            line.addStretch()
            self.form.addLayout(line, self.form.rowCount(), 0, 1, 2)

    def _ticked(self) -> list[str]:
        return [name for name, tick in self.waveforms.items() if tick.isChecked()]

    def _crossing(self) -> list[str]:
        return self._ticked() if self.crossed.isChecked() and self.crossed.isEnabled() else []

    def _run(self) -> None:
        parameter, values, signal = (
            self.parameter.currentData(),
            self.values(),
            self._controls.signal,
        )
        self.banner.hide()
        if self._live.directions != (True, True):
            raise ModemError(
                "A sweep must send and listen. Choose the simulator or Duplex, and finish any "
                "recording that only listens."
            )
        if parameter == "snr" and self._controls.source is not SourceKind.SIMULATOR:
            raise ModemError("Only the simulator has an SNR to set. Sweep the level instead.")
        compares = self.equal_peak.isEnabled()
        if compares and len(self._ticked()) < 2:
            raise ModemError("Tick two waveforms or more to compare.")
        crossing, equal_peak = self._crossing(), compares and self.equal_peak.isChecked()
        frames = int(self.frames.value())
        # What cannot be swept is refused here, before any sound.
        plan_sweep(parameter, values, frames, crossing or ["hfmc"], equal_peak, signal.level_dbfs)
        highest_dbfs = max(map(float, values)) if parameter == "level" else signal.level_dbfs
        if not signal.calibration.permits(highest_dbfs, parent=self):
            return
        path = self._files.to_save(self, "Save the sweep", "sweep.csv", "Table (*.csv)")
        self._started_link = self._live.link is None
        if path and (link := self._live.running(test_frames=False)):
            self.sweep = Sweep(link, parameter, values, frames, crossing, equal_peak)
            self._path, self._is_written = path, False
            self.status.say("")
            self.results.show_totals(self.sweep.by_setting, self._dashboard.run)
            self.view.clear("Waiting for the first frame…")
            self.show_progress("Sweeping", 0)
            self._show_state()

    def _take(self, update: Update) -> None:
        if not (sweep := self.sweep):
            return
        if sweep.add(update):
            self.show_progress("Sweeping", sweep.progress)
            self.results.show_totals(sweep.by_setting, self._dashboard.run)
            try:
                write_sweep_csv(self._path, sweep.by_setting, self._controls.notes.toPlainText())
                self._is_written = True
            except ModemError as error:  # The sweep goes on: its plot can still be exported.
                self._is_written = False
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
        if self._started_link and not self._live.recording:
            self._live.stop()  # A sweep that was left alone leaves the rig quiet.
        elif not self._started_link:
            self._live.resume_sending()
        self._show_state()
        self.progress.hide()
        rows = counted(len(sweep.by_setting.known_lines), "row")
        saved = (
            f"Saved {rows} as {self._path.absolute()}" if self._is_written else "Nothing was saved."
        )
        self.status.say(printable(f"{how}. {saved}"))
        if self.view.empty:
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
        self.crossed.setEnabled(parameter != "waveform")
        self._describe()

    def _describe(self) -> None:
        compares = self.parameter.currentData() == "waveform" or self.crossed.isChecked()
        for tick in (*self.waveforms.values(), self.equal_peak):
            tick.setEnabled(compares)
        frames = int(len(self.values()) * max(len(self._crossing()), 1) * self.frames.value())
        seconds = frames * layout_of(self._controls.signal.profile).duration_s()
        length = f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:,.0f} minutes"
        self.plan.setText(f"That is {counted(frames, 'frame')}, or about {length}.")
