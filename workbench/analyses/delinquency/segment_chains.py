"""Do segments move differently? A matrix for each, and whether that forecasts better."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common import chain_tables, chain_verdicts
from workbench.analyses.delinquency.chain_tests import state_table
from workbench.core.arrays import Floats, Ints
from workbench.core.charts import LineChart
from workbench.core.errors import InputError
from workbench.core.formats import Format, percent
from workbench.core.result import Column, Notice, Result, Table
from workbench.core.settings import Settings, setting
from workbench.data.history.histories import Histories, blocks
from workbench.markov.backtest import backtest
from workbench.markov.estimation import chain_of, count_moves, pd_curves
from workbench.markov.independence import dependence
from workbench.reading.values import levels
from workbench.stages.portfolio.payment_history import histories, linked_rows
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.timing.account_inputs import usable_columns
from workbench.stages.timing.backtesting import BacktestSettings, held_out
from workbench.stages.timing.study_chain import estimate
from workbench.study.study import Study, stage

_MONTHS = 60
_MOST_SEGMENTS = 8
_FIGURES: chain_tables.Meanings = {
    "segments": ("Segments", Format.COUNT, "Rare values are pooled, and numbers cut in quarters."),
    "p_value": ("p-value", Format.P_VALUE, "Below 0.05, the segments' rates differ beyond chance."),
}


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
        "Pull to the whole, in transitions",
        "Each row of a segment's matrix gets this many transitions at the rates of all accounts, "
        "so that a thin row cannot go wild. With 0 the counts speak alone.",
        low=0,
        high=1e6,
        place="advanced",
    )


EXAMPLE = Options(column="Purpose")


@stage
def run(study: Study) -> Result:
    options, fitted, found = study.get(Options), estimate(study), histories(study)
    column, segment, names = _segments(study)
    origins, held = found.origins, held_out(study)
    test = dependence(found, origins, lambda rows: segment[found.account[rows]], len(names))
    counts, matrices = _matrices(found, origins, segment, options.pooling)
    before = backtest(found, held.rows)
    trained = _matrices(found, origins[~held.rows[origins + 1]], segment, options.pooling)[1]
    after = backtest(found, held.rows, lambda accounts: trained[segment[accounts]])
    curves = pd_curves(fitted.chain, matrices, _MONTHS)
    low, high = int(curves[:, 35].argmin()), int(curves[:, 35].argmax())
    differ = "differ" if test.p_value < chain_verdicts.LEVEL else "do not clearly differ"
    evidence = "too thin to test" if np.isnan(test.p_value) else chain_verdicts.p_text(test)
    tests = {"One matrix": before, "By segment": after}
    thin = int((counts[:, ~found.absorbing].sum(axis=-1) < 30).sum())
    notes = [Notice(f"{thin} of the rows rest on fewer than 30 transitions.")] if thin else []
    return Result(
        f"The rates {differ} by {column} ({evidence}): the 36-month PD runs from "
        f"{percent(curves[low, 35])} ({names[low]}) to {percent(curves[high, 35])} "
        f"({names[high]}). Segments forecast {chain_tables.comparison(after, before)}.",
        chain_tables.figures(_FIGURES, segments=len(names), p_value=test.p_value)
        + chain_tables.comparison_figures(after, before),
        [
            LineChart(
                f"PD by {column}",
                chain_tables.MONTHS,
                chain_tables.CUMULATIVE_PD,
                [chain_tables.from_zero(*pair) for pair in zip(names, curves, strict=True)],
            ),
            chain_tables.backtest_chart(tests),
        ],
        [
            Table(
                "segments",
                "Segments",
                [
                    Column("Segment", names),
                    Column("Transitions", counts.sum(axis=(1, 2)), Format.COUNT),
                    Column("Defaults", counts[:, :, found.default].sum(axis=1), Format.COUNT),
                    Column("PD, 12 months", curves[:, 11], Format.PERCENT),
                    Column("PD, 36 months", curves[:, 35], Format.PERCENT),
                ],
            ),
            chain_tables.stacked_matrices("Segment", names, found, matrices, counts),
            state_table("test", "Do they differ?", test, found),
            chain_tables.backtest_table(tests),
        ],
        [
            held.assumption,
            f"Each row is pulled towards that of all accounts by {options.pooling:g} transitions.",
            *found.assumptions,
        ],
        [*notes, *fitted.notices],
    )


def _matrices(
    found: Histories, origins: Ints, segment: Ints, pooling: float
) -> tuple[Floats, Floats]:
    """Each segment's counts and matrix. A row with no counts is that of all accounts."""
    own = np.concatenate([segment.astype(np.int8)[found.account[rows]] for rows in blocks(origins)])
    pairs = [count_moves(found, origins[own == index]) for index in range(segment.max() + 1)]
    counts, effective = np.array(pairs).swapaxes(0, 1)
    pulled = effective + max(pooling, 1e-12) * chain_of(found, counts.sum(axis=0)).matrix
    return counts, pulled / pulled.sum(axis=-1, keepdims=True)


def _segments(study: Study) -> tuple[str, Ints, list[str]]:
    """The column, each account's segment, and the segments' names."""
    data, rows = portfolio(study).data, linked_rows(study)
    likely = sorted(usable_columns(study), key=lambda name: data.kind(name) != "category")
    if (name := study.get(Options).column or next(iter(likely), None)) is None:
        remedy = "Add a column such as the product, or join the history to a portfolio."
        raise InputError("No column can divide the accounts into segments.", remedy=remedy)
    column = data.column(name, "column")
    if data.kind(name) == "number" and column.nunique() > _MOST_SEGMENTS:
        values = column.to_numpy(dtype=float)
        edges = np.unique(np.nanquantile(values, [0.25, 0.5, 0.75], method="inverted_cdf"))
        ends = [f"{edge:,.10g}" for edge in edges]
        labels = [f"Up to {ends[0]}", *(f"{low} to {high}" for low, high in pairwise(ends))]
        labels += [f"Over {ends[-1]}", ""]
        codes = np.where(np.isnan(values), len(edges) + 1, np.searchsorted(edges, values))
        order = np.arange(len(labels))
    else:
        codes, labels = levels(column)
        order = np.argsort(labels)
    labels = [*(label or "Blank" for label in labels), "Not in the portfolio"]
    codes = np.where(rows >= 0, codes[rows], len(labels) - 1)
    sizes = np.bincount(codes, minlength=len(labels))
    room = _MOST_SEGMENTS - (np.count_nonzero(sizes) > _MOST_SEGMENTS)
    common = set(np.argsort(-sizes, kind="stable")[:room].tolist())
    kept = [code for code in (*order.tolist(), len(labels) - 1) if code in common and sizes[code]]
    position = np.full(len(labels), len(kept))
    position[kept] = np.arange(len(kept))
    names = [labels[code] for code in kept] + ["All others"] * int(room < _MOST_SEGMENTS)
    if len(names) < 2:
        cause = "Every account has the same value."
        raise InputError(cause, place=name, remedy="Choose another column.", setting="column")
    return name, position[codes], names


DEFINITION = Definition(
    run=run, options=Options, example_options=EXAMPLE, groups=(BacktestSettings,)
)
