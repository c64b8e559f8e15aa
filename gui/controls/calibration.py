"""The calibration in use: where it came from, and the question before the rig is driven past it."""

import json
import math
from contextlib import suppress

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QCheckBox, QVBoxLayout, QWidget

from calibration.file import Calibration, calibration_from_dict
from gui.dialogs.questions import ask
from gui.settings import StoredSettings
from gui.widgets import ElidedLabel, button, explain, label, row
from modem.profiles import Profile
from modem.transmitter import Emphasis
from recordings.names import printable

KEY = "signal/calibration"


class CalibrationPanel(QWidget):
    changed = pyqtSignal()

    def __init__(self, settings: StoredSettings) -> None:
        super().__init__()
        self._settings = settings
        self.held: Calibration | None = None
        self._device: str | None = None
        self.emphasised = QCheckBox("Pre-emphasis")
        explain(self.emphasised, "Even out the transducers' response, as the calibration found it.")
        self.remove = button("Remove", "Stop using this calibration. The level stays as it is.")
        self.origin = label(role="muted", wrap=True)
        self.warning = ElidedLabel("warning")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addWidget(self.origin)
        layout.addWidget(self.warning)
        layout.addLayout(row(self.emphasised, self.remove))
        stored = None
        with suppress(ValueError):
            stored = calibration_from_dict(json.loads(settings.text(KEY)))
        self.hold(stored)
        settings.keep("signal", emphasis=self.emphasised)
        self.emphasised.toggled.connect(self.changed)
        self.remove.clicked.connect(lambda: self.hold(None))

    def hold(self, calibration: Calibration | None) -> None:
        self.held = calibration
        self._allowed_dbfs, self._allowed_devices = -math.inf, set[str]()
        self._settings.put(KEY, json.dumps(calibration.to_dict()) if calibration else "")
        self.emphasised.blockSignals(True)
        self.emphasised.setChecked(calibration is not None)
        self.emphasised.blockSignals(False)
        for widget in (self.emphasised, self.remove):
            widget.setVisible(calibration is not None)
        self.show_device(self._device)
        self.changed.emit()

    @property
    def applied(self) -> Calibration | None:
        return self.held if self.emphasised.isChecked() else None

    def emphasis(self, profile: Profile) -> Emphasis | None:
        if not self.applied:
            return None
        self.applied.check(profile)
        return self.applied.emphasis

    def show_device(self, name: str | None) -> None:
        """Say whether the calibration belongs to the device that is now chosen."""
        if name != self._device:  # A yes for the simulator is no yes for a projector.
            self._allowed_dbfs = -math.inf
        self._device, held = name, self.held
        self.origin.setText(
            printable(f"Calibration: {held.origin}") if held else "Not calibrated (Ctrl+K)."
        )
        cautions = held.cautions(name, None) if held else []
        self.warning.say("⚠ Not made on this device")
        explain(self.warning, " ".join(cautions))
        self.warning.setVisible(bool(cautions))

    def permits(
        self, level_dbfs: float, device: str | None = None, parent: QWidget | None = None
    ) -> bool:
        """Ask before a level past the ceiling, or sound on another device than was calibrated.

        A yes holds for that device, and for every level up to this one.
        """
        if not self.held:
            return True
        cautions = self.held.cautions(
            None if device in self._allowed_devices else device,
            level_dbfs if level_dbfs > self._allowed_dbfs else None,
        )
        if cautions and not ask(parent or self, "\n\n".join(cautions), "Go ahead"):
            return False
        self._allowed_dbfs = max(self._allowed_dbfs, level_dbfs)
        self._allowed_devices |= {device} if device else set()
        return True
