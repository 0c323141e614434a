"""When is a bureau report worth its price? Only where it could change the decision."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common import chain_tables
from workbench.core.bands import band_means, equal_bands
from workbench.core.charts import Axis, LineChart, Marker, Series
from workbench.core.formats import Format, money, percent
from workbench.core.result import Column, Result, Table, warning
from workbench.core.settings import Settings, setting
from workbench.economics.bureau_report import report_value
from workbench.economics.loan_settings import Exposure
from workbench.stages.economics.books import book, book_assumptions, book_notices
from workbench.study.study import Study, stage

_FIGURES: chain_tables.Meanings = {
    "buy_share": ("Worth buying for", Format.PERCENT, "The share of the applicants."),
    "net_gain": ("Net gain", Format.MONEY, "Over buying none, when only these are bought."),
    "net_gain_all": ("If all are bought", Format.MONEY, "The net gain over buying none."),
    "lowest_pd": ("Lowest PD", Format.PERCENT, "Among those whose report is worth its price."),
    "highest_pd": ("Highest PD", Format.PERCENT, "Among those whose report is worth its price."),
}


@dataclass(frozen=True)
class Options(Settings, key="bureau-report", title="The report"):
    price: float = setting(
        5.0, "Price", "Of one report, in the unit of the amounts.", format=Format.MONEY, low=0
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
    options, loans = study.get(Options), book(study)
    gain, loss = loans.gain - loans.capital_charge, loans.loss + loans.capital_charge
    value, changes = report_value(loans.risk, gain, loss, options.auc)
    weight, buy = loans.weight, (value > options.price) & (loans.weight > 0)
    net, share = weight @ ((value - options.price) * buy), np.average(buy, weights=weight)
    everyone = weight @ (value - options.price)
    low, high = (loans.pd[buy].min(), loans.pd[buy].max()) if buy.any() else (np.nan, np.nan)
    group = equal_bands(loans.pd, weight, 20)
    pds, values, changed, bought = (
        band_means(group, own, weight) for own in (loans.pd, value, changes, buy * 1.0)
    )
    finding = (
        f"Buy it for {percent(share)} of applicants, with PDs from {percent(low)} to "
        f"{percent(high)}: that earns {money(float(net))} after its price, against "
        f"{money(float(everyone))} if it is bought for all."
        if buy.any()
        else f"Buy none: the report is worth {money(value[weight > 0].max())} at most, and "
        f"it costs {money(options.price)}."
    )
    notices = book_notices(study)
    if study.get(Exposure).amount_column is None:
        text = "Each applicant borrows 1, so the price is set against a loan of 1."
        notices.insert(0, warning(f"{text} Choose the amount column."))
    return Result(
        finding,
        chain_tables.figures(
            _FIGURES,
            buy_share=share,
            net_gain=net,
            net_gain_all=everyone,
            lowest_pd=low,
            highest_pd=high,
        ),
        [
            LineChart(
                "What a report is worth",
                Axis("PD over the outcome's period", Format.PERCENT),
                Axis("Mean worth of a report", Format.MONEY),
                [Series("Worth", pds, values)],
                [Marker("Price", y=options.price)],
            )
        ],
        [
            Table(
                "by_risk",
                "By risk",
                [
                    Column("Mean PD", pds, Format.PERCENT),
                    Column("Worth of a report", values, Format.MONEY),
                    Column("Changes the decision", changed, Format.PERCENT),
                    Column("Worth buying for", bought, Format.PERCENT, "Larger loans come first."),
                ],
            )
        ],
        [
            f"A report costs {money(options.price)} and has an AUC of {options.auc:g} among "
            "applicants of one PD, with normal scores. Each loan is then accepted if it pays, with "
            "no limit in force and its capital unchanged.",
            *book_assumptions(study),
        ],
        notices,
    )


DEFINITION = Definition(run=run, options=Options)
