"""What a set of applicants adds up to, so that two policies can be compared by those who swap."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import isclose

import numpy as np

from workbench.core.arrays import Bools
from workbench.policy.book import Book
from workbench.policy.limits import Limit


@dataclass(frozen=True)
class SetTotals:
    """`share` is of all applicants. `bad_rate` and `profit` are expected. A rate over nobody is
    NaN."""

    share: float
    bad_rate: float
    observed_bad_rate: float
    lent: float
    profit: float
    capital: float

    @classmethod
    def of(cls, loans: Book, rows: Bools | None) -> SetTotals:
        """The totals of the chosen rows; all NaN for a set that does not exist."""
        weight = loans.weight * (np.nan if rows is None else rows)
        count = weight.sum()
        with_outcome = float(weight @ loans.with_outcome)
        bads = float(weight @ loans.observed_bads)
        return cls(
            share=count / loans.weight.sum(),
            bad_rate=weight @ loans.bads / count if count > 0 else np.nan,
            observed_bad_rate=bads / with_outcome if with_outcome > 0 else np.nan,
            lent=float(weight @ loans.amount),
            profit=float(weight @ loans.profit),
            capital=float(weight @ loans.capital),
        )


def share_without_outcome(loans: Book, rows: Bools) -> float:
    """The share of these applicants with no outcome; 0 if the whole book has none."""
    weight = loans.weight * rows
    known = np.isfinite(loans.outcome)
    return float(weight @ ~known / weight.sum()) if known.any() and weight.any() else 0.0


def broken_limits(loans: Book, accepted: Bools, limits: Sequence[Limit]) -> list[Limit]:
    """The limits that accepting these applicants would break."""
    broken = []
    for limit in limits:
        use, most = limit.linear(loans)
        if (accepted * loans.weight) @ use > most:
            broken.append(limit)
    return broken


def difference(one: float, other: float) -> float:
    """One sum less the other; zero where they differ only by the order of the adding."""
    return 0.0 if isclose(one, other) else one - other
