"""What the replayed decisions came to, beside accepting all, one cutoff and the lender's own."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from workbench.core.arrays import Bools, Floats, ratio
from workbench.data.lives import DEFAULTED
from workbench.models.judging.intervals import Interval, mean_interval
from workbench.models.judging.metrics import Ranked
from workbench.policy.book import Book
from workbench.policy.evaluation import Evaluation
from workbench.stages.deployment.decisions_made import OverrideSettings, decisions_made
from workbench.stages.economics.realised_cash import realised_cash
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.portfolio.rewinding import dated_lives
from workbench.stages.trials.replay import Replayed
from workbench.study.study import Study

POLICY, ONE, ALL, LENDER = "The policy", "One cutoff", "Accepting all", "Your own decisions"


@dataclass(frozen=True)
class Taken:
    """The loans that one rule took. `realised` is from those that have ended, and `open_value` the
    worth of the others. `worth` is both. `profit` is that less the cost of capital, as are
    `promised_profit` and `lead`, which is the policy's profit less this one."""

    accept_rate: float
    lent: float
    promised: float
    realised: float
    open_loans: int
    open_value: float
    worth: Interval
    promised_profit: float
    profit: Interval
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
    rows = np.concatenate([day.rows for day in days])
    weight, ended = portfolio(study).weight[rows], realised_cash(study).ended[rows]
    own = decisions_made(study).granted if study.one(OverrideSettings, "decision_column") else None
    each = [_policies(day, own) for day in days]

    def joined(name: str, values: Callable[[Replayed, Evaluation], Floats]) -> Floats:
        return np.concatenate([values(day, one[name]) for day, one in zip(days, each, strict=True)])

    def total(values: Floats) -> Interval:
        return Interval(*(end * weight.sum() for end in mean_interval(values, weight)))

    def made(day: Replayed, policy: Evaluation) -> Floats:
        return policy.valued_on(_as_it_went(study, day)).profit

    def taken(name: str) -> Taken:
        policies, profit = [one[name] for one in each], joined(name, made)
        value = profit + joined(name, lambda _, one: one.booked * one.loans.capital_charge)
        return Taken(
            accept_rate=float(sum(one.total("applicants") for one in policies) / weight.sum()),
            lent=sum(one.total("amount") for one in policies),
            promised=sum(one.total("income") for one in policies),
            promised_profit=sum(one.total("profit") for one in policies),
            profit=total(profit),
            realised=float(weight @ (value * ended)),
            open_loans=int((np.concatenate([one.passed for one in policies]) & ~ended).sum()),
            open_value=float(weight @ (value * ~ended)),
            worth=total(value),
            lead=total(joined(POLICY, made) - profit),
        )

    risk = np.concatenate([day.loans.today.risk for day in days])
    expected_bads = np.concatenate([day.expected_bads for day in days])
    bad = (dated_lives(study).event[rows] == DEFAULTED) * 1.0
    both = 0 < weight @ bad < weight.sum()
    return ReplayTotals(
        loans=len(rows),
        rules={name: taken(name) for name in each[0]},
        auc=Ranked(risk, bad, weight).auc if both else np.nan,
        expected_bad_rate=float(ratio(weight @ expected_bads, weight.sum())),
        observed_bad_rate=float(ratio(weight @ bad, weight.sum())),
    )


def _policies(day: Replayed, own: Bools | None) -> dict[str, Evaluation]:
    """The policy and one cutoff work under the strategy. The others lend as was really lent."""
    policies = {
        POLICY: Evaluation(day.loans, day.accepted, day.effect),
        ONE: Evaluation(day.loans, day.by_one_cutoff, day.effect),
        ALL: Evaluation(day.loans, np.ones(len(day.rows), dtype=bool)),
    }
    return policies if own is None else policies | {LENDER: Evaluation(day.loans, own[day.rows])}


def _as_it_went(study: Study, day: Replayed) -> Book:
    """The day's loans with their own cash, and with each default as a certainty."""
    value = realised_cash(study).value[day.rows]
    bad = dated_lives(study).event[day.rows] == DEFAULTED
    return replace(day.loans, gain=value, loss=-value, risk=bad * 1.0)
