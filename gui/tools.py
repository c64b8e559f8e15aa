"""The window's tools, each built when it is first wanted."""

from functools import cached_property
from typing import TYPE_CHECKING

from gui.dialogs.calibrate import CalibrateTool
from gui.dialogs.design import DesignTool
from gui.dialogs.guide import Guide
from gui.dialogs.sweep import SweepTool

if TYPE_CHECKING:
    from gui.window import Window


class Tools:
    def __init__(self, window: "Window") -> None:
        self._window = window
        self._parts = window, window.controls, window.live, window.files, window.settings

    @cached_property
    def calibrate(self) -> CalibrateTool:
        tool = CalibrateTool(*self._parts)
        tool.busy_changed.connect(self._window.show_state)
        return tool

    @cached_property
    def sweep(self) -> SweepTool:
        tool = SweepTool(*self._parts)
        tool.busy_changed.connect(self._window.show_state)
        return tool

    @cached_property
    def design(self) -> DesignTool:
        return DesignTool(self._window, self._window.controls.waveform, self._window.files)

    @cached_property
    def guide(self) -> Guide:
        return Guide(self._window, self._window.dashboard.views)

    @property
    def calibrating(self) -> bool:
        return "calibrate" in vars(self) and self.calibrate.busy

    @property
    def sweeping(self) -> bool:
        return "sweep" in vars(self) and self.sweep.sweep is not None

    def close(self) -> None:
        if "calibrate" in vars(self):
            self.calibrate.close_down()
        for name in ("calibrate", "sweep", "design", "guide"):
            if name in vars(self):
                getattr(self, name).hide()
