"""Every threshold at once: running totals down the applicants, the first accepted first."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from workbench.core.arrays import Bools, Floats, Ints, ratio
from workbench.core.progress import checkpoint
from workbench.policy.book import Book
from workbench.policy.conflicts import best_allowed
from workbench.policy.limits import Limit

# The totals that no rate can move.
_UNPRICED = ("applicants", "amount", "capital", "bads", "expected_loss")


@dataclass(frozen=True, eq=False)
class Ranking:
    """The applicants by a rising key, such as the PD.

    Position k accepts the first k distinct keys, and 0 accepts nobody. Tied applicants share a
    position, so no cutoff can split them.
    """

    order: Ints
    ends: Ints
    cutoffs: Floats

    @classmethod
    def of(cls, key: Floats) -> Ranking:
        checkpoint()
        order = np.argsort(key)
        ordered = key[order]
        ends = np.flatnonzero(np.append(ordered[1:] != ordered[:-1], True))
        if len(ends) < len(key):
            # Ties go in row order, so that sums agree to the last bit on every processor.
            run = np.repeat(np.arange(len(ends)), np.diff(ends, prepend=-1)) * len(key)
            order = np.sort(run + order) - run
        return cls(order, ends, np.append(0.0, ordered[ends]))

    def totals(self, values: Floats) -> Floats:
        """The sum of `values` over the accepted, at each position."""
        checkpoint()
        sums = np.empty(len(values) + 1)
        sums[0] = 0.0
        np.take(np.asarray(values, dtype=float), self.order, out=sums[1:], mode="clip")
        return self.cumulated(sums)

    def cumulated(self, sums: Floats) -> Floats:
        """The same from a zero and then the values in order, which are summed in place."""
        np.cumsum(sums, out=sums)
        return sums if len(self.ends) == len(self.order) else sums[self.counts]

    @cached_property
    def counts(self) -> Ints:
        """The rows accepted at each position."""
        return np.append(0, self.ends + 1)

    def position(self, cutoff: float) -> int:
        """The position that accepts every key up to and including `cutoff`."""
        return int(np.searchsorted(self.cutoffs[1:], cutoff, side="right"))

    def accepted(self, position: int) -> Bools:
        rows = np.zeros(len(self.order), dtype=bool)
        rows[self.order[: self.counts[position]]] = True
        return rows


@dataclass(frozen=True)
class Outcome:
    """What a policy does to the book. Rates are NaN where nobody is accepted.

    `cutoff_pd` is the highest PD that is accepted.
    """

    cutoff_pd: float
    accept_rate: float
    lent: float
    bad_rate: float
    observed_bad_rate: float
    profit: float
    expected_loss: float
    capital: float


class CutoffCurve:
    """The totals at every position; reading one off takes no pass over the applicants.

    `unpriced` is the curve of the same loans and ranking at any other rates. Its totals are
    shared, so that a new rate costs one running sum. `reweighted` is the curve of the same loans
    with other weights. Its sorted arrays are shared, so that a new rule sorts only the weights.
    """

    def __init__(
        self,
        book: Book,
        ranking: Ranking | None = None,
        unpriced: CutoffCurve | None = None,
        *,
        reweighted: CutoffCurve | None = None,
    ) -> None:
        self.book = book
        self.ranking = ranking or Ranking.of(book.pd)
        self._unpriced, self._reweighted = unpriced, reweighted
        self._sorted: dict[str, Floats] = {}
        self._running: dict[str, Floats] = {}
        self._breaks: dict[str, tuple[Limit, Bools]] = {}

    def total(self, values: Floats | float) -> Floats:
        shared = self._unpriced or self
        if shared._unweighted and isinstance(values, np.ndarray):
            return self.ranking.totals(values)
        return self.ranking.totals(values * self.book.weight)

    def running(self, name: str) -> Floats:
        """The total of one of the book's arrays."""
        if self._unpriced and name in _UNPRICED:
            return self._unpriced.running(name)
        if name not in self._running:
            if self._reweighted:
                sums = np.zeros(len(self.book) + 1)
                np.multiply(self._reweighted.in_order(name), self.in_order("weight"), out=sums[1:])
                self._running[name] = self.ranking.cumulated(sums)
            else:
                self._running[name] = self.total(getattr(self.book, name))
            if self.book.overhead and name in ("profit", "income"):
                self._running[name] -= self.book.overhead
        return self._running[name]

    def in_order(self, name: str) -> Floats:
        """One of the book's arrays, the first accepted first."""
        if name not in self._sorted:
            self._sorted[name] = getattr(self.book, name)[self.ranking.order]
        return self._sorted[name]

    @property
    def profit(self) -> Floats:
        return self.running("profit")

    @property
    def capital(self) -> Floats:
        return self.running("capital")

    @property
    def accepted(self) -> Floats:
        return self.running("applicants")

    @property
    def lent(self) -> Floats:
        return self.running("amount")

    @property
    def expected_loss(self) -> Floats:
        return self.running("expected_loss")

    @cached_property
    def accept_rate(self) -> Floats:
        if self._unpriced:
            return self._unpriced.accept_rate
        return self.accepted / (self.book.population or self.accepted[-1])

    @cached_property
    def bad_rate(self) -> Floats:
        """Expected, over the outcome's horizon."""
        if self._unpriced:
            return self._unpriced.bad_rate
        loans = self.accepted if self.book.take_up is None else self.running("loans")
        return ratio(self.running("bads"), loans)

    @cached_property
    def observed_bad_rate(self) -> Floats:
        if self._unpriced:
            return self._unpriced.observed_bad_rate
        return ratio(self.running("observed_bads"), self.running("with_outcome"))

    @cached_property
    def return_on_capital(self) -> Floats:
        """A year's profit before the cost of capital, for each unit of capital."""
        return ratio(self.running("income"), self.running("capital_time"))

    @cached_property
    def cutoff_pd(self) -> Floats:
        """The highest PD accepted."""
        if same := self._unpriced or self._reweighted:
            return same.cutoff_pd
        highest = np.maximum.accumulate(self.book.pd[self.ranking.order])
        return np.append(0.0, highest[self.ranking.ends])

    def breaks(self, limit: Limit) -> Bools:
        """The positions that break a limit. The latest of each kind is remembered."""
        if self._unpriced and limit.kind.top in _UNPRICED:
            return self._unpriced.breaks(limit)
        known = self._breaks.get(limit.name)
        if known is None or known[0] != limit:
            known = self._breaks[limit.name] = limit, limit.broken(limit.measure(self))
        return known[1]

    def at(self, position: int) -> Outcome:
        return Outcome(*(float(getattr(self, f.name)[position]) for f in fields(Outcome)))

    def reaching(self, accept_rate: float) -> int:
        """The first position that accepts this share of the applicants."""
        return int(np.searchsorted(self.accept_rate[:-1], accept_rate - 1e-12))

    def last_allowed(self, capital_limit: float | None) -> int:
        """The furthest position whose capital is within the limit."""
        if capital_limit is None:
            return len(self.capital) - 1
        edge = Limit("capital", capital_limit).edge
        return int(np.searchsorted(self.capital, edge, side="right")) - 1

    def best(self, capital_limit: float | None = None) -> int:
        """The most profitable position within the limit."""
        limits = [] if capital_limit is None else [Limit("capital", capital_limit)]
        return best_allowed(self, limits)

    @cached_property
    def _unweighted(self) -> bool:
        return bool((self.book.weight == 1).all())
