"""The history's accounts in segments, with a chain for each and its back-test."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError
from workbench.markov.backtest import Backtest, backtest, training_origins
from workbench.markov.independence import Dependence, dependence
from workbench.markov.segment_matrices import segment_matrices
from workbench.reading.values.levels import levels
from workbench.stages.portfolio.payment_history import histories, linked_rows
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.timing.account_inputs import usable_columns
from workbench.stages.timing.backtesting import held_out
from workbench.study.study import Study

_MOST_SEGMENTS = 8


@dataclass(frozen=True, eq=False)
class AccountSegments:
    """`codes` gives each account's place in `names`."""

    column: str
    names: list[str]
    codes: Ints


@dataclass(frozen=True, eq=False)
class TestedSegments:
    """`test` asks whether the segments' rates differ. The back-tests are for one matrix and for
    a matrix a segment."""

    segments: AccountSegments
    counts: Floats
    matrices: Floats
    test: Dependence
    pooled_backtest: Backtest
    backtest: Backtest


def segment_chains(study: Study, column: str | None, *, pooling: float) -> TestedSegments:
    history = histories(study)
    segments = account_segments(study, column)
    codes = segments.codes
    held = held_out(study).rows
    counts, matrices = segment_matrices(history, history.origins, codes, pooling=pooling)
    test = dependence(
        history, history.origins, lambda rows: codes[history.account[rows]], len(segments.names)
    )
    pooled_backtest = backtest(history, held)
    _, trained = segment_matrices(history, training_origins(history, held), codes, pooling=pooling)
    return TestedSegments(
        segments=segments,
        counts=counts,
        matrices=matrices,
        test=test,
        pooled_backtest=pooled_backtest,
        backtest=backtest(history, held, lambda accounts: trained[codes[accounts]]),
    )


def account_segments(study: Study, column: str | None) -> AccountSegments:
    """The accounts by a column, or else by the first category. The rarest values are pooled."""
    data = portfolio(study).data
    rows = linked_rows(study)
    likely = sorted(usable_columns(study), key=lambda name: data.kind(name) != "category")
    name = column or next(iter(likely), None)
    if name is None:
        remedy = "Add a column such as the product, or join the history to a portfolio."
        raise InputError("No column can divide the accounts into segments.", remedy=remedy)
    cells = data.column(name, "column")
    if data.kind(name) == "number" and cells.nunique() > _MOST_SEGMENTS:
        codes, labels = _quarters(cells.to_numpy(dtype=float))
        order = list(range(len(labels)))
    else:
        codes, labels = levels(cells)
        order = np.argsort(labels).tolist()
    unlinked = len(labels)
    labels = [*(label or "Blank" for label in labels), "Not in the portfolio"]
    codes, names = _commonest(
        np.where(rows >= 0, codes[rows], unlinked), labels, [*order, unlinked]
    )
    if len(names) < 2:
        cause = "Every account has the same value."
        raise InputError(cause, place=name, remedy="Choose another column.", setting="column")
    return AccountSegments(name, names, codes)


def _quarters(values: Floats) -> tuple[Ints, list[str]]:
    """Each value's quarter, and the quarters' labels. Blanks come last, with an empty label."""
    edges = np.unique(np.nanquantile(values, [0.25, 0.5, 0.75], method="inverted_cdf"))
    ends = [f"{edge:,.10g}" for edge in edges]
    inner = [f"{low} to {high}" for low, high in pairwise(ends)]
    codes = np.where(np.isnan(values), len(edges) + 1, np.searchsorted(edges, values))
    return codes, [f"Up to {ends[0]}", *inner, f"Over {ends[-1]}", ""]


def _commonest(codes: Ints, labels: list[str], order: list[int]) -> tuple[Ints, list[str]]:
    """New codes and labels: the commonest in `order`, then one for all the others if needed."""
    sizes = np.bincount(codes, minlength=len(labels))
    too_many = np.count_nonzero(sizes) > _MOST_SEGMENTS
    room = _MOST_SEGMENTS - 1 if too_many else _MOST_SEGMENTS
    common = set(np.argsort(-sizes, kind="stable")[:room].tolist())
    kept = [code for code in order if code in common and sizes[code]]
    position = np.full(len(labels), len(kept))
    position[kept] = np.arange(len(kept))
    names = [labels[code] for code in kept]
    return position[codes], [*names, "All others"] if too_many else names
