"""Asks for files, saves plots, and says what was saved."""

from functools import partial
from pathlib import Path

from PyQt5.QtCore import QBuffer, QObject, Qt, pyqtSignal
from PyQt5.QtWidgets import QFileDialog, QWidget

from gui.models.tables import write_table
from gui.settings import StoredSettings
from gui.views.base import View
from gui.views.export import as_png, as_svg
from gui.widgets import action
from modem.errors import ModemError
from recordings.writing.atomic import check_output, write_bytes

PLOT_KINDS = "Picture (*.png);;Drawing (*.svg);;Data (*.csv)"


class Files(QObject):
    """File dialogs that open where the last one closed."""

    saved = pyqtSignal(str)  # A sentence that says what, and where.

    def __init__(self, settings: StoredSettings) -> None:
        super().__init__()
        self._settings = settings
        self.inputs: list[Path] = []  # Files in use, which no output may replace.

    def to_open(self, parent: QWidget, title: str, kinds: str) -> Path | None:
        name, _ = QFileDialog.getOpenFileName(parent, title, str(self._folder()), kinds)
        return self._chosen(Path(name)) if name else None

    def to_open_several(self, parent: QWidget, title: str, kinds: str) -> list[Path]:
        names, _ = QFileDialog.getOpenFileNames(parent, title, str(self._folder()), kinds)
        return [self._chosen(Path(name)) for name in names]

    def to_fill(self, parent: QWidget, title: str) -> Path | None:
        name = QFileDialog.getExistingDirectory(parent, title, str(self._folder()))
        return Path(name) if name else None

    def announce(self, what: str, path: Path) -> None:
        self.saved.emit(f"Saved {what} {'in' if path.is_dir() else 'as'} {path.absolute()}")

    def to_save(self, parent: QWidget, title: str, name: str, kinds: str) -> Path | None:
        """The dialog itself asks before an existing file is replaced."""
        chosen, kind = QFileDialog.getSaveFileName(parent, title, str(self._folder() / name), kinds)
        if not chosen:
            return None
        path, suffixes = Path(chosen), _suffixes(kinds)
        wanted = _suffixes(kind) or suffixes
        # Not every dialog adds the suffix, or changes it with the kind of file.
        as_offered = path.suffix == Path(name).suffix and path.suffix not in wanted
        if suffixes and (as_offered or path.suffix.lower() not in suffixes):
            path = path.with_name((path.stem if as_offered else path.name) + wanted[0])
            if path.exists():
                raise ModemError(f"{path} exists. Pick it by that name to replace it.")
        check_output(path, self.inputs)
        return self._chosen(path)

    def offer_export(self, view: View) -> None:
        """Give a view its right-click menu."""
        view.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        view.addAction(action(view, "Export picture or data…", lambda: self.export(view)))
        view.addAction(action(view, "Fit the axes", view.fit))
        for name in view.more_tables():
            view.addAction(
                action(view, f"Export the {name}…", partial(self._export_table, view, name))
            )

    def export(self, view: View) -> Path | None:
        _check_filled(view)
        name = "-".join("".join(c if c.isalpha() else " " for c in view.title.lower()).split())
        # As it is now: a live view moves on, or is cleared, while the dialog is open.
        table = view.table()
        pictures = {".png": as_png(view), ".svg": as_svg(view)}
        path = self.to_save(view, f"Export {view.title}", f"{name}.png", PLOT_KINDS)
        if path and path.suffix.lower() in pictures:
            write_bytes(path, pictures[path.suffix.lower()])
            self.announce(f"the picture of “{view.title}”", path)
        elif path:
            write_table(path, table)
            self.announce(f"the data of “{view.title}”", path)
        return path

    def _export_table(self, view: View, name: str) -> None:
        _check_filled(view)
        table = view.more_tables()[name]()
        if path := self.to_save(view, f"Export the {name}", f"{name}.csv", "Table (*.csv)"):
            write_table(path, table)
            self.announce(f"the {name}", path)

    def _folder(self) -> Path:
        return Path(self._settings.text("folder") or ".")

    def _chosen(self, path: Path) -> Path:
        self._settings.put("folder", str(path.parent))
        return path


def save_screenshot(window: QWidget, path: Path) -> None:
    buffer = QBuffer()
    window.grab().save(buffer, "PNG")
    write_bytes(path, buffer.data().data())


def _check_filled(view: View) -> None:
    if view.empty:
        raise ModemError(f"“{view.title}” is empty, so there is nothing to export yet.")


def _suffixes(kinds: str) -> list[str]:
    return [word.strip("(*)") for word in kinds.replace(";;", " ").split() if "*." in word]
