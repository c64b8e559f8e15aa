"""The list of frames, in which a click shows that frame in every view."""

from typing import Any

from PyQt5.QtCore import QAbstractTableModel, QModelIndex, Qt, pyqtSignal
from PyQt5.QtGui import QColor
from PyQt5.QtWidgets import QCheckBox, QGridLayout, QTableView, QWidget

from gui import theme
from gui.models.frames import FrameStore, ListedFrame
from gui.models.run import RunHistory
from gui.widgets import SCROLL_BAR_PX, choice, explain, label
from recordings.names import printable

COLUMNS = ("Time (s)", "Result", "SNR (dB)", "Raw BER", "Sent as")
WIDEST = ("0000.00", "no header", "SNR (dB)", "Raw BER", "64qam-3/4 oddm")
PADDING_PX = 6
ROW_PX = 19
TOP = QModelIndex()


class FrameRows(QAbstractTableModel):
    """Reads only the rows on screen from the store."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self._store: FrameStore | None = None
        self._count = 0
        self._cached: tuple[int, tuple[str, ...]] = (-1, ())

    def use(self, store: FrameStore | None) -> None:
        self.beginResetModel()
        self._store, self._count, self._cached = store, len(store or ()), (-1, ())
        self.endResetModel()

    def catch_up(self) -> None:
        if self._store and len(self._store) > self._count:
            self.beginInsertRows(TOP, self._count, len(self._store) - 1)
            self._count = len(self._store)
            self.endInsertRows()

    def refresh(self, place: int) -> None:
        self._cached = -1, ()
        if place < self._count:
            self.dataChanged.emit(self.index(place, 0), self.index(place, len(COLUMNS) - 1))

    def rowCount(self, parent: QModelIndex = TOP) -> int:
        return 0 if parent.isValid() else self._count

    def columnCount(self, parent: QModelIndex = TOP) -> int:
        return len(COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        across = orientation == Qt.Orientation.Horizontal
        return COLUMNS[section] if across and role == Qt.ItemDataRole.DisplayRole else None

    def data(self, index: QModelIndex, role: int = 0) -> Any:
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return Qt.AlignmentFlag.AlignCenter
        if role == Qt.ItemDataRole.DisplayRole:
            return self._cells(index.row())[index.column()]
        if role == Qt.ItemDataRole.ForegroundRole and self._cells(index.row())[1] != "intact":
            return QColor(theme.ORANGE)
        return None

    def _cells(self, number: int) -> tuple[str, ...]:
        if self._store and self._cached[0] != number:
            self._cached = number, _cells(self._store.listed(number))
        return self._cached[1]


def _cells(frame: ListedFrame) -> tuple[str, ...]:
    row, snr_db, rate = frame.row, frame.record["snr_db"], frame.raw.rate if frame.raw else None
    return (
        f"{row.time_s:.2f}",
        frame.result,
        "" if snr_db is None else f"{snr_db:z.1f}",
        "" if rate is None else f"{rate:.1e}".replace("e-0", "e-") if rate else "0",
        " ".join(filter(None, (row.setting.mode, row.setting.waveform))),
    )


class FrameList(QWidget):
    title = "Frames"
    picked = pyqtSignal(int)

    def __init__(self) -> None:
        super().__init__()
        self.rows = FrameRows(self)
        self.table = table = QTableView()
        table.setModel(self.rows)
        table.setShowGrid(False)
        table.setWordWrap(False)
        table.setTabKeyNavigation(False)
        table.setFrameShape(QTableView.Shape.NoFrame)
        table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        table.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        across, down = table.horizontalHeader(), table.verticalHeader()
        selection = table.selectionModel()
        assert across is not None and down is not None and selection is not None
        widths = [PADDING_PX + self.fontMetrics().horizontalAdvance(text) for text in WIDEST]
        for column, width in enumerate(widths):
            across.resizeSection(column, width)
        across.setStretchLastSection(True)
        self.setMinimumWidth(sum(widths) + SCROLL_BAR_PX)
        across.setHighlightSections(False)
        down.setMinimumSectionSize(ROW_PX)
        down.setDefaultSectionSize(ROW_PX)
        down.hide()
        selection.selectionChanged.connect(self._selected)
        self._selection = selection
        explain(table, "Click a frame to show it in every view. Up and Down step through them.")

        self.follow = QCheckBox("Follow")
        explain(
            self.follow, "Picking a frame holds the views on it. Tick this to move on (Ctrl+L)."
        )
        self.follow.setStyleSheet("QCheckBox { margin: 2px 8px; }")
        self.follow.toggled.connect(self._follow_toggled)
        self.runs = choice()
        explain(self.runs, "The runs and recordings so far. Stop, and pick one to see it again.")
        self._hint = label("Every frame that is heard, or missed, is listed here.", "muted", True)
        self._hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addWidget(table, 0, 0, 1, 2)
        layout.addWidget(self._hint, 0, 0, 1, 2)
        layout.addWidget(self.follow, 1, 0)
        layout.addWidget(self.runs, 1, 1)
        layout.setColumnStretch(1, 1)

    def use(self, runs: list[RunHistory], run: RunHistory) -> None:
        self.runs.clear()
        self.runs.addItems(printable(each.title) for each in runs)
        self.runs.setCurrentIndex(runs.index(run))
        if (view := self.runs.view()) is not None:
            view.setMinimumWidth(view.sizeHintForColumn(0) + 24)
        self.rows.use(run.store)
        self.follow.setChecked(True)
        self._hint.show()

    def catch_up(self) -> None:
        self.rows.catch_up()
        self._hint.setVisible(not self.rows.rowCount())
        if self.follow.isChecked():
            self.table.scrollToBottom()

    def step(self, from_number: int, by: int) -> None:
        if count := self.rows.rowCount():
            self.table.selectRow(min(max(from_number + by, 0), count - 1))

    def _selected(self) -> None:
        for index in self._selection.selectedRows():
            self.follow.setChecked(False)
            self.picked.emit(index.row())

    def _follow_toggled(self, following: bool) -> None:
        if following:
            self.table.clearSelection()
            self.table.scrollToBottom()
