"""Scoring: one applicant typed in, or a whole file."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import pandas as pd
from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from workbench.analyses.analysis import Analysis
from workbench.analyses.monitoring.scoring import applicant_result, scored_result, typical_applicant
from workbench.core.result import Result
from workbench.reading.dataset import Dataset
from workbench.report.rows import write_rows
from workbench.stages.deployment.scoring import Scored, score, score_open_rows
from workbench.stages.deployment.versions import deciding
from workbench.study.overwriting import check_target
from workbench.study.study import Study
from workbench_ui.dialogs.importing import import_sheet
from workbench_ui.document import Document
from workbench_ui.panels.newer_tables import NewerTables
from workbench_ui.panels.panel import Panel
from workbench_ui.widgets.basics import (
    Banner,
    Combo,
    Line,
    button,
    clear,
    holder,
    label,
    tip,
)
from workbench_ui.widgets.data_table import DataTable, Heading, Rows
from workbench_ui.widgets.version_picker import VersionPicker

_MOST_LEVELS, _LONGEST_LABEL = 200, 38


class _DecidingPanel(Panel):
    """The latest approved version decides, unless the analyst picks the draft."""

    def __init__(self, document: Document, analysis: Analysis) -> None:
        super().__init__(document, analysis)
        self.version, self._draft = VersionPicker(), False
        self.version.activated.connect(self.refresh)
        self.section("", self.version)

    def load(self, study: Study) -> None:
        self.version.show_study(study)
        self._draft = self.version.draft

    def deciding_study(self, study: Study) -> Study:
        return deciding(study, draft=self._draft)[0]


class ApplicantPanel(_DecidingPanel):
    def __init__(self, document: Document, analysis: Analysis) -> None:
        super().__init__(document, analysis)
        self.fields: dict[str, QLineEdit] = {}
        self._typed: dict[str, str] = {}
        self._lines = QFormLayout()
        self._lines.setContentsMargins(0, 0, 0, 0)
        self._lines.setVerticalSpacing(4)
        self._lines.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        hint = label("Type values as the file writes them. Empty means blank.", "muted")
        self.section("The applicant", hint, holder(self._lines))

    def compute(self, study: Study) -> tuple[dict[str, str], Result]:
        study, which = deciding(study, draft=self._draft)
        values = {
            name: self._typed.get(name, usual) for name, usual in typical_applicant(study).items()
        }
        return values, applicant_result(study, values).extended(notices=which)

    def present(self, value: tuple[dict[str, str], Result]) -> None:
        values, result = value
        super().present(result)
        if list(values) != list(self.fields):
            clear(self._lines)
            self.fields = {}
            for name, text in values.items():
                title = label(
                    name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…"
                )
                title.setToolTip(tip(name))
                self._lines.addRow(title, self._field(name, text))

    def _field(self, name: str, text: str) -> QWidget:
        def typed(text: str) -> None:
            self._typed[name] = text
            self.refresh()

        data = self.deciding_study(self.study).data
        line = Line()
        control: QWidget = line
        if data.kind(name) == "category":
            control = combo = Combo()
            combo.addItems(["", *data.frame[name].cat.categories[:_MOST_LEVELS]])
            combo.setLineEdit(line)
            combo.setInsertPolicy(Combo.InsertPolicy.NoInsert)
        control.setAccessibleName(name)
        control.setMinimumWidth(18 * self.fontMetrics().averageCharWidth())
        line.setText(text)
        line.textChanged.connect(typed)
        self.fields[name] = line
        return control


class ScoredPanel(_DecidingPanel):
    def __init__(self, document: Document, analysis: Analysis) -> None:
        super().__init__(document, analysis)
        self._applicants: Dataset | None = None
        self._scored: Scored | None = None
        self.table, self.written = DataTable(document.jobs), Banner(closable=True)
        self.view.add_tab(self.table, "Rows")
        self.body.insertWidget(0, self.written)
        self.choose = button("Score a file…", self._choose)
        self.save = button("Save the scored rows…", self._save, look="primary")
        own = button("Score the rows with no outcome", lambda: self._use(None))
        self._newer = NewerTables(document.jobs)
        self._newer.changed.connect(self.refresh)
        self.section("Applicants", self.choose, own, self._newer)
        self.section("Result", self.save)

    def load(self, study: Study) -> None:
        super().load(study)
        self.save.setEnabled(False)
        self.written.hide()
        self._newer.load(self.deciding_study(study))

    def compute(self, study: Study) -> tuple[Scored, Result, Rows]:
        applicants = self._applicants
        version, which = deciding(study, draft=self._draft)
        if applicants is None:
            scored = score_open_rows(study, version)
        else:
            scored = score(version, applicants, sheets=self._newer.chosen)
        scored = replace(scored, notices=(*which, *scored.notices))
        return scored, scored_result(scored), _answers_first(scored)

    def present(self, value: tuple[Scored, Result, Rows]) -> None:
        self._scored, result, rows = value
        self.view.show_result(result)
        self.table.show_rows(rows)
        self.save.setEnabled(True)

    def way_on(self) -> tuple[str, Callable[[], object]]:
        return "Choose a file…", self._choose

    def _use(self, applicants: Dataset | None) -> None:
        self._applicants = applicants
        self.refresh()

    def _choose(self) -> None:
        import_sheet(
            self,
            self.document.jobs,
            self._use,
            title="Applicants to score",
            verb="Score these applicants",
            like=self.deciding_study(self.study).data,
        )

    def _save(self) -> None:
        study, scored = self.study, self._scored
        assert scored is not None
        sources = [table.source for table in (scored.source, *self._newer.chosen.values())]

        def write(path: Path) -> None:
            check_target(path, study, *sources)
            write_rows(scored.rows, path, scored.source)

        self.save_file(
            write,
            self.written,
            title="Save the scored rows",
            name=f"{Path(scored.source.source.name).stem} scored.xlsx",
            patterns="Excel (*.xlsx);;CSV (*.csv)",
            doing="Writing the rows",
        )


def _answers_first(scored: Scored) -> Rows:
    """The scored rows with the added columns on the left, where they are seen without scrolling."""
    own = len(scored.source.names)
    added = scored.rows.iloc[:, own:]
    shown = added.round(6).round({"score": 1, "expected_profit": 2})
    cells = pd.concat([shown, scored.rows.iloc[:, :own]], axis=1)
    values = pd.concat([added, scored.source.frame], axis=1)
    numeric = [pd.api.types.is_float_dtype(kind) for kind in values.dtypes]
    headings = [Heading(*pair) for pair in zip(cells.columns, numeric, strict=True)]
    return Rows(cells, values, scored.source.row_numbers, headings)
