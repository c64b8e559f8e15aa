"""Runs the calibration, shows its plots and verdict, and applies it."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt5.QtWidgets import QCheckBox, QDoubleSpinBox, QGridLayout, QPlainTextEdit, QWidget

from calibration import settings as rig
from gui.controls.column import Controls, SourceKind
from gui.dialogs.base import Tool
from gui.files import Files
from gui.jobs import Job, Worker
from gui.models import tasks
from gui.models.wording import for_window
from gui.settings import StoredSettings
from gui.sources.live import Live
from gui.views.curves import CurvesView
from gui.widgets import explain, label, number
from modem.errors import ModemError
from recordings.names import printable

if TYPE_CHECKING:  # It loads scipy.signal, which would add a second to the window's start.
    from calibration.result import Result

SENSITIVITY_DB = -200.0  # Usual for a small hydrophone with no preamplifier.
HINTS = (
    "The noise, with nothing sent.",
    "The quality at each drive level.",
    "The tank's echoes.",
    "The transducers' response.",
)


class CalibrateTool(Tool):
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
            "Calibrate",
            "Measures the interface, the drive level, the tank and the transducers, through the "
            "source and profile of the main window. The link stops meanwhile.",
        )
        self._controls, self._live, self._files = controls, live, files
        self.outcome: Result | None = None
        self.busy = False
        self.ceiling = _box("ceiling_dbfs", 1, 0)
        self._numbers = {
            "temperature_c": _box("temperature_c", 0.5, 1),
            "salinity_psu": _box("salinity_psu", 1, 1),
            "depth_m": _box("depth_m", 0.5, 1),
            "sensitivity_db": _box("sensitivity_db", 1, 1),
            "gain_db": _box("gain_db", 1, 1),
            "full_scale_v": _box("full_scale_v", 0.1, 3),
        }
        temperature, salinity, depth, *hydrophone = self._numbers.values()
        self.reference = QCheckBox("The second input is a reference")
        explain(self.reference, "A cable straight from the output, which gives the range.")
        self.absolute = QCheckBox("Give levels in dB re 1 µPa")
        explain(self.absolute, "Needs the hydrophone's sensitivity and the gain after it.")
        form = self.form
        form.add("Ceiling", "The level ramps up from quiet, and never passes this.", self.ceiling)
        form.add("Temperature", "For the speed of sound, and so the range.", temperature)
        form.add("Salinity", "0 for fresh water, about 35 for the sea.", salinity)
        form.add("Depth", "Of the transducers.", depth)
        form.add_wide(self.reference)
        form.add_wide(self.absolute)
        form.add("Sensitivity", "The hydrophone's, from its data sheet.", hydrophone[0])
        form.add("Gain", "The preamplifier's.", hydrophone[1])
        form.add("Full scale", "The peak voltage at which the input clips.", hydrophone[2])
        for box in hydrophone:
            box.setEnabled(False)
            self.absolute.toggled.connect(box.setEnabled)
        ticks = {"reference": self.reference, "absolute": self.absolute}
        settings.keep("calibrate", ceiling=self.ceiling, **ticks, **self._numbers)
        self.figures = _text("The measured figures appear here.")
        self.side.addWidget(self.figures, 1)

        self.views = [CurvesView(f"{hint}\nPress Run.") for hint in HINTS]
        grid = QGridLayout()
        for place, view in enumerate(self.views):
            files.offer_export(view)
            grid.addWidget(view, *divmod(place, 2))
            grid.setRowStretch(place // 2, 1)
            grid.setColumnStretch(place % 2, 1)
        self.headline = label("Verdict", "heading")
        self.verdict = _text("Press Run. It takes about a minute on a sound card.")
        self.verdict.setFixedHeight(88)
        self.main.addLayout(grid, 1)
        self.main.addWidget(self.headline)
        self.main.addWidget(self.verdict)

        self.run = self.add_button("Run", "Begin. Sound is sent, up to the ceiling.")
        self.cancel = self.add_button("Cancel", "Fade the sound out, and stop.")
        self.save = self.add_button(
            "Save…", "Write a JSON file, for another day or the command line."
        )
        self.apply = self.add_button("Apply", "Use its level, pre-emphasis, profile and mode.")
        self._job, self._worker = Job(self), Worker(self)
        self._worker.failed.connect(self.banner.complain)
        self._job.told.connect(lambda news: self.show_progress(*news))
        self._job.done.connect(self._done)
        self._job.failed.connect(self.banner.complain)
        self._job.ended.connect(lambda: self._show_state(busy=False))
        self.run.clicked.connect(self._run)
        self.cancel.clicked.connect(self._job.cancel)
        self.rejected.connect(self._job.cancel)  # No sound from a window that is out of sight.
        self.save.clicked.connect(self._save)
        self.apply.clicked.connect(self._apply)
        self._show_state(busy=False)
        self.resize(1180, 620)

    def close_down(self) -> None:
        self._job.close()
        self._worker.close()

    def _run(self) -> None:
        self.banner.hide()
        if self._controls.source is SourceKind.RECORDING:
            raise ModemError("Choose the simulator or a sound card in the main window first.")
        if self._live.recording:
            raise ModemError("Calibrating stops the link. Finish the recording first.")
        values = {name: box.value() for name, box in self._numbers.items()}
        if not self.absolute.isChecked():
            del values["sensitivity_db"]
        settings = rig.Settings(
            self._controls.signal.profile,
            self.ceiling.value(),
            reference=self.reference.isChecked() and self._controls.source is SourceKind.CARD,
            **values,
        )
        device = self._controls.device((True, True), paced=False)
        if not self._controls.signal.calibration.permits(self.ceiling.value(), parent=self):
            return

        def begin() -> None:
            if self.isVisible():
                self._job.start(tasks.calibrate, device, settings)
            else:
                self._show_state(busy=False)

        self.outcome = None
        self.status.say(f"Through {printable(device.name)}")
        for view in self.views:
            view.clear()
        self.headline.setText("Verdict")
        self.figures.clear()
        self.verdict.setPlainText("Measuring…")
        self._show_state(busy=True)
        self.show_progress("Starting", 0)
        self._live.stop(then=begin)

    def _done(self, result: "Result | None") -> None:
        from calibration.presenting.plots import plots

        if result is None:  # Cancelled.
            return
        self.outcome, drawn = result, plots(result)
        for view, plot in zip(self.views, drawn, strict=False):
            view.show_plot(plot)
        for view in self.views[len(drawn) :]:
            view.clear("Not measured: see the verdict.")
        self.headline.setText("Verdict: ready to use" if result.ok else "Verdict: not usable yet")
        self.verdict.setPlainText(for_window("\n".join(result.verdict)))
        self.figures.setPlainText("\n".join(f"{name}: {text}" for name, text in result.rows()))

    def _save(self) -> None:
        path = self._files.to_save(self, "Save the calibration", "cal.json", "JSON (*.json)")
        if path and self.outcome:
            self._worker.run(partial(self.outcome.save, path, for_window), self._saved)

    def _saved(self, path: Path) -> None:
        self._files.announce("the calibration, with its picture beside it,", path)

    def _apply(self) -> None:
        if self._live.recording or not self._controls.signal.isEnabled():
            raise ModemError("It may change the profile. Finish the recording or sweep first.")
        if self.outcome and self.outcome.calibration:
            self._controls.signal.use_calibration(self.outcome.calibration)
            self.accept()

    def _show_state(self, busy: bool) -> None:
        self.busy = busy
        if not busy and not self.outcome:
            self.verdict.clear()
        self.progress.setVisible(busy)
        self.inputs.setEnabled(not busy)
        self.run.setEnabled(not busy)
        self.cancel.setEnabled(busy)
        self.save.setEnabled(self.outcome is not None)
        self.apply.setEnabled(bool(self.outcome and self.outcome.calibration))
        self.busy_changed.emit()


def _box(key: str, step: float, decimals: int) -> QDoubleSpinBox:
    _, low, high, unit = rig.LIMITS[key]
    value = getattr(rig.Settings(), key)
    return number(low, high, SENSITIVITY_DB if value is None else value, unit, step, decimals)


def _text(hint: str) -> QPlainTextEdit:
    box = QPlainTextEdit()
    box.setReadOnly(True)
    box.setPlaceholderText(hint)
    return box
