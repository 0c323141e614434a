"""Models 1 to 4A for any number of applicants, each with their own PD, amount, term and rate.

Each applicant's chain is a tilt of the study's, so every model is a table over PD, worked out once
for each term.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.progress import checkpoint
from workbench.economics.lattice import LEVELS, Places
from workbench.economics.learning import DRAWS, later_streams, learning_priors, repaid_by_record
from workbench.economics.loan import (
    CostedLoan,
    Relationship,
    Stop,
    payments_law,
    stop_values,
    value_defaulted,
    value_repaid,
)
from workbench.economics.monthly import LOANS, PAYOFFS, delinquency_cost, walks, worth
from workbench.markov.timing import PdTiming, log_hazard, pd_of, tilted_matrices

MODELS = ("loan", "relationship", "monthly", "learning", "lateness")
_MONTHS_KEPT = 600  # of all the terms together

# The loans of each term, with their rows.
LoansByTerm = Sequence[tuple[Ints | slice, CostedLoan]]


@dataclass(frozen=True, eq=False)
class Values:
    """`risk` is the PD over the term. `repaid` includes any later loans, `later` in number."""

    risk: Floats
    repaid: Floats
    defaulted: Floats
    later: Floats

    @property
    def expected(self) -> Floats:
        return self.repaid + self.risk * (self.defaulted - self.repaid)


@dataclass(frozen=True, eq=False)
class _Table:
    """One row for each of `LEVELS`. The streams are those given the outcome."""

    hazard_ratio: Floats
    good: Floats
    bad: Floats
    # Payments made before default, collection costs and arrears: none under learning.
    law: Floats | None = None
    lateness: tuple[Floats, Floats] | None = None
    # Under learning, the later loans' stream after each record.
    renewals: Sequence[Floats] = ()


@dataclass(frozen=True)
class Valuer:
    """`model` is one of `MODELS`. With `back_to_back`, each loan follows the last at its term."""

    timing: PdTiming
    model: str
    cost_of_capital: float
    relationship: Relationship = Relationship()  # noqa: RUF009 - it is frozen
    collection_costs: tuple[float, ...] = ()
    prior_months: float = 24.0
    back_to_back: bool = False
    uniform_default: bool = False
    only_pd: float | None = None  # to value one PD, which takes a small part of Model 4's table

    def values(self, pd: Floats, loans: LoansByTerm) -> Values:
        """`pd` covers the timing's horizon."""
        found, by_term = np.empty((4, len(pd))), {terms.months: (r, terms) for r, terms in loans}
        for timing, months in timings(self.timing, by_term):
            for term, table in replace(self, timing=timing)._tables(months):
                checkpoint("Valuing loans")
                rows, terms = by_term[term]
                found[:, rows] = np.broadcast_arrays(*self._read(table, pd[rows], terms))
        return Values(*found)

    def _relationship(self, months: int) -> Relationship:
        if self.model in ("loan", "monthly"):
            return Relationship(loans=1)
        years = months / 12 if self.back_to_back else self.relationship.years_between
        return replace(self.relationship, years_between=years)

    def _read(self, table: _Table, pd: Floats, terms: CostedLoan) -> tuple[Floats, ...]:
        places = Places.of_pds(pd)
        risk = -np.expm1(-np.exp(log_hazard(pd)) * places.read(table.hazard_ratio))
        if self.model in ("monthly", "learning"):
            repaid, defaulted = (worth(side, terms, places) for side in (table.good, table.bad))
            later = np.zeros(len(pd))
            for stream in table.renewals:
                checkpoint()
                added = worth(stream, terms, places)
                repaid = repaid + np.maximum(added, 0)
                later += (added > 0) * places.read(stream[:, LOANS])
            return risk, repaid, defaulted, later
        stop = _stop(terms, None if self.uniform_default else table.law, places)
        repaid, defaulted = value_repaid(terms), value_defaulted(terms, stop)
        if self.model == "lateness" and table.lateness:
            cost = delinquency_cost(terms, *map(places.read, table.lateness))
            repaid, defaulted = repaid - cost, defaulted - cost
        goods, bads = self._relationship(terms.months).later_loans(risk, self.cost_of_capital)
        return risk, repaid * (1 + goods) + defaulted * bads, defaulted, goods + bads

    def _tables(self, months: tuple[int, ...]) -> Iterable[tuple[int, _Table]]:
        shared = self
        if self.model != "learning":
            shared = Valuer(
                self.timing, "loan", self.cost_of_capital, Relationship(), self.collection_costs
            )
        return _kept(shared, months) if sum(months) <= _MONTHS_KEPT else shared._built(months)

    def _built(self, months: tuple[int, ...]) -> Iterator[tuple[int, _Table]]:
        return self._learned(months) if self.model == "learning" else self._known(months)

    def _known(self, months: tuple[int, ...]) -> Iterator[tuple[int, _Table]]:
        chain, pds = self.timing.chain, pd_of(LEVELS)
        assert chain is not None
        ratios = np.exp(log_hazard(self.timing.curves(pds, max(months))).T - log_hazard(pds))
        missed = int(chain.months_late()[chain.default])
        walked = walks(
            chain,
            lattice_matrices(self.timing),
            months,
            self.cost_of_capital,
            self.collection_costs,
        )
        for term, walk in walked:
            good, bad = _given(walk.good, walk.good), _given(walk.bad[:, :PAYOFFS], walk.bad)
            law, lateness = payments_law(walk.arrivals, missed), (walk.costs, walk.arrears)
            yield term, _Table(ratios[term - 1], good, bad, law, lateness)

    def _learned(self, months: tuple[int, ...]) -> Iterator[tuple[int, _Table]]:
        from scipy.interpolate import PchipInterpolator

        chain, size = self.timing.chain, DRAWS
        assert chain is not None
        draws, level = learning_priors(self.timing, self.prior_months, self.only_pd)

        def mean(values: Floats) -> Floats:
            return values.reshape(len(level), size, -1).mean(axis=1)

        rising = level > np.maximum.accumulate(np.append(LEVELS[0] - 9, level[:-1])) + 1e-6
        wanted = LEVELS.clip(level[rising][0], level[rising][-1])

        def smooth(values: Floats) -> Floats:
            if rising.sum() == 1:
                return np.repeat(values[rising], len(LEVELS), axis=0)
            return PchipInterpolator(level[rising], values[rising].round(40))(wanted)

        walked = walks(chain, draws, months, self.cost_of_capital, self.collection_costs)
        for (term, walk), repaid in zip(
            walked, repaid_by_record(chain, draws, months), strict=True
        ):
            later = self._relationship(term)
            renewal = later.renewal(self.cost_of_capital)
            streams = later_streams(walk, repaid, renewal, later.loans, size).swapaxes(0, 1)
            good, bad = mean(walk.good), mean(walk.bad[:, :PAYOFFS])
            ratio = np.exp(log_hazard(bad[:, LOANS]) - np.where(rising, level, 0))
            width = None if chain.closed().any() else PAYOFFS
            first, *others = (smooth(_given(one[:, :width], good)) for one in (good, *streams))
            yield term, _Table(smooth(ratio), first, smooth(_given(bad, bad)), renewals=others)


@lru_cache(maxsize=4)
def _kept(valuer: Valuer, months: tuple[int, ...]) -> list[tuple[int, _Table]]:
    return list(valuer._built(months))


@lru_cache(maxsize=4)
def _constant(horizon: int) -> PdTiming:
    return PdTiming(None, horizon).as_chain


def _stop(terms: CostedLoan, laws: Floats | None, places: Places) -> Stop:
    """Each loan's, from a law of the payments made at each of `LEVELS`, or else an even one."""
    rates = Places.of_rates(terms.claim_rate)
    paid, date, unpaid = stop_values(terms, rates.nodes)
    if laws is None:
        return Stop(paid.mean(), date.mean(), rates.read(unpaid.mean(axis=1)))
    claims = places.read_product(laws, rates, unpaid)
    return Stop(places.read(laws @ paid), places.read(laws @ date), claims)


def _given(streams: Floats, outcome: Floats) -> Floats:
    """Streams divided by the chance of their outcome."""
    return streams / np.maximum(outcome[:, [LOANS]], 1e-300)


def lattice_matrices(timing: PdTiming) -> Floats:
    """The tilted matrix at each of `LEVELS`."""
    assert timing.chain is not None
    return tilted_matrices(timing.chain, timing.factor(pd_of(LEVELS)))


def timings(timing: PdTiming, terms: Iterable[int]) -> list[tuple[PdTiming, tuple[int, ...]]]:
    """The timing of each term, as a chain: its own, or a constant hazard if that is too slow."""
    own = timing.as_chain
    assert own.chain is not None
    quickest, terms = own.chain.steps_to_default()[own.chain.start], sorted(terms)
    short = tuple(term for term in terms if term < quickest)
    sides = (_constant(timing.horizon), short), (own, tuple(terms[len(short) :]))
    return [side for side in sides if side[1]]
