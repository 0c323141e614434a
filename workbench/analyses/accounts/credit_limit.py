"""What limit should each customer have? The limit that makes each line worth most."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.listing import first_listed, listed_rows
from workbench.analyses.common.risk_bands import PD_AXIS, RISK_BANDS
from workbench.cashflow.boyle.credit_line import BestLimits
from workbench.core.arrays import Floats
from workbench.core.bands import Bands
from workbench.core.charts import Axis, LineChart, Marker, Series
from workbench.core.formats import Format, money, percent
from workbench.core.result import Figure, Measure, Notice, Result, Table
from workbench.core.settings import Settings
from workbench.stages.economics.borrowers import borrowers
from workbench.stages.economics.credit_lines import (
    LineSettings,
    PortfolioLimits,
    line_assumptions,
    portfolio_limits,
)
from workbench.stages.economics.loan_terms import exposures, rates
from workbench.stages.timing.study_chain import pd_timing
from workbench.study.study import Study, stage


@dataclass(frozen=True)
class Options(Settings, key="credit-limit", title="Credit limits"):
    from_row: int = first_listed()


_PD = Measure("pd", "PD", Format.PERCENT)
_LIMIT_NOW = Measure("limit_now", "Limit now", Format.MONEY)
_BEST_LIMIT = Measure("best_limit", "Best limit", Format.MONEY)
_VALUE_NOW = Measure("value_now", "Value now", Format.MONEY)
_VALUE_AT_BEST = Measure("value_at_best", "Value at best", Format.MONEY)


@stage
def run(study: Study) -> Result:
    found = portfolio_limits(study)
    loans = borrowers(study)
    timing = pd_timing(study)
    amount, lgd = exposures(study)
    rate = rates(study)
    by_customer = {
        _PD: loans.pd,
        _LIMIT_NOW: amount.values,
        _BEST_LIMIT: amount.values * found.lines.multiple,
        _VALUE_NOW: found.lines.present,
        _VALUE_AT_BEST: np.maximum(found.lines.best, 0),
    }
    bands = Bands(loans.pd, loans.weight, RISK_BANDS)
    means = {measure: bands.means(values) for measure, values in by_customer.items()}
    shown, who, more = listed_rows(study, study.get(Options).from_row)
    listing = [measure.column(values[shown]) for measure, values in by_customer.items()]
    notices = [*amount.notices, *lgd.notices, *rate.notices, *loans.notices, *timing.notices]
    return Result(
        finding=f"At their best limits the lines that pay are worth {money(found.best_value)}, "
        f"against {money(found.present_value)} now. Raise the limit for {percent(found.raised)} of "
        f"customers, lower it for {percent(found.lowered)} and give no line to "
        f"{percent(found.refused)}.",
        figures=_figures(found),
        charts=[_by_risk_chart(means), _multiples_chart(found.lines)],
        tables=[
            Table("by_risk", "Means by risk", [one.column(mean) for one, mean in means.items()]),
            Table("customers", "Limits by customer", [*who, *listing], by_applicant=True),
        ],
        assumptions=[
            f"Each amount is a present limit: {amount.source}. Rate {rate.source}, loss given "
            f"default {lgd.source}. {loans.source} Timing is by {timing.method}, from an "
            "on-time start.",
            *line_assumptions(study),
        ],
        notices=[*notices, *_at_the_ends(found.lines, loans.weight), *more],
    )


def _figures(found: PortfolioLimits) -> list[Figure]:
    return [
        Figure(
            "present_value",
            "Value now",
            found.present_value,
            Format.MONEY,
            "Of the lines that pay at their present limits.",
        ),
        Figure(
            "best_value",
            "Value at best limits",
            found.best_value,
            Format.MONEY,
            "Of the lines that pay at their best.",
        ),
        Figure(
            "raised_share",
            "Raised",
            found.raised,
            Format.PERCENT,
            "Customers whose best limit is higher.",
        ),
        Figure(
            "lowered_share",
            "Lowered",
            found.lowered,
            Format.PERCENT,
            "Customers whose best limit is lower.",
        ),
        Figure(
            "refused_share",
            "No line",
            found.refused,
            Format.PERCENT,
            "Customers who lose money at every limit tried.",
        ),
        Figure(
            "best_multiple",
            "One multiple for all",
            found.lines.tried[found.lines.paying.argmax()],
            Format.NUMBER,
            "The best, if all limits move alike.",
        ),
    ]


def _by_risk_chart(means: Mapping[Measure, Floats]) -> LineChart:
    series = [
        Series("Best", means[_PD], means[_BEST_LIMIT]),
        Series("Now", means[_PD], means[_LIMIT_NOW], "dashed"),
    ]
    return LineChart("Limit by risk", PD_AXIS, Axis("Mean limit", Format.MONEY), series)


def _multiples_chart(lines: BestLimits) -> LineChart:
    best = lines.paying.argmax()
    return LineChart(
        "If every limit moved alike",
        Axis("Multiple of the present limit"),
        Axis("Value of the lines that pay", Format.MONEY),
        [Series("Value", lines.tried, lines.paying)],
        [Marker("Best", lines.tried[best], lines.paying[best])],
    )


def _at_the_ends(lines: BestLimits, weight: Floats) -> list[Notice]:
    """Where the search stopped at an end of its range, the true best may lie beyond."""
    notices = []
    for end, called in ((lines.tried[0], "lowest"), (lines.tried[-1], "highest")):
        if share := np.average(lines.multiple == end, weights=weight):
            text = f"For {percent(share)} of customers the best limit is the {called} tried"
            notices.append(Notice(f"{text}, {end:g} times the present one."))
    return notices


DEFINITION = Definition(run=run, options=Options, groups=(LineSettings,))
