"""Every threshold at once: running totals down the applicants, the first accepted first."""

from __future__ import annotations

from copy import copy
from dataclasses import astuple, dataclass, replace
from functools import cached_property

import numpy as np

from workbench.core.arrays import Bools, Floats, ratio
from workbench.core.progress import checkpoint
from workbench.policy.book import Book
from workbench.policy.limits import Limit
from workbench.policy.ranking import Ranking
from workbench.policy.tally import Tally

# The totals that no rate can move.
_UNPRICED = ("applicants", "amount", "capital", "bads", "expected_loss")
_OBSERVED = ("observed_bads", "with_outcome")
_BLOCK = 1_024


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

    def is_like(self, other: Outcome) -> bool:
        """Whether the two differ by no more than the order of the adding."""
        return np.allclose(astuple(self), astuple(other), rtol=1e-9, atol=0, equal_nan=True)


class CutoffCurve:
    """The totals at every position; reading one off takes no pass over the applicants.

    Only the totals that a search needs are run over every position. `at` reads the others from
    sums by block, which cost a tenth as much.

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
        self.for_volume = False
        self._unpriced, self._reweighted = unpriced, reweighted
        self._sorted: dict[str, Floats] = {}
        self._running: dict[str, Floats] = {}
        self._blocks: dict[str, Floats] = {}
        self._tallies: dict[tuple[str, ...], Tally] = {}
        self._breaks: dict[str, tuple[Limit, Bools]] = {}

    def aimed_at_volume(self) -> CutoffCurve:
        """The same curve, on which the best position is the one that accepts most."""
        curve = copy(self)
        curve.for_volume = True
        return curve

    @property
    def aim(self) -> Floats:
        """What the best position has most of."""
        return self.accepted if self.for_volume else self.profit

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
            checkpoint()
            sums = np.empty(len(self.book) + 1)
            sums[0] = 0.0
            np.multiply(self.in_order(name), self.in_order("weight"), out=sums[1:])
            self._running[name] = self.ranking.cumulated(sums)
            if self.book.overhead and name in ("profit", "income"):
                self._running[name] -= self.book.overhead
        return self._running[name]

    def in_order(self, name: str) -> Floats:
        """One of the book's arrays, the first accepted first."""
        if self._reweighted and name != "weight":
            return self._reweighted.in_order(name)
        if self._unpriced and name in (*_UNPRICED, *_OBSERVED, "weight"):
            return self._unpriced.in_order(name)
        if name == "weight" and self._unweighted:
            return self.book.weight
        if name not in self._sorted:
            if name in _OBSERVED:
                outcome = self.ranking.in_order(self.book.outcome)
                self._sorted[name] = getattr(replace(self.book, outcome=outcome), name)
            else:
                values = np.asarray(getattr(self.book, name), dtype=float)
                self._sorted[name] = self.ranking.in_order(values)
        return self._sorted[name]

    def total_at(self, name: str, position: int) -> float:
        """The total of one of the book's arrays at one position."""
        if self._unpriced and name in (*_UNPRICED, *_OBSERVED):
            return self._unpriced.total_at(name, position)
        values, weight = self.in_order(name), self.in_order("weight")
        if name not in self._blocks:
            whole = len(values) - len(values) % _BLOCK
            each = np.vecdot(values[:whole].reshape(-1, _BLOCK), weight[:whole].reshape(-1, _BLOCK))
            self._blocks[name] = np.append(0.0, each.cumsum())
        rows = self.ranking.rows_at(position)
        rest = slice(rows - rows % _BLOCK, rows)
        return float(self._blocks[name][rows // _BLOCK] + values[rest] @ weight[rest])

    def tally(self, *names: str) -> Tally:
        """Some of the book's arrays, ready to be totalled by group."""
        if self._reweighted:
            return self._reweighted.tally(*names)
        if names not in self._tallies:
            self._tallies[names] = Tally({name: getattr(self.book, name) for name in names})
        return self._tallies[names]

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
    def refer_rate(self) -> Floats:
        book = self.book
        in_band = np.zeros(len(book)) if book.in_band is None else book.in_band
        return (self.ranking.totals(in_band) + book.sent) / book.all_applicants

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
        if np.array_equal(self.ranking.key, self.book.pd):
            return self.ranking.cutoffs
        highest = np.zeros(len(self.book) + 1)
        np.maximum.accumulate(self.in_order("pd"), out=highest[1:])
        return self.ranking.at_positions(highest)

    def breaks(self, limit: Limit) -> Bools:
        """The positions that break a limit. The latest of each kind is remembered."""
        if self._unpriced and limit.kind.top in _UNPRICED:
            return self._unpriced.breaks(limit)
        known = self._breaks.get(limit.name)
        if known is None or known[0] != limit:
            known = self._breaks[limit.name] = limit, limit.broken(limit.measure(self))
        return known[1]

    def at(self, position: int) -> Outcome:
        def mean(top: str, bottom: str) -> float:
            loans = self.total_at(bottom, position)
            return self.total_at(top, position) / loans if loans > 0 else np.nan

        return Outcome(
            cutoff_pd=float(self.cutoff_pd[position]),
            accept_rate=float(self.accept_rate[position]),
            lent=self.total_at("amount", position),
            bad_rate=mean("bads", "loans"),
            observed_bad_rate=mean(*_OBSERVED),
            profit=float(self.profit[position]),
            expected_loss=self.total_at("expected_loss", position),
            capital=self.total_at("capital", position),
        )

    def reaching(self, accept_rate: float) -> int:
        """The first position that accepts this share of the applicants."""
        return int(np.searchsorted(self.accept_rate[:-1], accept_rate - 1e-12))

    def last_allowed(self, capital_limit: float | None) -> int:
        """The furthest position whose capital is within the limit."""
        if capital_limit is None:
            return len(self.capital) - 1
        edge = Limit("capital", capital_limit).edge
        return int(np.searchsorted(self.capital, edge, side="right")) - 1

    @cached_property
    def _unweighted(self) -> bool:
        return bool((self.book.weight == 1).all())
