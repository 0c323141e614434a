"""One loan and its borrower: as typed, as in the portfolio, or as in Boyle's (1974) example."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from workbench.cashflow.boyle.loan import CostedLoan, Relationship
from workbench.cashflow.boyle.one_loan import OneLoan
from workbench.cashflow.boyle.valuer import timing_for
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.formats import Format, listed, money, percent, plural
from workbench.core.result import Notice
from workbench.core.settings import Settings, percent_setting, setting
from workbench.markov.chain import Chain
from workbench.markov.timing import PdTiming
from workbench.markov.typed_matrix import boyles_chain
from workbench.stages.economics.loan_terms import exposures
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

_BLANK = "Automatic"
BOYLE: dict[str, Any] = {
    "amount": 2000,
    "months": 24,
    "rate": 0.135,
    "cost_of_capital": 0.1,
    "recovery": 0.37,
    "recovery_cost": 106,
    "charge_off_months": 3.6,
    "admin": 10,
    "default_timing": "uniform",
    "collection_costs": (2.4, 3.3, 7.5),
    "loans": 5,
    "return_chance": 0.7,
    "years_between": 2,
    "prior_loans": 0.5,
    "prior_months": 24,
}


def like(name: str) -> Any:
    """The study's setting of this name, to be tried at another value for one loan."""
    spec = ValuationSettings.field(name).spec
    return field(default=None, metadata={"spec": replace(spec, blank=_BLANK)})


@dataclass(frozen=True)
class LoanSettings(Settings):
    """Each blank is filled from the portfolio, or in the worked example from Boyle's loan."""

    amount: float | None = setting(
        None, "Amount", "What is lent.", format=Format.MONEY, low=0.01, high=1e12, blank=_BLANK
    )
    months: int | None = setting(
        None, "Term in months", "The number of monthly payments.", low=1, high=600, blank=_BLANK
    )
    rate: float | None = percent_setting(
        None, "Loan rate", "The yearly interest that the borrower pays.", high=4.0, blank=_BLANK
    )
    pd: float | None = percent_setting(
        None, "PD over the term", "The chance that this loan defaults.", blank=_BLANK
    )
    cost_of_capital: float | None = percent_setting(
        None, "Cost of capital", "The yearly rate of discount.", blank=_BLANK
    )
    recovery: float | None = percent_setting(
        None,
        "Recovery",
        "The share that is recovered after a default: of the balance, or in Boyle's example of the "
        "unpaid instalments.",
        blank=_BLANK,
    )
    row: int | None = setting(
        None,
        "Applicant's row",
        "The row of the file whose loan and PD fill the blanks.",
        low=1,
        blank="The median loan",
    )
    admin: float | None = like("admin")
    recovery_cost: float | None = like("recovery_cost")
    collection_costs: tuple[float, ...] | None = like("collection_costs")
    prior_months: float | None = like("prior_months")


@dataclass(frozen=True, eq=False)
class Case:
    """A loan, with the words that say where it came from."""

    loan: OneLoan
    source: str
    notices: tuple[Notice, ...] = ()

    @property
    def assumptions(self) -> list[str]:
        terms = self.loan.terms
        costs = listed(map(money, self.loan.collection_costs))
        return [
            f"{money(float(terms.amount))} is lent for {plural(terms.months, 'month')} at "
            f"{percent(float(terms.rate), 2)}, with a PD of {percent(self.loan.pd, 2)} over the "
            "term. "
            f"Values are discounted at {percent(terms.cost_of_capital, 2)}, with no charge for "
            "regulatory capital.",
            f"Making the loan costs {money(terms.admin)}, a default {money(terms.recovery_cost)} "
            f"and collection {f'{costs} by stage' if costs else 'nothing'}. "
            f"{percent(float(terms.recovery))} of the "
            f"{'balance' if terms.of_balance else 'unpaid instalments'} is recovered.",
            self.source,
        ]


def boyles_case(options: LoanSettings) -> Case:
    if options.row is not None:
        raise options.field("row").error("The worked example has no rows.", "Leave it blank.")
    values = BOYLE | typed_values(options)
    chain = boyles_chain()
    values.setdefault("pd", chain.cumulative_pd(values["months"])[-1])
    source = "The chain is Boyle's (1974), with twelve states, scaled to the borrower's PD."
    return _case(values, chain, source)


def typed_row(study: Study, options: LoanSettings) -> int | None:
    """The place in the portfolio of the file's row that was typed, if one was."""
    if options.row is None:
        return None
    numbers = portfolio(study).data.row_numbers
    if options.row not in numbers:
        remedy = f"Give a row from {numbers.min():,} to {numbers.max():,} that is not left out."
        raise options.field("row").error(f"Row {options.row:,} is not in the portfolio.", remedy)
    row = int(np.argmax(numbers == options.row))
    if not exposures(study)[0].values[row] and options.amount is None:
        raise options.field("amount").error(f"Row {options.row:,} borrows 0.", "Type an amount.")
    return row


def typed_values(options: LoanSettings) -> dict[str, Any]:
    return {name: value for name, value in options.to_json().items() if value is not None}


def _case(values: dict[str, Any], chain: Chain, source: str) -> Case:
    timing = _timing(chain, values["months"])
    if timing.chain is not chain:
        source += " The term is too short for it, so default comes at a constant hazard."
    terms = CostedLoan(
        amount=values["amount"],
        months=values["months"],
        rate=values["rate"],
        lgd=1 - values["recovery"],
        cost_of_capital=values["cost_of_capital"],
        recovery_cost=values["recovery_cost"],
        charge_off_months=values["charge_off_months"],
        admin=values["admin"],
    )
    relationship = Relationship(
        loans=values["loans"],
        return_chance=values["return_chance"],
        years_between=values["years_between"],
        prior_loans=values["prior_loans"],
    )
    loan = OneLoan(
        terms=terms,
        pd=values["pd"],
        timing=timing,
        relationship=relationship,
        collection_costs=tuple(values["collection_costs"]),
        prior_months=values["prior_months"],
        uniform_default=values["default_timing"] == "uniform",
    )
    return Case(loan, source)


@lru_cache(maxsize=4)
def _timing(chain: Chain, months: int) -> PdTiming:
    return timing_for(PdTiming(chain, months), months)
