"""The ranking of columns, each with a tick and its bad rate by bin."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QModelIndex, Qt, Signal

from workbench.analyses.analysis import Analysis
from workbench.analyses.features.features import feature_detail
from workbench.core.result import Result, Table
from workbench.data.prohibited import Prohibited
from workbench.stages.models.card_settings import StepwiseSettings
from workbench.stages.models.selection import FeatureSettings
from workbench.study.study import Study
from workbench_ui.document import Document
from workbench_ui.panels.panel import Panel
from workbench_ui.widgets.basics import Fold, button, label
from workbench_ui.widgets.classing import ReasonLine
from workbench_ui.widgets.tables import Index, Role, TableModel, TableView


class _Ticks(TableModel):
    """The ranking, with its column 'Selected' turned into a tick beside each name."""

    toggled = Signal()

    def __init__(self, table: Table) -> None:
        columns = [column for column in table.columns if column.heading != "Selected"]
        super().__init__(replace(table, columns=columns))
        self.source, self.names = table, table.column("Column")
        self.ticked = [answer == "Yes" for answer in table.column("Selected")]

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = super().flags(index)
        return flags | Qt.ItemFlag.ItemIsUserCheckable if index.column() == 0 else flags

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role == Role.CheckStateRole and index.column() == 0:
            return Qt.CheckState(2 * self.ticked[self.order[index.row()]])
        return super().data(index, role)

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        self.ticked[self.order[index.row()]] = Qt.CheckState(value) == Qt.CheckState.Checked
        self.dataChanged.emit(index, index)
        self.toggled.emit()
        return True


class FeaturesPanel(Panel):
    def __init__(self, document: Document, analysis: Analysis) -> None:
        super().__init__(document, analysis)
        self._focus: str | None = None
        self._ticks: _Ticks | None = None
        self.ranking = TableView()
        self.ranking.setSelectionBehavior(TableView.SelectionBehavior.SelectRows)
        self.view.add_tab(self.ranking, "Columns")
        self.view.split.setSizes([5200, 4800])
        self.view.charts.category_clicked.connect(self._look_at)
        self.automatic = button(
            "Use the automatic selection",
            lambda: self.apply(lambda study: study.change(FeatureSettings, chosen=None)),
            "Picks informative columns, and passes over those that repeat one already picked.",
        )
        hint = label("Click a column for its bad rate by bin. Tick to choose your own.", "muted")
        self.section("Selection", hint, self.automatic, self.form(FeatureSettings))
        self.reason = ReasonLine(self.apply)
        self.section("", self.reason)
        self.section("", Fold(StepwiseSettings.title, self.form(StepwiseSettings)))
        self.section("", Fold("Prohibited columns", self.form(Prohibited)))

    def load(self, study: Study) -> None:
        super().load(study)
        self.automatic.setEnabled(study.get(FeatureSettings).chosen is not None)
        self.reason.show_reason(study, self._focus or "")

    def compute(self, study: Study) -> tuple[Result, Result | None, str]:
        result = self.analysis.run(study)
        names = result.table("features").column("Column") if result.tables else []
        name = str(self._focus if self._focus in names else next(iter(names), ""))
        return result, feature_detail(study, name) if name else None, name

    def present(self, value: tuple[Result, Result | None, str]) -> None:
        result, detail, name = value
        self._focus = name
        self.reason.show_reason(self.study, name)
        self.ranking.setVisible(detail is not None and self.view.tabs.currentIndex() == 0)
        if detail is None:
            self.view.show_result(result)
            return
        shown = replace(result, tables=detail.tables).extended(
            charts=detail.charts, assumptions=detail.assumptions
        )
        self.view.show_result(shown)
        table = result.table("features")
        ticked = [answer == "Yes" for answer in table.column("Selected")]
        if self._ticks is None or self._ticks.source is not table or self._ticks.ticked != ticked:
            self._ticks = ticks = _Ticks(table)
            ticks.toggled.connect(self._ticked)
            self.ranking.show_model(ticks)
            self.ranking.setCurrentIndex(ticks.index(ticks.order.index(ticks.names.index(name)), 0))
            self.ranking.selectionModel().currentRowChanged.connect(self._row_chosen)

    def _row_chosen(self, index: QModelIndex) -> None:
        if self._ticks and index.isValid():
            self._look_at(self._ticks.names[self._ticks.order[index.row()]])

    def _look_at(self, name: str) -> None:
        if self._ticks and name in self._ticks.names and name != self._focus:
            self._focus = name
            self.refresh()

    def _ticked(self) -> None:
        assert self._ticks is not None
        pairs = zip(self._ticks.names, self._ticks.ticked, strict=True)
        chosen = tuple(name for name, ticked in pairs if ticked)
        self.apply(lambda study: study.change(FeatureSettings, chosen=chosen))
