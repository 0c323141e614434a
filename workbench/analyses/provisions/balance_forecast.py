"""Where will the balances be? Today's book run off on its default curves."""

from __future__ import annotations

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.chain_tables import MONTHS, state_columns
from workbench.analyses.common.provision_tables import on_the_book
from workbench.cashflow.loan_settings import AccountSettings
from workbench.core.charts import Axis, LineChart, Series
from workbench.core.formats import Format, money, percent, plural
from workbench.core.result import Column, Figure, Result, Table
from workbench.stages.provisions.balance_forecast import (
    BookForecast,
    ForecastSettings,
    book_forecast,
)
from workbench.stages.provisions.provision import provision
from workbench.stages.timing.chain_doubts import failed_chain
from workbench.stages.timing.study_chain import pd_timing
from workbench.study.study import Study, stage

Options = ForecastSettings
_END = "At the end of the forecast."


@stage
def run(study: Study) -> Result:
    zeros = {"opening_balance": "Balance today", "closing_balance": "Balance then"}
    return on_the_book(study, _of_the_day, zeros=zeros)


def _of_the_day(study: Study) -> Result:
    options = study.get(Options)
    forecast = book_forecast(study)
    today, balance = provision(study), forecast.balance
    late = (
        ""
        if forecast.late is None
        else f", of which {percent(forecast.late[-1] / (balance[-1] or 1))} is late"
    )
    return Result(
        finding=f"In {plural(options.months, 'month')} the balance goes from {money(balance[0])} "
        f"to {money(balance[-1])}{late}. Balances of {money(forecast.defaulted[-1])} default along "
        "the way.",
        figures=_figures(forecast),
        charts=_charts(forecast),
        tables=[_table(forecast)],
        assumptions=[
            today.method,
            f"The odds of falling behind are multiplied by {options.slippage:g}, and no scenario "
            "applies. Late balances run down on schedule too.",
            f"{money(options.new_lending)} is lent each month. {money(forecast.in_default)} that "
            "is already in default is left out.",
            *today.book.assumptions,
        ],
        notices=[*today.notices, *pd_timing(study).notices, *failed_chain(study)],
    )


def _figures(forecast: BookForecast) -> list[Figure]:
    return [
        Figure(
            "opening_balance",
            "Balance today",
            forecast.balance[0],
            Format.MONEY,
            "Owed by accounts that are not in default.",
        ),
        Figure(
            "closing_balance",
            "Balance then",
            forecast.balance[-1],
            Format.MONEY,
            f"{_END} Defaults are taken out.",
        ),
        Figure(
            "late_balance",
            "Late then",
            None if forecast.late is None else forecast.late[-1],
            Format.MONEY,
            f"{_END} A month late or more. It needs a chain with late states.",
        ),
        Figure(
            "defaulted",
            "Defaults",
            forecast.defaulted[-1],
            Format.MONEY,
            "Balances that default by then, before recoveries.",
        ),
        Figure(
            "repaid",
            "Repaid",
            forecast.repaid[-1],
            Format.MONEY,
            "Principal repaid by then, on schedule or early.",
        ),
    ]


def _charts(forecast: BookForecast) -> list[LineChart]:
    month = np.arange(len(forecast.balance))
    amount = Axis("Balance", Format.MONEY)
    totals = [
        Series("Balance", month, forecast.balance),
        Series("Defaults so far", month, forecast.defaulted),
        Series("Repaid so far", month, forecast.repaid),
    ]
    arrears = [
        Series(f"{plural(late, 'month')} late", month, owed)
        for late, owed in forecast.by_months_late().items()
    ]
    arrears.append(
        Series("Defaults in the month", month[1:], np.diff(forecast.defaulted), "dashed")
    )
    return [
        LineChart("The book", MONTHS, amount, totals),
        LineChart("Arrears and defaults", MONTHS, amount, arrears),
    ]


def _table(forecast: BookForecast) -> Table:
    live = np.flatnonzero(forecast.chain.live())
    states = [forecast.chain.states[at] for at in live] if len(live) > 1 else ["Balance"]
    columns = [
        Column("Month", np.arange(len(forecast.balance)), Format.COUNT),
        *state_columns(states, forecast.live[:, live], Format.MONEY),
        Column("Defaults so far", forecast.defaulted, Format.MONEY),
        Column("Repaid so far", forecast.repaid, Format.MONEY),
    ]
    return Table("balances", "Balances by state", columns)


DEFINITION = Definition(run=run, options=Options, groups=(AccountSettings,))
