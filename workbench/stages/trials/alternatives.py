"""What the policy would come to with another ranking, another model or another timing."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.progress import track
from workbench.data.window import TimingSettings
from workbench.models.judging.intervals import Interval
from workbench.policy.evaluation import Part
from workbench.stages.economics.books import book
from workbench.stages.models.fitting import compared
from workbench.stages.policy.acceptance import ONE_CUTOFF
from workbench.stages.policy.decision import Limits, best_decision
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.trials.realised import best_policy, policy_by, realised, realised_gain
from workbench.study.study import Study, stage, what_if


@dataclass(frozen=True)
class ValueGain:
    """What ranking by value, under this `rule`, earns over the best single cutoff."""

    rule: str
    by_cutoff: float
    expected: float
    realised: Interval


@stage
def value_gain(study: Study) -> ValueGain:
    limits = {limit.name for limit in study.get(Limits).in_force()}
    rule = "return" if limits == {"capital"} and book(study).capital.any() else "profit"
    single, ranked = best_decision(study, ONE_CUTOFF), best_decision(study, rule)
    return ValueGain(
        rule=rule,
        by_cutoff=single.outcome.profit,
        expected=ranked.outcome.profit - single.outcome.profit,
        realised=realised_gain(study, evaluation(study, ranked), evaluation(study, single)),
    )


@dataclass(frozen=True, eq=False)
class ModelValue:
    """What a model's policy earned on held-out rows, scaled to all loans; `gap` is to the best."""

    name: str
    accept_rate: float
    earned: float
    gap: Interval


@stage
def model_values(study: Study) -> list[ModelValue]:
    """The compared models, the one that earns most first. The study's own book prices them all."""
    names = track(compared(study), "Pricing each model's decisions")
    policies = {name: policy_by(study, name) for name in names}
    earned = {name: realised(study, Part(policy))[0] for name, policy in policies.items()}
    order = sorted(earned, key=lambda name: -earned[name])
    return [
        ModelValue(
            name=name,
            accept_rate=policies[name].totals().accept_rate,
            earned=earned[name],
            gap=realised_gain(study, policies[order[0]], policies[name]),
        )
        for name in order
    ]


@dataclass(frozen=True)
class TimingEffect:
    """The best policy by a constant hazard with no prepayment, beside the study's own.

    `swapped` is the share of applicants decided otherwise. That policy would promise `promised`,
    and by the study's timing earn `earned`.
    """

    swapped: float
    pd_12m: float
    own_pd_12m: float
    promised: float
    earned: float


@stage
def timing_effect(study: Study) -> TimingEffect:
    loans, ours = book(study), best_policy(study)
    with what_if():
        theirs = best_policy(study.change(TimingSettings, source="hazard"))
    return TimingEffect(
        swapped=float(np.average(ours.passed != theirs.passed, weights=loans.weight)),
        pd_12m=float(np.average(theirs.asked.pd_12m, weights=loans.weight)),
        own_pd_12m=float(np.average(loans.pd_12m, weights=loans.weight)),
        promised=theirs.total("profit"),
        earned=ours.accepting(theirs.within).total("profit"),
    )
