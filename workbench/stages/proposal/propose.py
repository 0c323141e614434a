"""The proposal for a file: the same in the window, in `inspect`, `run --auto` and Python."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from workbench.cashflow.loan_settings import Exposure, Pricing
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.errors import InputError
from workbench.core.formats import listed
from workbench.core.result import Notice, warning
from workbench.data.prohibited import Prohibited, suspect_bases
from workbench.data.roles import Roles
from workbench.data.tape import Tape
from workbench.data.window import OWN_TERM, TimingSettings
from workbench.stages.models.binning import prohibited_columns
from workbench.stages.models.selection import final_selection
from workbench.stages.portfolio.prepared import (
    copies_question,
    is_history_only,
    landmarks,
    later_columns,
    own_terms,
    portfolio,
    statuses,
)
from workbench.stages.portfolio.sources import TOLD, Sources, with_typed
from workbench.stages.proposal import columns, outcome, suspects, terms, window
from workbench.stages.proposal.draft import Draft, Finding
from workbench.stages.proposal.first_policy import propose_first_policy
from workbench.stages.proposal.panel import propose_panel
from workbench.stages.proposal.questions import OpenQuestions, Question, answer, spelt_out
from workbench.stages.proposal.trial import Trial, with_answers
from workbench.stages.timing.study_chain import default_rate
from workbench.study.study import Study, stage

_THE_OUTCOME = ("target", "bad")


@dataclass(frozen=True, eq=False)
class Proposal:
    """`study` has every proposed setting. `excluded` has the reason for each column left out,
    and `kept` for each that would be, had the analyst not said otherwise. Each of the
    `questions` has its likely answer in `study`.
    """

    study: Study
    findings: tuple[Finding, ...]
    questions: tuple[InputError, ...]
    excluded: dict[str, str]
    kept: dict[str, str] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        """The columns that are left out or kept, in the file's order."""
        place = {name: at for at, name in enumerate(self.study.data.names)}
        return sorted(self.excluded | self.kept, key=lambda name: place.get(name, len(place)))

    def settled(self) -> Study:
        """The proposed study. Raises every question that is left, at once."""
        if self.questions:
            raise OpenQuestions(self.questions)
        return self.study

    def likely(self) -> Study:
        """The proposed study with the likely answers. The outcome itself is never assumed."""
        for one in self.questions:
            if not isinstance(one, Question):
                raise one
            if one.setting in _THE_OUTCOME:
                raise InputError(one.cause, remedy="Answer this first.", setting=one.setting)
        return self.study

    @property
    def notices(self) -> list[Notice]:
        return [
            Notice(f"{one.topic}: {one.value} ({one.basis}). {one.evidence}")
            for one in self.findings
            if one.basis != TOLD
        ]

    def to_json(self) -> dict[str, Any]:
        roles, tape = self.study.get(Roles), self.study.get(Tape)
        timing = self.study.get(TimingSettings)
        return {
            **{
                key: getattr(roles, key)
                for key in ("target", "bad", "good", "open", "id", "weight")
            },
            "amount": self.study.get(Exposure).amount_column,
            "rate": self.study.get(Pricing).rate_column,
            "term": self.study.get(ValuationSettings).months_column,
            "opened": tape.opened,
            "ended": tape.ended,
            "horizon": OWN_TERM if timing.own_term else timing.horizon,
            "special_codes": {row.column: row.codes for row in roles.special_codes},
            "excluded": [{"name": name, "reason": why} for name, why in self.excluded.items()],
            "findings": [vars(finding) for finding in self.findings],
            "product": self.study.get(Exposure).product,
            "questions": [spelt_out(question) for question in self.questions],
        }


def propose(study: Study, *, weighed: bool = True) -> Proposal:
    """Fill in whatever the analyst has not set, from the file's values and names.

    Unless the questions are `weighed`, no model is fitted, and all are asked but those on columns.
    """
    draft = Draft(study)
    propose_panel(draft)
    if is_history_only(draft.study):
        return Proposal(draft.study, tuple(draft.findings), (), {})
    columns.propose_identity(draft)
    if copies := copies_question(draft.study):
        answers = (
            answer("They are copies: count each once", (Roles, "copies", "drop")),
            answer("They are separate loans", (Roles, "copies", "keep")),
        )
        text = "Are rows that repeat another in every cell separate loans?"
        draft.ask(Question(copies.place, text, copies.cause, answers, vital=True))
    if not outcome.propose_outcome(draft):
        return _without_outcome(draft)
    terms.propose_terms(draft)
    outcome.propose_dates(draft)
    terms.propose_term_by_dates(draft)
    columns.ask_about_repeats(draft)
    columns.propose_cash(draft)
    terms.propose_product(draft)
    try:
        columns.propose_prices(draft)
        window.propose_window(draft)
        columns.propose_special_codes(draft)
        columns.propose_prohibited(draft)
        columns.propose_lgd(draft)
        columns.propose_history(draft)
        columns.propose_behaviour(draft)
        own_terms(draft.study)
        columns.propose_measure(draft)
        if not draft.study.get(TimingSettings).is_default:
            default_rate(draft.study)
        if draft.study.get(Roles).target:
            suspects.ask_about_sampling(draft)
            suspects.ask_about_bunch(draft)
        if weighed:
            _weigh_questions(draft)
            propose_first_policy(draft)
        excluded = excluded_columns(draft.study)
        applicants = portfolio(draft.study)
        allowed = [name for name in applicants.candidates if name not in excluded]
        bases = suspect_bases(applicants.frame, allowed, {})
        kept = applicants.leaks | {name: f"It looks like {basis}." for name, basis in bases.items()}
    except InputError as question:
        draft.questions.append(question)
        excluded = later_columns(draft.study)
        kept = {}
    findings = (*draft.findings, *_told(study))
    return Proposal(draft.study, findings, tuple(draft.questions), excluded, kept)


def _weigh_questions(draft: Draft) -> None:
    """Leave only the questions that would change the policy. The rest get their likely answers."""
    doubts = [one for one in draft.questions if isinstance(one, Question)]
    adding = [one.answers[0] for one in doubts if one.answers[0].adds_columns]
    doubted = suspects.column_questions(with_answers(draft.study, adding))
    if not (doubts or doubted):
        return
    trial = Trial(draft.study)
    with suppress(InputError):  # With too few loans for a model, the run itself will say so.
        while doubted:
            likely = with_answers(trial.study, [one.answers[0] for one in doubts])
            # Another doubted column may take the place of one that is left out.
            if not (used := [name for name in final_selection(likely) if name in doubted]):
                break
            doubts += [doubted.pop(name) for name in used]
    draft.questions, doubts = [], suspects.joined(doubts)
    for one in doubts:
        others = [other.answers[0] for other in doubts if other is not one]
        if not one.tried or trial.matters(one, others) or one.vital:
            draft.questions.append(one)
        else:
            evidence = f"{one.remedy} Another answer would hardly change the policy."
            draft.findings.append(Finding(one.topic, one.answers[0].label, evidence))
    draft.study = with_answers(draft.study, [one.answers[0] for one in doubts])


def _told(study: Study) -> list[Finding]:
    """What the analyst has said about the file."""
    groups = (Roles, TimingSettings, Tape, Exposure, ValuationSettings, Prohibited)
    typed = study.get(Sources).typed
    return [
        Finding(one.spec.label, one.show(study.one(group, one.name)), "You said so.", TOLD)
        for group in groups
        for one in group.fields()
        if f"{group.key}.{one.name}" in typed and study.one(group, one.name) not in (None, ())
        if not (one.name == "horizon" and study.one(TimingSettings, "own_term"))
    ]


def with_the_needful(study: Study) -> tuple[Study, list[Notice]]:
    """The least that a study set up by hand needs for right figures, and what was added.

    Open loans need their dates, and an outcome that covers each loan's term needs that term.
    """
    draft, roles = Draft(study), study.get(Roles)
    if not (roles.target and roles.bad and roles.screened):
        return study, []
    outcome.propose_open_values(draft)
    if study.get(TimingSettings).own_term:
        draft.offer_column(ValuationSettings, "months_column", landmarks(draft.study).term)
    if statuses(draft.study).running.any() and not draft.study.get(Tape).is_timed:
        outcome.propose_dates(draft)
    if study.get(Pricing).rate_column or study.get(Pricing).total_due_column:
        columns.propose_prices(draft)
    outcome.propose_validation(draft)
    return draft.study, Proposal(draft.study, tuple(draft.findings), (), {}).notices


def with_column_in_use(answers: Study, proposal: Proposal, name: str, *, used: bool) -> Study:
    """The analyst's answers, with one of the proposal's suspect columns let in or left out."""
    if name in later_columns(proposal.study):
        others = [other for other in proposal.study.get(Roles).kept if other != name]
        return with_typed(answers, Roles, kept=[*others, name] if used else others)
    others = [other for other in proposal.study.get(Prohibited).prohibited if other != name]
    return with_typed(answers, Prohibited, prohibited=others if used else [*others, name])


def carrying_columns(study: Study) -> list[str]:
    """The columns of the first model, for the analyst to confirm; none if it cannot be fitted."""
    with suppress(InputError):
        return list(final_selection(study)) if study.get(Roles).target else []
    return []


def excluded_columns(study: Study) -> dict[str, str]:
    """The columns left out as known only later, then the prohibited ones, each with its reason."""
    applicants, barred = portfolio(study), prohibited_columns(study)
    bases = suspect_bases(applicants.frame, barred, {})
    reasons = {
        n: f"Prohibited: it looks like {bases[n]}." if n in bases else "Prohibited." for n in barred
    }
    return applicants.excluded | reasons


@stage
def would_now_propose(study: Study) -> list[Notice]:
    """For a study that is not screened for leaks, as none of format 1 is: what would change."""
    if study.get(Roles).screened or study.get(Roles).target is None:
        return []
    try:
        found = propose(study.change(Roles, screened=True), weighed=False)
    except InputError:
        return []
    leaks = [name for name in portfolio(study).leaks if name in found.excluded]
    changes = [f"leave out {listed(leaks)} as known only later"] if leaks else []
    changes += [
        f"set {one.topic.lower()} to {one.value}" for one in found.findings if one.basis != TOLD
    ]
    changes += [f"ask: {question.cause}" for question in found.questions]
    if not changes:
        return []
    text = (
        "This study keeps its own settings. The workbench would now propose to "
        f"{listed(changes, 8)}."
    )
    text += " Review that under Portfolio, or run with --auto."
    return [
        warning(text)
        if leaks or any(getattr(one, "vital", True) for one in found.questions)
        else Notice(text)
    ]


def _without_outcome(draft: Draft) -> Proposal:
    """What can be said of the other columns while the outcome is in question."""
    roles = draft.study.get(Roles)
    draft.study = draft.study.change(Roles, target=None)
    terms.propose_terms(draft)
    outcome.propose_dates(draft)
    study = draft.study.change(Roles, target=roles.target)
    return Proposal(study, tuple(draft.findings), tuple(draft.questions), {})
