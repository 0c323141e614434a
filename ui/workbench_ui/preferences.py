"""What the window remembers between runs."""

import os
from pathlib import Path

from PySide6.QtCore import QSettings, QStandardPaths

_MOST_RECENT = 8


def home() -> Path:
    """Where preferences, recovery copies and the log are kept."""
    place = QStandardPaths.StandardLocation.GenericDataLocation
    folder = os.environ.get("CREDIT_WORKBENCH_HOME")
    return Path(folder or Path(QStandardPaths.writableLocation(place), "credit-workbench"))


def log_path() -> Path:
    return home() / "workbench.log"


def preferences() -> QSettings:
    return QSettings(str(home() / "preferences.ini"), QSettings.Format.IniFormat)


def recent_files() -> list[Path]:
    stored = preferences().value("recent") or []
    names = [stored] if isinstance(stored, str) else stored
    return [Path(name) for name in names] if isinstance(names, list) else []


def add_recent(path: Path) -> None:
    files = dict.fromkeys([path.resolve(), *recent_files()])
    preferences().setValue("recent", [str(file) for file in files][:_MOST_RECENT])
