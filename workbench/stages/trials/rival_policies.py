"""Every policy that can be set beside the draft: today's, the versions and the alternatives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.formats import listed, plural
from workbench.core.result import Notice, warning
from workbench.core.settings import Settings, percent_setting, setting
from workbench.data.roles import Roles
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.evaluation import Evaluation
from workbench.policy.ranking import Ranking
from workbench.stages.deployment.decisions_made import OverrideSettings, decisions_made
from workbench.stages.deployment.other_versions import version_policy
from workbench.stages.deployment.versions import approved, latest_approved
from workbench.stages.economics.books import book
from workbench.stages.models.families import OWN_PD
from workbench.stages.models.fitting import champion
from workbench.stages.policy.decision import decision, policy_text
from workbench.stages.policy.evaluation import (
    Decided,
    decided,
    evaluate_decisions,
    evaluation,
    under_threshold,
)
from workbench.stages.policy.pinning import (
    DRAFT,
    STANDING,
    Alternative,
    alternatives,
    frozen_record,
    pinned_study,
)
from workbench.stages.policy.strategy import strategy_curve, strategy_parts
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.records import Version
from workbench.study.study import Study, apart, recording, stage

# An alternative, a version, the draft, or one of `STANDING`.
Source = Alternative | Version | str


@dataclass(frozen=True)
class RivalSettings(Settings, key="compare-policies", title="Alternatives"):
    against: str | None = setting(
        None,
        "Kind of policy to swap from",
        choices={"pinned": "The latest alternative", "approved": "The latest version", **STANDING},
        place="hidden",
    )
    old: str | None = setting(None, "Swaps from", "A policy's name.", place="hidden")
    new: str | None = setting(None, "Swaps to", "A policy's name.", blank=DRAFT, place="hidden")
    base: str | None = setting(
        None, "Start from", "The policy that goals start from.", place="hidden"
    )
    growth: float = percent_setting(
        0.1,
        "Accept more by",
        "A share of those accepted: 10% takes 60% to 66%.",
        low=0.001,
        high=10,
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
        "The worst score or PD that you accept today, written as in that column: 620, or 0.05 or "
        "5%.",
        blank="At equal volume",
    )


@dataclass(frozen=True, eq=False)
class Rival:
    """A policy, valued on the draft's assumptions. `study` has its settings, if it has any."""

    name: str
    policy: Evaluation
    description: str
    notices: tuple[Notice, ...] = ()
    study: Study | None = None


def name_of(source: Source) -> str:
    return STANDING.get(source, source) if isinstance(source, str) else source.name


def sources(study: Study) -> list[Source]:
    """Today's policy, the draft, the other approved versions, and the alternatives."""
    versions = reversed(approved(study))
    return list(dict.fromkeys([today(study), DRAFT, *versions, *alternatives(study)]))


def source_named(study: Study, name: str) -> Source:
    versions = [one for one in study.versions() if one.approved]
    every: list[Source] = [DRAFT, *STANDING, *versions, *alternatives(study)]
    for source in every:
        if name_of(source) == name:
            return source
    known = listed((f"'{name_of(one)}'" for one in sources(study)), 20)
    raise InputError(f"There is no policy '{name}'.", remedy=f"The policies are {known}.")


def today(study: Study) -> Source:
    """How the lender decides now, as far as the study knows."""
    if _has_present_cutoff(study):
        return "present"
    if versions := approved(study):
        return versions[-1]
    if study.one(OverrideSettings, "decision_column"):
        return "lender"
    return "present" if study.one(Roles, "pd") and champion(study) != OWN_PD else "everyone"


def kept_by_hand(study: Study) -> Alternative | None:
    """The latest alternative that was once the draft."""
    return next((one for one in reversed(alternatives(study)) if not one.goal), None)


def swap_pair(study: Study) -> tuple[Source, Source]:
    """The old policy and the new one, whose swaps are shown."""
    options = study.get(RivalSettings)
    new = source_named(study, options.new or DRAFT)
    if options.old:
        return source_named(study, options.old), new
    if options.against == "approved":
        return latest_approved(study), new
    if options.against == "pinned":
        if not alternatives(study):
            raise InputError("No alternative is kept.", remedy="Keep one under Compare.")
        return alternatives(study)[-1], new
    usual = None if _has_present_cutoff(study) else kept_by_hand(study)
    return options.against or usual or today(study), new


def _has_present_cutoff(study: Study) -> bool:
    cutoff = study.one(RivalSettings, "present_cutoff")
    return bool(study.one(RivalSettings, "present_column")) or cutoff is not None


def rival(study: Study, source: Source) -> Rival:
    if isinstance(source, Alternative):
        return _alternative(study, source)
    if isinstance(source, Version):
        text = f"The version that was approved on {source.day}."
        return Rival(source.name, version_policy(source.study, study), text, study=source.study)
    if source == DRAFT:
        return Rival(DRAFT, evaluation(study), f"Accepts {policy_text(study)}.", study=study)
    if source == "present":
        return _present(study)
    if source == "lender":
        made, doubts = decisions_made(study), []
        if blanks := (~made.decided).sum():
            doubts.append(warning(f"{plural(blanks, 'row')} with no decision count as refused."))
        policy = Evaluation(book(study), made.granted)
        return Rival(STANDING[source], policy, made.source, tuple(doubts))
    everyone = Evaluation(book(study), np.ones(len(book(study)), dtype=bool))
    return Rival(STANDING[source], everyone, "Accepts everyone in the file, as they applied.")


def _alternative(study: Study, one: Alternative) -> Rival:
    if frozen := frozen_record(study, one):
        text = "Keeps the model that it had before the data was replaced."
        return Rival(one.name, version_policy(frozen.study, study), text, study=frozen.study)
    decisions, text = _decisions(study, one.settings)
    policy = evaluate_decisions(study, **vars(decisions))
    return Rival(one.name, policy, f"Accepts {text}.", study=pinned_study(study, one))


@stage
def _decisions(study: Study, settings: str) -> tuple[Decided, str]:
    """An alternative's decisions, and whom it accepts in words.

    They rest on none of the draft's settings that it has its own of, so an edit to the draft
    neither decides nor fits for it again.
    """
    own = Alternative(settings=settings).groups
    with apart(), recording() as reads:
        then = study.set(*own)
        answer = decided(then), policy_text(then)
    held = {type(group) for group in own}
    with recording() as shared:
        groups = {one: one[0] if isinstance(one, tuple) else one for one in reads.inputs}
        shared.add([one for one, group in groups.items() if group not in held], {})
    return answer


def _present(study: Study) -> Rival:
    """One cutoff on the present score: as typed, or else at the draft's volume.

    The strategy stays in force.
    """
    typed, called = study.one(RivalSettings, "present_cutoff"), STANDING["present"]
    name, values, sign = _present_score(study)
    known = np.isfinite(values)
    key = np.where(known, sign * values, np.inf)
    cutoff = typed
    if cutoff is None:
        curve = CutoffCurve(strategy_curve(study).book, Ranking.of(key))
        position = int(np.abs(curve.accept_rate - decision(study).outcome.accept_rate).argmin())
        if not position:
            return Rival(called, under_threshold(study, False), "Accepts nobody, like the draft.")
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
    description = f"Accepts {name} of {cutoff:.6g} or {'less' if sign > 0 else 'more'}"
    if parts := strategy_parts(study):
        description += f", with the draft's {parts.removeprefix('a ')}"
    if typed is None:
        description += ". No present cutoff is typed, so it is set to accept as many as the draft"
    return Rival(called, under_threshold(study, accepted), f"{description}.", tuple(notices))


def _present_score(study: Study) -> tuple[str, Floats, int]:
    """The present score's name, its values, and 1 if they rise with the risk or else -1."""
    loans = book(study)
    column = study.one(RivalSettings, "present_column") or study.get(Roles).pd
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
