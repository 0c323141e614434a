"""One loan's cash flows, what its value is sensitive to, and its value by PD and amount."""

from __future__ import annotations

import numpy as np

from workbench.analyses.common import chain_tables
from workbench.analyses.common.one_loan import Case
from workbench.core.charts import Axis, BarChart, Bars, HeatMap, LineChart, Series
from workbench.core.formats import Format, money, percent
from workbench.core.result import Column, Table
from workbench.economics import monthly

_SIDES = ("One loan", "Repeat loans")


def cash_flows(case: Case) -> tuple[LineChart, Table]:
    terms = case.terms
    month = np.arange(terms.months + 1)
    expected = monthly.cash_flows(case.chain, terms, case.collection_costs)
    promised = np.where(month > 0, terms.payment, -terms.amount - terms.admin)
    paid, likely = (np.cumsum(cash * terms.growth**-month) for cash in (promised, expected))
    chart = LineChart(
        "Cash flow",
        chain_tables.MONTHS,
        Axis("Present value so far", Format.MONEY),
        [
            Series("If repaid", month, paid),
            Series("Expected, month by month", month, likely),
            Series("Break-even", month[[0, -1]], [0, 0], "guide"),
        ],
    )
    columns = [
        Column("Month", month, Format.COUNT),
        Column("If repaid", promised, Format.MONEY),
        Column("Expected", expected, Format.MONEY, "By Model 3, before discounting."),
        Column("Present value so far", likely, Format.MONEY, "Of the expected cash."),
    ]
    return chart, Table("cash_flow", "Cash flow", columns)


def sensitivity(case: Case) -> tuple[BarChart, Table]:
    """The change in Models 1 and 2 for one step up in each setting, as a slope around its value."""
    terms, later = case.terms, case.relationship
    amount = float(terms.amount)
    steps = {
        "pd": ("PD +1 point", case.pd, 0.01, 0, 1),
        "amount": (f"Amount +{money(amount / 4)}", amount, amount / 4, 0, np.inf),
        "rate": ("Rate +1 point", terms.rate, 0.01, 0, np.inf),
        "cost_of_capital": ("Cost of capital +1 point", terms.cost_of_capital, 0.01, 0, np.inf),
        "months": ("Term +6 months", terms.months, 6, 1, 600),
        "recovery": ("Recovery +10 points", terms.recovery, 0.1, 0, 1),
        "return_chance": ("Returning +10 points", later.return_chance, 0.1, 0, 1),
        "years_between": ("Years between +0.5", later.years_between, 0.5, 0, np.inf),
        "prior_loans": ("Trust in the PD +0.1", later.prior_loans, 0.1, 0.01, np.inf),
    }
    slopes = []
    for name, (_, value, step, least, most) in steps.items():
        low, high = max(value - step, least), min(value + step, most)
        rise = case.changed(**{name: high}).values() - case.changed(**{name: low}).values()
        slopes.append(rise * step / (high - low))
    labels = [step[0] for step in steps.values()]
    sides = dict(zip(_SIDES, np.transpose(slopes), strict=True))
    axis = Axis("Change in value, all else as it is", Format.MONEY)
    bars = [Bars(*side) for side in sides.items()]
    columns = [Column("Change", labels), *(Column(*side, Format.MONEY) for side in sides.items())]
    return (
        BarChart("Sensitivity", "Setting", labels, axis, bars, horizontal=True),
        Table("sensitivity", "Sensitivity of the value", columns),
    )


def grids(case: Case, break_even_pd: float) -> list[tuple[HeatMap, Table]]:
    """The value of one loan, and of repeat loans, by PD and amount."""
    reach = np.nanmax([case.pd, break_even_pd])
    pds = np.linspace(0, next((top for top in (0.04, 0.08, 0.2, 0.4) if reach < top), 0.8), 9)
    amounts = case.terms.amount * np.array([0.25, 0.5, 1, 1.5, 2])
    values = np.array([case.changed(pd=pd, amount=amounts).values() for pd in pds])
    rows, across = [percent(pd) for pd in pds], [money(amount) for amount in amounts]
    found = []
    for name, side, grid in zip(
        ("loan", "relationship"), _SIDES, values.swapaxes(0, 1), strict=True
    ):
        title = f"{side} by PD and amount"
        columns = [Column(text, grid[:, at], Format.MONEY) for at, text in enumerate(across)]
        found.append(
            (
                HeatMap(title, "PD over the term", rows, "Amount", across, grid, Format.MONEY),
                Table(f"grid_{name}", title, [Column("PD", pds, Format.PERCENT), *columns]),
            )
        )
    return found
