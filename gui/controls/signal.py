"""What is sent: profile, waveform, mode, level, crest, lead-in and calibration."""

import json
import math
from contextlib import suppress

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QComboBox, QWidget

from calibration.file import Calibration
from gui.controls.calibration import CalibrationPanel
from gui.settings import StoredSettings
from gui.widgets import Form, caption, choice, explain, number
from modem.framing.layout import net_bit_rate
from modem.framing.modes import DEFAULT_MODE, MODES, Mode, load_mode
from modem.profile_files import profile_from_dict, profile_to_dict
from modem.profiles import PROFILES, PURPOSES, Profile
from modem.transmitter import (
    CREST_DB,
    DEFAULT_LEVEL_DBFS,
    MAX_LEAD_IN_S,
    MIN_CREST_DB,
    MIN_LEVEL_DBFS,
)
from modem.waveform.carriers import WAVEFORMS

CREST_STEP_DB = 0.5


class SignalPanel(QWidget):
    profile_changed = pyqtSignal()
    changed = pyqtSignal()  # Anything that a running link can follow.

    def __init__(self, settings: StoredSettings) -> None:
        super().__init__()
        self._settings = settings
        self.profiles = choice(PROFILES.items())
        for index, name in enumerate(PROFILES):
            self.profiles.setItemData(index, PURPOSES[name], Qt.ItemDataRole.ToolTipRole)
        self.waveforms = choice((name, name) for name in WAVEFORMS)
        self.waveforms.setMinimumContentsLength(4)
        explain(
            self.waveforms,
            "The waveform of the data: HFMC, or one of the paper's baselines, which are OFDM, "
            "single carrier and ODDM. All else stays the same.",
        )
        self.modes = choice(MODES.items())
        self.level = number(MIN_LEVEL_DBFS, 0, DEFAULT_LEVEL_DBFS, "dBFS", 1, 1)
        # The step below the least crest stands for none.
        self.crest = number(MIN_CREST_DB - CREST_STEP_DB, CREST_DB, 0, "dB", CREST_STEP_DB, 1)
        self.lead_in = number(0, MAX_LEAD_IN_S, 0, "s", 0.1, 1)
        for box in (self.crest, self.lead_in):
            box.setSpecialValueText("Off")
        explain(self.lead_in, "A quiet tone before the first frame, for amplifiers that wake late.")
        self.calibration = CalibrationPanel(settings)
        form = Form(self)
        form.add("Profile", "The band, symbol length and prefix.", self.profiles, self.waveforms)
        form.add("Mode", "Mapping and code rate. Faster modes need more SNR.", self.modes)
        form.add("Level", "What the output's peaks never pass.", self.level)
        form.add(
            "Crest",
            f"Clip and filter the peaks to this much over the RMS, from {MIN_CREST_DB:g} dB up. "
            "It gives more power at the same level, and a little distortion.",
            *(self.crest, caption("Lead-in"), self.lead_in),
        )
        form.add_wide(self.calibration)

        with suppress(ValueError, TypeError):
            self.use_profile(profile_from_dict(json.loads(settings.text("signal/custom"))))
        self.profiles.setCurrentIndex(0)
        settings.keep("signal", profile=self.profiles, waveform=self.waveforms, level=self.level)
        settings.keep("signal", crest=self.crest, lead_in=self.lead_in)
        self.level_dbfs = self.level.value()  # The box's, once any question about it is answered.
        self._asking = False
        self.use_mode(MODES.get(settings.text("signal/mode"), DEFAULT_MODE))
        self._label_modes()
        self.profiles.currentIndexChanged.connect(self._profile_changed)
        self.modes.currentIndexChanged.connect(self._mode_changed)
        self.level.valueChanged.connect(self._level_changed)
        for signal in (
            *(self.waveforms.currentIndexChanged, self.calibration.changed),
            *(self.crest.valueChanged, self.lead_in.valueChanged),
        ):
            signal.connect(self.changed)

    @property
    def profile(self) -> Profile:
        return self.profiles.currentData()

    @property
    def waveform(self) -> str:
        return self.waveforms.currentData()

    @property
    def mode(self) -> Mode:
        return self.modes.currentData()

    @property
    def crest_db(self) -> float | None:
        off = self.crest.value() == self.crest.minimum()
        return None if off else max(self.crest.value(), MIN_CREST_DB)

    def use_profile(self, profile: Profile) -> None:
        if PROFILES.get(profile.name) != profile:
            self._settings.put("signal/custom", json.dumps(profile_to_dict(profile)))
        choose_profile(self.profiles, profile)

    def use_mode(self, mode: Mode) -> None:
        self.modes.setCurrentIndex(list(MODES).index(mode.name))

    def use_calibration(self, calibration: Calibration) -> None:
        """Take its level and pre-emphasis, and the profile and mode that worked."""
        profile = PROFILES.get(calibration.profile, self.profile)
        calibration.check(profile)
        mode = load_mode(calibration.mode)
        self.calibration.hold(None)
        self.level.setValue(math.floor(10 * calibration.level_dbfs + 1e-6) / 10)  # Never above it.
        self.use_mode(mode)
        self.use_profile(profile)
        self.calibration.hold(calibration)

    def _level_changed(self, level_dbfs: float) -> None:
        if self._asking:  # The box lost the focus to the question.
            return
        self._asking = True
        try:
            if level_dbfs <= self.level_dbfs or self.calibration.permits(level_dbfs):
                self.level_dbfs = level_dbfs
            self.level.setValue(self.level_dbfs)
        finally:
            self._asking = False
        self.changed.emit()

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


def choose_profile(box: QComboBox, profile: Profile) -> None:
    """Choose a built-in profile, or put the user's own at the end, in place of the last such."""
    if PROFILES.get(profile.name) == profile:
        box.setCurrentText(profile.name)
    elif box.currentData() != profile:
        last = box.count() - 1
        box.addItem(f"{profile.name} (own)", profile)
        box.setCurrentIndex(last + 1)
        if box.itemText(last) not in PROFILES:
            box.blockSignals(True)
            box.removeItem(last)
            box.blockSignals(False)
