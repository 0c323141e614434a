"""What rate does each applicant need to pay? The break-even rate, by the study's measure."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.listing import first_listed, listed_rows
from workbench.analyses.common.risk_bands import MEAN_PD, PD_AXIS, RISK_BANDS
from workbench.cashflow.break_even import HIGHEST_RATE
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.arrays import Floats, Ints
from workbench.core.bands import Bands
from workbench.core.charts import Axis, LineChart, Series
from workbench.core.formats import Format, percent, plural
from workbench.core.result import Column, Figure, Measure, Notice, Result, Table
from workbench.core.settings import Settings, percent_setting
from workbench.policy.book import Book
from workbench.stages.economics.books import book, book_assumptions, book_notices
from workbench.stages.economics.borrowers import borrowers
from workbench.stages.economics.outlook import as_today
from workbench.stages.economics.rate_needs import RateNeeds, rate_needs
from workbench.study.study import Study, stage

_CHARGED = Measure("rate_charged", "Rate charged", Format.PERCENT)
_BREAK_EVEN = Measure("break_even_rate", "Break-even rate", Format.PERCENT)


@dataclass(frozen=True)
class Options(Settings, key="break-even-rate", title="Break-even rates"):
    rate_cap: float = percent_setting(
        0.36,
        "Highest rate allowed",
        "The most that the law or your own policy lets you charge.",
        high=HIGHEST_RATE,
    )
    from_row: int = first_listed()


@stage
def run(study: Study) -> Result:
    options = study.get(Options)
    loans = book(study).today
    needs = rate_needs(study, cap=options.rate_cap)
    counted = borrowers(study)
    today = as_today(study)
    chart, by_risk = _by_risk(loans.pd, counted.weight, needs)
    rows, who, more = listed_rows(study, options.from_row)
    notices = [*book_notices(today), *counted.notices, *more]
    highest = percent(HIGHEST_RATE, 0)
    if needs.hopeless:
        text = f"For {plural(needs.hopeless, 'applicant')} no rate up to {highest} pays."
        notices.append(Notice(f"{text} They are blank in the list, and left out of the means."))
    typical = percent(needs.median, 2) if np.isfinite(needs.median) else f"over {highest}"
    return Result(
        finding=f"The median applicant breaks even at a rate of {typical}. Of all applicants, "
        f"{percent(needs.paying_share)} already pay enough, and {percent(needs.over_cap_share)} "
        f"would need a rate over {percent(options.rate_cap)}.",
        figures=[
            Figure(
                "median_rate",
                "Median break-even",
                needs.median,
                Format.PERCENT,
                "Half of the applicants need no more.",
            ),
            Figure(
                "paying_share",
                "Pay enough",
                needs.paying_share,
                Format.PERCENT,
                "Their own rate is at or above break-even.",
            ),
            Figure(
                "over_cap_share",
                "Would need more than the cap",
                needs.over_cap_share,
                Format.PERCENT,
                "No rate up to the cap pays for them.",
            ),
        ],
        charts=[chart],
        tables=[by_risk, _applicants(loans, needs, rows, who)],
        assumptions=[
            "It is assumed that a higher rate raises no PD and puts no applicant off. The rate "
            "covers funding, losses and capital in today's economy, with no scenario.",
            *book_assumptions(today),
        ],
        notices=notices,
    )


def _by_risk(pd: Floats, weight: Floats, needs: RateNeeds) -> tuple[LineChart, Table]:
    bands = Bands(pd, weight, RISK_BANDS)
    pds = bands.means(pd)
    needed = bands.means(needs.break_even)
    charged = bands.means(needs.charged)
    chart = LineChart(
        "Rate needed and rate charged",
        PD_AXIS,
        Axis("Yearly rate", Format.PERCENT),
        [Series("Break-even", pds, needed), Series("Charged", pds, charged, "dashed")],
    )
    columns = [
        MEAN_PD.column(pds),
        Column("Applicants", bands.sizes, Format.COUNT),
        _BREAK_EVEN.column(needed),
        _CHARGED.column(charged),
        Column("Pay enough", bands.means(needs.pays_enough), Format.PERCENT),
    ]
    return chart, Table("by_risk", "By risk", columns)


def _applicants(loans: Book, needs: RateNeeds, rows: Ints, who: list[Column]) -> Table:
    columns = [
        *who,
        Column("PD", loans.pd[rows], Format.PERCENT),
        Column("Amount", loans.amount[rows], Format.MONEY),
        _CHARGED.column(needs.charged[rows]),
        _BREAK_EVEN.column(needs.break_even[rows]),
    ]
    return Table("applicants", "Rates by applicant", columns, by_applicant=True)


DEFINITION = Definition(run=run, options=Options, groups=(ValuationSettings,))
