"""Asks for files, and saves plots."""

from pathlib import Path

from PyQt5.QtCore import QBuffer, Qt
from PyQt5.QtWidgets import QFileDialog, QWidget

from gui.models.tables import write_table
from gui.settings import StoredSettings
from gui.views.base import View
from gui.views.export import as_png, as_svg
from gui.widgets import action
from modem.errors import ModemError
from recordings.writing.atomic import check_output, write_bytes

PLOT_KINDS = "Picture (*.png);;Drawing (*.svg);;Data (*.csv)"


class Files:
    """File dialogs that open where the last one closed."""

    def __init__(self, settings: StoredSettings) -> None:
        self._settings = settings
        self.inputs: dict[str, Path] = {}  # Files in use, by role, which no output may replace.

    def to_open(self, parent: QWidget, title: str, kinds: str) -> Path | None:
        name, _ = QFileDialog.getOpenFileName(parent, title, str(self._folder()), kinds)
        return self._chosen(Path(name)) if name else None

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
        check_output(path, self.inputs.values())
        return self._chosen(path)

    def offer_export(self, view: View) -> None:
        """Give a view its right-click menu."""
        view.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        view.addAction(action(view, "Export picture or data…", lambda: self.export(view)))
        view.addAction(action(view, "Fit the axes", view.fit))

    def export(self, view: View) -> Path | None:
        if view.empty:
            raise ModemError(f"“{view.title}” is empty, so there is nothing to export yet.")
        name = "-".join("".join(c if c.isalpha() else " " for c in view.title.lower()).split())
        # As it is now: a live view moves on, or is cleared, while the dialog is open.
        table = view.table()
        pictures = {".png": as_png(view), ".svg": as_svg(view)}
        path = self.to_save(view, f"Export {view.title}", f"{name}.png", PLOT_KINDS)
        if path and path.suffix.lower() in pictures:
            write_bytes(path, pictures[path.suffix.lower()])
        elif path:
            write_table(path, table)
        return path

    def _folder(self) -> Path:
        return Path(self._settings.text("folder") or ".")

    def _chosen(self, path: Path) -> Path:
        self._settings.put("folder", str(path.parent))
        return path


def save_screenshot(window: QWidget, path: Path) -> None:
    buffer = QBuffer()
    window.grab().save(buffer, "PNG")
    write_bytes(path, buffer.data().data())


def _suffixes(kinds: str) -> list[str]:
    return [word.strip("(*)") for word in kinds.replace(";;", " ").split() if "*." in word]
