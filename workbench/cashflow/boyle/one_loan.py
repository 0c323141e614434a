"""One loan and its borrower: every model's value, and what that value is sensitive to."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from workbench.cashflow.boyle.loan import (
    CostedLoan,
    Relationship,
    Stop,
    expected,
    payments_law,
    value_defaulted,
    value_repaid,
)
from workbench.cashflow.boyle.monthly import cash_flows, delinquency_cost, monthly_value, walk
from workbench.cashflow.boyle.valuer import Valuer
from workbench.cashflow.break_even import break_even
from workbench.core.arrays import Floats
from workbench.markov.chain import Chain
from workbench.markov.passage import first_passage
from workbench.markov.timing import PdTiming, tilted


@dataclass(frozen=True, eq=False, kw_only=True)
class OneLoan:
    """`timing` has the loan's term as its horizon, and `pd` is over that term.

    `other_lines` is what the lines of cash that Boyle leaves out come to, such as a fee.
    """

    terms: CostedLoan
    pd: float
    timing: PdTiming
    relationship: Relationship
    collection_costs: tuple[float, ...]
    prior_months: float
    uniform_default: bool
    other_lines: float = 0.0

    @property
    def chain(self) -> Chain:
        """The borrower's own chain: the timing's, tilted to their PD."""
        assert self.timing.chain is not None
        return tilted(self.timing.chain, float(self.timing.factor(self.pd)))

    def outcomes(self) -> tuple[Floats, Floats]:
        """The NPV if the loan is repaid, and if it defaults."""
        law = None
        if not self.uniform_default:
            chain = self.chain
            arrivals = first_passage(chain, self.terms.months)
            law = payments_law(arrivals, int(chain.months_late().max()))
        return value_repaid(self.terms), value_defaulted(self.terms, Stop.of(self.terms, law))

    def values(self, cost: float = 0.0) -> Floats:
        """The expected NPV of this loan alone, and with later ones, if each also has this cost."""
        good, bad = (value - cost for value in self.outcomes())
        many = self.relationship.value(self.pd, good, bad, self.terms.cost_of_capital)
        return np.array([expected(self.pd, good, bad), many])

    def cash_flows(self) -> tuple[Floats, Floats]:
        """The cash in months 0..T if the loan is repaid, and as expected month by month."""
        terms = self.terms
        promised = np.append(-terms.amount - terms.admin, np.full(terms.months, terms.payment))
        return promised, cash_flows(self.chain, terms, self.collection_costs)

    def changed(self, **changes: Any) -> OneLoan:
        """A copy with another `pd`, `recovery`, or field of its terms or relationship."""
        if "recovery" in changes:
            changes["lgd"] = 1 - changes.pop("recovery")

        def with_changes(part: Any) -> Any:
            return replace(part, **{k: v for k, v in changes.items() if hasattr(part, k)})

        return replace(
            self,
            terms=with_changes(self.terms),
            relationship=with_changes(self.relationship),
            pd=changes.get("pd", self.pd),
        )


@dataclass(frozen=True)
class Appraisal:
    """`by_model` has the expected NPV by each of the valuer's models.

    The break-even PDs are for this loan alone and with later ones; the rate is for it alone.
    """

    repaid: float
    defaulted: float
    by_model: dict[str, float]
    delinquency_cost: float
    break_even_pd: float
    break_even_pd_relationship: float
    break_even_rate: float


def appraise(loan: OneLoan, *, cost_of_lateness: float | None = None) -> Appraisal:
    """Value a loan in every way. The cost of lateness comes from its chain unless it is given."""
    terms, later = loan.terms, loan.relationship
    repaid, defaulted = map(float, loan.outcomes())
    if cost_of_lateness is None:
        walked = walk(loan.chain, terms, loan.collection_costs)
        cost_of_lateness = float(delinquency_cost(terms, walked.costs, walked.arrears)[0])
    alone, with_later = loan.values()
    _, with_lateness = loan.values(cost_of_lateness)
    return Appraisal(
        repaid=repaid,
        defaulted=defaulted,
        by_model={
            "loan": alone,
            "relationship": with_later,
            "monthly": _through_the_chain(loan, "monthly"),
            "learning": _through_the_chain(loan, "learning"),
            "lateness": with_lateness,
        },
        delinquency_cost=cost_of_lateness,
        break_even_pd=replace(later, loans=1).break_even_pd(
            repaid, defaulted, terms.cost_of_capital
        ),
        break_even_pd_relationship=later.break_even_pd(repaid, defaulted, terms.cost_of_capital),
        break_even_rate=break_even(lambda rates: loan.changed(rate=rates).values()[0], 1)[0],
    )


def _through_the_chain(loan: OneLoan, model: str) -> float:
    valuer = Valuer(
        timing=loan.timing,
        model=model,
        cost_of_capital=loan.terms.cost_of_capital,
        relationship=loan.relationship,
        collection_costs=loan.collection_costs,
        prior_months=loan.prior_months,
        only_pd=loan.pd,
    )
    return float(valuer.values(np.array([loan.pd]), [(slice(None), loan.terms)]).expected[0])


@dataclass(frozen=True, eq=False)
class NextLoan:
    """A loan from an on-time start under one chain: its cumulative PD by month, and its NPV."""

    chain: Chain
    curve: Floats
    value: float

    @classmethod
    def under(cls, chain: Chain, loan: OneLoan) -> NextLoan:
        value = monthly_value(chain, loan.terms, loan.collection_costs) + loan.other_lines
        return cls(chain=chain, curve=chain.cumulative_pd(loan.terms.months), value=value)

    @property
    def pd(self) -> float:
        return float(self.curve[-1])
