"""When is a bureau report worth its price? Only where it could change the decision."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.risk_bands import MEAN_PD, PD_AXIS, RISK_BANDS
from workbench.cashflow.loan_settings import Exposure
from workbench.core.arrays import Floats
from workbench.core.bands import Bands
from workbench.core.charts import Axis, LineChart, Marker, Series
from workbench.core.formats import Format, money, percent
from workbench.core.result import Column, Figure, Result, Table, warning
from workbench.core.settings import Settings, setting
from workbench.policy.book import Book
from workbench.policy.tradeoffs.bureau_report import Purchase, reports_worth
from workbench.stages.economics.books import book_notices
from workbench.stages.policy.assumptions import policy_assumptions
from workbench.stages.policy.decision import decision
from workbench.stages.policy.evaluation import under_threshold
from workbench.study.study import Study, stage


@dataclass(frozen=True)
class Options(Settings, key="bureau-report", title="The report"):
    price: float = setting(
        5.0,
        "Price",
        "What one report costs, in the unit of the loan amounts.",
        format=Format.MONEY,
        low=0,
    )
    auc: float = setting(
        0.65,
        "What it adds, as AUC",
        "How well the report tells good from bad among applicants who have the same PD now. "
        "0.5 is not at all.",
        low=0.51,
        high=0.99,
        slider=True,
    )


@stage
def run(study: Study) -> Result:
    options = study.get(Options)
    everyone = under_threshold(study, True)
    loans, charges = everyone.asked, decision(study).charges(everyone.loans)
    value, changes = reports_worth(everyone, charges, auc=options.auc)
    purchase = Purchase(value=value, price=options.price, weight=loans.weight)
    pds = loans.pd[purchase.bought]
    low, high = (pds.min(), pds.max()) if len(pds) else (np.nan, np.nan)
    chart, table = _by_risk(loans, purchase, changes)
    notices = [*book_notices(study)]
    if study.get(Exposure).amount_column is None:
        text = "Each applicant borrows 1, so the price is set against a loan of 1."
        notices.insert(0, warning(f"{text} Choose the amount column."))
    return Result(
        finding=_finding(purchase, low, high),
        figures=_figures(purchase, low, high),
        charts=[chart],
        tables=[table],
        assumptions=[
            f"A report costs {money(options.price)} and has an AUC of {options.auc:g} among "
            "applicants of one PD, with normal scores. With the report, a loan is accepted if it "
            "is still profitable, after a charge for any limit that it uses up. Its capital and "
            "its grade stay as they are.",
            *policy_assumptions(study),
        ],
        notices=notices,
    )


def _figures(purchase: Purchase, low: float, high: float) -> list[Figure]:
    return [
        Figure(
            "buy_share",
            "Worth buying for",
            purchase.share,
            Format.PERCENT,
            "The share of the applicants.",
        ),
        Figure(
            "net_gain",
            "Net gain",
            purchase.net_gain,
            Format.MONEY,
            "What buying only these reports earns, compared with buying none.",
        ),
        Figure(
            "net_gain_all",
            "If all are bought",
            purchase.net_gain_if_all,
            Format.MONEY,
            "The net gain over buying none.",
        ),
        Figure(
            "lowest_pd",
            "Lowest PD",
            low,
            Format.PERCENT,
            "Among those whose report is worth its price.",
        ),
        Figure(
            "highest_pd",
            "Highest PD",
            high,
            Format.PERCENT,
            "Among those whose report is worth its price.",
        ),
    ]


def _finding(purchase: Purchase, lowest_pd: float, highest_pd: float) -> str:
    if not purchase.bought.any():
        most = purchase.value[purchase.weight > 0].max()
        return (
            f"Buy none: no applicant's report is worth more than {money(most)}, and one costs "
            f"{money(purchase.price)}."
        )
    return (
        f"Buy a report for the {percent(purchase.share)} of applicants whose PDs are from "
        f"{percent(lowest_pd)} to {percent(highest_pd)}. After its price that adds "
        f"{money(purchase.net_gain)} over the whole file, while buying one for everybody "
        f"{'adds' if purchase.net_gain_if_all >= 0 else 'loses'} "
        f"{money(abs(purchase.net_gain_if_all))}."
    )


def _by_risk(loans: Book, purchase: Purchase, changes: Floats) -> tuple[LineChart, Table]:
    bands = Bands(loans.pd, loans.weight, RISK_BANDS)
    pds = bands.means(loans.pd)
    values = bands.means(purchase.value)
    chart = LineChart(
        "What a report is worth",
        PD_AXIS,
        Axis("Mean worth of a report", Format.MONEY),
        [Series("Worth", pds, values)],
        [Marker("Price", y=purchase.price)],
    )
    columns = [
        MEAN_PD.column(pds),
        Column("Worth of a report", values, Format.MONEY),
        Column("Changes the decision", bands.means(changes), Format.PERCENT),
        Column(
            "Worth buying for",
            bands.means(purchase.bought),
            Format.PERCENT,
            "Larger loans come first.",
        ),
    ]
    return chart, Table("by_risk", "By risk", columns)


DEFINITION = Definition(run=run, options=Options)
