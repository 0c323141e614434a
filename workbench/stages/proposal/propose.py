"""The proposal for a file: the same in the window, in `inspect`, `run --auto` and Python."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from workbench.cashflow.loan_settings import Exposure, Pricing
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.errors import InputError
from workbench.core.formats import listed
from workbench.core.result import Notice, warning
from workbench.data.history.history_settings import HistorySettings
from workbench.data.history.records import own_history
from workbench.data.prohibited import Prohibited, suspect_bases
from workbench.data.roles import Roles
from workbench.data.tape import Tape
from workbench.data.window import OWN_TERM, TimingSettings
from workbench.stages.models.binning import prohibited_columns
from workbench.stages.portfolio.payment_history import has_history, is_history_only
from workbench.stages.portfolio.prepared import (
    copies_question,
    landmarks,
    later_columns,
    own_terms,
    portfolio,
    statuses,
)
from workbench.stages.portfolio.sources import with_typed
from workbench.stages.proposal import columns, outcome
from workbench.stages.proposal.draft import Draft, Finding
from workbench.stages.timing.study_chain import default_rate
from workbench.study.study import Study, stage


@dataclass(frozen=True, eq=False)
class Proposal:
    """`study` has every proposed setting. `excluded` has the reason for each column left out,
    and `kept` for each that would be, had the analyst not said otherwise.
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
        """The proposed study. Raises the first question, if any is left."""
        if self.questions:
            raise self.questions[0]
        return self.study

    @property
    def notices(self) -> list[Notice]:
        return [Notice(f"{one.topic}: {one.value}. {one.evidence}") for one in self.findings]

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
            "questions": [str(question) for question in self.questions],
        }


def propose(study: Study) -> Proposal:
    """Fill in whatever the analyst has not set, from the file's values and names."""
    draft = Draft(study)
    if not has_history(study) and study.get(Roles).target is None:
        found = own_history(study.data)
        draft.study = study.change(
            HistorySettings, account=found.account, month=found.month, status=found.status
        )
    if is_history_only(draft.study):
        history = draft.study.get(HistorySettings)
        value = f"{history.status} by {history.account} and {history.month}"
        finding = Finding("Payment history", value, "Each account recurs, month after month.")
        return Proposal(draft.study, (finding,), (), {})
    columns.propose_identity(draft)
    if question := copies_question(draft.study):
        # The rest is proposed as if each counted once, which is the likelier answer.
        rest = propose(draft.study.change(Roles, copies="drop"))
        study, findings = rest.study.change(Roles, copies=None), (*draft.findings, *rest.findings)
        return replace(rest, study=study, findings=findings, questions=(question, *rest.questions))
    if not outcome.propose_outcome(draft):
        return _without_outcome(draft)
    columns.propose_terms(draft)
    outcome.propose_dates(draft)
    columns.propose_cash(draft)
    outcome.propose_window(draft)
    try:
        columns.propose_special_codes(draft)
        columns.propose_prohibited(draft)
        columns.propose_lgd(draft)
        columns.propose_history(draft)
        own_terms(draft.study)
        columns.propose_measure(draft)
        if not draft.study.get(TimingSettings).is_default:
            default_rate(draft.study)
        excluded = excluded_columns(draft.study)
        applicants = portfolio(draft.study)
        allowed = [name for name in applicants.candidates if name not in excluded]
        bases = suspect_bases(applicants.frame, allowed, {})
        kept = applicants.leaks | {name: f"It looks like {basis}." for name, basis in bases.items()}
    except InputError as question:
        draft.questions.append(question)
        excluded = later_columns(draft.study)
        kept = {}
    return Proposal(draft.study, tuple(draft.findings), tuple(draft.questions), excluded, kept)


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
    outcome.propose_validation(draft)
    return draft.study, Proposal(draft.study, tuple(draft.findings), (), {}).notices


def with_column_in_use(answers: Study, proposal: Proposal, name: str, *, used: bool) -> Study:
    """The analyst's answers, with one of the proposal's suspect columns let in or left out."""
    if name in later_columns(proposal.study):
        others = [other for other in proposal.study.get(Roles).kept if other != name]
        return with_typed(answers, Roles, kept=[*others, name] if used else others)
    others = [other for other in proposal.study.get(Prohibited).prohibited if other != name]
    return with_typed(answers, Prohibited, prohibited=others if used else [*others, name])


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
        found = propose(study.change(Roles, screened=True))
    except InputError:
        return []
    leaks = [name for name in portfolio(study).leaks if name in found.excluded]
    changes = [f"leave out {listed(leaks)} as known only later"] if leaks else []
    changes += [f"set {one.topic.lower()} to {one.value}" for one in found.findings]
    changes += [f"ask: {question.cause}" for question in found.questions]
    if not changes:
        return []
    text = (
        "This study keeps its own settings. The workbench would now propose to "
        f"{listed(changes, 8)}."
    )
    text += " Review that under Portfolio, or run with --auto."
    return [warning(text) if leaks or found.questions else Notice(text)]


def _without_outcome(draft: Draft) -> Proposal:
    """What can be said of the other columns while the outcome is in question."""
    roles = draft.study.get(Roles)
    draft.study = draft.study.change(Roles, target=None)
    columns.propose_terms(draft)
    outcome.propose_dates(draft)
    study = draft.study.change(Roles, target=roles.target)
    return Proposal(study, tuple(draft.findings), tuple(draft.questions), {})
