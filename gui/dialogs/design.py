"""Designs a profile from what it must offer, and shows its subcarriers."""

from PyQt5.QtWidgets import QLineEdit, QWidget

from gui.controls.signal import SignalPanel
from gui.dialogs.base import Tool
from gui.files import Files
from gui.models.design import FIELDS, design
from gui.views.curves import SubcarriersView
from gui.widgets import choice, label, number
from modem.errors import ModemError
from modem.profile_files import profile_to_toml
from modem.profiles import LIMITS, Profile
from recordings.writing.atomic import write_bytes

SPACINGS = (("Uniform (Algorithm 1)", "uniform"), ("Exactly orthogonal", "exact"))


class DesignTool(Tool):
    def __init__(self, parent: QWidget, signal: SignalPanel, files: Files) -> None:
        super().__init__(
            parent,
            "Design a profile",
            "Say what the waveform must offer. The design fits the sweeps into the band.",
        )
        self._signal, self._files = signal, files
        self.profile: Profile | None = None
        self.name = QLineEdit("custom")
        self.name.setMaxLength(40)
        self.form.add("Name", "Shown in the list of profiles, and saved in the file.", self.name)
        self.fields = {}
        for key, field in FIELDS.items():
            low, high = (field.scale * limit for limit in LIMITS[key])
            value = field.scale * getattr(signal.profile, key)
            box = self.fields[key] = number(low, high, value, field.unit, 1, field.decimals)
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
        self.side.addWidget(label("Result", "heading"))
        self.side.addWidget(self.figures)
        self.side.addStretch()
        self.view = SubcarriersView()
        files.offer_export(self.view)
        self.main.addWidget(self.view)
        self.save = self.add_button("Save…", "Write a TOML file, for the other end or --profile.")
        self.use = self.add_button("Use", "Send and listen with this profile.")
        self.save.clicked.connect(self._save)
        self.use.clicked.connect(self._use)
        self.name.textChanged.connect(self._design)
        self.spacing.currentIndexChanged.connect(self._design)
        self._design()
        self.resize(940, 580)

    def _design(self) -> None:
        values = {key: box.value() for key, box in self.fields.items()}
        try:
            self.profile, lines = design(self.name.text(), self.spacing.currentData(), values)
        except ModemError as error:
            self.profile, lines = None, [str(error)]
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

    def _use(self) -> None:
        if not self._signal.profiles.isEnabled():
            raise ModemError("The profile is in use. Finish the recording or sweep first.")
        if self.profile:
            self._signal.use_profile(self.profile)
            self.accept()
