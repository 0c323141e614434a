"""The terms of a card with pairs while it is fitted: their bins, priors and log odds."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.special import ndtri

from workbench.core.arrays import Floats, Ints
from workbench.features.bins import Bins
from workbench.features.fine_bins import equal_shares
from workbench.features.information import FEWEST_ROWS, pooling, regroup
from workbench.features.level_order import natural_order
from workbench.models.cards.smoothing import held_monotone, posterior, prior_basis
from workbench.models.inputs import normal_scores

SINGLE_BINS, AXIS_BINS = 40, 8
# In normal scores: how far along a number its effect stays alike.
_SINGLE_REACH, _AXIS_REACH = 4.0, 2.0
# In log odds. Newton's step overshoots where a bin is nearly pure.
_LONGEST_STEP = 1.5


@dataclass(frozen=True, eq=False)
class Axis:
    """A column in some bins, with each row's code. `trend` is 1 or -1 if its risk is held so.

    The first `ordered` bins are in an order: all of a number's, and those of categories that have
    one by nature.
    """

    bins: Bins
    counts: Floats
    codes: Ints
    trend: int
    ordered: int

    @classmethod
    def of(cls, bins: Bins, counts: Floats, codes: Ints, trend: int) -> Axis:
        levels = [group[0] for group in bins.groups or ()]
        order = natural_order(bins.name, levels)
        if not order:
            return cls(bins, counts, codes, trend, ordered=bins.ordinary if bins.numeric else 0)
        listed = [*order, *(level for level in levels if level not in order)]
        unsorted = cls(bins, counts, codes, trend, ordered=0)
        places = np.array([listed.index(level) for level in levels])
        return replace(unsorted.merged(places), ordered=len(order))

    @property
    def totals(self) -> Floats:
        return self.counts.sum(axis=1)

    @property
    def ranks(self) -> Floats:
        """Each bin's normal score; 0 outside the order."""
        return normal_scores(self.bins, self.counts) * (np.arange(len(self.bins)) < self.ordered)

    def merged(self, target: Ints) -> Axis:
        """Coarser bins. If there is an order, `target` covers it alone, and other bins stay."""
        ordered = int(target.max()) + 1 if self.ordered else 0
        target = np.r_[target, ordered + np.arange(self.bins.ordinary - len(target))]
        bins, mapping = self.bins.merged(target)
        counts, codes = regroup(self.counts, mapping, len(bins)), mapping.astype(np.intp)
        return Axis(bins, counts, codes[self.codes], self.trend, ordered)

    def for_single(self) -> Axis:
        """Bins that never look at the outcome. They narrow in the tails, where risk moves fast."""
        totals = self.totals[: self.ordered]
        if not self.ordered:
            return self.merged(pooling(self.bins, self.counts, SINGLE_BINS))
        if np.count_nonzero(totals) <= SINGLE_BINS:
            least = min(FEWEST_ROWS, totals.sum() / 5)
            return self.merged(equal_shares(totals, SINGLE_BINS, least))
        share = (totals.cumsum() - totals / 2) / totals.sum()
        place = 0.6 * (share - 0.5) + 0.08 * ndtri(share.clip(1e-3, 1 - 1e-3))
        return self.merged(np.unique(np.floor(place * SINGLE_BINS), return_inverse=True)[1])

    def for_pair(self, effect: Floats) -> Axis:
        """A few bins, each alike in its own `effect` and, if they are ordered, in rank."""
        size = self.ordered or self.bins.ordinary
        effect, totals = effect[:size], self.totals[:size] + 1e-9
        if size <= AXIS_BINS:
            return self
        if self.ordered:
            spread = np.sqrt(np.cov(effect, aweights=totals, ddof=0)) + 1e-9
            return self.merged(_runs(np.c_[self.ranks[:size], effect / spread], totals))
        order = np.argsort(effect, kind="stable")
        return self.merged(_runs(effect[order, None], totals[order])[np.argsort(order)])


@dataclass(eq=False)
class Term:
    """`effect` has the log odds of default of each cell, and `cells` each row's cell."""

    axes: tuple[Axis, ...]
    cells: Ints
    basis: Floats
    effect: Floats

    @classmethod
    def single(cls, axis: Axis) -> Term:
        basis = prior_basis(axis.bins, axis.counts, ordered=axis.ordered, reach=_SINGLE_REACH)
        if axis.trend:
            basis = np.c_[basis, axis.ranks / 2]
        return cls((axis,), axis.codes, basis, np.zeros(len(axis.bins)))

    @classmethod
    def pair(cls, down: Axis, across: Axis, bases: tuple[Floats, Floats]) -> Term:
        cells = down.codes * len(across.bins) + across.codes
        basis = np.kron(*bases)
        return cls((down, across), cells, basis, np.zeros(len(basis)))

    def evidence(self, slope: Floats, curvature: Floats) -> float:
        """The log Bayes factor for adding this term, from each row's two derivatives."""
        return posterior(self.basis, self._by_cell(slope), self._by_cell(curvature))[1]

    def refit(self, slope: Floats, curvature: Floats) -> Floats:
        """Fit this term to what the others leave. Returns the change in each row's log odds."""
        weight = self._by_cell(curvature)
        effect = posterior(self.basis, self._by_cell(slope) + weight * self.effect, weight)[0]
        if any(axis.trend for axis in self.axes):
            shape = len(self.axes[0].bins), -1
            trends = [(axis.trend, axis.bins.ordinary) for axis in self.axes] + [(0, 0)]
            effect = held_monotone(effect.reshape(shape), weight.reshape(shape), trends[:2]).ravel()
        step = effect - self.effect
        step *= min(1.0, _LONGEST_STEP / (np.abs(step).max() + 1e-12))
        self.effect = self.effect + step
        return step[self.cells]

    def _by_cell(self, values: Floats) -> Floats:
        return np.bincount(self.cells, values, len(self.effect)).astype(np.float64)


def axis_basis(axis: Axis, *, centred: bool = True) -> Floats:
    return prior_basis(
        axis.bins, axis.counts, ordered=axis.ordered, reach=_AXIS_REACH, centred=centred
    )


def _runs(values: Floats, weight: Floats) -> Ints:
    """Cut the lines of `values` into runs, each cut where it most lowers the sum of squares."""
    mass = np.r_[0, weight.cumsum()][:, None]
    sums = np.vstack([np.zeros(values.shape[1]), (values * weight[:, None]).cumsum(axis=0)])
    cuts = [0, len(values)]
    for _ in range(AXIS_BINS - 1):
        gains = np.zeros(len(values))
        for start, end in pairwise(cuts):
            at = np.arange(start + 1, end)
            left, right = mass[at] - mass[start], mass[end] - mass[at]
            gap = (sums[at] - sums[start]) / left - (sums[end] - sums[at]) / right
            gains[at] = (gap**2 * left * right / (left + right)).sum(axis=1)
        if gains.max() < 1e-9:
            break
        cuts = sorted([*cuts, int(gains.argmax())])
    return np.searchsorted(cuts[1:-1], np.arange(len(values)), side="right")
