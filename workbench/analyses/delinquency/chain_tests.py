"""Is the chain good enough? The order test, the stationarity test and a back-test."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common import chain_tables, chain_verdicts
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, percent, plural
from workbench.core.result import Column, Notice, Result, Table
from workbench.core.settings import Settings, setting
from workbench.data.history.histories import Histories
from workbench.markov.independence import Dependence
from workbench.stages.portfolio.payment_history import histories
from workbench.stages.timing.backtesting import (
    BacktestSettings,
    chain_backtest,
    held_out,
    order,
    stationarity,
)
from workbench.stages.timing.study_chain import estimate
from workbench.study.study import Study, stage

_SMALL = "Below the test's level, the assumption fails."
_STATISTIC = "Pearson's chi-square, summed over the states."
_FIGURES: chain_tables.Meanings = {
    "order_statistic": ("Order chi-square", Format.NUMBER, _STATISTIC),
    "order_p_value": ("Order p-value", Format.P_VALUE, f"Is this month's state enough? {_SMALL}"),
    "stationarity_statistic": ("Stationarity chi-square", Format.NUMBER, _STATISTIC),
    "stationarity_p_value": (
        "Stationarity p-value",
        Format.P_VALUE,
        f"Do the rates hold steady? {_SMALL}",
    ),
    "log_loss": ("Log loss", Format.DECIMAL, chain_tables.LOG_LOSS),
    "pd_error": ("PD error", Format.PERCENT, chain_tables.PD_ERROR),
}


@dataclass(frozen=True)
class Options(Settings, key="chain-tests", title="Tests of the chain"):
    over: str = setting(
        "calendar",
        "Steady over",
        "Whether to compare the history's months, or young accounts with old ones.",
        choices={"calendar": "Calendar time", "age": "Account age"},
    )
    level: float = setting(
        chain_verdicts.LEVEL,
        "Level",
        "How often a test may fail a chain that is right.",
        format=Format.PERCENT,
        low=0.0001,
        high=0.5,
        place="advanced",
    )


@stage
def run(study: Study) -> Result:
    options, found, memory = study.get(Options), histories(study), order(study)
    (drift, bands), tested = stationarity(study, options.over == "age"), chain_backtest(study)
    statistics, p_values = drift.by_group()
    slips = drift.rates(0, chain_verdicts.worse_moves(found, 0))
    remedies = []
    if memory.p_value < options.level:
        remedies.append(Notice("To give the chain a memory, expand its states in Default timing."))
    if drift.p_value < options.level:
        remedies.append(
            Notice("If one month is coded differently, leave it out in Default timing.")
        )
    return Result(
        f"{chain_verdicts.order_verdict(memory, found, options.level)} "
        f"{chain_verdicts.stationarity_verdict(drift, bands, options.level)} Held out, the chain "
        f"forecasts a PD of {percent(tested.predicted[-1], 2)} over "
        f"{plural(len(tested.observed), 'month')}, and {percent(tested.observed[-1], 2)} was seen.",
        chain_tables.figures(
            _FIGURES,
            order_statistic=memory.statistic,
            order_p_value=memory.p_value,
            stationarity_statistic=drift.statistic,
            stationarity_p_value=drift.p_value,
            log_loss=tested.log_loss,
            pd_error=tested.pd_error,
        ),
        [
            chain_tables.backtest_chart({"Forecast": tested}),
            BarChart(
                f"Falling behind from '{found.states[0]}'",
                "Account age" if options.over == "age" else "Month",
                bands,
                Axis("Chance in a month", Format.PERCENT),
                [Bars("Falling behind", slips)],
                horizontal=True,
            ),
        ],
        [
            state_table("order", "Order test", memory, found),
            state_table("stationarity", "Stationarity test", drift, found),
            Table(
                "periods",
                "Each period against the rest",
                [
                    Column("Period", bands),
                    Column("Transitions", drift.counts.sum(axis=(0, 2)), Format.COUNT),
                    Column("Falling behind", slips, Format.PERCENT, "From the starting state."),
                    Column("Chi-square", statistics, Format.NUMBER, _STATISTIC),
                    Column("p-value", p_values, Format.P_VALUE),
                ],
            ),
            chain_tables.backtest_table({"The study's states": tested}),
        ],
        [
            held_out(study).assumption,
            "Rare moves and thin groups are pooled before each test. With many accounts a test "
            "also finds gaps too small to matter, so read the rates and the back-test beside it.",
            *found.assumptions,
        ],
        [*remedies, *estimate(study).notices],
    )


def state_table(name: str, title: str, test: Dependence, found: Histories) -> Table:
    live = np.flatnonzero(~found.absorbing)
    return Table(
        name,
        title,
        [
            Column("State", [found.states[state] for state in live]),
            Column("Transitions", test.counts.sum(axis=(1, 2))[live], Format.COUNT),
            Column("Chi-square", test.statistics[live], Format.NUMBER),
            Column("Degrees of freedom", test.degrees[live], Format.COUNT, "0: too thin to test."),
            Column("p-value", test.p_values[live], Format.P_VALUE, _SMALL),
        ],
    )


DEFINITION = Definition(run=run, options=Options, groups=(BacktestSettings,))
