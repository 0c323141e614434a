"""Linking a related table to the portfolio, and choosing among its ranked summaries."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QTreeWidget, QTreeWidgetItem, QWidget

from workbench.core.errors import InputError
from workbench.core.formats import percent, plural
from workbench.core.settings import Field
from workbench.data.related.related_settings import Related, Summary
from workbench.reading.dataset import Dataset
from workbench.stages.models.related_ranking import Candidate, ranked_candidates
from workbench.study.study import Study
from workbench_ui.jobs import JobRunner, explain
from workbench_ui.widgets.basics import Banner, Fold, button, column, holder, label, row
from workbench_ui.widgets.form import Form

_HEADINGS = ("Column", "Mutual information", "Information value", "Filled")


class RelatedDialog(QDialog):
    """A table that has no summaries yet starts with the proposed ones ticked."""

    chosen = Signal(object)

    def __init__(
        self, parent: QWidget, jobs: JobRunner, study: Study, sheet: Dataset, table: Related
    ) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(f"Related table: {table.sheet}")
        self._jobs, self._study, self._sheet, self._table = jobs, study, sheet, table
        self._candidates: list[Candidate] = []
        self.link, self.own = Form(Related, ("on", "table_id", "as_of", "dated")), Form(Summary)
        self.link.show_settings(table, self._columns)
        self.own.show_settings(Summary(), self._columns)
        self.link.edited.connect(self._relink)
        self.verdict, self.ranked = Banner(), QTreeWidget()
        self.ranked.setAccessibleName("Candidates")
        self.ranked.setHeaderLabels(_HEADINGS)
        self.ranked.setRootIsDecorated(False)
        self.ranked.setColumnWidth(0, 430)
        self.go = button("Add the ticked columns", self._confirm, look="primary")
        own = Fold("A summary of your own", self.own, button("Add it to the list", self._add_own))
        side = holder(column(label("The link", "heading"), self.link, own, None))
        side.setFixedWidth(310)
        buttons = row(None, button("Cancel", self.reject), self.go)
        self.setLayout(column(row(side, column(self.verdict, self.ranked)), buttons, margin=12))
        self.resize(1150, 560)
        self.finished.connect(lambda: jobs.drop(self))
        self._rank(table)

    def _columns(self, field: Field) -> Sequence[str]:
        data = self._study.data if field.name in ("on", "as_of") else self._sheet
        return [name for name in data.names if field.spec.column in ("any", data.kind(name))]

    def _ticked(self) -> list[Summary]:
        items = (self.ranked.topLevelItem(at) for at in range(len(self._candidates)))
        pairs = zip(self._candidates, items, strict=True)
        return [one.summary for one, item in pairs if item and item.checkState(0).value]

    def _relink(self) -> None:
        self._rank(self.link.applied_to(self._table).replace(summaries=()))

    def _add_own(self) -> None:
        try:
            own = self.own.applied_to(Summary())
        except InputError as error:
            self.verdict.say(str(error), "warning")
            return
        self._rank(self._table.replace(summaries=[*self._ticked(), own]))

    def _rank(self, table: Related) -> None:
        study, sheet = self._study, self._sheet
        self.go.setEnabled(False)
        self.verdict.say("Ranking the candidates…", "note")
        self._jobs.submit(
            self,
            lambda: ranked_candidates(study, sheet, table),
            lambda found: self._show(table, found),
            lambda error: self.verdict.say(explain(error), "warning"),
            doing="Ranking the candidates",
        )

    def _show(self, table: Related, candidates: list[Candidate]) -> None:
        ticked = table.summaries or [one.summary for one in candidates if one.proposed]
        self._table = table
        self._candidates = sorted(candidates, key=lambda one: one.summary not in ticked)
        self.ranked.clear()
        for one in self._candidates:
            figures = f"{one.mutual_information:.4f}", f"{one.information_value:.3f}"
            item = QTreeWidgetItem(self.ranked, [one.heading, *figures, percent(one.filled, 0)])
            item.setCheckState(0, Qt.CheckState(2 * (one.summary in ticked)))
            for at in range(1, len(_HEADINGS)):
                item.setTextAlignment(at, Qt.AlignmentFlag.AlignRight)
                self.ranked.resizeColumnToContents(at)
        timing = (
            f"A row counts if its {table.dated} is before the applicant's {table.as_of}."
            if table.dated
            else "The rows are not dated, so each is taken as known at application."
        )
        self.verdict.say(f"{plural(len(candidates), 'candidate')}. {timing}", "note")
        self.go.setEnabled(True)

    def _confirm(self) -> None:
        self.hide()
        self.chosen.emit(self._table.replace(summaries=self._ticked()))
        self.accept()
