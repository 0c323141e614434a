"""A summary of each column, for column headers and for `inspect`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Floats
from workbench.core.progress import track
from workbench.reading.dataset import Dataset, Kind, kind_of

BARS = 16


@dataclass(frozen=True)
class ColumnProfile:
    """`mean` is for numbers only.

    `histogram` counts numbers and dates from low to high, and levels from the commonest, the last
    bar taking the rest. Text has none.
    """

    name: str
    kind: Kind
    missing: int
    distinct: int
    mean: float | None
    histogram: tuple[int, ...]


def profile(dataset: Dataset, weight: Floats | None = None) -> list[ColumnProfile]:
    """Weights enter the means. The counts are of rows."""
    names = track(dataset.names, "Summarising the columns")
    return [_profile(name, dataset.frame[name], weight) for name in names]


def _profile(name: str, column: pd.Series, weight: Floats | None) -> ColumnProfile:
    kind, filled = kind_of(column), column.notna().to_numpy()
    mean, bars = None, np.zeros(0, int)
    if kind == "text" or not filled.any():
        distinct = column.nunique()
    elif kind == "category":
        counts = np.sort(np.bincount(column.cat.codes[filled]))[::-1]
        distinct = int(np.count_nonzero(counts))
        bars = np.add.reduceat(counts, np.flatnonzero(counts[:BARS]))
    else:
        present = column.to_numpy()[filled]
        values = (present.view(np.int64) if kind == "date" else present).astype(float)
        levels, bars = np.unique(values, return_counts=True)
        distinct = len(levels)
        if distinct > BARS:
            bars = _histogram(levels, bars)
        weights = np.ones(len(values)) if weight is None else weight[filled]
        if kind == "number" and weights.any():
            mean = float(values @ (weights / weights.sum()))
    return ColumnProfile(
        name, kind, int((~filled).sum()), int(distinct), mean, tuple(bars.tolist())
    )


def _histogram(levels: Floats, counts: np.ndarray) -> np.ndarray:
    """Equal bars over the middle 98%, since one outlier would squash the rest into one."""
    low, high = levels[np.searchsorted(np.cumsum(counts), np.array([0.01, 0.99]) * counts.sum())]
    if low == high:
        low, high = levels[0], levels[-1]
    edges = low * np.linspace(1, 0, BARS + 1) + high * np.linspace(0, 1, BARS + 1)
    bar = np.searchsorted(edges[1:-1], levels, side="right")
    return np.bincount(bar, counts, BARS).astype(int)
