"""Is another offer worth mailing?"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.policy_comparisons import rate_figure, sum_figure
from workbench.analyses.pricing import choice_rules
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.errors import InputError
from workbench.core.formats import Format, money, percent, plural
from workbench.core.result import Column, Result, Table
from workbench.core.settings import Settings, setting
from workbench.economics.loan_settings import Exposure, Pricing
from workbench.policy.book import one_period_payoffs
from workbench.stages.portfolio.offer_history import OfferColumns, Offers, offers
from workbench.study.study import Study, stage


def _rate(default: float, label: str, help: str, high: float) -> float:
    return setting(default, label, help, format=Format.PERCENT, low=0, high=high)


@dataclass(frozen=True)
class Options(Settings, key="direct-mail", title="Direct mail"):
    past_rates: tuple[float, ...] = setting(
        (0.16, 0.14, 0.17, 0.15),
        "Rates offered so far",
        "The offers that these prospects have had and turned down, oldest first, with ; between.",
        format=Format.PERCENT,
        low=0,
        high=4,
    )
    undercut: float = setting(
        0.001,
        "Undercut by",
        "How far under the lowest past rate an offer must be to count as better.",
        format=Format.PERCENT,
        low=0.00001,
        high=0.5,
    )
    first_rate: float = _rate(0.18, "Rate of a first offer", "Where there is none to undercut.", 4)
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
    funding_rate, lgd = study.get(Pricing).funding_rate, study.get(Exposure).lgd
    return _result(offers(study), study.get(Options), funding_rate, lgd)


def example(options: Options) -> Result:
    return _result(choice_rules.synthetic_offers(), options, Pricing().funding_rate, Exposure().lgd)


def _result(found: Offers, options: Options, funding_rate: float, lgd: float) -> Result:
    past, most = np.array(options.past_rates), found.history.rates.shape[1]
    if len(past) >= most:
        raise Options.field("past_rates").error(
            f"The history shows no borrower with more than {plural(most, 'offer')}.",
            f"Give {most - 1} past rates at most.",
        )
    if not np.isfinite(found.mix.bad_rates).any():
        raise InputError(
            "No loan in the offer history has an outcome, so a taker's risk is not known.",
            remedy="Choose the column that says which loans went bad.",
        )
    turns = np.arange(len(past) + 1)
    rate = np.append(options.first_rate, np.minimum.accumulate(past) - options.undercut).clip(0)
    looking, take, bad = np.array([found.mix.next_offer(past[:turn]) for turn in turns]).T
    if take[-1] and np.isnan(bad[-1]):
        raise InputError(
            "No loan in the history has an outcome for the borrowers who would take this offer.",
            remedy="Use a longer history.",
        )
    gain, loss = one_period_payoffs(np.full(len(rate), options.amount), rate, funding_rate, lgd)
    margin = gain - (gain + loss) * (1 - (1 - bad) ** (12 / options.horizon))
    income = np.where(take > 0, take * margin, 0.0)
    profit = income - options.cost
    verdict = "Mail" if profit[-1] > 0 else "Do not mail"
    finding = (
        f"{verdict}: at {percent(rate[-1], 2)}, {percent(take[-1])} would take the offer and "
        f"{percent(bad[-1])} of them go bad, so each mailing "
        f"{'earns' if profit[-1] > 0 else 'loses'} {money(abs(profit[-1]))}."
        if take[-1]
        else "Do not mail: by their rules, none of these prospects would take an offer now."
    )
    columns = [
        Column("As offer", turns + 1, Format.COUNT, "Its place among the prospect's offers."),
        Column("Rate", rate, Format.PERCENT),
        Column("Still looking", looking, Format.PERCENT, "Of all borrowers, before this offer."),
        Column("Take it", take, Format.PERCENT, "Of those who are still looking."),
        Column("Bad rate", bad, Format.PERCENT, "Of those who take it."),
        Column("Profit per mailing", profit, Format.MONEY),
    ]
    labels, axis = [str(turn + 1) for turn in turns], Axis("Profit per mailing", Format.MONEY)
    title = "Profit at each place in the sequence of offers"
    return Result(
        finding,
        [
            rate_figure("offer_rate", "Rate to offer", rate[-1], "Just under the best so far."),
            rate_figure("take_rate", "Take it", take[-1], "Of the prospects who are mailed."),
            rate_figure("bad_rate", "Bad rate", bad[-1], "Of those who take it."),
            sum_figure(
                "profit", "Profit per mailing", profit[-1], "After the cost of the mailing."
            ),
            sum_figure(
                "break_even_cost", "Break-even cost", income[-1], "The most a mailing is worth."
            ),
        ],
        [BarChart(title, "Our offer's number", labels, axis, [Bars("Profit", profit)])],
        [Table("offers", "Mailing now, or had we mailed earlier", columns)],
        [
            "All the prospects have had the same offers and taken none. A deeper cut in the rate "
            "wins no more of them. Profit is one year's, before capital, at a funding rate of "
            f"{percent(funding_rate, 2)} and an LGD of {percent(lgd, 0)}.",
            f"The history's outcomes cover {plural(options.horizon, 'month')}"
            + ("." if options.horizon == 12 else ", and a constant hazard gives one year's risk."),
            found.source,
            choice_rules.METHOD,
        ],
        choice_rules.doubts(found),
    )


DEFINITION = Definition(
    run=run,
    options=Options,
    example=example,
    groups=(OfferColumns,),
    sheets=choice_rules.DEFINITION.sheets,
)
