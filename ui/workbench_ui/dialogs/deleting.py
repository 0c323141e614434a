"""The choice of columns to delete for good."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QWidget

from workbench.core.settings import Settings, setting
from workbench_ui.widgets.basics import button, column, label, row
from workbench_ui.widgets.form import Form


@dataclass(frozen=True)
class _Choice(Settings):
    columns: tuple[str, ...] = setting((), "Columns to delete", column="any")


class DeleteDialog(QDialog):
    chosen = Signal(object)

    def __init__(self, parent: QWidget, names: Sequence[str]) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Delete columns for good")
        self._form = Form(_Choice)
        self._form.show_settings(_Choice(), lambda _: names)
        go = button("Delete them", self._confirm, look="primary")
        go.setEnabled(False)
        self._form.edited.connect(lambda: go.setEnabled(bool(self._ticked())))
        hint = label(
            "They go from the draft, its other tables and every version, and Undo does not bring "
            "them back. Your spreadsheet stays as it is.",
            "muted",
        )
        buttons = row(None, button("Cancel", self.reject), go)
        self.setLayout(column(self._form, hint, buttons, margin=12))
        self.setMinimumWidth(460)

    def _ticked(self) -> tuple[str, ...]:
        return self._form.applied_to(_Choice()).columns

    def _confirm(self) -> None:
        self.chosen.emit(self._ticked())
        self.accept()
