"""Writing a formula, with its values on the portfolio's rows as it is typed."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QFormLayout, QWidget

from workbench.data.formulas.parsing import FormulaError
from workbench.reading.dataset import Dataset
from workbench.stages.portfolio.formula_edits import Preview, preview
from workbench_ui.jobs import JobRunner, explain
from workbench_ui.widgets.basics import Banner, button, column, label, row
from workbench_ui.widgets.formula_line import FormulaLine
from workbench_ui.widgets.tables import TableView

_HINT = "As in Excel, with columns in brackets: {}. Type [ for a list."
_VALUE, _TEST = "IF([Income]>0, [Debt]/[Income], 0)", 'AND([Debt]>5000, [Home]="Rent")'
_AROUND = 40  # characters shown on each side of a fault


class FormulaDialog(QDialog):
    """`rows` is called in a job. `above` are the caller's own controls, by their labels."""

    chosen = Signal(str)

    def __init__(
        self,
        parent: QWidget,
        jobs: JobRunner,
        *,
        title: str,
        columns: Sequence[str],
        rows: Callable[[], Dataset],
        formula: str = "",
        test: bool = False,
        above: dict[str, QWidget] | None = None,
    ) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(title)
        self._jobs, self._rows, self._test = jobs, rows, test
        self.line, self.verdict, self.table = FormulaLine(columns), Banner(), TableView()
        self.pointer = label("", "formula")
        self.go = button("OK", self._confirm, look="primary")
        self.go.setDefault(True)
        lines = QFormLayout()
        for name, control in {**(above or {}), "Formula": self.line}.items():
            control.setAccessibleName(name)
            lines.addRow(label(name), control)
        buttons = row(None, button("Cancel", self.reject), self.go)
        hint = label(_HINT.format(_TEST if test else _VALUE), "muted")
        self.setLayout(
            column(lines, hint, self.verdict, self.pointer, self.table, buttons, margin=12)
        )
        self.resize(760, 480)
        self.line.setText(formula)
        self.line.textChanged.connect(self._try)
        self.finished.connect(lambda: jobs.drop(self))
        self._confirmed = False
        self._try()

    def _try(self) -> None:
        formula, rows, test = self.line.text(), self._rows, self._test
        self._confirmed = False
        self.pointer.hide()
        self.go.setEnabled(bool(formula.strip()))
        if formula.strip():
            self._jobs.submit(
                self, lambda: preview(rows(), formula, test=test), self._show, self._complain
            )
        else:
            self._jobs.drop(self)
            self.verdict.hide()

    def _show(self, found: Preview) -> None:
        self.verdict.say(found.text, "note")
        self.table.setEnabled(True)
        self.table.show_table(found.rows)
        if self._confirmed:
            self._confirm()

    def _complain(self, error: BaseException) -> None:
        self.verdict.say(explain(error), "warning")
        self.table.setEnabled(False)
        self.go.setEnabled(False)
        if isinstance(error, FormulaError):
            text, start, end = self.line.text(), error.start, error.end
            before, after = text[max(start - _AROUND, 0) : start], text[end : end + _AROUND]
            self.pointer.setText(f"{before} ▶{text[start:end]}◀ {after}")
            self.pointer.show()

    def _confirm(self) -> None:
        """A formula that is still being tried is taken as soon as it proves sound."""
        self._confirmed = True
        if not self._jobs.has(self):
            self.hide()
            self.chosen.emit(self.line.text().strip())
            self.accept()
