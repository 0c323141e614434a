"""The portfolio's loans under other cure rates and costs of collection."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from workbench.cashflow.boyle.collecting import cure_rates, under_policy, with_cures
from workbench.cashflow.lines import net
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.arrays import Floats, Ints
from workbench.core.formats import Format
from workbench.core.settings import Settings, percent_setting, setting
from workbench.markov.chain import Chain
from workbench.markov.estimation import pd_curves
from workbench.markov.timing import tilted_matrices
from workbench.stages.economics.borrowers import borrowers
from workbench.stages.economics.loan_terms import loan_months, loan_terms
from workbench.stages.economics.valuation import (
    beside_boyle,
    boyle_value,
    timing_chain,
    yearly_prices,
)
from workbench.stages.timing.study_chain import pd_timing
from workbench.study.study import Study

_MONTHS = 60
_LATEST_STAGE = 24


@dataclass(frozen=True)
class Change(Settings):
    months_late: int = setting(1, "Months late", "The stage of arrears.", low=1, high=23)
    cure: float = percent_setting(
        0.05,
        "Cure rate, points more",
        "Added to the share of these accounts that are less late a month later.",
        low=-1,
    )
    cost: float = setting(
        0.0,
        "Extra cost a case",
        "Paid each time that an account falls this far behind.",
        format=Format.MONEY,
    )


@dataclass(frozen=True)
class Collected:
    """Over all the loans: the mean PD over the term, and the total cost of collection and NPV."""

    pd: float
    cost: float
    value: float


@dataclass(frozen=True)
class StageEffect:
    """One change, if it were the only one. The cure rates are for an account of the mean PD.

    `most_worth_paying` is the extra cost a case that would use up the whole gain.
    """

    change: Change
    cure_before: float
    cure_after: float
    gain: float
    most_worth_paying: float


@dataclass(frozen=True, eq=False)
class CollectionTrial:
    """The curves are the cumulative PDs of an account of the mean PD."""

    before: Collected
    after: Collected
    stages: list[StageEffect]
    curve_before: Floats
    curve_after: Floats

    @property
    def gain(self) -> float:
        return self.after.value - self.before.value


def arrears_stages(chain: Chain) -> Ints:
    """Each state's stage of arrears in whole months: 0 if it is on time, closed or in default."""
    return np.where(chain.live(), chain.months_late(), 0).astype(int)


def try_collection(study: Study, changes: Sequence[Change]) -> CollectionTrial:
    chain = timing_chain(study)
    loans = borrowers(study)
    before = _collected(study, ())
    mean_pd = np.average(loans.pd, weights=loans.weight)
    typical = tilted_matrices(chain, pd_timing(study).timing.as_chain.factor([mean_pd]))
    matrices = np.concatenate([typical, with_cures(chain, typical, _by_stage(changes, "cure"))])
    cures = cure_rates(chain, matrices)
    stages = []
    for change in changes:
        # Value is linear in the cost, so a cost of 0 and one of 1 give the number of cases.
        free = _collected(study, [change.replace(cost=0.0)])
        cases = _collected(study, [change.replace(cost=1.0)]).cost - free.cost
        saved = free.value - before.value
        cure_before, cure_after = cures[:, arrears_stages(chain) == change.months_late].mean(axis=1)
        stages.append(
            StageEffect(
                change=change,
                cure_before=cure_before,
                cure_after=cure_after,
                gain=saved - change.cost * cases,
                most_worth_paying=saved / cases if cases > 0 else np.nan,
            )
        )
    curve_before, curve_after = pd_curves(chain, matrices, _MONTHS)
    return CollectionTrial(
        before=before,
        after=_collected(study, changes),
        stages=stages,
        curve_before=curve_before,
        curve_after=curve_after,
    )


def _by_stage(changes: Sequence[Change], name: str) -> dict[int, float]:
    """The sum of one field of the changes at each stage."""
    stages = {change.months_late for change in changes}
    return {s: sum(getattr(c, name) for c in changes if c.months_late == s) for s in stages}


def _collected(study: Study, changes: Sequence[Change]) -> Collected:
    loans = borrowers(study)
    terms = replace(loan_terms(study), months=loan_months(study).values)
    by_term = boyle_value(study).costed(terms)
    usual = study.get(ValuationSettings).collection_costs or (0.0,)
    extra = _by_stage(changes, "cost")
    costs = [
        usual[min(late, len(usual)) - 1] + extra.get(late, 0.0)
        for late in range(1, _LATEST_STAGE + 1)
    ]
    each = under_policy(
        pd_timing(study).timing, loans.pd, by_term, costs, _by_stage(changes, "cure")
    )
    for rows, own in by_term:
        others = beside_boyle(own, own.capital_years(), own.cost_of_capital)
        each[-1, rows] += net(others, yearly_prices(study, own))
    defaults, cost, value = each @ loans.weight
    return Collected(pd=defaults / loans.weight.sum(), cost=cost, value=value)
