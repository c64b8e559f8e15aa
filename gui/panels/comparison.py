"""Settings side by side: their totals as a table and a plot, and each waveform's channel."""

from functools import partial

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import (
    QCheckBox,
    QHBoxLayout,
    QHeaderView,
    QPlainTextEdit,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from gui import theme
from gui.files import Files
from gui.jobs import Worker
from gui.models.pictures import channel_db
from gui.models.run import RunHistory
from gui.models.tables import totals_table
from gui.views.channel import ChannelView
from gui.views.sweep import SweepView
from gui.widgets import explain
from modem.metrics.breakdown import Breakdown
from modem.metrics.comparison import sweep_verdicts
from modem.waveform.carriers import WAVEFORMS

ROW_PX = 19
CHANNELS_PX = 185


class ComparisonPanel(QWidget):
    failed = pyqtSignal(str)

    def __init__(self, files: Files) -> None:
        super().__init__()
        self._breakdown, self._worker = Breakdown(), Worker(self)
        self._worker.failed.connect(self.failed)
        self._drawn: dict[str, tuple[RunHistory, int]] = {}  # The frame of each waveform's picture.
        self.view = SweepView()
        self.against_snr = QCheckBox("Plot against the measured SNR")
        explain(self.against_snr, "Put each step at the mean SNR of its frames that were heard.")
        self.against_snr.toggled.connect(self._plot)
        self.table = QTableWidget()
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.setShowGrid(False)
        self.table.setFrameShape(QTableWidget.Shape.NoFrame)
        across, down = self.table.horizontalHeader(), self.table.verticalHeader()
        assert across is not None and down is not None
        across.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        down.setMinimumSectionSize(ROW_PX)
        down.setDefaultSectionSize(ROW_PX)
        down.hide()
        self.verdicts = QPlainTextEdit()
        self.verdicts.setReadOnly(True)
        self.verdicts.setFixedHeight(84)
        self.verdicts.hide()
        self.channels = {name: _channel_view(label) for name, label in WAVEFORMS.items()}

        plot, figures, top, bottom = QVBoxLayout(), QVBoxLayout(), QHBoxLayout(), QHBoxLayout()
        plot.addWidget(self.view, 1)
        plot.addWidget(self.against_snr)
        figures.addWidget(self.table, 1)
        figures.addWidget(self.verdicts)
        top.addLayout(plot, 4)
        top.addLayout(figures, 5)
        for view in (self.view, *self.channels.values()):
            files.offer_export(view)
        for view in self.channels.values():
            bottom.addWidget(view, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(top, 1)
        layout.addLayout(bottom)
        self.show_totals(Breakdown(), RunHistory())

    @property
    def settled(self) -> bool:
        return not self._worker.pending

    def show_totals(self, breakdown: Breakdown, run: RunHistory) -> None:
        """The pictures are of each waveform's last frame in `run`."""
        self._breakdown = breakdown
        self._plot()
        headings, rows = totals_table(breakdown)
        self.table.setColumnCount(len(headings))
        self.table.setHorizontalHeaderLabels(headings)
        self.table.setRowCount(len(rows))
        for line, cells in enumerate(rows):
            for column, text in enumerate(cells):
                if not (old := self.table.item(line, column)) or old.text() != text:
                    item = QTableWidgetItem(text)
                    item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
                    self.table.setItem(line, column, item)
        verdicts = "\n".join(sweep_verdicts(breakdown))
        self.verdicts.setVisible(bool(verdicts))
        if verdicts != self.verdicts.toPlainText():
            self.verdicts.setPlainText(verdicts)
        waveforms = {line.setting.waveform for line in breakdown.known_lines}
        for name, view in self.channels.items():
            view.setVisible(name in waveforms and len(waveforms) > 1)
            if not view.isHidden():
                self._show_channel(name, run)

    def close_down(self) -> None:
        self._worker.close()

    def _plot(self) -> None:
        self.view.show_breakdown(self._breakdown, self.against_snr.isChecked())

    def _show_channel(self, name: str, run: RunHistory) -> None:
        view, place = self.channels[name], run.newest.get(name)
        if place is not None and self._drawn.get(name) == (run, place):
            return
        if place is None or (report := run.store.report(place)) is None:
            self._drawn.pop(name, None)
            view.clear()
            return
        self._drawn[name] = run, place
        self._worker.run(partial(channel_db, report), view.show_matrix)


def _channel_view(label: str) -> ChannelView:
    view = ChannelView()
    view.title, view.hint = f"Equivalent channel of {label}", "No frame was read."
    view.key((f"<b>{label}</b>", theme.TEXT))
    view.setFixedHeight(CHANNELS_PX)
    return view
