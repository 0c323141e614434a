"""Are those who take our offer riskier than those who get it?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.core.charts import Axis, LineChart, Series
from workbench.core.formats import Format, percent
from workbench.core.result import Column, Figure, Result, Table
from workbench.core.settings import Settings, percent_setting, setting
from workbench.policy.marketing.offers import Selection, selection
from workbench.stages.economics.books import book_notices
from workbench.stages.policy.assumptions import pd_source, policy_assumptions
from workbench.stages.trials.take_up import TakeUp, measured_take_up, selected_profit
from workbench.study.study import Study, stage
from workbench.textbook.reference import BAD_RATE


@dataclass(frozen=True)
class Options(Settings, key="adverse-selection", title="Adverse selection"):
    bads_take: float = percent_setting(
        0.6,
        "Bads who take it",
        "The chance that a borrower who would default takes an offer.",
        low=0.005,
        slider=True,
    )
    goods_take: float = percent_setting(
        0.4,
        "Goods who take it",
        "The chance that a borrower who would repay takes an offer.",
        low=0.005,
        slider=True,
    )
    taken_column: str | None = setting(
        None,
        "Took the offer",
        "If every row had an offer: the column with 1 or yes for those who took it. The two "
        "chances are then measured from it.",
        column="any",
        blank="Use the two chances",
    )
    offers: int = setting(
        6,
        "Offers",
        "How many offers are made, one after another, to those who have not yet taken one.",
        low=1,
        high=50,
    )


@stage
def run(study: Study) -> Result:
    options = study.get(Options)
    if column := options.taken_column:
        text = (
            f"Every row had an offer, and '{column}' says who took it. Takers and others are "
            "compared by their PDs, so selection that the PDs cannot see is not counted."
        )
        result = _result(measured_take_up(study, column), options.offers)
        return result.extended(assumptions=[text, pd_source(study)])
    selected = selected_profit(study, bads_take=options.bads_take, goods_take=options.goods_take)
    figures = [
        Figure(
            "profit",
            "Profit from takers",
            selected.from_takers,
            Format.MONEY,
            "On the first offer.",
        ),
        Figure(
            "selection_cost",
            "Cost of selection",
            selected.at_random - selected.from_takers,
            Format.MONEY,
            "Compared with the same number of takers picked at random.",
        ),
    ]
    text = (
        "The offer goes to those whom the policy accepts, and their PDs are taken to be right for "
        "all of them, takers or not. The two chances of taking are typed, not measured."
    )
    return _result(selected.take_up, options.offers).extended(
        figures=figures,
        assumptions=[text, *policy_assumptions(study)],
        notices=book_notices(study),
    )


def example(options: Options) -> Result:
    take_up = TakeUp(BAD_RATE, options.bads_take, options.goods_take)
    text = f"A population that is {percent(BAD_RATE)} bad."
    return _result(take_up, options.offers).extended(assumptions=[text])


def _result(take_up: TakeUp, offers: int) -> Result:
    bads_take, goods_take = take_up.bads_take, take_up.goods_take
    takers = selection(take_up.bad_rate, bads_take, goods_take, offers)
    finding = (
        f"If {percent(bads_take, 0)} of bads and {percent(goods_take, 0)} of goods take the offer, "
        f"{percent(takers.takers_bad_rate[0], 2)} of takers are expected to go bad, against "
        f"{percent(take_up.bad_rate, 2)} of all"
    )
    last = takers.pool_bad_rate[-1]
    if bads_take != goods_take and offers > 1 and np.isfinite(last):
        trend = "improves" if bads_take > goods_take else "worsens"
        finding += (
            f". By offer {offers}, the bad rate of those who are still looking {trend} to "
            f"{percent(last, 2)}"
        )
    chart, table = _by_offer(takers)
    return Result(
        finding=f"{finding}.",
        figures=_figures(take_up, takers),
        charts=[chart],
        tables=[table],
        assumptions=[
            f"At every offer {percent(bads_take)} of the bads and {percent(goods_take)} of the "
            "goods who are left take it."
        ],
    )


def _figures(take_up: TakeUp, takers: Selection) -> list[Figure]:
    bads_take = take_up.bads_take
    help = "The bad rate of those who take the offer, divided by that of all who get it."
    return [
        Figure(
            "bad_rate",
            "Expected bad rate, all offered",
            take_up.bad_rate,
            Format.PERCENT,
            "Of all who get the offer.",
        ),
        Figure(
            "takers_bad_rate",
            "Of takers",
            takers.takers_bad_rate[0],
            Format.PERCENT,
            "On the first offer.",
        ),
        Figure(
            "take_rate",
            "Take it",
            takers.take_rate[0],
            Format.PERCENT,
            "The share who take the first offer.",
        ),
        Figure(
            "selection_ratio",
            "Selection ratio",
            bads_take / takers.take_rate[0],
            Format.NUMBER,
            help,
        ),
    ]


def _by_offer(takers: Selection) -> tuple[LineChart, Table]:
    turns = np.arange(1, len(takers.pool) + 1)
    style: Literal["line", "points"] = "line" if len(turns) > 1 else "points"
    chart = LineChart(
        "Bad rate over repeated offers",
        Axis("Offer", Format.COUNT),
        Axis("Expected bad rate", Format.PERCENT),
        [
            Series("Those who take it", turns, takers.takers_bad_rate, style),
            Series("All who are still looking", turns, takers.pool_bad_rate, style),
        ],
    )
    columns = [
        Column("Offer", turns, Format.COUNT),
        Column("Still looking", takers.pool, Format.PERCENT, "Of those who got the first offer."),
        Column(
            "Their expected bad rate",
            takers.pool_bad_rate,
            Format.PERCENT,
            key="their_bad_rate",
        ),
        Column("Take it", takers.take_rate, Format.PERCENT),
        Column(
            "Takers' expected bad rate",
            takers.takers_bad_rate,
            Format.PERCENT,
            key="takers_bad_rate",
        ),
    ]
    return chart, Table("offers", "Offer by offer", columns)


DEFINITION = Definition(run=run, options=Options, example=example)
