"""The order of the columns on other rows, by other orderings, and from other starts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.progress import track
from workbench.core.sampling import stratified_folds
from workbench.features.ranking import ORDERINGS, Information
from workbench.stages.models.binning import binned
from workbench.stages.models.selection import FeatureSettings, information
from workbench.study.study import Study

_STARTS = 10
MOST_RESAMPLED_ROWS = 100_000
STEADY_SHARE = 0.8


@dataclass(frozen=True, eq=False)
class SelectionTrials:
    """Columns are given by their places in `names`, and `own` is the study's order of them.

    `in_resamples` and `in_starts` are each column's share of those trials among the first `top`.
    """

    names: list[str]
    top: int
    own: list[int]
    by_ordering: dict[str, list[int]]
    by_start: list[list[int]]
    in_resamples: Floats
    in_starts: Floats

    def agreement(self, shares: Floats) -> float:
        """The mean of these shares over the study's own first columns."""
        return float(shares[self.own[: self.top]].mean())

    @property
    def steady(self) -> int:
        """How many of the first columns stay there in `STEADY_SHARE` of the resamples."""
        return int((self.in_resamples[self.own[: self.top]] >= STEADY_SHARE).sum())


def selection_trials(study: Study, *, top: int, resamples: int) -> SelectionTrials:
    data = binned(study)
    method = study.get(FeatureSettings).information_order
    found = information(study, data.training)
    top = min(top, len(data.names))
    length = min(max(2 * top, 20), len(data.names))
    by_ordering = {name: _order(found, name, length) for name in ORDERINGS}
    by_start = [_order(found, method, top, start) for start in by_ordering["first"][:_STARTS]]
    by_half = [
        _order(information(study, _half(study, seed)), method, top)
        for seed in track(range(resamples), "Resampling")
    ]

    def shares(orders: list[list[int]]) -> Floats:
        return np.bincount(np.concatenate(orders), minlength=len(data.names)) / len(orders)

    return SelectionTrials(
        names=data.names,
        top=top,
        own=by_ordering[method],
        by_ordering=by_ordering,
        by_start=by_start,
        in_resamples=shares(by_half),
        in_starts=shares(by_start),
    )


def _order(found: Information, method: str, length: int, first: int | None = None) -> list[int]:
    return [step.index for step in found.order(method, length, first)[:length]]


def _half(study: Study, seed: int) -> Ints:
    """A random half of the goods and of the bads, or a smaller part of a large file."""
    data = binned(study)
    bad = data.outcome[data.training].astype(np.int8)
    parts = min(max(2, -(-len(bad) // MOST_RESAMPLED_ROWS)), int(np.bincount(bad).min()), 100)
    return data.training[stratified_folds(bad, parts, seed) == 0]
