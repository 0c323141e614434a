"""What the replayed decisions came to, beside accepting all, one cutoff and the lender's own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Bools, Floats, ratio
from workbench.data.lives import DEFAULTED
from workbench.models.judging.intervals import Interval, mean_interval
from workbench.models.judging.metrics import Ranked
from workbench.stages.deployment.decisions_made import OverrideSettings, decisions_made
from workbench.stages.economics.loan_terms import exposures
from workbench.stages.economics.realised_cash import realised_cash
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.portfolio.rewinding import dated_lives
from workbench.stages.trials.replay import Replayed, ReplaySettings
from workbench.study.study import Study

POLICY, ONE, ALL, LENDER = "The policy", "One cutoff", "Accepting all", "Your own decisions"


@dataclass(frozen=True)
class Taken:
    """The loans that one rule took. `realised` is from those that have ended, and `open_value` the
    worth of the others. `worth` is both, and `lead` is the policy's worth less this one."""

    accept_rate: float
    lent: float
    promised: float
    realised: float
    open_loans: int
    open_value: float
    worth: Interval
    lead: Interval


@dataclass(frozen=True, eq=False)
class ReplayTotals:
    """The AUC and the bad rates are over all the loans decided, accepted or not."""

    loans: int
    rules: dict[str, Taken]
    auc: float
    expected_bad_rate: float
    observed_bad_rate: float


def replay_totals(study: Study, days: Sequence[Replayed]) -> ReplayTotals:
    def joined(name: str) -> np.ndarray:
        return np.concatenate([getattr(day, name) for day in days])

    rows, cash = joined("rows"), realised_cash(study)
    weight, amount = portfolio(study).weight[rows], exposures(study)[0].values[rows]
    value, ended, policy = cash.value[rows], cash.ended[rows], joined("accepted")
    rules = {POLICY: policy, ONE: joined("by_one_cutoff"), ALL: np.ones(len(rows), dtype=bool)}
    if (own := _own_decisions(study)) is not None:
        rules[LENDER] = own[rows]

    def total(values: Floats) -> Interval:
        return Interval(*(end * weight.sum() for end in mean_interval(values, weight)))

    def taken(accepted: Bools) -> Taken:
        share = weight * accepted
        return Taken(
            accept_rate=float(share.sum() / weight.sum()),
            lent=float(share @ amount),
            promised=float(share @ joined("promised")),
            realised=float(share @ (value * ended)),
            open_loans=int((accepted & ~ended).sum()),
            open_value=float(share @ (value * ~ended)),
            worth=total(value * accepted),
            lead=total(value * policy - value * accepted),
        )

    bad = (dated_lives(study).event[rows] == DEFAULTED) * 1.0
    both = 0 < weight @ bad < weight.sum()
    return ReplayTotals(
        loans=len(rows),
        rules={name: taken(accepted) for name, accepted in rules.items()},
        auc=Ranked(joined("risk"), bad, weight).auc if both else np.nan,
        expected_bad_rate=float(ratio(weight @ joined("expected_bads"), weight.sum())),
        observed_bad_rate=float(ratio(weight @ bad, weight.sum())),
    )


def _own_decisions(study: Study) -> Bools | None:
    column = study.one(ReplaySettings, "decision_column")
    column = column or study.one(OverrideSettings, "decision_column")
    if column is None:
        return None
    return decisions_made(study.change(OverrideSettings, decision_column=column)).granted
