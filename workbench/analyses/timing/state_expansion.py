"""Does remembering the past help? State expansion, with the back-test before and after."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.analyses.analysis import Definition
from workbench.analyses.common.chain_tables import (
    backtest_chart,
    backtest_table,
    comparison,
    comparison_figures,
    matrix_table,
    pd_chart,
)
from workbench.analyses.common.chain_verdicts import LEVEL
from workbench.core.formats import Format, percent, plural
from workbench.core.result import Column, Figure, Notice, Result, Table
from workbench.data.history.history_settings import SPLITS, HistorySettings
from workbench.markov.estimation import estimate_chain
from workbench.markov.expansion import MOST_STATES, Step, expanded, splits_of
from workbench.markov.typed_matrix import boyles_chain
from workbench.reading.dataset import Dataset, Source
from workbench.stages.portfolio.payment_history import plain_histories
from workbench.stages.timing.backtesting import (
    BacktestSettings,
    expanded_backtest,
    expansion,
    held_out,
    plain_backtest,
)
from workbench.stages.timing.study_chain import reach_notices
from workbench.study.study import Study, stage

_MONTHS = 60


@stage
def run(study: Study) -> Result:
    steps = expansion(study)
    history = plain_histories(study)
    before, after = plain_backtest(study), expanded_backtest(study)
    richer = expanded(history, splits_of(steps))
    split = estimate_chain(richer)
    plain_pd = estimate_chain(history).chain.cumulative_pd(_MONTHS)
    split_pd = split.chain.cumulative_pd(_MONTHS)
    tests = {"Plain states": before, "Expanded": after}
    notices = [*reach_notices(study), *split.notices]
    if len(steps) > 1 and study.get(HistorySettings).splits != splits_of(steps):
        text = "To use these states, press 'Expand states' in Default timing."
        notices.insert(0, Notice(f"{text} On the command line, give run --expand-states."))
    finding = why_none(steps)
    if len(steps) > 1:
        verdict = "still fails" if steps[-1].p_value < LEVEL else "passes"
        finding = (
            f"With {steps[-1].states} states in place of {steps[0].states} the order test "
            f"{verdict}, and the 36-month PD moves from {percent(plain_pd[35])} to "
            f"{percent(split_pd[35])}. The chain forecasts {comparison(after, before)}."
        )
    return Result(
        finding=finding,
        figures=[*_figures(steps), *comparison_figures(after, before)],
        charts=[
            backtest_chart(tests),
            pd_chart("PD by month, from on time", {"Plain states": plain_pd, "Expanded": split_pd}),
        ],
        tables=[
            _steps_table(steps),
            backtest_table(tests),
            matrix_table(
                "matrix", "Expanded matrix", richer.states, split.chain.matrix, Format.PERCENT
            ),
        ],
        assumptions=[
            f"{held_out(study).assumption} The back-test finds its splits again, without the "
            "held-out data.",
            f"A split must be clear beyond chance and leave enough transitions in each part, up "
            f"to {plural(MOST_STATES, 'state')}.",
            *richer.assumptions,
        ],
        notices=notices,
    )


def example(options: None) -> Result:
    """Synthetic accounts from Boyle's twelve states, of which only the months late are seen."""
    chain = boyles_chain()
    late = chain.months_late()[chain.simulate(accounts=5000, months=24)]
    frame = pd.DataFrame({f"Month {month}": line for month, line in enumerate(late, start=1)})
    history = HistorySettings(columns=tuple(frame.columns), default_from=4)
    result = run(Study(Dataset(frame, frame, Source("Synthetic histories")), history))
    text = "These are 5,000 synthetic accounts from Boyle's (1974) chain, with its memory hidden."
    return replace(result, notices=[Notice(text)])


def why_none(steps: list[Step]) -> str:
    """Why the search made no split."""
    if np.isnan(steps[0].p_value):
        return "No state is split: too few accounts are seen three months running."
    if steps[0].p_value >= LEVEL:
        return "No state needs splitting: the order test passes as it is."
    return "The order test fails, but the counts are too thin to split any state."


def _figures(steps: list[Step]) -> list[Figure]:
    return [
        Figure("states", "States", steps[-1].states, Format.COUNT, "After expansion."),
        Figure(
            "statistic_before",
            "Chi-square before",
            steps[0].statistic,
            Format.NUMBER,
            "The order test's statistic.",
        ),
        Figure(
            "statistic_after",
            "Chi-square after",
            steps[-1].statistic,
            Format.NUMBER,
            "The order test's statistic.",
        ),
    ]


def _steps_table(steps: list[Step]) -> Table:
    splits = [step.split for step in steps]
    columns = [
        Column("State split", [split.state if split else "None" for split in splits]),
        Column(
            "By",
            [SPLITS[split.by] if split else "" for split in splits],
            help="What about the account's past the new states record.",
        ),
        Column("States", [step.states for step in steps], Format.COUNT),
        Column(
            "Chi-square",
            [step.statistic for step in steps],
            Format.NUMBER,
            "The order test after this split.",
        ),
        Column("Degrees of freedom", [step.degrees for step in steps], Format.COUNT),
        Column(
            "p-value",
            [step.p_value for step in steps],
            Format.P_VALUE,
            "The search stops at 0.05 or more.",
        ),
    ]
    return Table("steps", "Splits", columns)


DEFINITION = Definition(run=run, example=example, groups=(BacktestSettings,))
