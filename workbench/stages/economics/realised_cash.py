"""What each of the portfolio's loans really brought, as a present value at its start."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from workbench.cashflow.lines import net
from workbench.cashflow.loan_settings import Pricing
from workbench.cashflow.realised import realised_npv
from workbench.cashflow.schedule import annuity
from workbench.cashflow.terms import LoanTerms
from workbench.cashflow.valuation_settings import CASH, ValuationSettings
from workbench.core.arrays import Bools, Floats
from workbench.core.formats import listed
from workbench.data.lives import DEFAULTED, RUNNING
from workbench.data.tape import Tape
from workbench.stages.economics.loan_terms import loan_terms
from workbench.stages.economics.valuation import prices_of, promised_and_lived
from workbench.stages.models.fitting import applicant_pds
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage


@dataclass(frozen=True, eq=False)
class RealisedCash:
    """Each loan's `value` at the funding rate, after costs and before the cost of capital.

    For one that has not `ended`, that is its cash so far and what its chain still expects.
    """

    value: Floats
    ended: Bools
    assumption: str


@stage
def realised_cash(study: Study) -> RealisedCash:
    study = study.change(ValuationSettings, measure=CASH)
    lives = portfolio(study).lives
    assert lives is not None
    terms, pds = loan_terms(study), applicant_pds(study)
    ended = lives.event != RUNNING
    tape = study.get(Tape)
    _, lived = promised_and_lived(
        study, terms, pds, exit=lives.exit, event=lives.event, made=np.arange(len(pds))
    )
    lived, prices = replace(lived, size=terms.amount), prices_of(study, terms)
    value = net(lived, prices)
    assumption = (
        "The file has no column of cash received, so each loan is taken to have paid by its "
        "schedule until it ended, and a bad one to have lost the study's loss given default."
    )
    if tape.received:
        # The cash received holds the interest and the losses, and its discount the funding.
        others = replace(lived, earning=0.0, funded=0.0, defaulted=0.0, recoverable=0.0)
        counted = _from_totals(study, terms) + net(others, prices)
        value = np.where(ended & np.isfinite(counted), counted, value)
        columns = listed(filter(None, [tape.received, tape.recoveries, tape.recovery_costs]))
        assumption = (
            f"Realised cash is from {columns}. It is spread evenly up to each loan's last payment, "
            "with a prepayment in that month and recoveries a year later."
        )
    return RealisedCash(value=value, ended=ended, assumption=assumption)


def _leaves_out(recovered: Floats, received: Floats, instalments: Floats) -> bool:
    """Whether the cash received is without the recoveries. Lenders' systems differ in that.

    It is, if it is often less than they are, or if it is mostly just the instalments.
    """
    rows = (recovered > 0) & np.isfinite(received)
    too_small = rows & (received < 0.99 * recovered)
    by_schedule = rows & (np.abs(received - instalments) < recovered / 10)
    return bool(too_small.sum() > max(rows.sum() / 50, 2) or by_schedule.sum() > rows.sum() / 2)


def _from_totals(study: Study, terms: LoanTerms) -> Floats:
    applicants, tape = portfolio(study), study.get(Tape)
    assert applicants.lives is not None and tape.received
    data, bad = applicants.data, applicants.lives.event == DEFAULTED

    def cash(name: str | None, otherwise: Floats | float) -> Floats:
        values = data.numbers(name) if name else np.full(len(data), np.nan)
        return np.where(np.isnan(values), otherwise, values)

    amount = np.asarray(terms.amount)
    instalment = cash(tape.instalment, amount / annuity(terms.rate, terms.whole_months))
    life = (applicants.lives.exit - bad).astype(float)
    received, recovered = data.numbers(tape.received, "received"), cash(tape.recoveries, 0.0)
    if not tape.literal and _leaves_out(bad * recovered, received, instalment * life):
        received = received + bad * recovered
    return realised_npv(
        amount=amount,
        instalment=instalment,
        life=life,
        bad=bad,
        received=received,
        recovered=recovered,
        costs=cash(tape.recovery_costs, 0.0),
        discount=study.one(Pricing, "funding_rate"),
    )
