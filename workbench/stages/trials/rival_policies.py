"""Another policy to set beside the one in force: the pinned one, today's cutoff, or none at all."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.core.result import Notice, warning
from workbench.core.settings import Settings, setting
from workbench.data.roles import Roles
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.evaluation import Evaluation
from workbench.policy.ranking import Ranking
from workbench.stages.deployment.decisions_made import OverrideSettings, decisions_made
from workbench.stages.deployment.other_versions import version_policy
from workbench.stages.deployment.versions import approved, frozen_pin, latest_approved
from workbench.stages.economics.books import book
from workbench.stages.models.families import OWN_PD
from workbench.stages.models.fitting import champion
from workbench.stages.policy.decision import decision, policy_text
from workbench.stages.policy.evaluation import on_assumptions_of, under_threshold
from workbench.stages.policy.pinning import Pinned, changes_since_pinned, pinned_study
from workbench.stages.policy.strategy import strategy_curve, strategy_parts
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

_RIVALS = {
    "pinned": "The pinned policy",
    "present": "The present cutoff",
    "approved": "The approved version",
    "lender": "The decisions made",
    "everyone": "Accepting all",
}


@dataclass(frozen=True)
class RivalSettings(Settings, key="compare-policies", title="Two policies"):
    against: str | None = setting(
        None,
        "Compare with",
        "The policy that the one in force is set beside.",
        choices=_RIVALS,
        blank="Whichever is set",
    )
    present_column: str | None = setting(
        None,
        "Present score",
        "The score or PD that you decide by today. Without one, the policy's own PD is used.",
        column="number",
        blank="Your existing PD",
    )
    present_cutoff: float | None = setting(
        None,
        "Present cutoff",
        "The last value that you accept today, as that column writes it: 620, or 0.05 or 5%.",
        blank="At equal volume",
    )


@dataclass(frozen=True, eq=False)
class Rival:
    name: str
    policy: Evaluation
    description: str
    notices: tuple[Notice, ...] = ()


def rival_policy(study: Study) -> Rival:
    against = study.get(RivalSettings).against or usual_rival(study)
    if against == "pinned":
        return _pinned(study)
    if against == "present":
        return _present(study)
    if against == "approved":
        version = latest_approved(study)
        text = f"The other is the version '{version.name}'."
        return Rival(_RIVALS[against], version_policy(version.study, study), text)
    if against == "lender":
        made = decisions_made(study)
        doubts = []
        if blanks := (~made.decided).sum():
            doubts.append(warning(f"{plural(blanks, 'row')} with no decision count as refused."))
        return Rival(
            _RIVALS["lender"], Evaluation(book(study), made.granted), made.source, tuple(doubts)
        )
    everyone = Evaluation(book(study), np.ones(len(book(study)), dtype=bool))
    return Rival(
        _RIVALS["everyone"], everyone, "The other accepts every applicant, as they applied."
    )


def usual_rival(study: Study) -> str:
    options = study.get(RivalSettings)
    if options.present_column or options.present_cutoff is not None:
        return "present"
    if study.get(Pinned).settings:
        return "pinned"
    if approved(study):
        return "approved"
    if study.get(OverrideSettings).decision_column:
        return "lender"
    return "present" if study.get(Roles).pd and champion(study) != OWN_PD else "everyone"


def _pinned(study: Study) -> Rival:
    if frozen := frozen_pin(study):
        text = "The pinned one keeps the model that it had before the data was replaced."
        return Rival(_RIVALS["pinned"], version_policy(frozen, study), text)
    then = pinned_study(study)
    try:
        policy = on_assumptions_of(study, then)
    except InputError as error:
        remedy = "It no longer fits this portfolio: pin a policy again."
        raise InputError(error.cause, place="The pinned policy", remedy=remedy) from error
    changed = listed(changes_since_pinned(study), 12) or "nothing"
    description = f"The pinned one accepts {policy_text(then)}. Changed since: {changed}."
    return Rival(_RIVALS["pinned"], policy, description)


def _present(study: Study) -> Rival:
    """One cutoff on the present score: as typed, or else at the policy's volume. The
    strategy stays in force."""
    typed = study.get(RivalSettings).present_cutoff
    name, values, sign = _present_score(study)
    known = np.isfinite(values)
    key = np.where(known, sign * values, np.inf)
    cutoff = typed
    if cutoff is None:
        curve = CutoffCurve(strategy_curve(study).book, Ranking.of(key))
        position = int(np.abs(curve.accept_rate - decision(study).outcome.accept_rate).argmin())
        if not position:
            nobody = under_threshold(study, False)
            return Rival(_RIVALS["present"], nobody, "At equal volume the other accepts nobody.")
        cutoff = sign * min(curve.ranking.cutoffs[position], key[known].max())
    accepted = key <= sign * cutoff
    notices = []
    if typed is not None and accepted.sum() in (0, known.sum()):
        span = f"{name} runs from {values[known].min():.6g} to {values[known].max():.6g}"
        text = f"A present cutoff of {cutoff:g} accepts {'all' if accepted.any() else 'nobody'}"
        notices.append(warning(f"{text}: {span}. Type it in that unit."))
    if not known.all():
        text = f"{name} is blank in {plural((~known).sum(), 'row')}, taken as refused today."
        notices.append(warning(text))
    side = "or less" if sign > 0 else "or more, since higher goes with safer"
    description = f"The present one accepts {name} of {cutoff:.6g} {side}."
    if typed is None:
        description += " That is for equal volume."
    if parts := strategy_parts(study):
        description += f" It too has {parts}."
    return Rival(_RIVALS["present"], under_threshold(study, accepted), description, tuple(notices))


def _present_score(study: Study) -> tuple[str, Floats, int]:
    """What it is called, its values, and a sign: 1 if they rise with the risk, and else -1."""
    loans = book(study)
    column = study.get(RivalSettings).present_column or study.get(Roles).pd
    values = portfolio(study).data.numbers(column, "present_column") if column else loans.pd
    name = f"'{column}'" if column else "the PD"
    known = np.isfinite(values)
    if not known.any():
        raise InputError("It is blank in every row.", place=name, remedy="Choose another column.")
    if column in (None, study.get(Roles).pd):
        return name, values, 1
    centred = values[known] - np.average(values[known], weights=loans.weight[known] + 1e-300)
    covariance = (loans.weight * loans.pd)[known] @ centred
    return name, values, -1 if covariance < 0 else 1
