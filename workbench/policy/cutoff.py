"""Every single cutoff at once: running totals down the applicants, safest first."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError
from workbench.core.formats import money
from workbench.policy.book import Book


@dataclass(frozen=True, eq=False)
class Ranking:
    """The applicants by rising PD. Position k accepts the first k distinct PDs; 0 accepts nobody.

    Tied applicants share a position, so no cutoff can split them.
    """

    order: Ints
    ends: Ints
    cutoffs: Floats

    @classmethod
    def of(cls, pd: Floats) -> Ranking:
        order = np.argsort(pd, kind="stable")
        ordered = pd[order]
        ends = np.flatnonzero(np.append(ordered[1:] != ordered[:-1], True))
        return cls(order, ends, np.append(0.0, ordered[ends]))

    def totals(self, values: Floats) -> Floats:
        """The sum of `values` over the accepted, at each position."""
        return np.append(0.0, np.cumsum(values[self.order])[self.ends])

    def position(self, cutoff: float) -> int:
        """The position that accepts every PD up to and including `cutoff`."""
        return int(np.searchsorted(self.cutoffs[1:], cutoff, side="right"))


@dataclass(frozen=True)
class Outcome:
    """What a policy does to the book. Rates are NaN where nobody is accepted."""

    cutoff_pd: float
    accept_rate: float
    lent: float
    bad_rate: float
    observed_bad_rate: float
    profit: float
    expected_loss: float
    capital: float


class CutoffCurve:
    """The totals at every position; reading one off takes no pass over the applicants."""

    def __init__(self, book: Book, ranking: Ranking | None = None) -> None:
        self.book = book
        self.ranking = ranking or Ranking.of(book.pd)

    def total(self, values: Floats | float) -> Floats:
        return self.ranking.totals(values * self.book.weight)

    @cached_property
    def profit(self) -> Floats:
        return self.total(self.book.profit)

    @cached_property
    def capital(self) -> Floats:
        return self.total(self.book.capital)

    @cached_property
    def accepted(self) -> Floats:
        return self.total(1.0)

    @cached_property
    def accept_rate(self) -> Floats:
        return self.accepted / self.accepted[-1]

    @cached_property
    def lent(self) -> Floats:
        return self.total(self.book.amount)

    @cached_property
    def expected_loss(self) -> Floats:
        return self.total(self.book.expected_loss)

    @cached_property
    def bad_rate(self) -> Floats:
        """Expected, over the outcome's horizon."""
        return _ratio(self.total(self.book.pd), self.accepted)

    @cached_property
    def observed_bad_rate(self) -> Floats:
        outcome = self.book.outcome
        return _ratio(self.total(np.nan_to_num(outcome)), self.total(np.isfinite(outcome) * 1.0))

    def at(self, position: int) -> Outcome:
        columns = (
            self.ranking.cutoffs,
            self.accept_rate,
            self.lent,
            self.bad_rate,
            self.observed_bad_rate,
            self.profit,
            self.expected_loss,
            self.capital,
        )
        return Outcome(*(float(column[position]) for column in columns))

    def last_allowed(self, capital_limit: float | None) -> int:
        """The furthest position whose capital is within the limit."""
        if capital_limit is None:
            return len(self.capital) - 1
        # The allowance is for rounding in the running sum, so that a limit met exactly holds.
        return int(np.searchsorted(self.capital, capital_limit * (1 + 1e-12), side="right")) - 1

    def best(self, capital_limit: float | None = None) -> int:
        """The most profitable position within the limit."""
        last = self.last_allowed(capital_limit)
        if capital_limit is not None and self.accepted[last] == 0:
            needed = self.capital[last + 1]
            raise InputError(
                f"A limit of {money(capital_limit)} admits nobody: the safest applicants alone "
                f"need {money(needed)}.",
                place="Capital limit",
                remedy="Raise it. It is a total over the file, in the unit of the loan amounts.",
                setting="capital_limit",
            )
        return int(np.argmax(self.profit[: last + 1]))


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.full(len(top), np.nan), where=bottom > 0)
