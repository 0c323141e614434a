"""One loan's cash flows, what its value is sensitive to, and its value by PD and amount."""

from __future__ import annotations

from functools import partial

import numpy as np

from workbench.analyses.common.chain_tables import MONTHS
from workbench.cashflow.boyle.one_loan import CashFlows, OneLoan, effect_of_step
from workbench.core.charts import Axis, BarChart, Bars, HeatMap, LineChart, Series
from workbench.core.formats import Format, money, percent
from workbench.core.result import Column, Table

_SIDES = {"loan": "One loan", "relationship": "Repeat loans"}


def cash_flow_views(loan: OneLoan) -> tuple[LineChart, Table]:
    flows = CashFlows.of(loan)
    month = np.arange(loan.terms.months + 1)
    chart = LineChart(
        "Cash flow",
        MONTHS,
        Axis("Present value so far", Format.MONEY),
        [
            Series("If repaid", month, flows.promised_npv),
            Series("Expected, month by month", month, flows.expected_npv),
            Series("Break-even", month[[0, -1]], [0, 0], "guide"),
        ],
    )
    columns = [
        Column("Month", month, Format.COUNT),
        Column("If repaid", flows.promised, Format.MONEY),
        Column("Expected", flows.expected, Format.MONEY, "Month by month, before discounting."),
        Column("Present value so far", flows.expected_npv, Format.MONEY, "Of the expected cash."),
    ]
    return chart, Table("cash_flow", "Cash flow", columns)


def sensitivity_views(loan: OneLoan) -> tuple[BarChart, Table]:
    """The change in value for one step up in each setting."""
    terms, later = loan.terms, loan.relationship
    amount = float(terms.amount)
    step = partial(effect_of_step, loan)
    effects = {
        "PD +1 point": step("pd", loan.pd, 0.01, most=1),
        f"Amount +{money(amount / 4)}": step("amount", amount, amount / 4),
        "Rate +1 point": step("rate", float(terms.rate), 0.01),
        "Cost of capital +1 point": step("cost_of_capital", terms.cost_of_capital, 0.01),
        "Term +6 months": step("months", terms.months, 6, least=1, most=600),
        "Recovery +10 points": step("recovery", float(terms.recovery), 0.1, most=1),
        "Returning +10 points": step("return_chance", later.return_chance, 0.1, most=1),
        "Years between +0.5": step("years_between", later.years_between, 0.5),
        "Trust in the PD +0.1": step("prior_loans", later.prior_loans, 0.1, least=0.01),
    }
    labels = list(effects)
    sides = dict(zip(_SIDES.values(), np.transpose(list(effects.values())), strict=True))
    axis = Axis("Change in value, all else as it is", Format.MONEY)
    bars = [Bars(side, changes) for side, changes in sides.items()]
    columns = [Column(side, changes, Format.MONEY) for side, changes in sides.items()]
    return (
        BarChart("Sensitivity", "Setting", labels, axis, bars, horizontal=True),
        Table("sensitivity", "Sensitivity of the value", [Column("Change", labels), *columns]),
    )


def grid_views(loan: OneLoan, break_even_pd: float) -> tuple[list[HeatMap], list[Table]]:
    """The value of one loan, and of repeat loans, by PD and amount."""
    reach = np.nanmax([loan.pd, break_even_pd])
    pds = np.linspace(0, next((top for top in (0.04, 0.08, 0.2, 0.4) if reach < top), 0.8), 9)
    amounts = loan.terms.amount * np.array([0.25, 0.5, 1, 1.5, 2])
    values = np.array([loan.changed(pd=pd, amount=amounts).values() for pd in pds])
    rows = [percent(pd) for pd in pds]
    across = [money(amount) for amount in amounts]
    maps, tables = [], []
    for (name, side), grid in zip(_SIDES.items(), values.swapaxes(0, 1), strict=True):
        title = f"{side} by PD and amount"
        columns = [
            Column(text, grid[:, at], Format.MONEY, key=f"amount_{at + 1}")
            for at, text in enumerate(across)
        ]
        maps.append(HeatMap(title, "PD over the term", rows, "Amount", across, grid, Format.MONEY))
        tables.append(Table(f"grid_{name}", title, [Column("PD", pds, Format.PERCENT), *columns]))
    return maps, tables
