"""Is the chain good enough? The order test, the stationarity test and a back-test."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Advice, Definition
from workbench.analyses.common.chain_tables import (
    FAILS_BELOW,
    LOG_LOSS,
    PD_ERROR,
    backtest_chart,
    backtest_table,
    state_table,
)
from workbench.analyses.common.chain_verdicts import LEVEL, order_verdict, stationarity_verdict
from workbench.analyses.timing import applicant_chains, segment_chains, state_expansion
from workbench.core.arrays import Floats
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.errors import InputError
from workbench.core.formats import Format, percent, plural
from workbench.core.progress import track
from workbench.core.result import Column, Figure, Notice, Result, Table
from workbench.core.settings import Settings, percent_setting, setting
from workbench.markov.backtest import Backtest
from workbench.markov.independence import Dependence, worse_moves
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

_REFINEMENTS = {
    "State expansion": state_expansion.run,
    "Chains by segment": segment_chains.run,
    "Chains by applicant": applicant_chains.run,
}
_WORTHWHILE = 0.005  # of the log loss
_STATISTIC = "Pearson's chi-square, summed over the states."


@dataclass(frozen=True)
class Options(Settings, key="chain-tests", title="Tests of the chain"):
    over: str = setting(
        "calendar",
        "Steady over",
        "Whether to compare the history's months, or young accounts with old ones.",
        choices={"calendar": "Calendar time", "age": "Account age"},
    )
    level: float = percent_setting(
        LEVEL,
        "Level",
        "The significance level: how often a sound chain would fail a test by chance.",
        low=0.0001,
        high=0.5,
        place="advanced",
    )


@stage
def run(study: Study) -> Result:
    options = study.get(Options)
    history = histories(study)
    memory = order(study)
    drift, periods = stationarity(study, options.over == "age")
    tested = chain_backtest(study)
    slips = drift.rates(0, worse_moves(history, 0))
    slips_chart = BarChart(
        f"Falling behind from '{history.states[0]}'",
        "Account age" if options.over == "age" else "Month",
        periods,
        Axis("Chance in a month", Format.PERCENT),
        [Bars("Falling behind", slips)],
        horizontal=True,
    )
    return Result(
        finding=f"{order_verdict(memory, history, options.level)} "
        f"{stationarity_verdict(drift, periods, options.level)} For held-out accounts the chain "
        f"forecast a PD of {percent(tested.predicted[-1], 2)} over "
        f"{plural(len(tested.observed), 'month')}, and {percent(tested.observed[-1], 2)} "
        "defaulted.",
        figures=_figures(memory, drift, tested),
        charts=[backtest_chart({"Forecast": tested}), slips_chart],
        tables=[
            state_table("order", "Order test", memory, history),
            state_table("stationarity", "Stationarity test", drift, history),
            _periods_table(drift, periods, slips),
            backtest_table({"The study's states": tested}),
        ],
        assumptions=[
            held_out(study).assumption,
            "Rare moves and small groups are pooled before each test. With many accounts a test "
            "also finds gaps too small to matter, so read the rates and the back-test beside it.",
            *history.assumptions,
        ],
        notices=[*_remedies(memory, drift, options.level), *estimate(study).notices],
    )


def _figures(memory: Dependence, drift: Dependence, tested: Backtest) -> list[Figure]:
    return [
        Figure("order_statistic", "Order chi-square", memory.statistic, Format.NUMBER, _STATISTIC),
        Figure(
            "order_p_value",
            "Order p-value",
            memory.p_value,
            Format.P_VALUE,
            f"Is this month's state enough? {FAILS_BELOW}",
        ),
        Figure(
            "stationarity_statistic",
            "Stationarity chi-square",
            drift.statistic,
            Format.NUMBER,
            _STATISTIC,
        ),
        Figure(
            "stationarity_p_value",
            "Stationarity p-value",
            drift.p_value,
            Format.P_VALUE,
            f"Do the rates hold steady? {FAILS_BELOW}",
        ),
        LOG_LOSS.figure(tested.log_loss),
        PD_ERROR.figure(tested.pd_error),
    ]


def _periods_table(drift: Dependence, periods: list[str], slips: Floats) -> Table:
    statistics, p_values = drift.by_group()
    columns = [
        Column("Period", periods),
        Column("Transitions", drift.counts.sum(axis=(0, 2)), Format.COUNT),
        Column("Falling behind", slips, Format.PERCENT, "From the starting state."),
        Column("Chi-square", statistics, Format.NUMBER, _STATISTIC),
        Column("p-value", p_values, Format.P_VALUE),
    ]
    return Table("periods", "Each period against the rest", columns)


def _remedies(memory: Dependence, drift: Dependence, level: float) -> list[Notice]:
    remedies = []
    if memory.p_value < level:
        remedies.append(Notice("To give the chain a memory, expand its states in Default timing."))
    if drift.p_value < level:
        remedies.append(
            Notice("If one month is coded differently, leave it out in Default timing.")
        )
    return remedies


def advise(study: Study) -> Advice:
    """Whether any of the three finer chains forecasts better than the plain one."""
    names, lines = [], []
    for name, refinement in track(list(_REFINEMENTS.items()), "Trying finer chains"):
        with suppress(InputError):
            lines.append(refinement(study))
            names.append(name)
    before, after = (
        np.array([one.figure(f"log_loss_{when}").value for one in lines], dtype=float)
        for when in ("before", "after")
    )
    columns = [
        Column("Finer chain", names),
        Column("Gain", 1 - after / before, Format.PERCENT, "The fall in held-out log loss."),
        Column("Finding", [one.finding for one in lines]),
    ]
    gains = np.nan_to_num(1 - after / before)
    text = "No finer chain that was tried forecasts next month clearly better, so keep this one."
    if gains.max(initial=0) > _WORTHWHILE:
        best = int(gains.argmax())
        text = (
            f"Of the finer chains, '{names[best]}' helps most: it cuts the error of next month's "
            f"forecast by {percent(gains[best])}."
        )
    return Advice(text, tables=(Table("refinements", "Finer chains", columns),))


DEFINITION = Definition(run=run, advise=advise, options=Options, groups=(BacktestSettings,))
