"""From PDs and loan terms to a book: for the portfolio, for a scenario, or for new applicants."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from workbench.capital.basel import CapitalRule
from workbench.capital.regimes import CapitalSettings
from workbench.core.arrays import Bools, Floats
from workbench.core.formats import percent, plural
from workbench.core.progress import checkpoint
from workbench.core.result import Notice
from workbench.policy.book import Book, blended, ratio
from workbench.policy.cutoff import CutoffCurve, Ranking
from workbench.study import loans
from workbench.study.fitting import applicant_pds
from workbench.study.loans import Exposure, LoanValues, Pricing
from workbench.study.outlook import Economy, Outlook, economies, outlook_assumptions
from workbench.study.portfolio import portfolio
from workbench.study.study import Study, stage
from workbench.study.timing import TimingSettings, pd_timing
from workbench.study.valuation import Loans, payoffs, valuation_columns
from workbench.study.valuation_notes import valuation_assumptions, valuation_notices
from workbench.study.valuation_settings import ONE_PERIOD, ValuationSettings


@dataclass(frozen=True, eq=False)
class Terms:
    """Some applicants with all that prices their loans but the PD and the rate."""

    frame: pd.DataFrame
    weight: Floats
    outcome: Floats
    amount: Floats
    lgd: Floats
    ltv: Floats | None
    rule: CapitalRule


@stage
def exposures(study: Study) -> tuple[LoanValues, LoanValues]:
    """Each loan's amount and LGD."""
    frame, exposure = portfolio(study).frame, study.get(Exposure)
    return loans.amounts(frame, exposure), loans.lgds(frame, exposure)


def rates(study: Study) -> LoanValues:
    pricing = study.get(Pricing)
    if pricing.rate_column is None:
        return loans.loan_rates(portfolio(study).frame, pricing, ())
    return _own_rates(study, pricing.rate_column, pricing.loan_rate)


@stage
def terms(study: Study) -> Terms:
    applicants, ltv = portfolio(study), _ltvs(study)
    amount, lgd = (one.values for one in exposures(study))
    rule = study.get(CapitalSettings).rule()
    own = applicants.frame, applicants.weight, applicants.outcome
    return Terms(*own, amount, lgd, ltv.values if ltv else None, rule)


@stage
def book(study: Study) -> Book:
    """The portfolio's book, weighted over the scenarios if there are any."""
    return _weighted(study, scenario_books(study), economies(study))


def scenario_books(study: Study) -> list[Book]:
    """Today's book, then one for each scenario, in the order of `economies`."""
    frame, rate = portfolio(study).frame, rates(study).values
    return [_priced(study, frame, rate, one) for one in _portfolio_unpriced(study)]


def scenario_capital(study: Study, accepted: Bools) -> dict[str, float]:
    """The capital that some of the portfolio's loans need in each scenario."""
    pairs = zip(economies(study), _portfolio_unpriced(study), strict=False)
    return {economy.name: float((one.capital * one.weight) @ accepted) for economy, one in pairs}


def book_for(study: Study, pds: Floats) -> Book:
    """The study's book with other PDs, such as a rival model's."""
    return book_of(study, terms(study), rates(study).values, pds)


def book_of(
    study: Study, given: Terms, rate: Floats, pds: Floats, outlook: Sequence[Economy] | None = None
) -> Book:
    """A book with any terms, rates and PDs, under the study's scenarios or those of `outlook`."""
    outlook = economies(study) if outlook is None else outlook
    each = _unpriced(study, given, pds, outlook)
    return _weighted(study, [_priced(study, given.frame, rate, one) for one in each], outlook)


def new_book(study: Study, frame: pd.DataFrame, pds: Floats) -> tuple[Book, list[Notice]]:
    """The book of applicants from another file, and what had to be assumed about their terms."""
    exposure, own = study.get(Exposure), terms(study)
    amount = loans.amounts(frame, exposure, float(np.median(own.amount)))
    rate = loans.loan_rates(frame, study.get(Pricing), portfolio(study).data.percent_columns)
    lgd = loans.lgds(frame, exposure)
    ltv = None if own.ltv is None else loans.loans_to_value(frame, exposure.ltv_column or "")
    unknown = np.ones(len(frame)), np.full(len(frame), np.nan)
    given = Terms(frame, *unknown, amount.values, lgd.values, ltv.values if ltv else None, own.rule)
    notices = [notice for one in (amount, lgd, rate, ltv) if one for notice in one.notices]
    return book_of(study, given, rate.values, pds), notices


def pricing_columns(study: Study) -> list[str]:
    """The columns that `new_book` reads."""
    exposure = study.get(Exposure)
    names = [exposure.amount_column, exposure.lgd_column, study.get(Pricing).rate_column]
    ltv = exposure.ltv_column if _ltvs(study) else None
    return [*filter(None, [*names, ltv]), *valuation_columns(study)]


@stage
def twelve_month_pds(study: Study) -> Floats:
    return _twelve_months(study, applicant_pds(study))


@stage
def pd_ranking(study: Study) -> Ranking:
    return Ranking.of(applicant_pds(study))


@stage
def curve(study: Study) -> CutoffCurve:
    """The totals at every single cutoff on the PD."""
    return CutoffCurve(book(study), pd_ranking(study), _unpriced_curve(study))


def book_assumptions(study: Study) -> list[str]:
    """What every figure of profit and capital rests on."""
    pricing, horizon = study.get(Pricing), study.get(TimingSettings).horizon
    amount, lgd = exposures(study)
    yearly = (
        "profit and capital" if study.get(ValuationSettings).measure == ONE_PERIOD else "capital"
    )
    conversion = (
        f"so PDs enter {yearly} as they are."
        if horizon == 12
        else f"and {pd_timing(study).method} turns each PD into one over twelve months."
    )
    return [
        *outlook_assumptions(study),
        *valuation_assumptions(study),
        f"Loan rate {rates(study).source}, funding rate {percent(pricing.funding_rate, 2)}, cost "
        f"of equity {percent(pricing.equity_cost, 2)}, loss given default {lgd.source}; "
        f"{amount.source}.",
        f"The outcome covers {plural(horizon, 'month')}, {conversion}",
        study.get(CapitalSettings).assumption(study.get(Exposure).ltv_column),
    ]


def realised_assumptions(study: Study) -> list[str]:
    """How outcomes become profits, where the two cover different periods."""
    loans = book(study).today
    bads = loans.weight * (loans.outcome == 1)
    if not bads.any() or np.array_equal(loans.risk, loans.pd):
        return []
    months = plural(study.get(TimingSettings).horizon, "month")
    counted = np.average(ratio(loans.risk, loans.pd, 1.0), weights=bads)
    return [
        f"Outcomes cover {months}, and profit may cover more or fewer. In realised figures a bad "
        f"loan counts by the ratio of its PDs over the two periods, {counted:.2f} on average, and "
        "a good one as repaid."
    ]


def book_notices(study: Study) -> list[Notice]:
    sources = filter(None, [*exposures(study), rates(study), _ltvs(study)])
    notices = [notice for values in sources for notice in values.notices]
    outlook = economies(study)
    if study.get(TimingSettings).horizon != 12 or any(one.slippage != 1 for one in outlook):
        notices += pd_timing(study).notices
    notices += [notice for one in outlook for notice in one.notices]
    return list(dict.fromkeys([*notices, *valuation_notices(study)]))


@stage
def _own_rates(study: Study, column: str, flat: float) -> LoanValues:
    data = portfolio(study).data
    return loans.loan_rates(data.frame, Pricing(flat, rate_column=column), data.percent_columns)


@stage
def _ltvs(study: Study) -> LoanValues | None:
    name, asset_class = study.get(Exposure).ltv_column, study.get(CapitalSettings).asset_class
    if name is None or asset_class != "mortgage":
        return None
    return loans.loans_to_value(portfolio(study).frame, name)


@stage
def _portfolio_unpriced(study: Study) -> list[Book]:
    pds = applicant_pds(study)
    return _unpriced(study, terms(study), pds, economies(study), twelve_month_pds(study))


@stage
def _unpriced_curve(study: Study) -> CutoffCurve:
    weighted = _weighted(study, _portfolio_unpriced(study), economies(study))
    return CutoffCurve(weighted, pd_ranking(study))


def _twelve_months(study: Study, pds: Floats) -> Floats:
    return pds if study.get(TimingSettings).horizon == 12 else pd_timing(study).timing.at(pds, 12)


def _unpriced(
    study: Study,
    given: Terms,
    pds: Floats,
    outlook: Sequence[Economy],
    known_12m: Floats | None = None,
) -> list[Book]:
    """For each economy, the risks and the capital of a book that has no rates yet."""
    books, nothing = [], np.broadcast_to(0.0, len(pds))
    for economy in outlook or [Economy("", 1.0)]:
        checkpoint()
        shifted, lgd = economy.pds(study, pds), economy.lgds(given.lgd)
        known = known_12m if shifted is pds else None
        pd_12m = _twelve_months(study, shifted) if known is None else known
        capital = given.amount * given.rule.capital(pd_12m, lgd, given.ltv)
        risks = shifted, pd_12m, pd_12m, given.weight, given.amount, lgd
        books.append(Book(*risks, nothing, nothing, capital, nothing, given.outcome))
    return books


def _priced(study: Study, frame: pd.DataFrame, rate: Floats, bare: Book) -> Book:
    checkpoint()
    worth = payoffs(study, Loans(frame, bare.pd, bare.pd_12m, bare.amount, rate, bare.lgd))
    return replace(
        bare,
        risk=worth.risk,
        gain=worth.gain,
        loss=worth.loss,
        capital_charge=study.get(Pricing).equity_cost * worth.capital_years * bare.capital,
        capital_years=worth.capital_years,
    )


def _weighted(study: Study, books: Sequence[Book], outlook: Sequence[Economy]) -> Book:
    if not outlook:
        return books[0]
    chances = [economy.probability for economy in outlook]
    return blended(books[0], books, chances, worst=study.get(Outlook).capital_in_each)
