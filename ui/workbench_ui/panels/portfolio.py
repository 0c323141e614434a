"""The rows, the outcome and each column's role."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QMenu

from workbench.analyses.analysis import Analysis
from workbench.cashflow.loan_settings import Exposure, Pricing
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.result import Result
from workbench.core.settings import Settings
from workbench.data.history.histories import HistorySettings
from workbench.data.preparation import Preparation
from workbench.data.roles import Roles
from workbench.data.tape import Tape
from workbench.data.window import TimingSettings
from workbench.stages.portfolio.prepared import prepared
from workbench.study.study import Study, stage
from workbench_ui.dialogs.new_study import ReviewDialog
from workbench_ui.document import Document
from workbench_ui.panels.panel import Panel
from workbench_ui.panels.preparing import Formulas, RelatedTables
from workbench_ui.widgets.basics import Fold, button
from workbench_ui.widgets.data_table import DataTable, Rows, rows_of
from workbench_ui.widgets.outcome import OutcomeEditor

# Each role that a column's menu offers, and the field that holds it.
_ROLES: dict[str, tuple[type[Settings], str]] = {
    "Id": (Roles, "id"),
    "Amount": (Exposure, "amount_column"),
    "Rate": (Pricing, "rate_column"),
    "Term": (ValuationSettings, "months_column"),
    "Weight": (Roles, "weight"),
    "Existing PD": (Roles, "pd"),
    "History": (HistorySettings, "columns"),
    "Ignored": (Roles, "ignored"),
    "Known at application": (Roles, "kept"),
}
_HOLDOUT = (
    "holdout_share",
    "holdout_seed",
    "holdout_column",
    "holdout_date_column",
    "holdout_from",
    "refit",
)


@stage
def _rows(study: Study) -> Rows:
    return rows_of(prepared(study))


class PortfolioPanel(Panel):
    def __init__(self, document: Document, analysis: Analysis) -> None:
        super().__init__(document, analysis)
        self.outcome, self.table = OutcomeEditor(), DataTable(document.jobs)
        self.outcome.edited.connect(
            lambda: self.apply(lambda study: study.set(self.outcome.applied_to(study.get(Roles))))
        )
        review = button("What is in the file…", self._review, "Review what the workbench proposes.")
        self._window = self.form(TimingSettings, "horizon", "own_term", "is_default")
        self._not_default = self.form(TimingSettings, "default_rate")
        self._formulas, self._related = Formulas(self), RelatedTables(self)
        self.section("", review)
        self.section("Outcome", self.outcome, self._window, self._not_default)
        self.section(
            "Roles",
            self.form(Exposure, "amount_column"),
            self.form(Roles, "id", "weight", "pd", "ignored"),
        )
        self.section(
            "Preparing",
            Fold("Dates and cash", self.form(Tape)),
            Fold("Leaks", self.form(Roles, "screened", "kept")),
            Fold("Outcome from the history", self.form(Preparation, "from_history", "ever_late")),
            Fold("Filter rows", self.form(Preparation, "filters")),
            Fold("Formulas", self._formulas.entries),
            Fold("Related tables", self._related.entries),
            Fold(
                "Join a second sheet",
                self.sheet_picker("join", "The second sheet"),
                self.form(Preparation, "join_on", "join_key"),
            ),
            Fold("Special codes", self.form(Roles, "special_codes")),
            Fold("Hold rows out", self.form(Roles, *_HOLDOUT)),
            Fold(
                "Weights and oversampling", self.form(Roles, "weight_counts", "population_bad_rate")
            ),
            Fold("Your existing PD", self.form(Roles, "recalibrate")),
        )
        self.view.add_tab(self.table, "Rows")
        header = self.table.horizontalHeader()
        header.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        header.customContextMenuRequested.connect(self._role_menu)

    def load(self, study: Study) -> None:
        super().load(study)
        self._formulas.load(study)
        self._related.load(study)
        self.outcome.show_roles(self.document.data, study.get(Roles))
        self._window.editors["horizon"].setEnabled(not study.get(TimingSettings).own_term)
        self._not_default.setVisible(not study.get(TimingSettings).is_default)
        roles = {study.get(Roles).target: ["Outcome"]}
        for role, holder in _ROLES.items():
            for name in _holding(study, *holder):
                roles.setdefault(name, []).append(role)
        self.table.show_roles({name: ", ".join(held) for name, held in roles.items() if name})

    def compute(self, study: Study) -> tuple[Result, Rows]:
        result = self.analysis.run(study)
        # The rows themselves take the place of the report's chart.
        return replace(result, charts=()), _rows(study)

    def present(self, value: tuple[Result, Rows]) -> None:
        result, rows = value
        self.view.show_result(result)
        self.table.show_rows(rows)

    def _review(self) -> None:
        dialog = ReviewDialog(self, self.document.jobs, self.study)
        dialog.chosen.connect(lambda study: self.apply(lambda _: study))
        dialog.open()

    def _role_menu(self, at: QPoint) -> None:
        header, shown = self.table.horizontalHeader(), self.table.shown
        if shown is None or (index := header.logicalIndexAt(at)) < 0:
            return
        name, menu = shown.rows.headings[index].name, QMenu(self)
        for role, (group, field) in _ROLES.items():
            action = menu.addAction(role, self._toggle(group, field, name))
            action.setCheckable(True)
            action.setChecked(name in _holding(self.study, group, field))
        menu.popup(header.mapToGlobal(at))

    def _toggle(self, group: type[Settings], field: str, name: str) -> Callable[[], None]:
        def change(study: Study) -> Study:
            held = _holding(study, group, field)
            others = tuple(other for other in held if other != name)
            if group.field(field).depth:
                return study.change(group, **{field: others if name in held else (*held, name)})
            return study.change(group, **{field: None if name in held else name})

        return lambda: self.apply(change)


def _holding(study: Study, group: type[Settings], field: str) -> tuple[str, ...]:
    value = getattr(study.get(group), field)
    return value if isinstance(value, tuple) else (value,) if value else ()
