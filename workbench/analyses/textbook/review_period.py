"""How often should limits be reviewed? The gain from each period against its cost."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.cashflow.boyle.review import ACCOUNTS, Reviewed, Reviews
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, money, percent, plural
from workbench.core.result import Column, Figure, Notice, Result, Table
from workbench.core.settings import Settings, percent_setting, setting
from workbench.stages.economics.borrowers import borrowers
from workbench.stages.economics.credit_lines import (
    line_assumptions,
    simulated_reviews,
)
from workbench.stages.economics.loan_terms import exposures
from workbench.stages.samples import sample_study


@dataclass(frozen=True)
class Options(Settings, key="review-period", title="Reviews"):
    review_cost: float = setting(
        2.0, "Cost of a review", "For one account, each time.", format=Format.MONEY, low=0
    )
    limit: float | None = setting(
        None,
        "Present limit",
        "That of the account to study.",
        format=Format.MONEY,
        low=0.01,
        blank="The median",
    )
    pd: float | None = percent_setting(
        None,
        "PD",
        "That of the account to study, over the outcome's period.",
        low=0.0001,
        high=0.99,
        blank="The median",
    )


def example(options: Options) -> Result:
    study = sample_study()
    loans = borrowers(study)
    amount, _ = exposures(study)
    limit = options.limit or loans.median(amount.values)
    pd = options.pd or loans.median(loans.pd)
    reviews = simulated_reviews(study, limit, pd)
    best = reviews.best(options.review_cost)
    finding = f"Never review: at {money(options.review_cost)} a time, no period pays for itself."
    if best:
        finding = (
            f"Review every {plural(best.period, 'month').removeprefix('1 ')}: it adds "
            f"{money(best.gain)} to a line worth {money(reviews.unreviewed)}, and costs "
            f"{money(options.review_cost * best.reviews)}."
        )
    chart, table = _by_period(reviews.periods, options.review_cost)
    return Result(
        finding=finding,
        figures=_figures(reviews, options.review_cost, limit),
        charts=[chart],
        tables=[table],
        assumptions=[
            f"{ACCOUNTS:,} accounts are simulated, with a limit of {money(limit)} and the median "
            f"rate and LGD. Their chains vary around that of a PD of {percent(pd, 2)}, which "
            f"counts for {study.get(ValuationSettings).prior_months:g} months of their own record.",
            "A review updates the account's chain. If it is on time its limit is reset, and its "
            "balance follows at once. If it is late it can draw no more until it is cured.",
            *line_assumptions(study),
        ],
        notices=[Notice("This worked example uses the chain of the synthetic sample.")],
    )


def _figures(reviews: Reviews, review_cost: float, limit: float) -> list[Figure]:
    best = reviews.best(review_cost)
    return [
        Figure(
            "best_period",
            "Best period, months",
            best.period if best else None,
            Format.COUNT,
            "Blank if no review pays for itself.",
        ),
        Figure(
            "net_gain",
            "Net gain",
            best.net_gain(review_cost) if best else 0.0,
            Format.MONEY,
            "For an account, over never reviewing, after costs.",
        ),
        Figure(
            "value_unreviewed",
            "Value unreviewed",
            reviews.unreviewed,
            Format.MONEY,
            "Of a line whose limit never changes.",
        ),
        Figure(
            "first_limit",
            "First limit",
            reviews.first_multiple * limit,
            Format.MONEY,
            "The best limit for a line that is not reviewed.",
        ),
    ]


def _by_period(each: Sequence[Reviewed], review_cost: float) -> tuple[BarChart, Table]:
    periods = [one.period for one in each]
    gain = np.array([one.gain for one in each])
    error = np.array([one.error for one in each])
    cost = np.array([review_cost * one.reviews for one in each])
    chart = BarChart(
        "Gain against cost",
        "Months between reviews",
        [str(period) for period in periods],
        Axis("Present value for an account", Format.MONEY),
        [Bars("Gain", gain, (gain - 2 * error, gain + 2 * error)), Bars("Cost", cost)],
    )
    columns = [
        Column("Months", periods, Format.COUNT),
        Column("Gain", gain, Format.MONEY, "Over never reviewing."),
        Column("Standard error", error, Format.MONEY, "Of the simulation."),
        Column("Cost", cost, Format.MONEY),
        Column("Net gain", gain - cost, Format.MONEY),
    ]
    return chart, Table("periods", "Review periods", columns)


DEFINITION = Definition(options=Options, example=example)
