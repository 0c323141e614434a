"""What the policy would come to with another ranking, another model or another timing."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Bools
from workbench.core.progress import track
from workbench.data.window import TimingSettings
from workbench.models.judging.intervals import Interval
from workbench.stages.economics.books import book
from workbench.stages.models.fitting import champion, compared
from workbench.stages.models.model_settings import ModelSettings
from workbench.stages.policy.acceptance import ONE_CUTOFF, Acceptance
from workbench.stages.policy.decision import Limits, best_decision
from workbench.stages.policy.strategy import under_strategy
from workbench.stages.trials.realised import realised, realised_gain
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
        realised=realised_gain(study, ranked.accepted, single.accepted),
    )


@dataclass(frozen=True, eq=False)
class ModelValue:
    """What a model's policy earned on held-out rows, scaled to the file; `gap` is to the best."""

    name: str
    accept_rate: float
    earned: float
    gap: Interval


@stage
def model_values(study: Study) -> list[ModelValue]:
    """The compared models, the one that earns most first. The study's own book prices them all."""
    weight, accepted = book(study).weight, {champion(study): _best_accepted(study)}
    for name in track(compared(study)[1:], "Pricing each model's decisions"):
        with what_if():
            accepted[name] = _best_accepted(study.change(ModelSettings, driver=name))
    earned = {name: realised(study, rows)[0] for name, rows in accepted.items()}
    order = sorted(earned, key=lambda name: -earned[name])
    return [
        ModelValue(
            name=name,
            accept_rate=float(np.average(accepted[name], weights=weight)),
            earned=earned[name],
            gap=realised_gain(study, accepted[order[0]], accepted[name]),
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
    loans, ours = book(study), _best_accepted(study)
    with what_if():
        flat = study.change(TimingSettings, source="hazard")
        other, theirs = book(flat), _best_accepted(flat)
        promised = _profit(flat, theirs)
    return TimingEffect(
        swapped=float(np.average(ours != theirs, weights=loans.weight)),
        pd_12m=float(np.average(other.pd_12m, weights=loans.weight)),
        own_pd_12m=float(np.average(loans.pd_12m, weights=loans.weight)),
        promised=promised,
        earned=_profit(study, theirs),
    )


def _profit(study: Study, accepted: Bools) -> float:
    """What some applicants are expected to earn, on the strategy's offers and with its checks."""
    loans = under_strategy(study, book(study))
    return float((loans.weight * accepted) @ loans.profit) - loans.overhead


def _best_accepted(study: Study) -> Bools:
    return best_decision(study, study.get(Acceptance).rule).accepted
