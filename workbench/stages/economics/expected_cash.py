"""Each loan's expected cash on its own chain, checked against what the file's own loans did."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.cashflow.cash import Cash, expected_cash, scheduled_value
from workbench.cashflow.lgd.workout import RECOVERY_MONTHS
from workbench.cashflow.loan_settings import Pricing
from workbench.cashflow.payoffs import Payoffs
from workbench.cashflow.terms import LoanTerms
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.arrays import Floats, Ints, ratio
from workbench.core.bands import band_means, equal_bands
from workbench.core.sampling import subsample
from workbench.data.lives import DEFAULTED, RUNNING
from workbench.stages.economics.default_risk import chains_of
from workbench.stages.economics.loan_terms import loan_terms, rates, with_own_months
from workbench.stages.models.fitting import applicant_pds
from workbench.stages.portfolio.prepared import own_terms, portfolio
from workbench.stages.timing.age_chains import portfolio_traits, timed_lives
from workbench.stages.timing.own_chains import AGES, own_source
from workbench.study.study import Study, stage

_CHECKED_LOANS = 100_000
_BANDS = 10


def cash_payoffs(study: Study, terms: LoanTerms, pds: Floats) -> Payoffs:
    """Present values at the funding rate, after costs and fees and before the cost of capital."""
    own = pds is applicant_pds(study) and terms.rate is rates(study).values
    cash = _portfolio_cash(study) if own else _cash(study, terms, pds)
    amount, settings = np.asarray(terms.amount), study.get(ValuationSettings)
    fees_less_outlay = _net_fees(study, cash) - 1
    recovered = (1 - terms.lgd) * cash.claim
    if settings.checked and (check := promise_check(study)):
        fees_less_outlay = fees_less_outlay + check.correction(
            cash.paid + recovered + fees_less_outlay
        )
    paid_if_good = ratio(cash.paid - cash.risk * cash.paid_if_bad, 1 - cash.risk, 0.0)
    back = ratio(amount * recovered - settings.recovery_cost * cash.defaults, cash.risk, 0.0)
    return Payoffs(
        risk=cash.risk,
        gain=amount * (paid_if_good + fees_less_outlay) - settings.admin,
        loss=settings.admin - amount * (cash.paid_if_bad + fees_less_outlay) - back,
        capital_years=cash.years,
    )


@dataclass(frozen=True, eq=False)
class PromiseCheck:
    """For bands of the file's loans by value: what a unit lent was promised, and what it came to.

    The correction is `level` at the promise `centre`, and changes by `slope` for each unit more.
    """

    promised: Floats
    kept: Floats
    centre: float
    level: float
    slope: float

    def correction(self, promise: Floats) -> Floats:
        return self.level + self.slope * (promise - self.centre)


@stage
def promise_check(study: Study) -> PromiseCheck | None:
    """What the file's loans were promised beside what they came to; None with too few dated lives.

    Each loan's PD is from a fit that never saw it.
    """
    if own_source(study) != AGES:
        return None
    lives = timed_lives(study)[0]
    rows = np.flatnonzero(lives.seen & (lives.entry == 0))
    if len(rows) < 100 * _BANDS:
        return None
    rows = rows[subsample(len(rows), _CHECKED_LOANS)]
    terms, pds = loan_terms(study).take(rows), applicant_pds(study)[rows]
    promised, kept = values_so_far(
        study, terms, pds, exit=lives.exit[rows], event=lives.event[rows]
    )
    weight = portfolio(study).weight[rows] * np.asarray(terms.amount)
    share, missed = weight / weight.sum(), kept - promised
    centre, level = float(share @ promised), float(share @ missed)
    spread = promised - centre
    leverage = share * spread / max(share @ spread**2, 1e-300)
    slope = float(leverage @ missed)
    residual = missed - level - slope * spread
    band = equal_bands(promised, weight, _BANDS)
    return PromiseCheck(
        promised=band_means(band, promised, weight),
        kept=band_means(band, kept, weight),
        centre=centre,
        level=_shrunk(level, float(np.linalg.norm(share * residual))),
        slope=max(_shrunk(slope, float(np.linalg.norm(leverage * residual))), -0.9),
    )


def values_so_far(
    study: Study, terms: LoanTerms, pds: Floats, *, exit: Ints, event: Ints
) -> tuple[Floats, Floats]:
    """For each unit lent, the value promised at the start, and the value given each loan's life.

    That is its scheduled cash up to `exit`, and for an open loan what its chain expects after that.
    """
    discount, months = study.one(Pricing, "funding_rate"), terms.whole_months
    start = _cash(study, terms, pds)
    bad, running = event == DEFAULTED, event == RUNNING
    payments = np.minimum(exit, months) - bad
    later = _cash(study, terms, pds, paid_months=payments)
    rate = np.broadcast_to(terms.rate, len(pds))
    paid, balance = scheduled_value(rate=rate, months=months, discount=discount, payments=payments)
    z, recovery = 1 / (1 + discount / 12), 1 - np.asarray(terms.lgd)
    then = np.select(
        [bad, running],
        [recovery * balance * z**RECOVERY_MONTHS, later.paid + recovery * later.claim],
        balance,
    )
    fees_less_outlay = _net_fees(study, start) - 1
    return (
        start.paid + recovery * start.claim + fees_less_outlay,
        paid + then * z**payments + fees_less_outlay,
    )


def net_fees(study: Study, terms: LoanTerms, pds: Floats) -> Floats | float:
    """For each unit lent, the fee less the expected cost of running the loan."""
    if not study.one(Pricing, "operating_cost"):
        return study.one(Pricing, "fee")
    return _net_fees(study, _cash(study, terms, pds))


def _net_fees(study: Study, cash: Cash) -> Floats:
    return study.one(Pricing, "fee") - study.one(Pricing, "operating_cost") * cash.years


@stage
def _portfolio_cash(study: Study) -> Cash:
    """The portfolio's cash for each unit lent. It reads no LGD or cost, so it outlives those."""
    traits = portfolio_traits(study) if own_source(study) == AGES else with_own_months(study).traits
    months = own_terms(study).values
    terms = LoanTerms(
        amount=np.ones(len(months)), rate=rates(study).values, months=months, traits=traits
    )
    return _cash(study, terms, applicant_pds(study))


def _cash(study: Study, terms: LoanTerms, pds: Floats, *, paid_months: Ints | None = None) -> Cash:
    months, rate = terms.whole_months, np.broadcast_to(terms.rate, len(pds))
    return Cash.joined(
        [
            expected_cash(
                chains,
                rate=rate[rows],
                months=months[rows],
                discount=study.one(Pricing, "funding_rate"),
                paid_months=0 if paid_months is None else paid_months[rows],
            )
            for rows, chains in chains_of(study, pds, terms)
        ]
    )


def _shrunk(estimate: float, error: float) -> float:
    """An estimate pulled towards zero, and all the way if chance alone could give it."""
    return estimate * max(1 - (error / estimate) ** 2, 0.0) if estimate else 0.0
