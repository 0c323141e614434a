"""Optimal bins, by dynamic programming over the counts of fine bins."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from workbench.core.arrays import Floats, Ints
from workbench.features.bins import Bins
from workbench.features.fine_bins import equal_shares
from workbench.features.information import pooling, regroup, shrunk_rates

TRENDS = {
    "auto": "Best supported",
    "monotonic": "Rising or falling",
    "rising": "Bad rate rises",
    "falling": "Bad rate falls",
    "peak": "Peak",
    "valley": "Valley",
    "free": "Free",
}
# The direction of the bad rate in each phase of a trend; 0 allows both.
_PHASES = {"rising": (1,), "falling": (-1,), "peak": (1, -1), "valley": (-1, 1), "free": (0,)}
_TRIED = {"auto": ("rising", "falling", "peak", "valley"), "monotonic": ("rising", "falling")}
_CANDIDATES = 40
# In log-likelihood: what a bin must earn, and what a turn must earn when the trend is not set.
_BIN_COST = 0.5
_TURN_COST = 4.0


@dataclass(frozen=True)
class BinRules:
    trend: str = "auto"
    min_share: float = 0.02
    most_bins: int = 10


def optimal_bins(bins: Bins, counts: Floats, rules: BinRules) -> tuple[Bins, Ints]:
    """The most likely coarse bins under the rules, and the new code of each fine bin."""
    ordinary, trend = counts[: bins.ordinary], rules.trend
    if not ordinary.any():
        return bins.merged(np.full(bins.ordinary, 0 if bins.numeric else -1))
    if bins.numeric:
        candidates = equal_shares(ordinary.sum(axis=1), _CANDIDATES)
        table = regroup(ordinary, candidates)
    else:
        candidates, table = _by_bad_rate(pooling(bins, counts, 0), ordinary)
        trend = "rising"
    least = rules.min_share * float(counts.sum())
    found = []
    for shape in _TRIED.get(trend, (trend,)):
        value, partition = best_partition(table, shape, least, rules.most_bins)
        found.append((value - _TURN_COST * (len(_PHASES[shape]) - 1), partition))
    partition = max(found, key=lambda pair: pair[0])[1]
    return bins.merged(np.where(candidates < 0, -1, partition[candidates]))


def _by_bad_rate(pooled: Ints, counts: Floats) -> tuple[Ints, Floats]:
    """Each category's rank, and the counts by rank: the best groups join neighbours in bad rate.

    Sorting by the outcome flatters small categories, so their rates count as shrunk.
    """
    table = regroup(counts, pooled.clip(0))
    rates = shrunk_rates(table)
    order = np.argsort(rates, kind="stable")
    shrunk = table.sum(axis=1, keepdims=True) * np.c_[1 - rates, rates]
    return np.where(pooled < 0, -1, np.argsort(order)[pooled]), shrunk[order]


def best_partition(
    counts: Floats, trend: str, least: float, most: int, cost: float = _BIN_COST
) -> tuple[float, Ints]:
    """The exact best way to join neighbours: its log-likelihood less costs, and each one's bin."""
    size, phases = len(counts), _PHASES[trend]
    running = np.vstack([np.zeros(2), counts.cumsum(axis=0)])
    spans = np.maximum(running[None] - running[:, None], 0)  # [start, end, class]
    totals = spans.sum(axis=2)
    rate = spans[..., 1] / np.maximum(totals, 1e-300)
    worth = xlogy(spans, spans).sum(axis=2) - xlogy(totals, totals) - cost
    allowed = totals >= max(least - 1e-9, 1e-12)
    allowed[0, size] = True
    worth[~allowed] = -np.inf

    # best[phase, bins - 1, start, end]: the best cover up to `end` whose last bin is start..end.
    best = np.full((len(phases), most, size + 1, size + 1), -np.inf)
    came_from = np.zeros(best.shape, dtype=np.intp)
    best[0, 0, 0] = worth[0]
    for start in range(1, size if most > 1 else 0):
        change = rate[start, None, start + 1 :] - rate[:start, start, None]
        for phase, direction in enumerate(phases):
            fits = change * direction > 0 if direction else np.ones(change.shape, dtype=bool)
            before = best[: phase + 1, :-1, :start, start].max(axis=0)
            options = np.where(fits, before[:, :, None], -np.inf)
            came_from[phase, 1:, start, start + 1 :] = options.argmax(axis=1)
            best[phase, 1:, start, start + 1 :] = options.max(axis=1) + worth[start, start + 1 :]

    last = best[..., size]
    phase, number, start = map(int, np.unravel_index(last.argmax(), last.shape))
    partition, end = np.zeros(size, dtype=np.intp), size
    while number:
        partition[start:end] = number
        start, end, number = int(came_from[phase, number, start, end]), start, number - 1
        phase = int(best[: phase + 1, number, start, end].argmax())
    return float(last.max()), partition
