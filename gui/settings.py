"""Remembers controls between sessions. A value that no longer fits is passed over."""

import math
from pathlib import Path

from PyQt5.QtCore import QByteArray, QSettings
from PyQt5.QtWidgets import QAction, QCheckBox, QComboBox, QDoubleSpinBox, QLineEdit, QTabBar

VERSION = 1  # Part of every key, so that releases which differ leave each other's values alone.

Control = QAction | QCheckBox | QComboBox | QDoubleSpinBox | QLineEdit | QTabBar


def user_settings() -> "StoredSettings":
    return StoredSettings(
        QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "hfmc", "gui")
    )


def file_settings(path: Path) -> "StoredSettings":
    return StoredSettings(QSettings(str(path), QSettings.Format.IniFormat))


class StoredSettings:
    def __init__(self, store: QSettings) -> None:
        self._store = store
        self._controls: dict[str, Control] = {}

    def text(self, key: str) -> str:
        value = self._store.value(f"v{VERSION}/{key}")
        return value if isinstance(value, str) else ""

    def blob(self, key: str) -> QByteArray:
        value = self._store.value(f"v{VERSION}/{key}")
        return value if isinstance(value, QByteArray) else QByteArray()

    def put(self, key: str, value: str | QByteArray) -> None:
        self._store.setValue(f"v{VERSION}/{key}", value)

    def keep(self, group: str, **controls: Control) -> None:
        """Set these as they were last left, and have `save` note them."""
        for name, control in controls.items():
            self._controls[f"{group}/{name}"] = control
            if text := self.text(f"{group}/{name}"):
                _restore(control, text)

    def save(self) -> None:
        for key, control in self._controls.items():
            self.put(key, _state(control))
        self._store.sync()


def _state(control: Control) -> str:
    if isinstance(control, QAction | QCheckBox):
        return str(control.isChecked())
    if isinstance(control, QComboBox):
        return control.currentText()
    if isinstance(control, QTabBar):
        return str(control.currentIndex())
    return control.text() if isinstance(control, QLineEdit) else str(control.value())


def _restore(control: Control, text: str) -> None:
    if isinstance(control, QAction | QCheckBox):
        control.setChecked(text == "True")
    elif isinstance(control, QComboBox):
        control.setCurrentText(text)
    elif isinstance(control, QLineEdit):
        control.setText(text)
    elif isinstance(control, QTabBar):
        pages = [str(page) for page in range(control.count())]
        control.setCurrentIndex(pages.index(text) if text in pages else 0)
    elif control.minimum() <= _number(text) <= control.maximum():
        control.setValue(float(text))


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
