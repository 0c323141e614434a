"""A payment history or a typed matrix, and the chain that it gives."""

from __future__ import annotations

from workbench.analyses.analysis import Analysis
from workbench.analyses.common.chain_verdicts import order_verdict
from workbench.analyses.timing.state_expansion import why_none
from workbench.core.errors import InputError
from workbench.core.result import Result
from workbench.data.history.histories import CLOSED, DEFAULT
from workbench.data.history.history_settings import SHEET, HistorySettings
from workbench.data.tape import Tape
from workbench.data.window import TimingSettings
from workbench.markov.expansion import Step, splits_of
from workbench.markov.typed_matrix import MatrixSettings
from workbench.reading.dataset import Dataset
from workbench.stages.portfolio.payment_history import has_history, histories, plain_histories
from workbench.stages.portfolio.prepared import history_sheet, is_history_only
from workbench.stages.timing.backtesting import expansion, order
from workbench.stages.timing.study_chain import StudyChain, study_chain
from workbench.study.study import Study
from workbench_ui.dialogs.importing import import_sheet
from workbench_ui.dialogs.matrix import MatrixDialog
from workbench_ui.dialogs.statuses import StatusDialog, likely_columns
from workbench_ui.document import Document
from workbench_ui.panels.panel import Panel
from workbench_ui.widgets.basics import Fold, button, column, holder, label, row
from workbench_ui.widgets.editors import CheckList

# The result, the chain, the states that can be merged, and the order test's verdict.
Shown = tuple[Result, StudyChain, tuple[str, ...], str]


class TimingPanel(Panel):
    def __init__(self, document: Document, analysis: Analysis) -> None:
        super().__init__(document, analysis)
        self._chain: StudyChain | None = None
        # The study whose settings are on show: a refused one, until it is put right.
        self._shown = document.study
        self._newest_first = False
        self.months, self.order, self.states = CheckList(5), label("", "muted"), CheckList(4)
        self.months.setAccessibleName("History columns")
        self.states.setAccessibleName("States to merge")
        self.months.toggled.connect(self._months_ticked)
        self.reverse = button("Reverse", self._reverse, "For columns that run newest first.")
        self.remove = button("Remove", lambda: self.apply(lambda s: s.set(HistorySettings())))
        self.add_file = button(
            "From a file…",
            self._choose_file,
            "A file or sheet with a row for each account and month.",
        )
        self.mapping = button(
            "Map statuses…", lambda: self._map(self._shown), "Say what each raw status means."
        )
        self.merge = button("Merge", self._merge, "Treat the ticked states as one.")
        self.expand = button(
            "Expand states",
            self._expand,
            "Split states by the account's past, until this month's state is enough.",
        )
        self.reset = button("Reset", self._reset, "Undo the merging and the expansion.")
        self.edit_matrix = button("Type a matrix, or pick a preset…", self._edit_matrix)
        source = row(self.order, self.reverse, self.remove)
        source.setStretch(0, 1)
        self.verdict = label("", "muted")
        buttons = column(row(self.merge, self.reset), self.expand, gap=4)
        self._merging = holder(
            column(label("States", "heading"), self.states, buttons, self.verdict, gap=4)
        )
        self._merging.hide()
        self.section(
            "Timing",
            self.form(TimingSettings, "horizon", "own_term", "source", "segment_column"),
            Fold("Open loans", self.form(Tape, "reporting_lag", "censored")),
            Fold(
                "Calibrate the chain",
                self.form(TimingSettings, "population_pd", "population_months"),
            ),
            self.edit_matrix,
        )
        sources = holder(row(self.add_file, self.mapping))
        self.section("Payment history", self.months, holder(source), sources)
        self.section("", self.form(HistorySettings), self._merging)

    def load(self, study: Study) -> None:
        super().load(study)
        history, names = study.get(HistorySettings), self.document.data.names
        columns, self._shown = history.columns, study
        if len(columns) > 1 and {columns[0], columns[-1]} <= set(names):
            self._newest_first = names.index(columns[0]) > names.index(columns[-1])
        first_shown = not self.months.count()
        self.months.offer({name: name for name in names}, columns)
        if first_shown and (ticked := [at for at, name in enumerate(names) if name in columns]):
            self.months.scrollToItem(
                self.months.item(ticked[0]), CheckList.ScrollHint.PositionAtTop
            )
        self.months.setVisible(not history.is_long)
        text = "Tick the columns of monthly statuses, or add a file with a row for each month."
        if history.is_long:
            source = (history_sheet(study) or study.data).source
            text = (
                f"{source.name} {source.sheet}".strip() + f": {history.status} by {history.month}"
            )
        self.order.setText(f"Oldest {columns[0]}, newest {columns[-1]}" if columns else text)
        self.reverse.setVisible(len(columns) > 1)
        self.remove.setVisible(history.is_long and not is_history_only(study))
        self.mapping.setEnabled(has_history(study))
        self.reset.setEnabled(bool(history.merged or history.splits))

    def compute(self, study: Study) -> Shown:
        source = study_chain(study)
        if source.estimate is None:
            return self.analysis.answer(study), source, (), ""
        verdict = order_verdict(order(study), histories(study))
        return self.analysis.answer(study), source, plain_histories(study).states, verdict

    def present(self, value: Shown) -> None:
        result, self._chain, states, verdict = value
        self.verdict.setText(verdict)
        super().present(result)
        self.states.offer({name: name for name in states if name not in (DEFAULT, CLOSED)}, ())
        self._merging.setVisible(bool(states))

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

    def _choose_file(self) -> None:
        title = "A history with a row for each account and month"
        import_sheet(
            self, self.document.jobs, self._sheet_chosen, title=title, verb="Use this sheet"
        )

    def _sheet_chosen(self, sheet: Dataset) -> None:
        study, old = self.study, self.study.get(HistorySettings)
        # Next month's extract keeps the columns and meanings that were chosen for the last.
        if not (old.is_long and {old.account, old.month, old.status} <= set(sheet.names)):
            old = likely_columns(sheet).replace(default_from=old.default_from)
        study = study.with_data(sheet) if is_history_only(study) else study.with_sheet(SHEET, sheet)
        self._map(study.set(old).change(TimingSettings, source="history"))

    def _map(self, study: Study) -> None:
        dialog = StatusDialog(self, self.document.jobs, study)
        dialog.chosen.connect(lambda mapped: self.apply(lambda _: mapped))
        dialog.open()

    def _merge(self) -> None:
        def change(study: Study) -> Study:
            if len(ticked := self.states.ticked()) < 2:
                raise InputError("Tick two or more states to merge.")
            merged = (*study.get(HistorySettings).merged, ticked)
            return study.change(HistorySettings, merged=merged, splits=())

        self.apply(change)

    def _expand(self) -> None:
        def found(steps: list[Step]) -> None:
            self.apply(lambda study: study.change(HistorySettings, splits=splits_of(steps)))
            if len(steps) == 1:
                self.refusal.say(why_none(steps), "note")

        self.in_job(self.expand, expansion, found, doing="Expanding states")

    def _reset(self) -> None:
        self.apply(lambda study: study.change(HistorySettings, merged=(), splits=()))

    def _edit_matrix(self) -> None:
        current = self.study.get(MatrixSettings)
        if self._chain and self._chain.estimate:
            current = MatrixSettings.of(self._chain.chain)
        dialog = MatrixDialog(self, self.document.jobs, current)
        dialog.chosen.connect(
            lambda typed: self.apply(lambda s: s.set(typed).change(TimingSettings, source="matrix"))
        )
        dialog.open()
