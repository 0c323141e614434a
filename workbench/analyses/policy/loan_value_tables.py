"""One loan's cash flows, what its value is sensitive to, and its value by PD and amount."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from workbench.analyses.common.chain_tables import MONTHS
from workbench.cashflow.boyle.one_loan import OneLoan
from workbench.core.arrays import Floats
from workbench.core.charts import Axis, BarChart, Bars, HeatMap, LineChart, Series, waterfall
from workbench.core.formats import Format, money, percent
from workbench.core.result import Column, Table
from workbench.stages.policy.study_loan import StudyLoan

Loan = OneLoan | StudyLoan


def cash_flow_views(loan: Loan) -> tuple[LineChart, Table]:
    promised, expected = loan.cash_flows()
    month = np.arange(len(expected))
    chart = LineChart(
        "Cash so far",
        MONTHS,
        Axis("Cash so far, undiscounted", Format.MONEY),
        [
            Series("If repaid", month, promised.cumsum()),
            Series("Expected", month, expected.cumsum()),
            Series("Paid back", month[[0, -1]], [0, 0], "guide"),
        ],
    )
    columns = [
        Column("Month", month, Format.COUNT),
        Column("If repaid", promised, Format.MONEY),
        Column("Expected", expected, Format.MONEY, "Month by month, before discounting."),
    ]
    return chart, Table("cash_flow", "Cash flow", columns)


def lines_views(lines: Mapping[str, Floats]) -> tuple[BarChart, Table]:
    """Where a loan's value comes from. The last row is the sum of the others."""
    values = np.array([*lines.values(), sum(lines.values())])
    labels, title = [*lines, "Value"], "Where the value comes from"
    columns = [
        Column(heading, column, Format.MONEY)
        for heading, column in zip(
            ("If repaid", "If it defaults", "Expected"), values.T, strict=True
        )
    ]
    axis = Axis("Expected value", Format.MONEY)
    return (
        waterfall(title, "Line", labels, axis, values[:, -1], totals=(-1,)),
        Table("lines", title, [Column("Line", labels), *columns]),
    )


def sensitivity_views(
    loan: Loan, funding_rate: float, sides: Mapping[str, str]
) -> tuple[BarChart, Table]:
    """The change in each of the loan's values for one step up in each setting."""

    def step(name: str, value: Any, size: float, least: float = 0, most: float = np.inf) -> Floats:
        value = np.ravel(value)[0].item()
        low, high = max(value - size, least), min(value + size, most)
        rise = loan.changed(**{name: high}).values() - loan.changed(**{name: low}).values()
        return rise * size / (high - low)

    terms, amount = loan.terms, float(np.ravel(loan.terms.amount)[0])
    rate = "Cost of capital" if isinstance(loan, OneLoan) else "Funding rate"
    effects = {
        "PD +1 point": step("pd", loan.pd, 0.01, most=1),
        f"Amount +{money(amount / 4)}": step("amount", amount, amount / 4),
        "Rate +1 point": step("rate", terms.rate, 0.01),
        f"{rate} +1 point": step("cost_of_capital", funding_rate, 0.01, most=1),
        "Term +6 months": step("months", terms.months, 6, least=1, most=600),
        "Recovery +10 points": step("recovery", 1 - terms.lgd, 0.1, most=1),
    }
    if isinstance(loan, OneLoan):
        later = loan.relationship
        effects |= {
            "Returning +10 points": step("return_chance", later.return_chance, 0.1, most=1),
            "Years between +0.5": step("years_between", later.years_between, 0.5),
            "Trust in the PD +0.1": step("prior_loans", later.prior_loans, 0.1, least=0.01),
        }
    labels = list(effects)
    changes = dict(zip(sides.values(), np.transpose(list(effects.values())), strict=True))
    axis = Axis("Change in value", Format.MONEY)
    bars = [Bars(side, values) for side, values in changes.items()]
    columns = [Column(side, values, Format.MONEY) for side, values in changes.items()]
    return (
        BarChart("Sensitivity", "Setting", labels, axis, bars, horizontal=True),
        Table("sensitivity", "Sensitivity of the value", [Column("Change", labels), *columns]),
    )


def grid_views(
    loan: Loan, break_even_pd: float, sides: Mapping[str, str]
) -> tuple[list[HeatMap], list[Table]]:
    """Each of the loan's values by PD and amount."""
    reach = np.nanmax([loan.pd, break_even_pd])
    pds = np.linspace(0, next((top for top in (0.04, 0.08, 0.2, 0.4) if reach < top), 0.8), 9)
    amounts = loan.terms.amount * np.array([0.25, 0.5, 1, 1.5, 2])
    at_each_pd = (loan.changed(pd=pd) for pd in pds)
    values = np.array([[one.changed(amount=a).values() for a in amounts] for one in at_each_pd])
    rows = [percent(pd) for pd in pds]
    across = [money(amount) for amount in amounts]
    maps, tables = [], []
    for (name, side), grid in zip(sides.items(), np.moveaxis(values, -1, 0), strict=True):
        title = f"{side} by PD and amount"
        columns = [
            Column(text, grid[:, at], Format.MONEY, key=f"amount_{at + 1}")
            for at, text in enumerate(across)
        ]
        maps.append(HeatMap(title, "PD over the term", rows, "Amount", across, grid, Format.MONEY))
        tables.append(Table(f"grid_{name}", title, [Column("PD", pds, Format.PERCENT), *columns]))
    return maps, tables
