"""The page that asks what a file cannot tell, and lets the analyst correct the rest."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from PySide6.QtCore import QObject, Signal

from workbench.analyses.common.proposal_tables import book_chart
from workbench.capital.regimes import CapitalSettings
from workbench.cashflow.loan_settings import AccountSettings, Exposure, Pricing
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.charts import Chart
from workbench.core.errors import InputError
from workbench.core.settings import Settings
from workbench.data.roles import Roles
from workbench.data.tape import Tape
from workbench.data.window import TimingSettings
from workbench.stages.portfolio.prepared import prepared
from workbench.stages.portfolio.sources import with_typed
from workbench.stages.proposal.propose import (
    Proposal,
    carrying_columns,
    propose,
    with_column_in_use,
)
from workbench.stages.proposal.questions import Answer, Question
from workbench.study.study import Study
from workbench_ui.document import column_names
from workbench_ui.jobs import JobRunner
from workbench_ui.widgets.basics import Fold, column, holder, label
from workbench_ui.widgets.form import Form
from workbench_ui.widgets.interview import Interview
from workbench_ui.widgets.outcome import OutcomeEditor

_MEANINGS = ("target", "bad", "good", "open", "left_out")


class ProposalPage(QObject):
    """`controls` and `interview` are for the caller to place. Each answer gives a new proposal."""

    working = Signal()
    proposed = Signal(object)
    failed = Signal(object)

    def __init__(self, parent: QObject, jobs: JobRunner) -> None:
        super().__init__(parent)
        self._jobs = jobs
        # The study with only what the analyst has set, and what the workbench makes of that and of
        # the answers that were chosen, by topic.
        self.answers: Study | None = None
        self.proposal: Proposal | None = None
        self.forms: list[Form] = []
        self._asked: dict[str, Question] = {}
        self._chosen: dict[str, Answer] = {}
        self._unticked: list[str] = []
        self.interview, self.outcome = Interview(), OutcomeEditor()
        self.view = self.interview.view
        self.interview.answered.connect(self._answered)
        self.interview.confirmed.connect(self._confirmed)
        for form in self.interview.costs:
            self._watch(form)
        self.view.toggled.connect(self._column_toggled)
        self.outcome.edited.connect(self._outcome_edited)
        self._not_default = self._form(TimingSettings, "default_rate")
        self._term_unit = self._form(ValuationSettings, "term_unit")
        self._own_pd = self._form(Roles, "pd")
        self._folds = (
            self._fold(
                "Dates",
                self._form(Tape, "opened", "ended", "ended_is", "as_of", "reporting_lag"),
                self._form(Tape, "months_observed", "first_seen_age"),
            ),
            self._fold(
                "Capital, currency and cards",
                self._form(CapitalSettings, "asset_class"),
                self._form(Exposure, "currency"),
                self._form(AccountSettings, "limit_column", "balance_column"),
            ),
            self._fold(
                "Cash and recoveries",
                self._form(Tape, "received", "principal_received", "recoveries", "recovery_costs"),
                self._form(Exposure, "from_recoveries"),
            ),
            self._fold(
                "Id, weight and special codes",
                self._form(
                    Roles,
                    "id",
                    "loan_id",
                    "copies",
                    "weight",
                    "population_bad_rate",
                    "special_codes",
                ),
            ),
        )
        self.controls = holder(
            column(
                label("The outcome", "heading"),
                self.outcome,
                self._form(TimingSettings, "horizon", "own_term", "is_default"),
                self._not_default,
                self._own_pd,
                label("The loans", "heading"),
                self._form(Exposure, "product", "amount_column"),
                self._form(Pricing, "rate_column"),
                self._form(ValuationSettings, "months_column"),
                self._term_unit,
                *self._folds,
                gap=4,
            )
        )
        self.controls.hide()

    def start(self, answers: Study) -> None:
        self.working.emit()
        earlier, self.answers = self.answers, answers
        chosen = list(self._chosen.values())

        def work() -> Proposal:
            return propose(reduce(lambda study, one: one.applied(study), chosen, answers))

        def failed(error: BaseException) -> None:
            self.answers = earlier or answers
            if self.proposal is not None and self.proposal.study.data is answers.data:
                self._show(self.proposal)
            self.failed.emit(error)

        self._jobs.submit(self, work, self._show, failed, doing="Reading the columns")

    def stop(self) -> None:
        self._jobs.drop(self)

    def _form(self, group: type[Settings], *names: str) -> Form:
        return self._watch(Form(group, names, lazy=True))

    def _watch(self, form: Form) -> Form:
        form.edited.connect(partial(self._form_edited, form))
        self.forms.append(form)
        return form

    @staticmethod
    def _fold(title: str, *forms: Form) -> Fold:
        return Fold(title, holder(column(*forms, gap=4)))

    def _show(self, proposal: Proposal) -> None:
        self.proposal, study = proposal, proposal.study
        self.outcome.show_roles(prepared(study), study.get(Roles))
        for form in self.forms:
            form.show_settings(study.get(form.group), partial(column_names, study, prepared(study)))
            if "horizon" in form.fields:
                form.editors["horizon"].setEnabled(not study.get(TimingSettings).own_term)
        self._not_default.setVisible(not study.get(TimingSettings).is_default)
        self._term_unit.setVisible(study.get(ValuationSettings).months_column is not None)
        self._own_pd.setVisible(study.get(Roles).target is None or study.get(Roles).pd is not None)
        still_open = {one.topic: one for one in proposal.questions if isinstance(one, Question)}
        kept = {t: one for t, one in self._asked.items() if t in self._chosen or t in still_open}
        self._asked = kept | still_open
        self.interview.show_proposal(proposal, list(self._asked.values()), self._chosen)
        self.controls.show()
        if unanswerable := problem_of(proposal):
            self._unfold(unanswerable.setting)
        if study.get(Exposure).product == "card" and not study.get(AccountSettings).limit_column:
            self._unfold("limit_column")  # Or the whole limit would be taken to earn interest.

        def first_model() -> tuple[Chart | None, list[str]]:
            if unanswerable or not study.get(Roles).target:
                return None, []
            return book_chart(study), carrying_columns(study)

        def found(shown: tuple[Chart | None, list[str]]) -> None:
            self.interview.show_model(*shown, self._unticked)
            self.proposed.emit(proposal)

        self._jobs.submit(self, first_model, found, self.failed.emit, doing="Choosing the columns")

    def _answered(self, question: Question, given: Answer | InputError) -> None:
        if isinstance(given, InputError):
            self.failed.emit(given)
        elif self.answers is not None:
            if question.setting in _MEANINGS and question.topic in self._chosen:
                self._chosen = {}  # They were about another outcome.
            self._chosen[question.topic] = given
            self.start(self.answers)

    def _confirmed(self, name: str, used: bool) -> None:
        self._unticked = [n for n in self._unticked if n != name] + ([] if used else [name])

        def change(answers: Study, _: Proposal) -> Study:
            others = [other for other in answers.get(Roles).ignored if other != name]
            return with_typed(answers, Roles, ignored=others if used else [*others, name])

        self._answer(change)

    def _set(self, answers: Study, group: type[Settings], changes: dict[str, Any]) -> Study:
        """What is set by hand takes the place of an answer that was chosen for the same thing."""
        names = {*changes, *(["horizon"] if "own_term" in changes else [])}
        for topic, one in list(self._chosen.items()):
            if any(change.group is group and change.name in names for change in one.changes):
                answers = self._chosen.pop(topic).applied(answers)
        return with_typed(answers, group, **changes)

    def _unfold(self, setting: str) -> None:
        for fold in self._folds:
            if any(setting in form.fields for form in fold.findChildren(Form)):
                fold.toggle.setChecked(True)

    def _answer(self, change: Callable[[Study, Proposal], Study]) -> None:
        assert self.answers is not None and self.proposal is not None
        try:
            answers = change(self.answers, self.proposal)
        except InputError as error:
            self.failed.emit(error)
            return
        if answers.differs_from(self.answers):
            self.start(answers)

    def _form_edited(self, form: Form) -> None:
        def change(answers: Study, proposal: Proposal) -> Study:
            changes = form.changes_to(proposal.study.get(form.group))
            return self._set(answers, form.group, changes)

        self._answer(change)

    def _outcome_edited(self) -> None:
        def change(answers: Study, proposal: Proposal) -> Study:
            roles = self.outcome.applied_to(proposal.study.get(Roles))
            return self._set(answers, Roles, {name: getattr(roles, name) for name in _MEANINGS})

        self._answer(change)

    def _column_toggled(self, name: str, used: bool) -> None:
        self._answer(lambda answers, found: with_column_in_use(answers, found, name, used=used))


def problem_of(proposal: Proposal) -> InputError | None:
    """The first question that has no answers to choose from."""
    return next((one for one in proposal.questions if not isinstance(one, Question)), None)
