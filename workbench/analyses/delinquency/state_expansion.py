"""Does remembering the past help? State expansion, with the back-test before and after."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.analyses.analysis import Definition
from workbench.analyses.common import chain_tables, chain_verdicts
from workbench.core.charts import LineChart
from workbench.core.formats import Format, percent, plural
from workbench.core.result import Notice, Result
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
_FIGURES: chain_tables.Meanings = {
    "states": ("States", Format.COUNT, "After expansion."),
    "statistic_before": ("Chi-square before", Format.NUMBER, "The order test's statistic."),
    "statistic_after": ("Chi-square after", Format.NUMBER, "The order test's statistic."),
}
_STEPS: chain_tables.Meanings = {
    "state": ("State split", Format.TEXT, ""),
    "by": ("By", Format.TEXT, "What the new states remember."),
    "states": ("States", Format.COUNT, ""),
    "statistic": ("Chi-square", Format.NUMBER, "The order test after this split."),
    "degrees": ("Degrees of freedom", Format.COUNT, ""),
    "p_value": ("p-value", Format.P_VALUE, "The search stops at 0.05 or more."),
}


@stage
def run(study: Study) -> Result:
    steps, found = expansion(study), plain_histories(study)
    before, after = plain_backtest(study), expanded_backtest(study)
    richer = expanded(found, splits_of(steps))
    plain, split = estimate_chain(found), estimate_chain(richer)
    curves = [one.chain.cumulative_pd(_MONTHS) for one in (plain, split)]
    tests = {"Plain states": before, "Expanded": after}
    notices = [*reach_notices(study), *split.notices]
    if len(steps) > 1 and study.get(HistorySettings).splits != splits_of(steps):
        text = "To use these states, press 'Expand states' in Default timing."
        notices.insert(0, Notice(f"{text} On the command line, give run --expand-states."))
    finding = why_none(steps)
    if len(steps) > 1:
        passes = "passes" if not steps[-1].p_value < chain_verdicts.LEVEL else "still fails"
        finding = (
            f"With {steps[-1].states} states in place of {steps[0].states} the order test "
            f"{passes}, and the 36-month PD moves from {percent(curves[0][35])} to "
            f"{percent(curves[1][35])}. "
            f"The chain forecasts {chain_tables.comparison(after, before)}."
        )
    rows = [
        (
            *((step.split.state, SPLITS[step.split.by]) if step.split else ("None", "")),
            *(step.states, step.statistic, step.degrees, step.p_value),
        )
        for step in steps
    ]
    return Result(
        finding,
        chain_tables.figures(
            _FIGURES,
            states=steps[-1].states,
            statistic_before=steps[0].statistic,
            statistic_after=steps[-1].statistic,
        )
        + chain_tables.comparison_figures(after, before),
        [
            chain_tables.backtest_chart(tests),
            LineChart(
                "PD by month, from on time",
                chain_tables.MONTHS,
                chain_tables.CUMULATIVE_PD,
                [chain_tables.from_zero(name, pd) for name, pd in zip(tests, curves, strict=True)],
            ),
        ],
        [
            chain_tables.table_of("steps", "Splits", _STEPS, rows),
            chain_tables.backtest_table(tests),
            chain_tables.matrix_table(
                "matrix", "Expanded matrix", richer.states, split.chain.matrix, Format.PERCENT
            ),
        ],
        [
            f"{held_out(study).assumption} It searches for its splits afresh on what it may see.",
            f"A split must be clear beyond chance and leave enough transitions in each part, up "
            f"to {plural(MOST_STATES, 'state')}.",
            *richer.assumptions,
        ],
        notices,
    )


def example(options: None) -> Result:
    """Synthetic accounts from Boyle's twelve states, of which only the months late are seen."""
    chain, random = boyles_chain(), np.random.default_rng(0)
    state, months = np.full(5000, chain.start), {}
    for month in range(1, 25):
        months[f"Month {month}"] = chain.months_late()[state]
        state = (chain.matrix.cumsum(axis=1)[state, :-1] < random.random((len(state), 1))).sum(1)
    frame = pd.DataFrame(months)
    history = HistorySettings(columns=tuple(months), default_from=4)
    result = run(Study(Dataset(frame, frame, Source("Synthetic histories")), history))
    text = "These are 5,000 synthetic accounts from Boyle's (1974) chain, with its memory hidden."
    return replace(result, notices=[Notice(text)])


def why_none(steps: list[Step]) -> str:
    """Why the search made no split."""
    if np.isnan(steps[0].p_value):
        return "No state is split: too few accounts are seen three months running."
    if steps[0].p_value >= chain_verdicts.LEVEL:
        return "No state needs splitting: the order test passes as it is."
    return "The order test fails, but the counts are too thin to split any state."


DEFINITION = Definition(run=run, example=example, groups=(BacktestSettings,))
