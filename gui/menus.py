"""Every command of the window, with its shortcut and its place in the menus."""

from functools import partial

from PyQt5.QtWidgets import QAction, QMenu, QMenuBar, QWidget

from gui import theme
from gui.commands import Commands
from gui.controls.column import SourceKind
from gui.docks import Docks
from gui.widgets import action


class Menus(QMenuBar):
    def __init__(self, window: QWidget, commands: Commands, docks: Docks) -> None:
        super().__init__(window)
        make, board, controls = partial(action, window), commands.dashboard, commands.controls
        self.start = make("&Start", commands.toggle_running, "F5", "Start or stop the source")
        self.record = make("&Record", commands.toggle_recording, "Ctrl+R", "Record the raw input")
        self.record.setIcon(theme.icon("dot", theme.RED))
        self.open = make("&Open…", commands.choose_recording, "Ctrl+O", "Decode a recording")
        self.open.setIcon(theme.icon("folder", theme.BLUE))
        self.open.setIconText("Open")
        self.example = make("Open the &example", commands.open_example)
        self.export_frames = make("Export the &frames as CSV…", commands.exports.frames, "Ctrl+E")
        self.save_channel = make("Save the &channel…", commands.exports.channel)
        self.totals = make("&Totals…", lambda: commands.tools.totals.present(), "Ctrl+Shift+B")
        self.reset_totals = make("Reset the &totals", commands.live.reset_totals, "Ctrl+0")
        self.send_file = make("Send a &file…", commands.send_file, "Ctrl+Shift+T")
        self.calibrate = make("&Calibrate…", lambda: commands.tools.calibrate.present(), "Ctrl+K")
        self.sweep = make("&Sweep…", lambda: commands.tools.sweep.present(), "Ctrl+B")
        self.design = make("&Design a profile…", lambda: commands.tools.design.present(), "Ctrl+D")
        self.load_profile = make("Load a &profile…", commands.load_profile)
        self.load_calibration = make("&Load a calibration…", commands.choose_calibration)
        self.whole = make("&Whole spectrum", lambda: None, "Ctrl+F")
        self.whole.setCheckable(True)
        self.whole.toggled.connect(board.show_whole_spectrum)
        self.reset_layout = make("&Reset the layout", docks.arrange, "Ctrl+Shift+R")
        self.sources = [
            make(name, partial(commands.change_source, source), f"Ctrl+{source + 1}")
            for source, name in zip(
                SourceKind, ("S&imulator", "Sound &card", "Recordin&g"), strict=True
            )
        ]

        exports = QMenu("Export a &plot", self)
        exports.addActions(
            make(f"{v.title}…", partial(commands.files.export, v)) for v in board.views
        )
        self._menu(
            "&File",
            [self.open, self.example],
            [
                exports.menuAction(),
                self.export_frames,
                self.save_channel,
                make("Save a &screenshot…", commands.exports.screenshot, "Ctrl+P"),
            ],
            [make("&Quit", window.close, "Ctrl+Q")],
        )
        self._menu(
            "&Link",
            [self.start, self.record, self.reset_totals],
            self.sources,
            [make("Send te&xt", controls.text.setFocus, "Ctrl+T"), self.send_file],
        )
        self._menu(
            "&Tools",
            [self.calibrate, self.load_calibration],
            [self.design, self.load_profile],
            [self.sweep, self.totals],
        )
        self._menu(
            "&View",
            [
                make("&Previous frame", partial(board.step, -1), "Ctrl+Up"),
                make("&Next frame", partial(board.step, 1), "Ctrl+Down"),
                make("&Follow the newest", partial(board.frames.follow.setChecked, True), "Ctrl+L"),
                self.whole,
            ],
            [dock.toggleViewAction() for dock in docks.all],
            [self.reset_layout],
        )
        self.guide = make("&Reading the views", lambda: commands.tools.guide.present(), "F1")
        self._menu("&Help", [self.guide])
        window.addAction(make("Dismiss", commands.banner.hide, "Esc"))

    def _menu(self, title: str, *groups: list[QAction] | list[QAction | None]) -> None:
        menu = QMenu(title, self)
        for place, group in enumerate(groups):
            if place:
                menu.addSeparator()
            menu.addActions(filter(None, group))
        self.addMenu(menu)
