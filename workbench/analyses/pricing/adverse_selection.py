"""Are those who take our offer riskier than those who get it?"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.policy_comparisons import rate_figure, sum_figure
from workbench.core.charts import Axis, LineChart, Series
from workbench.core.errors import InputError
from workbench.core.formats import Format, percent
from workbench.core.result import Column, Figure, Result, Table
from workbench.core.settings import Settings, setting
from workbench.models.rejects import times_the_odds
from workbench.policy.offers import selection
from workbench.policy.reference import BAD_RATE
from workbench.stages.economics.books import book, book_for, book_notices
from workbench.stages.policy.assumptions import pd_source, policy_assumptions
from workbench.stages.policy.decision import decision
from workbench.stages.portfolio.offer_history import TOOK, yes_or_no
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage


def _take(default: float, who: str) -> float:
    help = f"The chance that a borrower who would {who} takes an offer."
    label = "Bads who take it" if who == "default" else "Goods who take it"
    return setting(default, label, help, format=Format.PERCENT, low=0.005, high=1, slider=True)


@dataclass(frozen=True)
class Options(Settings, key="adverse-selection", title="Adverse selection"):
    bads_take: float = _take(0.6, "default")
    goods_take: float = _take(0.4, "repay")
    taken_column: str | None = setting(
        None,
        "Took the offer",
        "If every row had an offer: the column with 1 or yes for those who took it. The two "
        "chances are then measured from it.",
        column="any",
        blank="Use the two chances",
    )
    offers: int = setting(6, "Offers", "How many are made in turn to those left.", low=1, high=50)


@stage
def run(study: Study) -> Result:
    options, loans = study.get(Options), book(study).today
    if options.taken_column:
        return _measured(study, options.taken_column, options.offers)
    chosen = decision(study)
    if not (held := loans.weight * chosen.accepted).any():
        raise InputError("The policy accepts nobody.", remedy="Move its cutoff under Policy.")
    bad_rate, odds = held @ loans.pd / held.sum(), options.bads_take / options.goods_take
    take = options.goods_take + loans.pd * (options.bads_take - options.goods_take)
    plain = float(held @ take / held.sum()) * chosen.outcome.profit
    selected = float(held * take @ book_for(study, times_the_odds(loans.pd, odds)).profit)
    figures = [
        sum_figure("profit", "Profit from takers", selected, "On the first offer."),
        sum_figure(
            "selection_cost", "Cost of selection", plain - selected, "Against as many, at random."
        ),
    ]
    text = (
        "The offer goes to those whom the policy accepts, and their PDs are taken to be right for "
        "all of them, takers or not. The two chances of taking are typed, not measured."
    )
    return _result(bad_rate, options.bads_take, options.goods_take, options.offers).extended(
        figures=figures, assumptions=[text, *policy_assumptions(study)], notices=book_notices(study)
    )


def example(options: Options) -> Result:
    text = f"A population that is {percent(BAD_RATE)} bad."
    result = _result(BAD_RATE, options.bads_take, options.goods_take, options.offers)
    return result.extended(assumptions=[text])


def _measured(study: Study, column: str, offers: int) -> Result:
    loans = book(study).today
    took = loans.weight * (yes_or_no(portfolio(study).data, column, TOOK) == 1)
    rate, bad_rate = (
        took.sum() / loans.weight.sum(),
        float(np.average(loans.pd, weights=loans.weight)),
    )
    if not 0 < rate < 1 or not 0 < bad_rate < 1:
        raise Options.field("taken_column").error(
            f"By '{column}', {percent(rate, 0)} took the offer, which leaves no comparison.",
            "Choose a column with both takers and others.",
        )
    bads = took @ loans.pd / loans.weight.sum()
    text = (
        f"Every row had an offer, and '{column}' says who took it. Takers and others are compared "
        "by their PDs, so selection that the PDs cannot see is not counted."
    )
    result = _result(bad_rate, bads / bad_rate, (rate - bads) / (1 - bad_rate), offers)
    return result.extended(assumptions=[text, pd_source(study)])


def _result(bad_rate: float, bads_take: float, goods_take: float, offers: int) -> Result:
    pool, take, takers, left = selection(bad_rate, bads_take, goods_take, offers)
    lift, turns = bads_take / take[0], np.arange(1, offers + 1)
    trend = "improves" if bads_take > goods_take else "worsens" if bads_take < goods_take else ""
    finding = (
        f"If {percent(bads_take, 0)} of bads and {percent(goods_take, 0)} of goods take the offer, "
        f"{percent(takers[0], 2)} of takers go bad, against {percent(bad_rate, 2)} of all"
    )
    if trend and offers > 1 and np.isfinite(pool[-1]):
        finding += f"; by offer {offers} the pool that is left {trend} to {percent(pool[-1], 2)}"
    columns = [
        Column("Offer", turns, Format.COUNT),
        Column("Still looking", left, Format.PERCENT, "Of those who got the first offer."),
        Column("Their bad rate", pool, Format.PERCENT),
        Column("Take it", take, Format.PERCENT),
        Column("Takers' bad rate", takers, Format.PERCENT),
    ]
    chart = LineChart(
        "Bad rate over repeated offers",
        Axis("Offer", Format.COUNT),
        Axis("Bad rate", Format.PERCENT),
        [
            Series("Those who take it", turns, takers, "line" if offers > 1 else "points"),
            Series("All who are still looking", turns, pool, "line" if offers > 1 else "points"),
        ],
    )
    help = "The takers' bad rate over everyone's, which equals the bads' take rate over everyone's."
    return Result(
        f"{finding}.",
        [
            rate_figure("bad_rate", "Bad rate of all", bad_rate, "Of all who get the offer."),
            rate_figure("takers_bad_rate", "Of takers", takers[0], "On the first offer."),
            rate_figure("take_rate", "Take it", take[0], "The share who take the first offer."),
            Figure("selection_ratio", "Selection ratio", lift, Format.NUMBER, help),
        ],
        [chart],
        [Table("offers", "Offer by offer", columns)],
        [
            f"At every offer {percent(bads_take)} of the bads and {percent(goods_take)} of the "
            "goods who are left take it."
        ],
    )


DEFINITION = Definition(run=run, options=Options, example=example)
