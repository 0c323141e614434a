"""The grid of offers that earns most within the study's limits."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.interpolate import BarycentricInterpolator

from workbench.cashflow.loan_settings import Exposure
from workbench.cashflow.valuation_settings import ONE_PERIOD, ValuationSettings
from workbench.core.arrays import Bools, Floats, Ints, ratio
from workbench.core.errors import InputError
from workbench.core.formats import listed, percent
from workbench.core.progress import track
from workbench.policy.book import Book
from workbench.policy.limits import Limit
from workbench.policy.strategy_effect import Effect
from workbench.policy.ways.grid_search import REFUSE, best_grid
from workbench.stages.economics.books import book, book_for
from workbench.stages.economics.loan_terms import loan_terms, rates
from workbench.stages.policy.acceptance import ONE_CUTOFF, PROFIT, Acceptance
from workbench.stages.policy.decision import CutoffSettings, Limits, cutoff_pd, decision
from workbench.stages.policy.offer_grid import Grid, dearer_by, grid, portfolio_cells, response
from workbench.stages.policy.strategy import portfolio_screened
from workbench.stages.policy.strategy_settings import GridChoices, Offer, Strategy
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

_RATES = 9
_PRICED_AT_EVERY_RATE = 100_000  # loans
_BY_COUNT = ("loans", "bads")  # the totals that a smaller amount leaves as they are


@dataclass(frozen=True, eq=False)
class GridOptimum:
    """`profit` and `bound` are for whole cells.

    `trimmed` says that the search had no cutoff, so the best one may add to them.
    """

    offers: tuple[Offer, ...]
    profit: float
    bound: float
    rates: Floats
    amounts: Floats
    in_force: bool
    trimmed: bool = False

    @property
    def gap(self) -> float:
        return (self.bound - self.profit) / abs(self.bound) if self.bound else 0.0

    @property
    def proof(self) -> str:
        """How near it is to the best that there can be."""
        rival = "earns more" if self.gap < 1e-9 else f"can beat it by over {percent(self.gap, 2)}"
        start = "Before the best cutoff trims it, no" if self.trimmed else "At this cutoff, no"
        return f"{start} other grid of these rates and amounts {rival}."


def with_grid(study: Study, offers: tuple[Offer, ...]) -> Study:
    """The grid was chosen for profit with one cutoff on the PD, so the study then accepts so."""
    return study.change(Strategy, offers=offers).change(Acceptance, rule=ONE_CUTOFF, goal=PROFIT)


@stage
def grid_optimum(study: Study) -> GridOptimum:
    """For those who pass the rules, and the cutoff if one is typed.

    A cell is lent to whole, so under a limit the best grid can earn less than a policy whose cutoff
    ends inside a grade. The search is then made again at that cutoff.
    """
    bare = with_grid(study, ())
    if study.get(CutoffSettings) != CutoffSettings():
        return _best_within(study, decision(bare.set(Limits())).accepted)
    passing = ~portfolio_screened(bare).effect.barred
    best = replace(_best_within(study, passing), trimmed=True)
    if not best.in_force and best.profit < present_profit(study):
        with suppress(InputError):
            again = _best_within(study, passing & (book(bare).pd <= cutoff_pd(study)))
            if again.profit > decision(with_grid(study, best.offers)).outcome.profit:
                return again
    return best


def present_profit(study: Study) -> float:
    """NaN if the policy in force does not keep the limits."""
    try:
        now = decision(study)
    except InputError:
        return np.nan
    return now.outcome.profit if now.allows(now.position) else np.nan


def _best_within(study: Study, within: Bools) -> GridOptimum:
    bare = with_grid(study, ())
    loans, limits, cells = book(bare), study.get(Limits).in_force(), grid(bare)
    effect = portfolio_screened(bare).effect
    ladder, caps = _rate_choices(study), _amount_choices(study, loans)
    totals = _CellTotals(bare, effect, within, ladder=ladder, caps=caps)
    filled = totals.of("applicants")[:, :, 0, 0] > 0
    uses = np.array([totals.use(one) for one in limits]).reshape(-1, *totals.of("profit").shape)
    ruled = replace(loans, sent=float(loans.weight @ effect.sent))
    bounds = np.array([one.linear(ruled)[1] if not one.kind.bottom else 0.0 for one in limits])
    found = best_grid(totals.of("profit"), uses, bounds, filled) if filled.any() else None
    if found is None or (found.choice == REFUSE).all():
        raise _no_grid(limits)
    overhead = effect.cost * ruled.sent
    offers = _offers(cells, found.choice, ladder, caps)
    return GridOptimum(
        offers=offers,
        profit=found.profit - overhead,
        bound=found.bound - overhead,
        rates=ladder,
        amounts=caps[:-1],
        in_force=not with_grid(study, offers).differs_from(study),
    )


def _no_grid(limits: tuple[Limit, ...]) -> InputError:
    held = listed(f"{one.called} of {one.text}" for one in limits)
    cause = (
        f"No grid that lends at a profit keeps {held}." if limits else "No offer makes a profit."
    )
    remedy = "Ease a limit, add grades, or give other rates and amounts to choose from."
    return InputError(cause, place="Offers", remedy=remedy, setting="offers")


def _rate_choices(study: Study) -> Floats:
    if typed := study.get(GridChoices).rates:
        return np.unique(typed)
    own = rates(study).values
    low, high = np.quantile(own[portfolio(study).sample(50_000)], [0.05, 0.95]).clip(1e-3)
    return _rounded(np.geomspace(0.8 * low, min(1.3 * high, 50), _RATES), digits=3)


def _amount_choices(study: Study, loans: Book) -> Floats:
    typed = study.get(GridChoices).amounts
    if not typed and study.one(Exposure, "amount_column"):
        asked = loans.amount[portfolio(study).sample(50_000)]
        quartiles = _rounded(np.quantile(asked, [0.25, 0.5, 0.75]), digits=2)
        typed = tuple(quartiles[(quartiles > 0) & (quartiles < asked.max())])
    return np.unique([*typed, np.inf])


def _rounded(values: Floats, *, digits: int) -> Floats:
    return np.unique([float(f"{value:.{digits}g}") for value in values])


def _offers(cells: Grid, choice: Ints, ladder: Floats, caps: Floats) -> tuple[Offer, ...]:
    offers = []
    for (down, across), chosen in np.ndenumerate(choice):
        offer = Offer(cells.grades[down], cells.segment_names[across], lend=bool(chosen != REFUSE))
        if offer.lend:
            rate, most = ladder[chosen // len(caps)], caps[chosen % len(caps)]
            offer = offer.replace(rate=rate, max_amount=most if most < np.inf else None)
        offers.append(offer)
    return tuple(offers)


class _CellTotals:
    """Totals by grade, segment, rate and largest amount, with no pass over the rows for each.

    Each total is a sum over good loans and one over bad, which take-up then scales apart. Rows
    are first summed in groups of one cell, one band of amounts and one rate of their own.
    """

    def __init__(
        self, study: Study, effect: Effect, within: Bools, *, ladder: Floats, caps: Floats
    ) -> None:
        self.study, self.loans, self.ladder, self.caps = study, book(study), ladder, caps
        loans, cells = self.loans, grid(study)
        self.shape = len(cells.grades), cells.width
        level, own_rates = pd.factorize(rates(study).values.round(5))
        self.group, keys = pd.factorize(
            (portfolio_cells(study) * len(caps) + np.searchsorted(caps, loans.amount))
            * len(own_rates)
            + level
        )
        self.cell, self.band = np.divmod(keys // len(own_rates), len(caps))
        dearer = dearer_by(ladder[:, np.newaxis], own_rates[keys % len(own_rates)])
        self.takes = response(study).relative(dearer)
        applicants = loans.weight * within
        passed = applicants * np.where(effect.referred, effect.passed, 1.0)
        self.goods = passed * (1 - loans.risk)
        self.bads = passed * loans.risk * (1 - effect.catch * effect.referred)
        self.in_band = applicants * effect.checked_by_band
        self.checks = effect.cost * self.in_band
        self.per_unit = ratio(np.ones(len(loans)), loans.amount, 0.0)
        self._known: dict[str, Floats] = {}

    def use(self, limit: Limit) -> Floats:
        top, bottom = limit.kind.top, limit.kind.bottom
        return limit.sign * (self.of(top) - (limit.edge * self.of(bottom) if bottom else 0))

    def of(self, name: str) -> Floats:
        if name not in self._known:
            self._known[name] = self._total(name)
        return self._known[name]

    def _total(self, name: str) -> Floats:
        if name == "profit":
            return self.of("income") - self.of("capital_charge")
        if name == "applicants":
            return self._by_cell(self.goods + self.bads, np.ones((len(self.ladder), 1)))
        if name == "referrals":
            return self._by_cell(self.in_band, np.ones((len(self.ladder), 1)))
        if name == "income":
            return self._income()
        values, sized = getattr(self.loans, name), name not in _BY_COUNT
        if name in ("bads", "expected_loss"):
            given_default = ratio(values, self.loans.risk, 0.0)
            return self._by_cell(self.bads * given_default, self.takes[1], sized=sized)
        return self._both(values, values, 1.0, sized=sized)

    def _income(self) -> Floats:
        """A year's profit is linear in the rate, and any other value so smooth in it that a
        large book is priced at four rates only."""
        ladder, study = self.ladder, self.study
        count = len(ladder) if len(self.loans) <= _PRICED_AT_EVERY_RATE else 4
        count = 2 if study.one(ValuationSettings, "measure") == ONE_PERIOD else count
        nodes = np.unique(ladder[np.linspace(0, len(ladder) - 1, count).round().astype(int)])
        blend = np.eye(len(nodes))
        if len(nodes) < len(ladder):
            blend = BarycentricInterpolator(nodes, blend)(ladder)
        total = -self._by_cell(self.checks, np.ones((len(ladder), 1)))
        for at in track(range(len(nodes)), "Pricing the offers"):
            terms = replace(loan_terms(study), rate=np.broadcast_to(nodes[at], len(self.loans)))
            priced = book_for(study, self.loans.pd, terms=terms)
            total += self._both(priced.gain, -priced.loss, blend[:, [at]], sized=True)
        return total

    def _both(self, good: Floats, bad: Floats, times: Floats | float, *, sized: bool) -> Floats:
        goods = self._by_cell(self.goods * good, self.takes[0] * times, sized=sized)
        return goods + self._by_cell(self.bads * bad, self.takes[1] * times, sized=sized)

    def _by_cell(self, values: Floats, times: Floats, *, sized: bool = False) -> Floats:
        """`times` has a line for each rate, and across it a factor for each group."""
        whole = np.bincount(self.group, values)
        for_one = np.bincount(self.group, values * self.per_unit) if sized else whole
        totals = np.empty((self.shape[0] * self.shape[1], len(self.ladder), len(self.caps)))
        for at, cap in enumerate(self.caps):
            cut = sized and cap < np.inf
            sums = np.where(self.band > at, cap * for_one, whole) if cut else whole
            for rate, factor in enumerate(times):
                totals[:, rate, at] = np.bincount(self.cell, sums * factor, len(totals))
        return totals.reshape(*self.shape, *totals.shape[1:])[:, :-1]
