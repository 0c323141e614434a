"""Who takes the lender's offer, and what it costs that they are riskier than those who do not."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.errors import InputError
from workbench.core.formats import percent
from workbench.models.rejects import times_the_odds
from workbench.stages.economics.books import book, book_for
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.portfolio.offer_history import TOOK, yes_or_no
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study


@dataclass(frozen=True)
class TakeUp:
    """The expected bad rate of all who get the offer, and the chances that each kind takes it."""

    bad_rate: float
    bads_take: float
    goods_take: float


@dataclass(frozen=True)
class SelectedProfit:
    """The expected profit from those who take a first offer, and from as many drawn at random."""

    take_up: TakeUp
    from_takers: float
    at_random: float


def selected_profit(study: Study, *, bads_take: float, goods_take: float) -> SelectedProfit:
    """The offer goes to those whom the policy accepts, on its terms."""
    loans = book(study).today
    policy = evaluation(study)
    offered = policy.weight * policy.booked
    if not offered.any():
        raise InputError("The policy accepts nobody.", remedy="Move its cutoff under Policy.")
    take = goods_take + loans.bads * (bads_take - goods_take)
    # By Bayes' rule, taking the offer multiplies the odds of default by the ratio of the chances.
    takers = book_for(study, times_the_odds(loans.pd, bads_take / goods_take))
    return SelectedProfit(
        take_up=TakeUp(float(np.average(loans.bads, weights=offered)), bads_take, goods_take),
        from_takers=policy.valued_on(takers).total("profit", take),
        at_random=policy.total("profit", float(np.average(take, weights=offered))),
    )


def measured_take_up(study: Study, column: str) -> TakeUp:
    """The chances of taking that the PDs imply, from a column that says who took the offer."""
    loans = book(study).today
    took = yes_or_no(portfolio(study).data, column, TOOK) == 1
    take_rate = float(np.average(took, weights=loans.weight))
    bad_rate = float(np.average(loans.pd, weights=loans.weight))
    if not 0 < take_rate < 1 or not 0 < bad_rate < 1:
        raise InputError(
            f"By '{column}', {percent(take_rate, 0)} took the offer, which leaves no comparison.",
            place="Took the offer",
            remedy="Choose a column with both takers and others.",
            setting="taken_column",
        )
    bad_takers = float(np.average(took * loans.pd, weights=loans.weight))
    return TakeUp(
        bad_rate=bad_rate,
        bads_take=bad_takers / bad_rate,
        goods_take=(take_rate - bad_takers) / (1 - bad_rate),
    )
