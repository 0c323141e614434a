"""The efficient frontier of profit against volume, and the double cutoff (Rajaratnam 2014)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats, Ints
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
    last, end = curve.last_allowed(capital_limit), len(curve.profit) - 1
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
        pds[low[kept]], pds[high[kept] + 1], volume[kept], profit[kept], both(curve.capital)[kept]
    )
