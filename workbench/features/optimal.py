"""Optimal bins, by dynamic programming over the counts of fine bins."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import xlogy

from workbench.core.arrays import Floats, Ints
from workbench.features.bins import Bins
from workbench.features.fine_bins import equal_shares
from workbench.features.information import log_likelihood_gain, pooling, regroup, shrunk_rates
from workbench.features.level_order import natural_order
from workbench.reading.values.levels import fold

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
# What bins under the smallest share must earn, and the rows that each must still hold.
_RARE_GAIN, _FEWEST_RARE = 10.0, 15


@dataclass(frozen=True)
class BinRules:
    """How one column is classed.

    Categories keep their `order`, or with `keep_order` any that they have by nature. `rare_bins`
    waives `min_share` where it would hide much of what the column says. `placed` has, by the label
    of a blank or code, a value of the bin that it joins, or None for neutral; one with under
    `thin_rows` rows is shrunk. `points` has those set by hand, by the bin's label.
    """

    trend: str = "auto"
    min_share: float = 0.02
    most_bins: int = 10
    keep_order: bool = False
    rare_bins: bool = False
    thin_rows: int = 0
    order: tuple[str, ...] = ()
    placed: tuple[tuple[str, str | None], ...] = ()
    points: tuple[tuple[str, float], ...] = ()

    def ranks(self, bins: Bins) -> dict[str, int]:
        """Each category's place in its order; empty if there is none."""
        levels = [level for group in bins.groups or () for level in group]
        order = self.order or (natural_order(bins.name, levels) if self.keep_order else ())
        places = {fold(level): place for place, level in enumerate(order)}
        return {level: places[fold(level)] for level in levels if fold(level) in places}


def optimal_bins(bins: Bins, counts: Floats, rules: BinRules) -> tuple[Bins, Ints]:
    """The most likely coarse bins under the rules, and the new code of each fine bin."""
    ordinary, least = counts[: bins.ordinary], rules.min_share * float(counts.sum())
    if not ordinary.any():
        return bins.merged(np.full(bins.ordinary, 0 if bins.numeric else -1))
    if bins.numeric:
        return bins.merged(_in_order(ordinary, rules, least))
    if ranks := rules.ranks(bins):
        return _ordered_levels(bins, ordinary, ranks, rules, least)
    candidates, table = _by_bad_rate(pooling(bins, counts, 0), ordinary)
    partition = _partition(table, replace(rules, trend="rising"), least)
    return bins.merged(np.where(candidates < 0, -1, partition[candidates]))


def _in_order(counts: Floats, rules: BinRules, least: float) -> Ints:
    candidates = equal_shares(counts.sum(axis=1), _CANDIDATES)
    return _partition(regroup(counts, candidates), rules, least)[candidates]


def _partition(table: Floats, rules: BinRules, least: float) -> Ints:
    def best(least: float) -> Ints:
        return best_partition(table, rules.trend, least, rules.most_bins)[1]

    strict = best(least)
    if not rules.rare_bins or least <= _FEWEST_RARE:
        return strict
    gain = log_likelihood_gain(regroup(table, strict))
    needed = gain + max(_RARE_GAIN, gain / 2)
    if log_likelihood_gain(table) < needed:
        return strict
    lenient = best(_FEWEST_RARE)
    return lenient if log_likelihood_gain(regroup(table, lenient)) >= needed else strict


def _ordered_levels(
    bins: Bins, counts: Floats, ranks: dict[str, int], rules: BinRules, least: float
) -> tuple[Bins, Ints]:
    """Runs of neighbours. A category outside the order stands alone, or if small joins its like."""
    place = np.array([ranks.get(group[0], -1) for group in bins.groups or ()])
    inside = np.argsort(place)[np.count_nonzero(place < 0) :]
    target, rates = np.zeros(len(place), dtype=np.intp), shrunk_rates(counts)
    if counts[inside].any():
        target[inside] = _in_order(counts[inside], rules, least)
    runs = regroup(counts[inside], target[inside])
    for index in np.flatnonzero(place < 0):
        if counts[index].sum() >= max(least, 1):
            target[index] = target.max() + 1
        else:
            target[index] = np.abs(runs[:, 1] / runs.sum(axis=1).clip(1e-9) - rates[index]).argmin()
    coarse, mapping = bins.merged(target)
    groups = (sorted(group, key=lambda v: ranks.get(v, np.inf)) for group in coarse.groups or ())
    return replace(coarse, groups=tuple(map(tuple, groups))), mapping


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
    size, shapes = len(counts), [_PHASES[one] for one in _TRIED.get(trend, (trend,))]
    running = np.vstack([np.zeros(2), counts.cumsum(axis=0)])
    spans = np.maximum(running[None] - running[:, None], 0)  # [start, end, class]
    totals = spans.sum(axis=2)
    rate = spans[..., 1] / np.maximum(totals, 1e-300)
    worth = xlogy(spans, spans).sum(axis=2) - xlogy(totals, totals) - cost
    allowed = totals >= max(least - 1e-9, 1e-12)
    allowed[0, size] = True
    worth[~allowed] = -np.inf

    # A lane is a shape up to one of its phases. A peak begins as a rise, so the two share a lane.
    lanes = list(dict.fromkeys(shape[:end] for shape in shapes for end in (1, 2)))
    began_as = [lanes.index(lane[:1]) for lane in lanes]
    direction = np.array([lane[-1] for lane in lanes])[:, None, None, None]
    # best[lane, bins - 1, start, end]: the best cover up to `end` whose last bin is start..end.
    best = np.full((len(lanes), most, size + 1, size + 1), -np.inf)
    best[began_as, 0, 0] = worth[0]

    def covers_before(start: int) -> Floats:
        """By lane, bins - 2, the start of the bin before, and the end of the one at `start`."""
        change = rate[start, None, start + 1 :] - rate[:start, start, None]
        before = best[:, :-1, :start, start, None]
        fits = (change * direction > 0) | (direction == 0)
        return np.where(fits, np.maximum(before, before[began_as]), -np.inf)

    for start in range(1, size if most > 1 else 0):
        own = worth[start, start + 1 :]
        best[:, 1:, start, start + 1 :] = covers_before(start).max(axis=2) + own

    def phases(shape: tuple[int, ...]) -> list[int]:
        return [lanes.index(shape[: end + 1]) for end in range(len(shape))]

    last = best[..., size]
    own = phases(max(shapes, key=lambda one: last[phases(one)].max() - _TURN_COST * (len(one) - 1)))
    phase, number, start = map(int, np.unravel_index(last[own].argmax(), last[own].shape))
    partition, end = np.zeros(size, dtype=np.intp), size
    while number:
        partition[start:end] = number
        earlier = covers_before(start)[own[phase], number - 1, :, end - start - 1].argmax()
        start, end, number = int(earlier), start, number - 1
        phase = int(best[own[: phase + 1], number, start, end].argmax())
    return float(last[own].max()), partition
