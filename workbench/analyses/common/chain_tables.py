"""The tables and charts of delinquency chains and of their back-tests."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.charts import Axis, HeatMap, LineChart, Series
from workbench.core.formats import Format, percent
from workbench.core.result import Column, Figure, Measure, Table
from workbench.data.history.histories import Histories
from workbench.markov.backtest import Backtest
from workbench.markov.independence import Dependence

FAILS_BELOW = "A p-value under the test's level, usually 0.05, means that the assumption fails."

MONTHS = Axis("Months", Format.COUNT)
CUMULATIVE_PD = Axis("Cumulative PD", Format.PERCENT)
LOG_LOSS = Measure(
    "log_loss",
    "Log loss",
    Format.DECIMAL,
    "The error of the chain's forecast of next month's state, on held-out data. Lower is better.",
)
PD_ERROR = Measure(
    "pd_error",
    "PD error",
    Format.PERCENT,
    "The mean gap between the forecast and the observed PD curve, on held-out data.",
)


def from_zero(name: str, pd: Floats, style: Any = "line") -> Series:
    """A cumulative curve over months 1..n, drawn from month 0."""
    return Series(name, np.arange(len(pd) + 1), np.append(0, pd), style)


def pd_chart(title: str, curves: Mapping[str, Floats]) -> LineChart:
    """Cumulative PD curves by name."""
    series = [from_zero(name, curve) for name, curve in curves.items()]
    return LineChart(title, MONTHS, CUMULATIVE_PD, series)


def pd_figures(cumulative_pd: Floats) -> list[Figure]:
    """The curve starts at month 1, and reaches at least month 36."""
    one_year, three_years = cumulative_pd[[11, 35]]
    return [
        Figure("pd_12", "PD, 12 months", one_year, Format.PERCENT, "Default within a year."),
        Figure(
            "pd_36", "PD, 36 months", three_years, Format.PERCENT, "Default within three years."
        ),
    ]


def pd_columns(cumulative_pd: Floats) -> list[Column]:
    """The first columns of a table with a line for each month from 1."""
    monthly = np.diff(cumulative_pd, prepend=0)
    return [
        Column("Month", np.arange(1, len(cumulative_pd) + 1), Format.COUNT),
        Column("Cumulative PD", cumulative_pd, Format.PERCENT, "Default in or before this month."),
        Column("In the month", monthly, Format.PERCENT, "Default in this month."),
    ]


def state_columns(states: Sequence[str], values: Floats, format: Format) -> list[Column]:
    """A column for each state. The names come from the data, so the keys go by position."""
    return [
        Column(state, values[:, at], format, key=f"state_{at + 1}")
        for at, state in enumerate(states)
    ]


def matrix_table(
    name: str, title: str, states: Sequence[str], values: Floats, format: Format
) -> Table:
    return Table(name, title, [Column("From", states), *state_columns(states, values, format)])


def matrix_map(title: str, states: Sequence[str], matrix: Floats) -> HeatMap:
    moves = np.where(matrix > 0, matrix, np.nan)
    return HeatMap(title, "This month", states, "Next month", states, moves, Format.PERCENT)


def backtest_chart(tests: Mapping[str, Backtest]) -> LineChart:
    observed = next(iter(tests.values())).observed
    curves = [from_zero(name, test.predicted) for name, test in tests.items()]
    seen = Series("Observed", np.arange(1, len(observed) + 1), observed, "points")
    return LineChart("Back-test", MONTHS, CUMULATIVE_PD, [*curves, seen])


def backtest_table(tests: Mapping[str, Backtest]) -> Table:
    first, *others = each = list(tests.values())
    month = len(first.observed)
    gain, error = np.transpose([(np.nan, np.nan), *(test.gain_over(first) for test in others)])
    columns = [
        Column("Chain", list(tests)),
        LOG_LOSS.column([test.log_loss for test in each]),
        Column("Gain", gain, Format.DECIMAL, "The fall in log loss from the first row."),
        Column(
            "Standard error",
            error,
            Format.DECIMAL,
            "The standard error of the gain. Each account counts once, however many months it has.",
        ),
        PD_ERROR.column([test.pd_error for test in each]),
        Column(
            f"Forecast, month {month}",
            [test.predicted[-1] for test in each],
            Format.PERCENT,
            "The cumulative PD.",
            key="forecast_pd",
        ),
        Column(
            f"Observed, month {month}",
            [test.observed[-1] for test in each],
            Format.PERCENT,
            "The share that defaulted.",
            key="observed_pd",
        ),
    ]
    return Table("backtest", "Back-test", columns)


def comparison(after: Backtest, before: Backtest) -> str:
    """How a richer chain fared on held-out data, to follow its name."""
    gain, error = after.gain_over(before)
    verdict = "no better"
    if abs(gain) > 2 * error:
        verdict = "better" if gain > 0 else "worse"
    return (
        f"next month {verdict} on held-out data (log loss {before.log_loss:.4f} to "
        f"{after.log_loss:.4f}); the PD curve's error goes from {percent(before.pd_error, 2)} to "
        f"{percent(after.pd_error, 2)}"
    )


def comparison_figures(after: Backtest, before: Backtest) -> list[Figure]:
    return [
        Figure(
            "log_loss_before", "Log loss before", before.log_loss, Format.DECIMAL, LOG_LOSS.help
        ),
        Figure("log_loss_after", "Log loss after", after.log_loss, Format.DECIMAL, LOG_LOSS.help),
        Figure(
            "pd_error_before", "PD error before", before.pd_error, Format.PERCENT, PD_ERROR.help
        ),
        Figure("pd_error_after", "PD error after", after.pd_error, Format.PERCENT, PD_ERROR.help),
    ]


def stacked_matrices(
    heading: str,
    names: Sequence[str],
    history: Histories,
    matrices: Floats,
    counts: Floats | None = None,
) -> Table:
    """The live rows of several matrices, one under another."""
    live = np.flatnonzero(~history.absorbing)
    rates = matrices[:, live].reshape(-1, len(history.states))
    columns = [
        Column(heading, [name for name in names for _ in live]),
        Column("From", [history.states[state] for state in live] * len(names)),
        *state_columns(history.states, rates, Format.PERCENT),
    ]
    if counts is not None:
        columns.append(Column("Transitions", counts[:, live].sum(axis=-1).ravel(), Format.COUNT))
    return Table("matrices", f"Matrices by {heading.lower()}", columns)


def state_table(name: str, title: str, test: Dependence, history: Histories) -> Table:
    """A chi-square test, state by state."""
    live = np.flatnonzero(~history.absorbing)
    return Table(
        name,
        title,
        [
            Column("State", [history.states[state] for state in live]),
            Column("Transitions", test.counts.sum(axis=(1, 2))[live], Format.COUNT),
            Column("Chi-square", test.statistics[live], Format.NUMBER),
            Column(
                "Degrees of freedom",
                test.degrees[live],
                Format.COUNT,
                "With 0, the state has too few accounts to test.",
            ),
            Column("p-value", test.p_values[live], Format.P_VALUE, FAILS_BELOW),
        ],
    )
