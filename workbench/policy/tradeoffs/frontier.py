"""The efficient frontier of profit against volume, and the double cutoff (Rajaratnam 2014)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats, Ints, ratio
from workbench.policy.cutoff import CutoffCurve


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


def double_cutoffs(curve: CutoffCurve, capital_limit: float) -> DoubleCutoffs:
    """The efficient policies that reach more volume within the limit than one cutoff can.

    The Basel formula asks little capital for a near-certain default, so giving up marginal
    applicants frees room for a greater number of hopeless ones.
    """
    last = curve.last_allowed(capital_limit)
    end = len(curve.profit) - 1
    low = np.arange(last, -1, -1)
    room = capital_limit - curve.capital[low]
    high = np.searchsorted(curve.capital, curve.capital[end] - room).clip(low, end)

    def both(totals: Floats) -> Floats:
        return totals[low] + totals[end] - totals[high]

    volume, profit = both(curve.accept_rate), both(curve.profit)
    more = np.flatnonzero((volume > curve.accept_rate[last] + 1e-9) & (high < end))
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
    """The efficient positions of one cutoff: `within` a capital limit, and `beyond` it.

    `furthest` is the last position that the limit allows.
    """

    curve: CutoffCurve
    best: int
    furthest: int
    within: Ints
    beyond: Ints
    double: DoubleCutoffs

    @classmethod
    def of(cls, curve: CutoffCurve, capital_limit: float | None) -> Frontier:
        best = curve.best(capital_limit)
        furthest = curve.last_allowed(capital_limit)
        within = efficient(curve.profit[: furthest + 1])
        unlimited = efficient(curve.profit)
        double = double_cutoffs(
            curve, curve.capital[-1] if capital_limit is None else capital_limit
        )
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
