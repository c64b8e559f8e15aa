"""The window's tools, each built when it is first wanted."""

from functools import cached_property

from PyQt5.QtCore import QObject, pyqtSignal
from PyQt5.QtWidgets import QDialog, QWidget

from gui.controls.column import Controls
from gui.dashboard import Dashboard
from gui.dialogs.base import Tool
from gui.dialogs.calibrate import CalibrateTool
from gui.dialogs.design import DesignTool
from gui.dialogs.guide import Guide
from gui.dialogs.sweep import SweepTool
from gui.dialogs.totals import TotalsTool
from gui.files import Files
from gui.settings import StoredSettings
from gui.sources.live import Live


class Tools(QObject):
    busy_changed = pyqtSignal()  # A calibration or a sweep began or ended.

    def __init__(
        self,
        window: QWidget,
        controls: Controls,
        dashboard: Dashboard,
        live: Live,
        files: Files,
        settings: StoredSettings,
    ) -> None:
        super().__init__(window)
        self._window, self._controls, self._dashboard = window, controls, dashboard
        self._live, self._files, self._settings = live, files, settings

    @cached_property
    def calibrate(self) -> CalibrateTool:
        tool = CalibrateTool(self._window, self._controls, self._live, self._files, self._settings)
        tool.busy_changed.connect(self.busy_changed)
        return tool

    @cached_property
    def sweep(self) -> SweepTool:
        tool = SweepTool(
            self._window, self._controls, self._dashboard, self._live, self._files, self._settings
        )
        tool.busy_changed.connect(self.busy_changed)
        return tool

    @cached_property
    def totals(self) -> TotalsTool:
        return TotalsTool(self._window, self._dashboard, self._files)

    @cached_property
    def design(self) -> DesignTool:
        return DesignTool(self._window, self._controls, self._files)

    @cached_property
    def guide(self) -> Guide:
        return Guide(self._window, self._dashboard.views)

    @property
    def calibrating(self) -> bool:
        return "calibrate" in vars(self) and self.calibrate.busy

    @property
    def sweeping(self) -> bool:
        return "sweep" in vars(self) and self.sweep.sweep is not None

    def close(self) -> None:
        for tool in vars(self).values():
            if isinstance(tool, Tool):
                tool.close_down()
            if isinstance(tool, QDialog):
                tool.hide()
