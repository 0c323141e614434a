"""The few questions that the window asks in a pop-up."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from workbench.reading.file_types import SUFFIXES
from workbench_ui.preferences import preferences

SPREADSHEETS = " ".join(f"*{suffix}" for suffix in SUFFIXES)
STUDIES = "*.cwstudy"
Button = QMessageBox.StandardButton


def open_path(parent: QWidget, title: str, patterns: str) -> Path | None:
    return next(iter(open_paths(parent, title, patterns, several=False)), None)


def open_paths(parent: QWidget, title: str, patterns: str, *, several: bool = True) -> list[Path]:
    dialog = _file_dialog(parent, title, f"{patterns};;All files (*)")
    dialog.setOption(QFileDialog.Option.HideNameFilterDetails)  # thirty endings would not fit
    modes = QFileDialog.FileMode
    dialog.setFileMode(modes.ExistingFiles if several else modes.ExistingFile)
    return _chosen(dialog)


def save_path(parent: QWidget, title: str, name: str, patterns: str) -> Path | None:
    def follow(chosen: str) -> None:
        dialog.setDefaultSuffix(chosen.rpartition("*.")[2].rstrip(")"))

    dialog = _file_dialog(parent, title, patterns)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.selectFile(name)
    dialog.filterSelected.connect(follow)
    follow(patterns.split(";;")[0])
    return next(iter(_chosen(dialog)), None)


def ask_to_save(parent: QWidget, name: str) -> Button:
    buttons = Button.Save | Button.Discard | Button.Cancel
    text = f"Save the changes to the study {name} first?"
    if not name.lower().endswith(".cwstudy"):
        text = f"Save your work as a study first?\nIt is a file of its own: {name} stays as it is."
    return _message(parent, text, buttons)


def confirm(parent: QWidget, text: str) -> bool:
    return _message(parent, text, Button.Yes | Button.Cancel) == Button.Yes


def tell(parent: QWidget, text: str) -> None:
    _message(parent, text, Button.Ok)


def _message(parent: QWidget, text: str, buttons: Button) -> Button:
    box = QMessageBox(QMessageBox.Icon.NoIcon, "Credit Workbench", text, buttons, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    answer = Button(box.exec())
    box.deleteLater()
    return answer


def _file_dialog(parent: QWidget, title: str, patterns: str) -> QFileDialog:
    return QFileDialog(
        parent, title, str(preferences().value("folder", str(Path.home()))), patterns
    )


def _chosen(dialog: QFileDialog) -> list[Path]:
    accepted = dialog.exec()
    dialog.deleteLater()
    if not accepted:
        return []
    paths = sorted(map(Path, dialog.selectedFiles()))
    preferences().setValue("folder", str(paths[0].parent))
    return paths
