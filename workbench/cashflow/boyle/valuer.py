"""The NPV of any number of loans, each with its own PD, amount, term and rate (Boyle 1974).

Each applicant's chain is a tilt of the study's, so every model is a look-up table by PD, worked out
once for each term.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from workbench.cashflow.boyle.learning import (
    DRAWS,
    later_streams,
    learning_priors,
    repaid_by_record,
)
from workbench.cashflow.boyle.loan import (
    CostedLoan,
    Relationship,
    Stop,
    payments_law,
    stop_values,
    value_defaulted,
    value_repaid,
)
from workbench.cashflow.boyle.monthly import LOANS, PAYOFFS, delinquency_cost, walks, worth
from workbench.cashflow.terms import LoanTerms
from workbench.cashflow.valuation_settings import MEASURES, ValuationSettings
from workbench.core.arrays import Floats, Ints
from workbench.core.progress import checkpoint
from workbench.data.formulas.calculation import Calculation
from workbench.markov.lattice import LEVELS, Places, groups
from workbench.markov.timing import PdTiming, log_hazard, pd_of, tilted_matrices

# Boyle's Models 1, 2, 3, 4 and 4A.
MODELS = ("loan", "relationship", "monthly", "learning", "lateness")
_MONTHS_KEPT = 600  # of all the terms together

# The loans of each term, with their rows.
LoansByTerm = Sequence[tuple[Ints | slice, CostedLoan]]


@dataclass(frozen=True, eq=False)
class Values:
    """One value a loan. `risk` is the PD over the term.

    `repaid` and `defaulted` are the NPVs given each outcome. `repaid` includes any later loans,
    and `later` is their discounted number.
    """

    risk: Floats
    repaid: Floats
    defaulted: Floats
    later: Floats

    @property
    def expected(self) -> Floats:
        return self.repaid + self.risk * (self.defaulted - self.repaid)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Table:
    """All that one term needs, with a row for each of `LEVELS`."""

    # The cumulative hazard over the term, over that at the timing's horizon.
    hazard_ratio: Floats
    # The streams, given that the loan is repaid and given that it defaults.
    good: Floats
    bad: Floats
    # With a known chain: the law of the payments made before default; and the cost of collection
    # and the arrears, as in `Walk`.
    law: Floats | None = None
    lateness: tuple[Floats, Floats] | None = None
    # Under learning: the later loans' stream after each record.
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
        """Value every loan. `pd` covers the timing's horizon."""
        by_term = {terms.months: (rows, terms) for rows, terms in loans}
        valued = Values(*np.empty((4, len(pd))))
        for timing, months in timings(self.timing, by_term):
            for term, table in replace(self, timing=timing)._tables(months):
                checkpoint("Valuing loans")
                rows, terms = by_term[term]
                own = self._read(table, pd[rows], terms)
                valued.risk[rows] = own.risk
                valued.repaid[rows] = own.repaid
                valued.defaulted[rows] = own.defaulted
                valued.later[rows] = own.later
        return valued

    def _relationship(self, months: int) -> Relationship:
        """The later loans that this model counts, after a loan of this term."""
        if self.model in ("loan", "monthly"):
            return Relationship(loans=1)
        years = months / 12 if self.back_to_back else self.relationship.years_between
        return replace(self.relationship, years_between=years)

    def _read(self, table: _Table, pd: Floats, terms: CostedLoan) -> Values:
        """The values of some loans of one term, from that term's table."""
        places = Places.of_pds(pd)
        risk = -np.expm1(-np.exp(log_hazard(pd)) * places.read(table.hazard_ratio))
        if self.model in ("monthly", "learning"):
            return _month_by_month(table, places, risk, terms)
        stop = _stop(terms, None if self.uniform_default else table.law, places)
        repaid, defaulted = value_repaid(terms), value_defaulted(terms, stop)
        if self.model == "lateness" and table.lateness:
            costs, arrears = table.lateness
            cost = delinquency_cost(terms, places.read(costs), places.read(arrears))
            repaid, defaulted = repaid - cost, defaulted - cost
        goods, bads = self._relationship(terms.months).later_loans(risk, self.cost_of_capital)
        return Values(
            risk=risk,
            repaid=repaid * (1 + goods) + defaulted * bads,
            defaulted=defaulted,
            later=goods + bads,
        )

    def _tables(self, months: tuple[int, ...]) -> Iterable[tuple[int, _Table]]:
        """Each term with its table, from the cache if they are small enough to keep."""
        shared = self
        if self.model != "learning":
            # The other models read the same tables, so they share one entry in the cache.
            shared = Valuer(
                self.timing, "loan", self.cost_of_capital, collection_costs=self.collection_costs
            )
        return _kept(shared, months) if sum(months) <= _MONTHS_KEPT else shared._built(months)

    def _built(self, months: tuple[int, ...]) -> Iterator[tuple[int, _Table]]:
        return self._learned(months) if self.model == "learning" else self._known(months)

    def _known(self, months: tuple[int, ...]) -> Iterator[tuple[int, _Table]]:
        """The tables when each applicant's chain is known: one walk for each of `LEVELS`."""
        chain = self.timing.chain
        assert chain is not None
        pds = pd_of(LEVELS)
        ratios = np.exp(log_hazard(self.timing.curves(pds, max(months))).T - log_hazard(pds))
        missed = int(chain.months_late()[chain.default])
        matrices = lattice_matrices(self.timing)
        for term, walk in walks(
            chain, matrices, months, self.cost_of_capital, self.collection_costs
        ):
            table = _Table(
                hazard_ratio=ratios[term - 1],
                good=_given(walk.good, walk.good),
                bad=_given(walk.bad[:, :PAYOFFS], walk.bad),
                law=payments_law(walk.arrivals, missed),
                lateness=(walk.costs, walk.arrears),
            )
            yield term, table

    def _learned(self, months: tuple[int, ...]) -> Iterator[tuple[int, _Table]]:
        """The tables when only a prior is known: means over a few priors' draws, interpolated."""
        chain = self.timing.chain
        assert chain is not None
        draws, level = learning_priors(self.timing, self.prior_months, self.only_pd)
        # Interpolation needs levels that rise, so a prior no riskier than an earlier one is unused.
        used = level > np.maximum.accumulate(np.append(LEVELS[0] - 9, level[:-1])) + 1e-6
        # Where nobody pays off early, the streams' columns for that are dropped.
        width = None if chain.closed().any() else PAYOFFS

        def by_prior(streams: Floats) -> Floats:
            return streams.reshape(len(level), DRAWS, -1).mean(axis=1)

        def on_lattice(values: Floats) -> Floats:
            return _interpolated(level[used], values[used])

        walked = walks(chain, draws, months, self.cost_of_capital, self.collection_costs)
        records = repaid_by_record(chain, draws, months)
        for (term, walk), repaid in zip(walked, records, strict=True):
            later = self._relationship(term)
            renewals = later_streams(
                walk, repaid, renewal=later.renewal(self.cost_of_capital), loans=later.loans
            )
            good = by_prior(walk.good)
            bad = by_prior(walk.bad[:, :PAYOFFS])
            table = _Table(
                hazard_ratio=on_lattice(
                    np.exp(log_hazard(bad[:, LOANS]) - np.where(used, level, 0))
                ),
                good=on_lattice(_given(good[:, :width], good)),
                bad=on_lattice(_given(bad, bad)),
                renewals=[on_lattice(_given(stream[:, :width], good)) for stream in renewals],
            )
            yield term, table


@dataclass(frozen=True)
class BoyleValue(Calculation):
    """From a PD over the timing's horizon, a term, an amount, a rate and an LGD, to four results.

    They are the PD over the term, the NPV if the loan is repaid and if it defaults, and the years
    for which its whole amount is out, later loans included.
    """

    kind: ClassVar[str] = "boyle-value"
    results: ClassVar[int] = 4
    timing: PdTiming
    settings: ValuationSettings
    discount: float

    @property
    def refusal(self) -> str:
        return f"A policy by value that is measured as '{MEASURES[self.settings.measure]}'"

    def __call__(self, *arguments: Any) -> list[Floats]:
        pd, months, amount, rate, lgd = np.broadcast_arrays(*arguments)
        settings = self.settings
        loans = self.costed(LoanTerms(amount=amount, rate=rate, months=months, lgd=lgd))
        valuer = Valuer(
            timing=self.timing,
            model=settings.measure,
            cost_of_capital=self.discount,
            relationship=Relationship(
                loans=settings.loans,
                return_chance=settings.return_chance,
                years_between=settings.years_between or 0,
                prior_loans=settings.prior_loans,
            ),
            collection_costs=settings.collection_costs,
            prior_months=settings.prior_months,
            back_to_back=settings.years_between is None,
            uniform_default=settings.default_timing == "uniform",
            only_pd=float(pd[0]) if np.ptp(pd) == 0 else None,
        )
        values, years = valuer.values(pd, loans), np.empty(len(pd))
        for rows, terms in loans:
            years[rows] = terms.capital_years()
        years *= 1 + (1 - values.risk) * values.later
        return [values.risk, values.repaid, values.defaulted, years]

    def costed(self, terms: LoanTerms) -> LoansByTerm:
        """The loans of each term with the lender's costs, and their rows."""
        chain = self.timing.as_chain.chain
        assert chain is not None
        missed, by_term = chain.months_late()[chain.default], []
        for term, rows in groups(terms.whole_months):
            own = terms.take(rows)
            loans = CostedLoan(
                amount=own.amount,
                rate=own.rate,
                months=term,
                lgd=own.lgd,
                cost_of_capital=self.discount,
                recovery_cost=self.settings.recovery_cost,
                charge_off_months=self.settings.charge_off_months,
                admin=self.settings.admin,
                missed_payments=min(missed, term) if term >= chain.quickest_default else 1,
                of_balance=True,
            )
            by_term.append((rows, loans))
        return by_term


def _month_by_month(table: _Table, places: Places, risk: Floats, terms: CostedLoan) -> Values:
    """Values from a table's streams. The lender lends again only after a record where that pays."""
    repaid = worth(table.good, terms, places)
    later = np.zeros(len(risk))
    for stream in table.renewals:
        checkpoint()
        added = worth(stream, terms, places)
        repaid = repaid + np.maximum(added, 0)
        later += np.where(added > 0, places.read(stream[:, LOANS]), 0.0)
    return Values(risk=risk, repaid=repaid, defaulted=worth(table.bad, terms, places), later=later)


def _interpolated(levels: Floats, values: Floats) -> Floats:
    """A row for each of `LEVELS`, from rows at a few rising `levels`. It is flat beyond them."""
    from scipy.interpolate import PchipInterpolator

    if len(levels) == 1:
        return np.repeat(values, len(LEVELS), axis=0)
    return PchipInterpolator(levels, values.round(40))(LEVELS.clip(levels[0], levels[-1]))


@lru_cache(maxsize=4)
def _kept(valuer: Valuer, months: tuple[int, ...]) -> list[tuple[int, _Table]]:
    return list(valuer._built(months))


@lru_cache(maxsize=4)
def _constant(horizon: int) -> PdTiming:
    return PdTiming(None, horizon).as_chain


def _stop(terms: CostedLoan, laws: Floats | None, places: Places) -> Stop:
    """When each loan stops paying if it defaults. `laws` has a row a level; None is an even law."""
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
    """The terms in up to two groups, each with a timing that has a chain.

    A term too short for the timing's own chain to reach default gets a constant hazard.
    """
    own = timing.as_chain
    assert own.chain is not None
    quickest = own.chain.quickest_default
    terms = sorted(terms)
    groups = []
    if short := tuple(term for term in terms if term < quickest):
        groups.append((_constant(timing.horizon), short))
    if long_enough := tuple(term for term in terms if term >= quickest):
        groups.append((own, long_enough))
    return groups


def timing_for(timing: PdTiming, term: int) -> PdTiming:
    """The timing that `timings` gives a loan of one term."""
    ((own, _),) = timings(timing, [term])
    return own
