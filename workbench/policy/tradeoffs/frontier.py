"""The efficient frontier of profit against volume, and the double cutoff (Rajaratnam 2014)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats, Ints, ratio
from workbench.policy.conflicts import best_allowed
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.limits import Limit, allowed


def efficient(profit: Floats) -> Ints:
    """The positions that no later one, with its greater volume, matches in profit."""
    later = np.append(np.maximum.accumulate(profit[::-1])[::-1][1:], -np.inf)
    return np.flatnonzero(profit > later)


@dataclass(frozen=True, eq=False)
class DoubleCutoffs:
    """Policies that accept PDs up to `low` and again from `high`, by rising volume."""

    low: Floats
    high: Floats
    accept_rate: Floats
    profit: Floats
    capital: Floats


def double_cutoffs(
    curve: CutoffCurve, capital_limit: float, limits: Sequence[Limit] = ()
) -> DoubleCutoffs:
    """The efficient policies that reach more volume within the limit than one cutoff can.

    The Basel formula asks little capital for a near-certain default, so giving up marginal
    applicants frees room for a greater number of hopeless ones. Any other `limits` hold too.
    """
    last = curve.last_allowed(capital_limit)
    end = len(curve.profit) - 1
    low = np.arange(last, -1, -1)
    room = capital_limit - curve.capital[low]
    high = np.searchsorted(curve.capital, curve.capital[end] - room).clip(low, end)

    def both(totals: Floats) -> Floats:
        return totals[low] + totals[end] - totals[high]

    volume, profit = both(curve.accept_rate), both(curve.profit)
    possible = (volume > curve.accept_rate[last] + 1e-9) & (high < end)
    for limit in limits:
        use, most = limit.linear(curve.book)
        possible &= both(curve.total(use)) <= most
    more = np.flatnonzero(possible)
    more = more[np.lexsort((profit[more], volume[more]))]
    kept = more[efficient(profit[more])] if len(more) else more
    pds = curve.cutoff_pd
    return DoubleCutoffs(
        low=pds[low[kept]],
        high=pds[high[kept] + 1],
        accept_rate=volume[kept],
        profit=profit[kept],
        capital=both(curve.capital)[kept],
    )


@dataclass(frozen=True, eq=False)
class Frontier:
    """The efficient thresholds of one order of acceptance: `within` the limits, and `beyond` them.

    `furthest` is the last position that the limits allow.
    """

    curve: CutoffCurve
    best: int
    furthest: int
    within: Ints
    beyond: Ints
    double: DoubleCutoffs

    @classmethod
    def of(cls, curve: CutoffCurve, limits: Sequence[Limit], *, by_pd: bool = True) -> Frontier:
        """A double cutoff is sought only on a curve `by_pd`."""
        best, keeps = best_allowed(curve, limits), np.flatnonzero(allowed(curve, limits))
        furthest = int(keeps[-1])
        within = keeps[efficient(curve.profit[keeps])]
        unlimited = efficient(curve.profit)
        capital = [limit.value for limit in limits if limit.name == "capital" and by_pd]
        others = [limit for limit in limits if limit.name != "capital"]
        double = double_cutoffs(curve, min(capital, default=curve.capital[-1]), others)
        return cls(
            curve=curve,
            best=best,
            furthest=furthest,
            within=within,
            beyond=unlimited[unlimited > within[-1]],
            double=double,
        )

    def evenly(self, positions: Ints, most: int) -> Ints:
        """Up to `most` of these positions, evenly spaced in volume."""
        if not len(positions):
            return positions
        volume = self.curve.accept_rate[positions]
        even = np.linspace(volume.min(), volume.max(), most)
        return positions[np.unique(np.searchsorted(volume, even))]

    def cost_of_a_point(self, positions: Ints) -> Floats:
        """The profit given up for each point of volume since the position before.

        It is NaN at the first, and on the way up to a peak that the limit bars.
        """
        cost = ratio(
            -np.diff(self.curve.profit[positions]), 100 * np.diff(self.curve.accept_rate[positions])
        )
        return np.append(np.nan, np.where(cost < 0, np.nan, cost))
