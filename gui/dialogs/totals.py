"""The totals of each setting in the run or recording that the window shows."""

from PyQt5.QtWidgets import QWidget

from gui.dashboard import Dashboard
from gui.dialogs.base import Tool
from gui.files import Files
from gui.models.wording import counted
from gui.panels.comparison import ComparisonPanel
from modem.errors import ModemError
from recordings.exports.sweeps import write_sweep_csv


class TotalsTool(Tool):
    def __init__(self, parent: QWidget, dashboard: Dashboard, files: Files) -> None:
        super().__init__(parent, "Totals for each setting")
        self._dashboard, self._files = dashboard, files
        self.results = ComparisonPanel(files)
        self.results.failed.connect(self.banner.complain)
        self.main.addWidget(self.results)
        self.save = self.add_button("Save…", "Write this table as a CSV file, with the notes.")
        self.save.clicked.connect(self._save)
        dashboard.counted.connect(self._show_totals)
        self.resize(1180, 560)

    def present(self) -> None:
        super().present()
        self._show_totals()

    def close_down(self) -> None:
        self.results.close_down()

    def _show_totals(self) -> None:
        if self.isVisible():
            run = self._dashboard.run
            self.results.show_totals(run.by_setting, run)
            self.status.say(run.title)

    def _save(self) -> None:
        run = self._dashboard.run
        if not run.by_setting.known_lines:
            raise ModemError("No frame has been counted, so there is nothing to save yet.")
        if path := self._files.to_save(self, "Save the totals", "totals.csv", "Table (*.csv)"):
            write_sweep_csv(path, run.by_setting, run.notes)
            settings = counted(len(run.by_setting.known_lines), "setting")
            self._files.announce(f"the totals of {settings}", path)
