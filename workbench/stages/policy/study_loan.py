"""One loan as the policy values it: a row of the file, the median loan, or one that is typed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from scipy.special import expit

from workbench.cashflow.break_even import break_even
from workbench.cashflow.lgd.workout import RECOVERY_MONTHS
from workbench.cashflow.lines import Sums, net
from workbench.cashflow.loan_settings import Pricing
from workbench.cashflow.schedule import annuity, balance
from workbench.cashflow.terms import LoanTerms
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.arrays import Floats
from workbench.data.window import TimingSettings
from workbench.markov.scenarios import TODAY
from workbench.policy.book import Book
from workbench.stages.economics.books import book_without_outcomes, scenario_books_of
from workbench.stages.economics.borrowers import borrowers
from workbench.stages.economics.default_risk import lifetime_pds_of, term_structure
from workbench.stages.economics.loan_terms import rates, with_own_months
from workbench.stages.economics.one_loan import LoanSettings, typed_row, typed_values
from workbench.stages.economics.outlook import economies
from workbench.stages.economics.unfamiliar import portfolio_margins
from workbench.stages.economics.valuation import prices_of, projection
from workbench.stages.models.fitting import applicant_pds
from workbench.stages.policy.offer_grid import dearer_by, grid, portfolio_cells, response
from workbench.stages.policy.strategy_settings import Strategy
from workbench.stages.portfolio.prepared import has_own_pds
from workbench.stages.timing.age_chains import age_traits
from workbench.stages.timing.own_chains import AGES, own_source
from workbench.study.study import Study

_LOG_ODDS = (-27.0, 27.0)  # between which a PD is sought


@dataclass(frozen=True, eq=False)
class StudyLoan:
    """`terms` and `model_pd`, which covers the outcome's window, are arrays of one value.

    On terms that were offered, a bad applicant takes the loan `adverse` times as often as a good.
    """

    study: Study
    terms: LoanTerms
    model_pd: Floats
    adverse: float = 1.0

    @cached_property
    def book(self) -> Book:
        loans = book_without_outcomes(self.study, self.terms, self.model_pd)
        bads = self.adverse * loans.risk
        return replace(loans, risk=bads / (bads + 1 - loans.risk))

    @property
    def value(self) -> float:
        """By the study's measure of profit, before the cost of capital."""
        return float(self.book.income[0])

    @property
    def pd(self) -> float:
        """Over the term, in today's economy."""
        return float(lifetime_pds_of(self.study, self.model_pd, self.terms)[0])

    def values(self) -> Floats:
        return np.array([self.value])

    def changed(self, **changes: Any) -> StudyLoan:
        """A copy with another term, PD over the term, `recovery`, or setting of the valuation."""
        study, terms = self.study, self.terms
        if (amount := changes.pop("amount", None)) is not None:
            terms = replace(
                terms.resized(amount / np.maximum(terms.amount, 1e-9)), amount=np.full(1, amount)
            )
        if (recovery := changes.pop("recovery", None)) is not None:
            changes["lgd"] = 1 - recovery
        if (funding_rate := changes.pop("cost_of_capital", None)) is not None:
            study = study.change(Pricing, funding_rate=funding_rate)
        own: dict[str, Any] = {
            key: np.full(1, changes.pop(key)) for key in ("rate", "months", "lgd") if key in changes
        }
        pd = changes.pop("pd", None)
        loan = replace(
            self, study=study.change(ValuationSettings, **changes), terms=replace(terms, **own)
        )
        return loan if pd is None else loan._where(lambda one: pd - one.pd)

    def by_line(self) -> dict[str, Floats]:
        """What each line brings if the loan is repaid, if it defaults, and as expected."""
        totals: dict[str, Floats] = {}
        chances = np.zeros(2)
        books = scenario_books_of(self.study, self.terms, self.model_pd)
        for economy, one in zip(economies(self.study) or [TODAY], books, strict=True):
            each = projection(
                self.study, replace(self.terms, lgd=one.lgd), pd=one.pd, pd_12m=one.pd_12m
            )
            chance = economy.probability * np.append(1 - each.risk, each.risk).clip(1e-300)
            chances += chance
            for label, both in each.by_line().items():
                totals[label] = totals.get(label, 0.0) + chance * np.append(*both)
        outcome = np.append(1 - self.book.risk, self.book.risk)
        given = {label: total / chances for label, total in totals.items() if total.any()}
        return {label: np.append(both, both @ outcome) for label, both in given.items()}

    def break_even_pd(self) -> float:
        """The PD over the term at which the loan just covers its capital; NaN if there is none."""
        loan = self._where(lambda one: float(one.book.profit[0]))
        return loan.pd if abs(loan.book.profit[0]) < 1e-6 * self.book.amount[0] else np.nan

    def break_even_rate(self) -> float:
        """The rate at which it does so in today's economy, as under Risk-based pricing."""

        def profit(rate: Floats) -> Floats:
            return replace(
                self, terms=replace(self.terms, rate=rate), adverse=1.0
            ).book.today.profit

        return float(break_even(profit, 1)[0])

    def cash_flows(self) -> tuple[Floats, Floats]:
        """The cash in each month if the loan is repaid, and as its own curve expects today."""
        terms, months = self.terms, int(self.terms.whole_months[0])
        curve = term_structure(self.study).curve(self.model_pd, terms.months, terms.trait_columns)
        default, prepay = (one[:, 0] for one in curve.monthly(months))
        on_book = np.append(1.0, np.cumprod(1 - default - prepay)[:-1])
        return self._cash(np.ones(months), 0 * default), self._cash(on_book, on_book * default)

    @property
    def payment(self) -> float:
        return float(
            np.ravel(self.terms.amount / annuity(self.terms.rate, self.terms.whole_months))[0]
        )

    def _cash(self, on_book: Floats, default: Floats) -> Floats:
        """The lines that are cash, and the principal that is lent or comes back."""
        months, amount = len(on_book), self.book.amount[0]

        def by_month(values: Floats | float, first: int = 1) -> Floats:
            return np.pad(np.ravel(values), (first, months + RECOVERY_MONTHS))[
                : months + RECOVERY_MONTHS
            ]

        owed = amount * balance(self.terms.rate, months, np.arange(float(months)))
        sums = Sums(
            lent=by_month(amount, 0),
            earning=by_month((on_book - default) * owed / 12),
            serviced=by_month(on_book * owed / 12),
            defaulted=by_month(default * owed),
            recoverable=by_month(default * owed, RECOVERY_MONTHS),
            loans=by_month(1.0, 0),
            loan_years=by_month(on_book / 12),
            defaults=by_month(default),
        )
        principal = np.diff(by_month(on_book * owed, 0), prepend=0.0)
        return net(sums, prices_of(self.study, self.terms)) - principal

    def _where(self, gap: Callable[[StudyLoan], float]) -> StudyLoan:
        """The loan at the PD where a falling `gap` is zero, or else at the nearer end."""

        def at(log_odds: float) -> StudyLoan:
            return replace(self, model_pd=expit(np.full(1, log_odds)))

        low, high = _LOG_ODDS
        if gap(at(low)) <= 0 or gap(at(high)) >= 0:
            return at(low if gap(at(low)) <= 0 else high)
        return at(scipy.optimize.brentq(lambda odds: gap(at(odds)), low, high, xtol=1e-10))


def study_loan(study: Study, options: LoanSettings) -> StudyLoan:
    """The loan as typed, with its blanks filled from one row or from the portfolio's medians.

    A row with nothing typed is on the terms that the strategy offers it.
    """
    loans, row = borrowers(study), typed_row(study, options)
    if not has_own_pds(study):
        study = study.change(TimingSettings, own_term=False, is_default=True)
    pds = applicant_pds(study) if has_own_pds(study) else borrowers(study).pd
    every = replace(with_own_months(study), rate=rates(study).values)
    every = every if row is None else replace(every, margin=portfolio_margins(study))
    at = np.array([np.argmax(pds == loans.median(pds)) if row is None else row])
    loan, typed = StudyLoan(study, every.take(at), pds[at]), typed_values(options)
    typed = {key: value for key, value in typed.items() if key not in ("row", "delinquency_cost")}
    if row is None:
        names = ("amount", "months", "rate", "lgd")
        usual = {name: loans.median(getattr(every, name)) for name in names}
        loan = loan.changed(**usual)
    pd = typed.pop("pd", None)
    loan = loan.changed(**typed)
    if own_source(study) == AGES and (row is None or typed):
        terms = loan.terms
        traits = age_traits(study, months=terms.months, rate=terms.rate, amount=terms.amount)
        loan = replace(loan, terms=replace(terms, traits=np.column_stack(traits)))
    if pd is not None:
        return loan.changed(pd=pd)
    as_applied = row is None or {"amount", "rate", "months"} & set(typed)
    if as_applied or not study.one(Strategy, "offers"):
        return loan
    return _as_offered(loan, study, int(at[0]))


def _as_offered(loan: StudyLoan, study: Study, row: int) -> StudyLoan:
    offers, cell, asked = grid(study), portfolio_cells(study)[row], loan.terms
    rate = asked.rate if np.isnan(offers.rate[cell]) else np.full(1, offers.rate[cell])
    goods, bads = response(study).relative(dearer_by(rate, np.ravel(asked.rate)))
    amount = float(np.fmin(loan.book.amount[0], offers.max_amount[cell]))
    return replace(
        loan.changed(amount=amount, rate=np.ravel(rate)[0]), adverse=float(bads[0] / goods[0])
    )
