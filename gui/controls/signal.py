"""What is sent: profile, mode, level and calibration."""

import json
from contextlib import suppress

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QCheckBox, QWidget

from calibration.file import Calibration, calibration_from_dict
from gui.settings import StoredSettings
from gui.widgets import Form, choice, explain, number
from modem.framing.layout import net_bit_rate
from modem.framing.modes import DEFAULT_MODE, MODES, Mode, load_mode
from modem.profile_files import profile_from_dict, profile_to_dict
from modem.profiles import PROFILES, PURPOSES, Profile
from modem.transmitter import DEFAULT_LEVEL_DBFS, MIN_LEVEL_DBFS, Emphasis


class SignalPanel(QWidget):
    profile_changed = pyqtSignal()
    changed = pyqtSignal()  # Anything that a running link can follow.

    def __init__(self, settings: StoredSettings) -> None:
        super().__init__()
        self._settings = settings
        self._calibration: Calibration | None = None
        self.profiles = choice(PROFILES.items())
        for index, name in enumerate(PROFILES):
            self.profiles.setItemData(index, PURPOSES[name], Qt.ItemDataRole.ToolTipRole)
        self.modes = choice(MODES.items())
        self.level = number(MIN_LEVEL_DBFS, 0, DEFAULT_LEVEL_DBFS, "dBFS", 1, 1)
        self.calibrated = QCheckBox("Calibrated pre-emphasis")
        self.calibrated.setEnabled(False)
        explain(self.calibrated, "Even out the transducers' response. Calibrate first (Ctrl+K).")
        form = Form(self)
        form.add("Profile", "The waveform: its band, symbol length and prefix.", self.profiles)
        form.add("Mode", "Mapping and code rate. Faster modes need more SNR.", self.modes)
        form.add("Level", "What the output's peaks never pass.", self.level)
        form.addRow(self.calibrated)

        with suppress(ValueError, TypeError):
            self.use_profile(profile_from_dict(json.loads(settings.text("signal/custom"))))
        with suppress(ValueError):
            self._hold(calibration_from_dict(json.loads(settings.text("signal/calibration"))))
        self.profiles.setCurrentIndex(0)
        settings.keep("signal", profile=self.profiles, level=self.level, emphasis=self.calibrated)
        self.use_mode(MODES.get(settings.text("signal/mode"), DEFAULT_MODE))
        self._label_modes()
        self.profiles.currentIndexChanged.connect(self._profile_changed)
        self.modes.currentIndexChanged.connect(self._mode_changed)
        self.level.valueChanged.connect(self.changed)
        self.calibrated.toggled.connect(self.changed)

    @property
    def profile(self) -> Profile:
        return self.profiles.currentData()

    @property
    def mode(self) -> Mode:
        return self.modes.currentData()

    @property
    def calibration(self) -> Calibration | None:
        return self._calibration if self.calibrated.isChecked() else None

    def emphasis(self) -> Emphasis | None:
        if not self.calibration:
            return None
        self.calibration.check(self.profile)
        return self.calibration.emphasis

    def use_profile(self, profile: Profile) -> None:
        """Choose a built-in profile, or put the user's own at the end of the list."""
        if profile == self.profile:
            return
        if PROFILES.get(profile.name) == profile:
            self.profiles.setCurrentText(profile.name)
            return
        self._settings.put("signal/custom", json.dumps(profile_to_dict(profile)))
        self.profiles.addItem(f"{profile.name} (own)", profile)
        self.profiles.setCurrentIndex(self.profiles.count() - 1)
        if self.profiles.count() > len(PROFILES) + 1:
            self.profiles.blockSignals(True)
            self.profiles.removeItem(len(PROFILES))
            self.profiles.blockSignals(False)

    def use_mode(self, mode: Mode) -> None:
        self.modes.setCurrentIndex(list(MODES).index(mode.name))

    def use_calibration(self, calibration: Calibration) -> None:
        """Take its level, its pre-emphasis, and the profile and mode that it found to work."""
        profile = PROFILES.get(calibration.profile, self.profile)
        calibration.check(profile)
        mode = load_mode(calibration.mode)
        self.calibrated.setChecked(False)
        self.level.setValue(calibration.level_dbfs)
        self.use_mode(mode)
        self.use_profile(profile)
        self._hold(calibration)
        self._settings.put("signal/calibration", json.dumps(calibration.to_dict()))
        self.calibrated.setChecked(True)

    def _hold(self, calibration: Calibration) -> None:
        self._calibration = calibration
        self.calibrated.setEnabled(True)

    def _profile_changed(self) -> None:
        self._label_modes()
        self.profile_changed.emit()

    def _mode_changed(self) -> None:
        self._settings.put("signal/mode", self.mode.name)
        self.changed.emit()

    def _label_modes(self) -> None:
        for index, mode in enumerate(MODES.values()):
            rate = net_bit_rate(self.profile, mode)
            self.modes.setItemText(index, f"{mode.name}, {rate:,.0f} bit/s")
