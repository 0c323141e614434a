"""Is another offer worth mailing?"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.policy import choice_rules
from workbench.cashflow.loan_settings import Exposure, Pricing
from workbench.core.arrays import Floats
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.errors import InputError
from workbench.core.formats import Format, money, percent, plural
from workbench.core.result import Column, Figure, Result, Table
from workbench.core.settings import Settings, percent_setting, setting
from workbench.policy.marketing.mailing import Mailings, mailings
from workbench.stages.economics.inputs import inputs
from workbench.stages.portfolio.offer_history import OfferColumns, Offers, offers
from workbench.study.study import Study, stage


@dataclass(frozen=True)
class Options(Settings, key="direct-mail", title="Direct mail"):
    past_rates: tuple[float, ...] = percent_setting(
        (0.16, 0.14, 0.17, 0.15),
        "Rates offered so far",
        "The offers that these prospects have had and turned down, oldest first, with ; between.",
        high=4,
    )
    undercut: float = percent_setting(
        0.001,
        "Undercut by",
        "How far under the lowest past rate an offer must be to count as better.",
        low=0.00001,
        high=0.5,
    )
    first_rate: float = percent_setting(
        0.18, "Rate of a first offer", "Where there is none to undercut.", high=4
    )
    amount: float = setting(2000.0, "Loan", "The amount on offer.", format=Format.MONEY, low=0)
    cost: float = setting(
        5.0, "Cost of a mailing", "For each prospect, taker or not.", format=Format.MONEY, low=0
    )
    horizon: int = setting(
        12,
        "Months the outcome covers",
        "How long the offer history's loans were watched before they were called good or bad.",
        low=1,
        high=600,
    )


@stage
def run(study: Study) -> Result:
    funding_rate = study.get(Pricing).funding_rate
    lgd = float(inputs(study)["lgd"].value)
    return _result(offers(study), study.get(Options), funding_rate, lgd)


def example(options: Options) -> Result:
    return _result(choice_rules.synthetic_offers(), options, Pricing().funding_rate, Exposure().lgd)


def _result(offered: Offers, options: Options, funding_rate: float, lgd: float) -> Result:
    _check(offered, options)
    each = mailings(
        offered.mix,
        np.array(options.past_rates),
        first_rate=options.first_rate,
        undercut=options.undercut,
        amount=options.amount,
        funding_rate=funding_rate,
        lgd=lgd,
        horizon=options.horizon,
    )
    if each.take_rate[-1] and np.isnan(each.bad_rate[-1]):
        raise InputError(
            "No loan in the history has an outcome for the borrowers who would take this offer.",
            remedy="Use a longer history.",
        )
    profit = each.income - options.cost
    chart, table = _by_place(each, profit)
    spread = "" if options.horizon == 12 else ", and a constant hazard gives one year's risk"
    return Result(
        finding=_finding(each, profit[-1]),
        figures=_figures(each, profit[-1]),
        charts=[chart],
        tables=[table],
        assumptions=[
            "All the prospects have had the same offers and taken none. Cutting the rate further "
            "would not win more of them. Profit is one year's, before capital, at a funding rate "
            f"of {percent(funding_rate, 2)} and an LGD of {percent(lgd, 0)}.",
            f"The history's outcomes cover {plural(options.horizon, 'month')}{spread}.",
            offered.source,
            choice_rules.METHOD,
        ],
        notices=choice_rules.doubts(offered),
    )


def _check(offered: Offers, options: Options) -> None:
    most = offered.history.rates.shape[1]
    if len(options.past_rates) >= most:
        raise Options.field("past_rates").error(
            f"The history shows no borrower with more than {plural(most, 'offer')}.",
            f"Give {most - 1} past rates at most.",
        )
    if not np.isfinite(offered.mix.bad_rates).any():
        raise InputError(
            "No loan in the offer history has an outcome, so a taker's risk is not known.",
            remedy="Choose the column that says which loans went bad.",
        )


def _finding(each: Mailings, profit: float) -> str:
    if not each.take_rate[-1]:
        return (
            "Do not mail: given how they choose, none of these prospects would take an offer now."
        )
    verdict, verb = ("Mail", "earns") if profit > 0 else ("Do not mail", "loses")
    return (
        f"{verdict}: at {percent(each.rate[-1], 2)}, {percent(each.take_rate[-1])} would take the "
        f"offer and {percent(each.bad_rate[-1])} of them go bad, so each mailing {verb} "
        f"{money(abs(profit))}."
    )


def _figures(each: Mailings, profit: float) -> list[Figure]:
    return [
        Figure(
            "offer_rate",
            "Rate to offer",
            each.rate[-1],
            Format.PERCENT,
            "Just under the best so far.",
        ),
        Figure(
            "take_rate",
            "Take it",
            each.take_rate[-1],
            Format.PERCENT,
            "Of the prospects who are mailed.",
        ),
        Figure(
            "bad_rate",
            "Expected bad rate of takers",
            each.bad_rate[-1],
            Format.PERCENT,
            "Of those who take it.",
        ),
        Figure(
            "profit", "Profit per mailing", profit, Format.MONEY, "After the cost of the mailing."
        ),
        Figure(
            "break_even_cost",
            "Break-even cost",
            each.income[-1],
            Format.MONEY,
            "The most a mailing is worth.",
        ),
    ]


def _by_place(each: Mailings, profit: Floats) -> tuple[BarChart, Table]:
    places = np.arange(1, len(profit) + 1)
    chart = BarChart(
        "Profit at each place in the sequence of offers",
        "Our offer's number",
        [str(place) for place in places],
        Axis("Profit per mailing", Format.MONEY),
        [Bars("Profit", profit)],
    )
    columns = [
        Column("As offer", places, Format.COUNT, "Its place among the prospect's offers."),
        Column("Rate", each.rate, Format.PERCENT),
        Column(
            "Still looking", each.looking, Format.PERCENT, "Of all borrowers, before this offer."
        ),
        Column("Take it", each.take_rate, Format.PERCENT, "Of those who are still looking."),
        Column(
            "Expected bad rate",
            each.bad_rate,
            Format.PERCENT,
            "Of those who take it.",
            key="bad_rate",
        ),
        Column("Profit per mailing", profit, Format.MONEY),
    ]
    return chart, Table("offers", "Profit by the timing of the mailing", columns)


DEFINITION = Definition(
    run=run,
    options=Options,
    example=example,
    groups=(OfferColumns,),
    sheets=choice_rules.DEFINITION.sheets,
)
