"""The choice of what to export for another system, and in which form."""

from __future__ import annotations

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QFormLayout, QWidget

from workbench.decision.printers.dialects import DIALECTS
from workbench.study.study import Study
from workbench_ui.widgets.basics import Combo, button, column, label, row
from workbench_ui.widgets.version_picker import VersionPicker

_WHAT = {
    "policy": "The policy: all that decides",
    "scorecard": "The scorecard alone",
    "actions": "The actions on accounts",
}
_SQL = {f"sql {name}": f"SQL for {one.label}" for name, one in DIALECTS.items()}
_FORMS = _SQL | {"pmml standard": "PMML", "json standard": "JSON"}


class ExportDialog(QDialog):
    """`chosen` gives what is exported, the format, the dialect, and whether it is the draft."""

    chosen = Signal(str, str, str, bool)

    def __init__(self, parent: QWidget, study: Study) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Export for a decision engine")
        self.what, self.form, lines = Combo(), Combo(), QFormLayout()
        for name, control in {"Export": self.what, "As": self.form}.items():
            control.setAccessibleName(name)
            lines.addRow(label(name), control)
        self.version = VersionPicker()
        self.version.show_study(study)
        lines.addRow(self.version)
        self.what.offer(_WHAT, "policy")
        self.what.activated.connect(self._offer_forms)
        self._offer_forms()
        go = button("Export…", self._confirm, look="primary")
        go.setDefault(True)
        hint = label("Made-up test applicants and their answers are saved beside it.", "muted")
        self.setLayout(column(lines, hint, row(None, button("Cancel", self.reject), go), margin=12))
        self.setMinimumWidth(460)

    def _offer_forms(self) -> None:
        forms = dict(_FORMS)
        if self.what.currentData() == "scorecard":
            forms["xlsx standard"] = "Excel, with live formulas"
        now = self.form.currentData()
        self.form.offer(forms, now if now in forms else "sql standard")

    def _confirm(self) -> None:
        self.hide()
        format, dialect = self.form.currentData().split()
        self.chosen.emit(self.what.currentData(), format, dialect, self.version.draft)
        self.accept()
