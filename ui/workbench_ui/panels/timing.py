"""Step 4: the history columns or a typed matrix, and the chain that they give."""

from __future__ import annotations

from workbench.analyses.analysis import Analysis
from workbench.core.errors import InputError
from workbench.core.result import Result
from workbench.data.histories import CLOSED, DEFAULT, HistorySettings
from workbench.markov.presets import MatrixSettings
from workbench.study.study import Study
from workbench.study.timing import StudyChain, TimingSettings, study_chain
from workbench_ui.dialogs.matrix import MatrixDialog
from workbench_ui.document import Document
from workbench_ui.panels.panel import Panel
from workbench_ui.widgets.basics import button, column, holder, label, row
from workbench_ui.widgets.editors import CheckList


class TimingPanel(Panel):
    def __init__(self, document: Document, analysis: Analysis) -> None:
        super().__init__(document, analysis)
        self._chain: StudyChain | None = None
        self._newest_first = False
        self.months, self.order, self.states = CheckList(6), label("", "muted"), CheckList(4)
        self.months.setAccessibleName("History columns")
        self.states.setAccessibleName("States to merge")
        self.months.toggled.connect(self._months_ticked)
        self.reverse = button("Reverse", self._reverse, "For columns that run newest first.")
        self.merge = button("Merge", self._merge, "Treat the ticked states as one.")
        self.unmerge = button(
            "Split again", lambda: self.apply(lambda s: s.change(HistorySettings, merged=()))
        )
        self.edit_matrix = button("Type a matrix, or pick a preset…", self._edit_matrix)
        order = row(self.order, self.reverse)
        order.setStretch(0, 1)
        self._merging = holder(
            column(
                label("Merge states", "heading"), self.states, row(self.merge, self.unmerge), gap=4
            )
        )
        self._merging.hide()
        self.section("Timing", self.form(TimingSettings), self.edit_matrix)
        self.section("Payment history", self.months, holder(order), self.form(HistorySettings))
        self.section("", self._merging)

    def load(self, study: Study) -> None:
        super().load(study)
        history, names = study.get(HistorySettings), self.document.data.names
        columns = history.columns
        if len(columns) > 1 and {columns[0], columns[-1]} <= set(names):
            self._newest_first = names.index(columns[0]) > names.index(columns[-1])
        self.months.offer({name: name for name in names}, columns)
        self.order.setText(
            f"Oldest {columns[0]}, newest {columns[-1]}"
            if columns
            else "Tick the columns of monthly statuses."
        )
        self.reverse.setVisible(len(columns) > 1)
        self.unmerge.setEnabled(bool(history.merged))

    def compute(self, study: Study) -> tuple[Result, StudyChain]:
        return self.analysis.run(study), study_chain(study)

    def present(self, value: tuple[Result, StudyChain]) -> None:
        result, self._chain = value
        super().present(result)
        states = [state for state in self._chain.chain.states if state not in (DEFAULT, CLOSED)]
        self.states.offer({state: state for state in states}, ())
        self._merging.setVisible(self._chain.estimate is not None)

    def _months_ticked(self) -> None:
        ticked = self.months.ticked()
        columns = ticked[::-1] if self._newest_first else ticked
        if len(columns) == 1:
            self.order.setText("Tick at least one more month.")
        else:
            self.apply(lambda study: study.change(HistorySettings, columns=columns))

    def _reverse(self) -> None:
        self.apply(
            lambda s: s.change(HistorySettings, columns=s.get(HistorySettings).columns[::-1])
        )

    def _merge(self) -> None:
        def change(study: Study) -> Study:
            if len(ticked := self.states.ticked()) < 2:
                raise InputError("Tick two or more states to merge.")
            return study.change(
                HistorySettings, merged=(*study.get(HistorySettings).merged, ticked)
            )

        self.apply(change)

    def _edit_matrix(self) -> None:
        current = self.study.get(MatrixSettings)
        if self._chain and self._chain.estimate:
            current = MatrixSettings.of(self._chain.chain)
        dialog = MatrixDialog(self, self.document.jobs, current)
        dialog.chosen.connect(
            lambda typed: self.apply(lambda s: s.set(typed).change(TimingSettings, source="matrix"))
        )
        dialog.open()
