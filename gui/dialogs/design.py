"""Designs a profile from what it must offer, and shows its subcarriers."""

from PyQt5.QtCore import QSignalBlocker
from PyQt5.QtWidgets import QLineEdit, QWidget

from gui.controls.column import Controls
from gui.controls.signal import choose_profile
from gui.dialogs.base import Tool
from gui.files import Files
from gui.models.design import FIELDS, design, shown_values, with_captions
from gui.models.wording import for_window
from gui.views.curves import SubcarriersView
from gui.widgets import choice, label, number
from modem.errors import ModemError
from modem.profile_files import profile_to_toml
from modem.profiles import LIMITS, PROFILES, Profile
from recordings.writing.atomic import write_bytes

SPACINGS = (("Uniform (Algorithm 1)", "uniform"), ("Exactly orthogonal", "exact"))


class DesignTool(Tool):
    def __init__(self, parent: QWidget, controls: Controls, files: Files) -> None:
        super().__init__(
            parent,
            "Design a profile",
            "Say what the profile must offer. The design fits the sweeps into the band.",
        )
        self._controls, self._signal, self._files = controls, controls.signal, files
        self.profile: Profile | None = None
        self.base = choice(PROFILES.items())
        self.form.add("Start from", "Sets every box below to this profile's value.", self.base)
        self.name = QLineEdit("custom")
        self.name.setMaxLength(40)
        self.form.add("Name", "Shown in the list of profiles, and saved in the file.", self.name)
        self.fields = {}
        for key, field in FIELDS.items():
            low, high = (field.scale * limit for limit in LIMITS[key])
            box = self.fields[key] = number(low, high, low, field.unit, 1, field.decimals)
            box.valueChanged.connect(self._design)
            self.form.add(field.caption, field.tip, box)
        self.spacing = choice(SPACINGS)
        self.form.add(
            "Spacing",
            "The paper's Algorithm 1 leaves some interference between subcarriers. Exact spacing "
            "leaves none, and fits more of them.",
            self.spacing,
        )
        self.figures = label(wrap=True)
        self.side.addStretch()
        self.view = SubcarriersView()
        files.offer_export(self.view)
        self.main.addWidget(self.view, 1)
        self.main.addWidget(self.figures)
        self.save = self.add_button("Save…", "Write a TOML file, for the other end or a later day.")
        self.use = self.add_button("Use", "Send and listen with this profile.")
        self.save.clicked.connect(self._save)
        self.use.clicked.connect(self._use)
        self.name.textChanged.connect(self._design)
        self.spacing.currentIndexChanged.connect(self._design)
        self.base.currentIndexChanged.connect(self._start_from_base)
        self._followed: Profile | None = None
        self._follow_window()
        self.resize(940, 540)

    def present(self) -> None:
        self._follow_window()
        super().present()

    def _follow_window(self) -> None:
        """A design in hand is kept, unless the window has gone on to another profile."""
        if self._followed != self._signal.profile:
            self._followed = self._signal.profile
            choose_profile(self.base, self._followed)
            self._start_from_base()

    def _start_from_base(self) -> None:
        base: Profile = self.base.currentData()
        for key, value in shown_values(base).items():
            with QSignalBlocker(self.fields[key]):
                self.fields[key].setValue(value)
        with QSignalBlocker(self.spacing):
            self.spacing.setCurrentIndex(self.spacing.findData(base.spacing))
        self._design()

    def _design(self) -> None:
        values = {key: box.value() for key, box in self.fields.items()}
        try:
            self.profile, lines = design(
                self.base.currentData(), self.name.text(), self.spacing.currentData(), values
            )
        except ModemError as error:
            self.profile, lines = None, [with_captions(for_window(str(error)))]
            self.view.clear()
        else:
            self.view.show_profile(self.profile)
        self.figures.setText("\n".join(lines))
        self.save.setEnabled(self.profile is not None)
        self.use.setEnabled(self.profile is not None)

    def _save(self) -> None:
        path = self._files.to_save(self, "Save the profile", "profile.toml", "Profile (*.toml)")
        if path and self.profile:
            write_bytes(path, profile_to_toml(self.profile).encode())
            self._files.announce("the profile", path)

    def _use(self) -> None:
        if not self._signal.profiles.isEnabled():
            raise ModemError("The profile is in use. Finish the recording or sweep first.")
        if self.profile:
            self._controls.use_profile(self.profile)
            self.accept()
