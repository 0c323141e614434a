"""Do segments move differently? A matrix for each, and whether that forecasts better."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.chain_tables import (
    backtest_chart,
    backtest_table,
    comparison,
    comparison_figures,
    pd_chart,
    stacked_matrices,
    state_table,
)
from workbench.analyses.common.chain_verdicts import LEVEL, p_text
from workbench.core.arrays import Floats
from workbench.core.formats import Format, percent
from workbench.core.result import Column, Figure, Notice, Result, Table
from workbench.core.settings import Settings, setting
from workbench.markov.estimation import pd_curves
from workbench.stages.portfolio.payment_history import histories
from workbench.stages.timing.backtesting import BacktestSettings, held_out
from workbench.stages.timing.segment_chains import TestedSegments, segment_chains
from workbench.stages.timing.study_chain import estimate
from workbench.study.study import Study, stage

_MONTHS = 60
_FEW_TRANSITIONS = 30


@dataclass(frozen=True)
class Options(Settings, key="segment-chains", title="A matrix for each segment"):
    column: str | None = setting(
        None,
        "Segment by",
        "A column that was known when the account opened, such as the product.",
        column="any",
        blank="The first category",
    )
    pooling: float = setting(
        5.0,
        "Smoothing, in transitions",
        "Each row of a segment's matrix gets this many transitions at the rates of all accounts, "
        "which steadies a row that has few accounts. With 0, only the segment's own counts are "
        "used.",
        low=0,
        high=1e6,
        place="advanced",
    )


EXAMPLE = Options(column="Purpose")


@stage
def run(study: Study) -> Result:
    options = study.get(Options)
    fitted = estimate(study)
    history = histories(study)
    chains = segment_chains(study, options.column, pooling=options.pooling)
    names = chains.segments.names
    curves = pd_curves(fitted.chain, chains.matrices, _MONTHS)
    tests = {"One matrix": chains.pooled_backtest, "By segment": chains.backtest}
    notices = []
    if thin := int((chains.counts[:, ~history.absorbing].sum(axis=-1) < _FEW_TRANSITIONS).sum()):
        notices.append(
            Notice(f"{thin} of the rows rest on fewer than {_FEW_TRANSITIONS} transitions.")
        )
    return Result(
        finding=_finding(chains, curves[:, 35]),
        figures=[
            Figure(
                "segments",
                "Segments",
                len(names),
                Format.COUNT,
                "Rare values are pooled, and numbers cut in quarters.",
            ),
            Figure(
                "p_value",
                "p-value",
                chains.test.p_value,
                Format.P_VALUE,
                "Below 0.05, the segments' rates differ beyond chance.",
            ),
            *comparison_figures(chains.backtest, chains.pooled_backtest),
        ],
        charts=[
            pd_chart(f"PD by {chains.segments.column}", dict(zip(names, curves, strict=True))),
            backtest_chart(tests),
        ],
        tables=[
            _segments_table(chains, curves, history.default),
            stacked_matrices("Segment", names, history, chains.matrices, chains.counts),
            state_table("test", "Do they differ?", chains.test, history),
            backtest_table(tests),
        ],
        assumptions=[
            held_out(study).assumption,
            f"Each row is pulled towards that of all accounts by {options.pooling:g} transitions.",
            *history.assumptions,
        ],
        notices=[*notices, *fitted.notices],
    )


def _finding(chains: TestedSegments, pd_36: Floats) -> str:
    test, names = chains.test, chains.segments.names
    low, high = int(pd_36.argmin()), int(pd_36.argmax())
    differ = "differ" if test.p_value < LEVEL else "do not clearly differ"
    evidence = "too thin to test" if np.isnan(test.p_value) else p_text(test)
    return (
        f"The rates {differ} by {chains.segments.column} ({evidence}): the 36-month PD runs from "
        f"{percent(pd_36[low])} ({names[low]}) to {percent(pd_36[high])} ({names[high]}). "
        f"Segments forecast {comparison(chains.backtest, chains.pooled_backtest)}."
    )


def _segments_table(chains: TestedSegments, curves: Floats, default: int) -> Table:
    columns = [
        Column("Segment", chains.segments.names),
        Column("Transitions", chains.counts.sum(axis=(1, 2)), Format.COUNT),
        Column("Defaults", chains.counts[:, :, default].sum(axis=1), Format.COUNT),
        Column("PD, 12 months", curves[:, 11], Format.PERCENT),
        Column("PD, 36 months", curves[:, 35], Format.PERCENT),
    ]
    return Table("segments", "Segments", columns)


DEFINITION = Definition(
    run=run, options=Options, example_options=EXAMPLE, groups=(BacktestSettings,)
)
