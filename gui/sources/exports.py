"""Saves what a run measured: its frames, its totals and its channel."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from PyQt5.QtCore import QObject, pyqtSignal
from PyQt5.QtWidgets import QWidget

from gui.dashboard import Dashboard
from gui.files import Files, save_screenshot
from gui.jobs import Worker
from gui.models.run import RunHistory
from gui.models.wording import counted
from modem.errors import ModemError
from modem.receiver.reports import FrameReport
from recordings.exports.records import frame_table


class Exports(QObject):
    failed = pyqtSignal(str)

    def __init__(self, window: QWidget, dashboard: Dashboard, files: Files) -> None:
        super().__init__(window)
        self._window, self._dashboard, self._files = window, dashboard, files
        self._worker = Worker(self)
        self._worker.failed.connect(self.failed)

    @property
    def settled(self) -> bool:
        return not self._worker.pending

    def frames(self) -> None:
        """A row for every frame that counts, missed ones too."""
        run = self._filled_run()
        path = self._files.to_save(self._window, "Export the frames", "frames.csv", "Table (*.csv)")
        if path:
            with frame_table(path) as table:
                for record in run.store.records():
                    table.add_record(record, run.name if run.origin else "", run.notes)
            run.unsaved = False
            self._files.announce(counted(len(run.store), "frame"), path)

    def channel(self) -> None:
        """The response that the intact frames measured, which the simulator can replay."""
        run = self._filled_run()
        if not run.totals.frames_ok:
            raise ModemError("No frame was intact, so there is no measured channel to save.")
        reports, kinds = run.store.reports(), "Channel (*.mat)"
        if path := self._files.to_save(self._window, "Save the channel", "channel.mat", kinds):
            work = partial(_save_channel, path, reports)
            self._worker.run(work, partial(self._channel_saved, path))

    def screenshot(self) -> None:
        kinds = "Picture (*.png)"
        if path := self._files.to_save(self._window, "Save a screenshot", "hfmc.png", kinds):
            save_screenshot(self._window, path)
            self._files.announce("the screenshot", path)

    def close(self) -> None:
        self._worker.close()

    def _channel_saved(self, path: Path, warnings: tuple[str, ...]) -> None:
        if warnings:
            self.failed.emit(" ".join(warnings))
        self._files.announce("the channel", path)

    def _filled_run(self) -> RunHistory:
        if not len(self._dashboard.store):
            raise ModemError("No frame has been counted, so there is nothing to save yet.")
        return self._dashboard.run


def _save_channel(path: Path, reports: Iterator[FrameReport]) -> tuple[str, ...]:
    from recordings.saved_channel import save_channel  # It loads much of SciPy.

    return save_channel(path, reports)
