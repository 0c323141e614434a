"""One loan and its borrower: as typed, as in the portfolio, or as in Boyle's (1974) example."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.formats import Format, listed, money, percent, plural
from workbench.core.result import Notice
from workbench.core.settings import Settings, setting
from workbench.economics.loan import (
    CostedLoan,
    Relationship,
    Stop,
    expected,
    payments_law,
    value_defaulted,
    value_repaid,
)
from workbench.economics.loan_settings import Pricing
from workbench.economics.valuer import timings
from workbench.markov.chain import Chain
from workbench.markov.passage import first_passage
from workbench.markov.timing import PdTiming, tilted
from workbench.markov.typed_matrix import boyles_chain
from workbench.stages.economics.borrowers import borrowers
from workbench.stages.economics.loan_terms import exposures, loan_months, rates
from workbench.stages.economics.valuation import timing_chain
from workbench.stages.economics.valuation_notes import model_notices
from workbench.stages.economics.valuation_settings import ValuationSettings
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.timing.study_chain import pd_timing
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


def _share(label: str, help: str, high: float = 1.0) -> Any:
    return setting(None, label, help, format=Format.PERCENT, low=0, high=high, blank=_BLANK)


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
    rate: float | None = _share("Loan rate", "The yearly interest that the borrower pays.", 4.0)
    pd: float | None = _share("PD over the term", "The chance that this loan defaults.")
    cost_of_capital: float | None = _share("Cost of capital", "The yearly rate of discount.")
    recovery: float | None = _share(
        "Recovery",
        "The share of a defaulter's unpaid instalments that is recovered. Left blank, a study "
        "loses its loss given default of the balance.",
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
    """`timing` has the loan's term as its horizon, and `pd` is over that term."""

    terms: CostedLoan
    pd: float
    timing: PdTiming
    relationship: Relationship
    collection_costs: tuple[float, ...]
    prior_months: float
    uniform_default: bool
    source: str
    notices: tuple[Notice, ...] = ()

    @property
    def chain(self) -> Chain:
        """The borrower's own."""
        assert self.timing.chain is not None
        return tilted(self.timing.chain, float(self.timing.factor(self.pd)))

    def outcomes(self) -> tuple[Floats, Floats]:
        """V1 and V0."""
        law, terms = None, self.terms
        if not self.uniform_default:
            chain = self.chain
            law = payments_law(first_passage(chain, terms.months), int(chain.months_late().max()))
        return value_repaid(terms), value_defaulted(terms, Stop.of(terms, law))

    def values(self, cost: float = 0.0) -> Floats:
        """Models 1 and 2, with this cost on every loan."""
        good, bad = (value - cost for value in self.outcomes())
        many = self.relationship.value(self.pd, good, bad, self.terms.cost_of_capital)
        return np.array([expected(self.pd, good, bad), many])

    def changed(self, **changes: Any) -> Case:
        """The case with other terms, another relationship or another PD."""

        def own(part: Any) -> Any:
            return replace(part, **{k: v for k, v in changes.items() if hasattr(part, k)})

        if "recovery" in changes:
            changes["lgd"] = 1 - changes.pop("recovery")
        pd = changes.get("pd", self.pd)
        return replace(self, terms=own(self.terms), relationship=own(self.relationship), pd=pd)

    @property
    def assumptions(self) -> list[str]:
        terms, costs = self.terms, listed(map(money, self.collection_costs))
        return [
            f"{money(float(terms.amount))} is lent for {plural(terms.months, 'month')} at "
            f"{percent(float(terms.rate), 2)}, with a PD of {percent(self.pd, 2)} over the term. "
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
    values = BOYLE | _typed(options)
    chain = boyles_chain()
    values.setdefault("pd", chain.cumulative_pd(values["months"])[-1])
    source = "The chain is Boyle's (1974), with twelve states, tilted to the borrower's PD."
    return _case(values, chain, source)


def portfolio_case(study: Study, options: LoanSettings) -> Case:
    loans, numbers = borrowers(study), portfolio(study).data.row_numbers
    if options.row is not None and options.row not in numbers:
        remedy = f"Give a row from {numbers.min():,} to {numbers.max():,} that is not left out."
        raise options.field("row").error(f"Row {options.row:,} is not in the portfolio.", remedy)

    def typical(values: Floats) -> float:
        row = options.row
        return loans.median(values) if row is None else float(values[numbers == row][0])

    sources = *exposures(study), rates(study)
    amount, lgd, rate = (typical(one.values) for one in sources)
    if not amount and options.amount is None:
        raise options.field("amount").error(f"Row {options.row:,} borrows 0.", "Type an amount.")
    values: dict[str, Any] = study.get(ValuationSettings).to_json() | {
        "amount": amount,
        "months": int(typical(loan_months(study).values)),
        "rate": rate,
        "cost_of_capital": study.get(Pricing).funding_rate,
    }
    values |= _typed(options)
    months, timing, chain = values["months"], pd_timing(study), timing_chain(study)
    values.setdefault("recovery", 1 - lgd)
    if options.pd is None:
        own = timings(timing.timing, [months])[0][0]
        values["pd"] = float(own.at(typical(loans.pd), months))
    values["years_between"] = values["years_between"] or months / 12
    whose = "the portfolio's medians" if options.row is None else f"row {options.row:,}"
    source = f"Blank settings are from {whose}. {loans.source} The timing is by {timing.method}."
    case = _case(values, chain, source)
    missed = min(case.chain.months_late()[case.chain.default], months)
    notices = (*(n for one in (*sources, loans) for n in one.notices), *model_notices(study))
    terms = replace(case.terms, missed_payments=missed, of_balance=options.recovery is None)
    return replace(case, terms=terms, notices=notices)


def _typed(options: LoanSettings) -> dict[str, Any]:
    return {name: value for name, value in options.to_json().items() if value is not None}


def _case(values: dict[str, Any], chain: Chain, source: str) -> Case:
    names = "amount months rate cost_of_capital recovery_cost charge_off_months admin"
    later = (values[name] for name in ("loans", "return_chance", "years_between", "prior_loans"))
    timing = _timing(chain, values["months"])
    if timing.chain is not chain:
        source += " The term is too short for it, so default comes at a constant hazard."
    return Case(
        CostedLoan(lgd=1 - values["recovery"], **{name: values[name] for name in names.split()}),
        values["pd"],
        timing,
        Relationship(*later),
        tuple(values["collection_costs"]),
        values["prior_months"],
        values["default_timing"] == "uniform",
        source,
    )


@lru_cache(maxsize=4)
def _timing(chain: Chain, months: int) -> PdTiming:
    return timings(PdTiming(chain, months), [months])[0][0]
