"""Figures, tables and charts that several of these analyses show."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.charts import Axis, HeatMap, LineChart, Series
from workbench.core.formats import Format, percent
from workbench.core.result import Column, Figure, Table
from workbench.data.history.histories import Histories
from workbench.markov.backtest import Backtest

# A figure's label, format and meaning, by its name.
Meanings = Mapping[str, tuple[str, Format, str]]

MONTHS = Axis("Months", Format.COUNT)
CUMULATIVE_PD = Axis("Cumulative PD", Format.PERCENT)
LOG_LOSS = "How surprised the chain is by next month's state, on held-out data. Lower is better."
PD_ERROR = "The mean gap between the forecast and the observed PD curve, on held-out data."


def figures(meanings: Meanings, **values: Any) -> list[Figure]:
    """A NaN is shown as no figure."""
    known = {name: None if v is None or v != v else float(v) for name, v in values.items()}
    return [Figure(name, meanings[name][0], known[name], *meanings[name][1:]) for name in values]


def table_of(name: str, title: str, heads: Meanings, rows: Sequence[Sequence[Any]]) -> Table:
    """A table from its rows, with the columns that `heads` describes."""
    columns = [
        Column(label, [row[index] for row in rows], format, help)
        for index, (label, format, help) in enumerate(heads.values())
    ]
    return Table(name, title, columns)


def from_zero(name: str, pd: Floats, style: Any = "line") -> Series:
    """A cumulative curve over months 1..n, drawn from month 0."""
    return Series(name, np.arange(len(pd) + 1), np.append(0, pd), style)


def matrix_table(
    name: str, title: str, states: Sequence[str], values: Floats, format: Format
) -> Table:
    columns = [Column(state, values[:, to], format) for to, state in enumerate(states)]
    return Table(name, title, [Column("From", states), *columns])


def matrix_map(title: str, states: Sequence[str], matrix: Floats) -> HeatMap:
    moves = np.where(matrix > 0, matrix, np.nan)
    return HeatMap(title, "This month", states, "Next month", states, moves, Format.PERCENT)


def backtest_chart(tests: Mapping[str, Backtest]) -> LineChart:
    observed = next(iter(tests.values())).observed
    curves = [from_zero(name, test.predicted) for name, test in tests.items()]
    seen = Series("Observed", np.arange(1, len(observed) + 1), observed, "points")
    return LineChart("Back-test", MONTHS, CUMULATIVE_PD, [*curves, seen])


def backtest_table(tests: Mapping[str, Backtest]) -> Table:
    first = next(iter(tests.values()))
    month = len(first.observed)
    heads = {
        "chain": ("Chain", Format.TEXT, ""),
        "loss": ("Log loss", Format.DECIMAL, LOG_LOSS),
        "gain": ("Gain", Format.DECIMAL, "The fall in log loss from the first row."),
        "error": ("Standard error", Format.DECIMAL, "Of that gain, with each account as one draw."),
        "pd_error": ("PD error", Format.PERCENT, PD_ERROR),
        "forecast": (f"Forecast, month {month}", Format.PERCENT, "The cumulative PD."),
        "observed": (f"Observed, month {month}", Format.PERCENT, "The share that defaulted."),
    }
    rows = [
        (
            name,
            test.log_loss,
            *((np.nan, np.nan) if not index else test.gain_over(first)),
            test.pd_error,
            test.predicted[-1],
            test.observed[-1],
        )
        for index, (name, test) in enumerate(tests.items())
    ]
    return table_of("backtest", "Back-test", heads, rows)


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


_COMPARISON: Meanings = {
    "log_loss_before": ("Log loss before", Format.DECIMAL, LOG_LOSS),
    "log_loss_after": ("Log loss after", Format.DECIMAL, LOG_LOSS),
    "pd_error_before": ("PD error before", Format.PERCENT, PD_ERROR),
    "pd_error_after": ("PD error after", Format.PERCENT, PD_ERROR),
}


def comparison_figures(after: Backtest, before: Backtest) -> list[Figure]:
    return figures(
        _COMPARISON,
        log_loss_before=before.log_loss,
        log_loss_after=after.log_loss,
        pd_error_before=before.pd_error,
        pd_error_after=after.pd_error,
    )


def stacked_matrices(
    heading: str,
    names: Sequence[str],
    found: Histories,
    matrices: Floats,
    counts: Floats | None = None,
) -> Table:
    """The live rows of several matrices, one under another."""
    live = np.flatnonzero(~found.absorbing)
    rates = matrices[:, live].reshape(-1, len(found.states))
    columns = [
        Column(heading, [name for name in names for _ in live]),
        Column("From", [found.states[state] for state in live] * len(names)),
        *(Column(state, rates[:, to], Format.PERCENT) for to, state in enumerate(found.states)),
    ]
    if counts is not None:
        columns.append(Column("Transitions", counts[:, live].sum(axis=-1).ravel(), Format.COUNT))
    return Table("matrices", f"Matrices by {heading.lower()}", columns)
