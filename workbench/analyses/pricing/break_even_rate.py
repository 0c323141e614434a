"""What rate does each applicant need to pay? The break-even rate, by the study's measure."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common import chain_tables
from workbench.analyses.common.listing import first_listed, listed_rows
from workbench.core.arrays import Ints
from workbench.core.bands import band_means, equal_bands
from workbench.core.charts import Axis, LineChart, Series
from workbench.core.formats import Format, percent, plural
from workbench.core.result import Column, Notice, Result, Table
from workbench.core.settings import Settings, setting
from workbench.economics.break_even import HIGHEST_RATE
from workbench.stages.economics.books import book, book_assumptions, book_notices
from workbench.stages.economics.borrowers import borrowers
from workbench.stages.economics.break_even import break_even_rates
from workbench.stages.economics.loan_terms import rates
from workbench.stages.economics.outlook import as_today
from workbench.stages.economics.valuation_settings import ValuationSettings
from workbench.study.study import Study, stage

_FIGURES: chain_tables.Meanings = {
    "median_rate": ("Median break-even", Format.PERCENT, "Half of the applicants need no more."),
    "paying_share": ("Pay enough", Format.PERCENT, "Their own rate is at or above break-even."),
    "over_cap_share": ("Need over the cap", Format.PERCENT, "No rate up to the cap pays for them."),
}


@dataclass(frozen=True)
class Options(Settings, key="break-even-rate", title="Break-even rates"):
    rate_cap: float = setting(
        0.36,
        "Highest rate allowed",
        "The most that the law or your own policy lets you charge.",
        format=Format.PERCENT,
        low=0,
        high=HIGHEST_RATE,
    )
    from_row: int = first_listed()


@stage
def run(study: Study) -> Result:
    options, loans, even = study.get(Options), book(study).today, break_even_rates(study)
    counted, today = borrowers(study), as_today(study)
    charged, needed = rates(study).values, np.nan_to_num(even, nan=np.inf)
    weight, median = counted.weight, counted.median(needed)
    paying = np.average(charged >= needed, weights=weight)
    over = np.average(needed > options.rate_cap, weights=weight)
    group = equal_bands(loans.pd, weight, 20)
    pds, evens, paid, enough = (
        band_means(group, values, weight)
        for values in (loans.pd, even, charged, (charged >= needed) * 1.0)
    )
    rows, who, more = listed_rows(study, options.from_row)
    notices = [*book_notices(today), *counted.notices, *more]
    if hopeless := int(np.count_nonzero(np.isnan(even) * weight)):
        text = f"For {plural(hopeless, 'applicant')} no rate up to {percent(HIGHEST_RATE, 0)} pays."
        notices.append(Notice(f"{text} They are blank in the list and out of the means."))
    typical = percent(median, 2) if np.isfinite(median) else f"over {percent(HIGHEST_RATE, 0)}"
    return Result(
        f"The median applicant breaks even at a rate of {typical}. Of all applicants, "
        f"{percent(paying)} pay enough now, and {percent(over)} would need a rate over "
        f"{percent(options.rate_cap)}.",
        chain_tables.figures(
            _FIGURES, median_rate=median, paying_share=paying, over_cap_share=over
        ),
        [
            LineChart(
                "Rate needed and rate charged",
                Axis("PD over the outcome's period", Format.PERCENT),
                Axis("Yearly rate", Format.PERCENT),
                [Series("Break-even", pds, evens), Series("Charged", pds, paid, "dashed")],
            )
        ],
        [
            Table(
                "by_risk",
                "By risk",
                [
                    Column("Mean PD", pds, Format.PERCENT),
                    Column("Applicants", np.bincount(group, weight), Format.COUNT),
                    Column("Break-even rate", evens, Format.PERCENT),
                    Column("Rate charged", paid, Format.PERCENT),
                    Column("Pay enough", enough, Format.PERCENT),
                ],
            ),
            _applicants(study, rows, who),
        ],
        [
            "The PD does not rise with the rate, and nobody turns the offer down. The rate covers "
            "funding, losses and capital in today's economy, with no scenario.",
            *book_assumptions(today),
        ],
        notices,
    )


def _applicants(study: Study, rows: Ints, who: list[Column]) -> Table:
    loans = book(study).today
    return Table(
        "applicants",
        "Rates by applicant",
        [
            *who,
            Column("PD", loans.pd[rows], Format.PERCENT),
            Column("Amount", loans.amount[rows], Format.MONEY),
            Column("Rate charged", rates(study).values[rows], Format.PERCENT),
            Column("Break-even rate", break_even_rates(study)[rows], Format.PERCENT),
        ],
    )


DEFINITION = Definition(run=run, options=Options, groups=(ValuationSettings,))
