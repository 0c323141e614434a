"""The study's book of applicants, and the decision on whom to accept."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from workbench.capital.regimes import CapitalSettings
from workbench.core.arrays import Bools, Floats
from workbench.core.formats import Format, percent, plural
from workbench.core.result import Notice
from workbench.core.settings import Settings, setting
from workbench.policy.book import Book
from workbench.policy.cutoff import CutoffCurve, Outcome, Ranking
from workbench.study.fitting import applicant_pds
from workbench.study.loans import Exposure, LoanValues, Pricing, amounts, lgds, loan_rates
from workbench.study.portfolio import portfolio
from workbench.study.study import Study, stage
from workbench.study.timing import TimingSettings, pd_timing
from workbench.study.valuation import Loans, payoffs, valuation_assumptions


@dataclass(frozen=True)
class Limits(Settings, key="limits", title="Limits"):
    capital_limit: float | None = setting(
        None,
        "Capital limit",
        "The most capital that the accepted loans may need in all, in the unit of the amounts.",
        format=Format.MONEY,
        low=0,
        blank="No limit",
    )


@dataclass(frozen=True)
class CutoffSettings(Settings, key="cutoff", title="Cutoff"):
    cutoff_pd: float | None = setting(
        None,
        "Cutoff PD",
        "Accept every applicant with this PD or less. Leave it blank for the best allowed.",
        format=Format.PERCENT,
        low=0,
        high=1,
        blank="Best allowed",
    )


@dataclass(frozen=True, eq=False)
class Decision:
    """The cutoff in force and the best allowed one, as positions on the curve."""

    curve: CutoffCurve
    position: int
    best: int
    binding: Literal["capital", "profit"]
    capital_limit: float | None

    @property
    def outcome(self) -> Outcome:
        return self.curve.at(self.position)

    def allows(self, position: int) -> bool:
        return position <= self.curve.last_allowed(self.capital_limit)


@stage
def exposures(study: Study) -> tuple[LoanValues, LoanValues]:
    """Each loan's amount and LGD."""
    frame, exposure = portfolio(study).frame, study.get(Exposure)
    return amounts(frame, exposure), lgds(frame, exposure)


@stage
def rates(study: Study) -> LoanValues:
    return loan_rates(portfolio(study).frame, study.get(Pricing))


def book_for(study: Study, pds: Floats) -> Book:
    """The study's book with other PDs, such as a rival model's."""
    pd_12m = _twelve_months(study, pds)
    return _book(study, pds, pd_12m, _capital(study, pd_12m))


@stage
def book(study: Study) -> Book:
    return _book(study, applicant_pds(study), twelve_month_pds(study), _capital_held(study))


@stage
def twelve_month_pds(study: Study) -> Floats:
    return _twelve_months(study, applicant_pds(study))


@stage
def curve(study: Study) -> CutoffCurve:
    return CutoffCurve(book(study), _ranking(study))


@stage
def decision(study: Study) -> Decision:
    totals, limit = curve(study), study.get(Limits).capital_limit
    best = totals.best(limit)
    typed = study.get(CutoffSettings).cutoff_pd
    position = best if typed is None else totals.ranking.position(typed)
    binds = totals.profit.max() > totals.profit[best]
    return Decision(totals, position, best, "capital" if binds else "profit", limit)


def cutoff_pd(study: Study) -> float:
    """The highest PD that the policy accepts: as typed, or else that of the last one accepted."""
    typed = study.get(CutoffSettings).cutoff_pd
    return decision(study).outcome.cutoff_pd if typed is None else typed


def accepts(study: Study, frame: pd.DataFrame, pds: Floats) -> Bools:
    """The policy's decision on any applicants, of the portfolio or new."""
    nobody = decision(study).position == 0 and not cutoff_pd(study)
    return np.zeros(len(frame), dtype=bool) if nobody else pds <= cutoff_pd(study)


def book_assumptions(study: Study) -> list[str]:
    """What every figure of profit and capital rests on."""
    pricing, horizon = study.get(Pricing), study.get(TimingSettings).horizon
    amount, lgd = exposures(study)
    conversion = (
        "so PDs enter profit and capital as they are."
        if horizon == 12
        else f"and {pd_timing(study).method} turns each PD into one over twelve months."
    )
    return [
        *valuation_assumptions(study),
        f"Loan rate {rates(study).source}, funding rate {percent(pricing.funding_rate, 2)}, cost "
        f"of equity {percent(pricing.equity_cost, 2)}, loss given default {lgd.source}; "
        f"{amount.source}.",
        f"The outcome covers {plural(horizon, 'month')}, {conversion}",
        study.get(CapitalSettings).assumption(),
    ]


def book_notices(study: Study) -> list[Notice]:
    notices = [notice for values in (*exposures(study), rates(study)) for notice in values.notices]
    if study.get(TimingSettings).horizon != 12:
        notices += pd_timing(study).notices
    return notices


@stage
def _ranking(study: Study) -> Ranking:
    return Ranking.of(applicant_pds(study))


@stage
def _capital_held(study: Study) -> Floats:
    return _capital(study, twelve_month_pds(study))


def _twelve_months(study: Study, pds: Floats) -> Floats:
    return pds if study.get(TimingSettings).horizon == 12 else pd_timing(study).timing.at(pds, 12)


def _capital(study: Study, pd_12m: Floats) -> Floats:
    amount, lgd = exposures(study)
    return amount.values * study.get(CapitalSettings).rule().capital(pd_12m, lgd.values)


def _book(study: Study, pds: Floats, pd_12m: Floats, capital: Floats) -> Book:
    applicants, pricing = portfolio(study), study.get(Pricing)
    amount, lgd = (loans.values for loans in exposures(study))
    worth = payoffs(study, Loans(applicants.frame, pds, pd_12m, amount, rates(study).values, lgd))
    return Book(
        pd=pds,
        pd_12m=pd_12m,
        risk=worth.risk,
        weight=applicants.weight,
        amount=amount,
        lgd=lgd,
        gain=worth.gain,
        loss=worth.loss,
        capital=capital,
        capital_charge=pricing.equity_cost * worth.capital_years * capital,
        outcome=applicants.outcome,
    )
