"""From PDs and loan terms to a book: for the portfolio, for a scenario, or for new applicants."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from workbench.capital.basel import CapitalRule
from workbench.capital.regimes import CapitalSettings
from workbench.cashflow.lines import capital_charge
from workbench.cashflow.loan_settings import Exposure, Pricing
from workbench.cashflow.projection import LifeSums
from workbench.cashflow.terms import LoanTerms
from workbench.cashflow.valuation_settings import CASH, ONE_PERIOD, ValuationSettings
from workbench.core.arrays import Floats, ratio
from workbench.core.formats import percent
from workbench.core.progress import checkpoint
from workbench.core.result import Notice
from workbench.data.window import TimingSettings
from workbench.markov.scenarios import TODAY, Scenario
from workbench.policy.book import Book, blended
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.ranking import Ranking
from workbench.stages.economics.default_risk import (
    conversion_text,
    lifetime_pds_of,
    twelve_month_pds_of,
)
from workbench.stages.economics.loan_terms import (
    exposures,
    lgd_is_from_recoveries,
    loan_terms,
    loans_to_value,
    rates,
    timing_terms,
    unpriced_terms,
    with_own_months,
)
from workbench.stages.economics.outlook import (
    Outlook,
    economies,
    outlook_assumptions,
    outlook_notices,
    scenario_pds,
)
from workbench.stages.economics.unfamiliar import margin_assumptions
from workbench.stages.economics.valuation import portfolio_life, projection
from workbench.stages.economics.valuation_notes import (
    concentration_notices,
    exposure_assumptions,
    valuation_assumptions,
    valuation_notices,
)
from workbench.stages.economics.workout import cash_slips
from workbench.stages.models.fitting import applicant_pds
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.portfolio.slips import slip_notices
from workbench.stages.timing.age_checks import age_notices
from workbench.stages.timing.next_year import level_assumptions, next_level
from workbench.stages.timing.own_chains import AGES, own_source
from workbench.stages.timing.study_chain import pd_timing
from workbench.study.study import Study, stage


@stage
def book(study: Study) -> Book:
    """The portfolio's book, weighted over the scenarios if there are any."""
    return _weighted(study, scenario_books(study), economies(study))


def scenario_books(study: Study) -> list[Book]:
    """Today's book, then one for each scenario, in the order of `economies`."""
    today = portfolio_life(study) if study.one(ValuationSettings, "measure") == CASH else None
    pairs = zip(economies(study) or [TODAY], _portfolio_unpriced(study), strict=True)
    return [
        _priced(study, loan_terms(study), one, None if economy.moves_pds else today)
        for economy, one in pairs
    ]


def book_for(
    study: Study,
    pds: Floats,
    *,
    terms: LoanTerms | None = None,
    rule: CapitalRule | None = None,
    outlook: Sequence[Scenario] | None = None,
) -> Book:
    """The portfolio's book with other PDs, and with any other terms, capital rule or scenarios."""
    applicants = portfolio(study)
    return book_of(
        study,
        terms or loan_terms(study),
        pds,
        weight=applicants.weight,
        outcome=applicants.outcome,
        rule=rule,
        outlook=outlook,
    )


def book_of(
    study: Study,
    terms: LoanTerms,
    pds: Floats,
    *,
    weight: Floats,
    outcome: Floats,
    rule: CapitalRule | None = None,
    outlook: Sequence[Scenario] | None = None,
) -> Book:
    """The book of any loans. The capital rule and the scenarios are the study's unless given."""
    outlook = economies(study) if outlook is None else outlook
    today = _today(study, terms, pds, weight=weight, outcome=outcome)
    each = _in_each_economy(study, today, terms, rule or study.get(CapitalSettings).rule(), outlook)
    return _weighted(study, [_priced(study, terms, one) for one in each], outlook)


def scenario_books_of(study: Study, terms: LoanTerms, pds: Floats) -> list[Book]:
    """Any loans' risks and capital today, and then in each scenario."""
    today = _today(study, terms, pds, weight=np.ones(len(pds)), outcome=np.full(len(pds), np.nan))
    return _in_each_economy(
        study, today, terms, study.get(CapitalSettings).rule(), economies(study)
    )


def book_without_outcomes(
    study: Study, terms: LoanTerms, pds: Floats, weight: Floats | None = None
) -> Book:
    """The book of loans that are yet to be made. Each counts once, unless it has a `weight`."""
    weight = np.ones(len(pds)) if weight is None else weight
    return book_of(study, terms, pds, weight=weight, outcome=np.full(len(pds), np.nan))


@stage
def twelve_month_pds(study: Study) -> Floats:
    return twelve_month_pds_of(study, applicant_pds(study), timing_terms(study))


@stage
def lifetime_pds(study: Study) -> Floats:
    return lifetime_pds_of(study, applicant_pds(study), with_own_months(study))


@stage
def pd_ranking(study: Study) -> Ranking:
    return Ranking.of(applicant_pds(study))


@stage
def curve(study: Study) -> CutoffCurve:
    """The totals at every single cutoff on the PD."""
    return CutoffCurve(book(study), pd_ranking(study), _unpriced_curve(study))


def book_assumptions(study: Study) -> list[str]:
    """What every figure of profit and capital rests on."""
    pricing = study.get(Pricing)
    amount, lgd = exposures(study)
    yearly = (
        "profit and capital" if study.get(ValuationSettings).measure == ONE_PERIOD else "capital"
    )
    return [
        *level_assumptions(study),
        *outlook_assumptions(study),
        *valuation_assumptions(study),
        *margin_assumptions(study),
        f"Loan rate {rates(study).source}, funding rate {percent(pricing.funding_rate, 2)}, cost "
        f"of equity {percent(pricing.equity_cost, 2)}, loss given default {lgd.source}; "
        f"{amount.source}.",
        *exposure_assumptions(study),
        conversion_text(study, yearly),
        study.get(CapitalSettings).assumption(study.get(Exposure).ltv_column),
    ]


def realised_assumptions(study: Study) -> list[str]:
    """How outcomes become profits, where the two cover different periods."""
    loans = book(study).today
    bads = loans.weight * (loans.outcome == 1)
    if not bads.any() or np.array_equal(loans.risk, loans.pd):
        return []
    months = study.get(TimingSettings).window
    counted = np.average(ratio(loans.risk, loans.pd, 1.0), weights=bads)
    return [
        f"Outcomes cover {months}, and profit may cover more or fewer. In realised figures a bad "
        f"loan counts by the ratio of its PDs over the two periods, {counted:.2f} on average, and "
        "a good one as repaid."
    ]


def term_notices(study: Study) -> list[Notice]:
    """What had to be assumed of the loans' amounts, LGDs and rates."""
    sources = filter(None, [*exposures(study), rates(study), loans_to_value(study)])
    assumed = [notice for values in sources for notice in values.notices]
    from_cash = cash_slips(study)[1] if lgd_is_from_recoveries(study) else []
    return [*slip_notices(study), *from_cash, *assumed]


def book_notices(study: Study) -> list[Notice]:
    notices = term_notices(study)
    outlook = economies(study)
    timing = study.get(TimingSettings)
    converted = timing.horizon != 12 or timing.own_term or not timing.is_default
    notices += age_notices(study) if own_source(study) == AGES else []
    if converted or any(one.slippage != 1 for one in outlook):
        notices += pd_timing(study).notices
    notices += outlook_notices(study) if outlook else ()
    return list(dict.fromkeys([*notices, *valuation_notices(study), *concentration_notices(study)]))


@stage
def _portfolio_unpriced(study: Study) -> list[Book]:
    applicants, terms = portfolio(study), unpriced_terms(study)
    today = _today(
        study,
        terms,
        applicant_pds(study),
        weight=applicants.weight,
        outcome=applicants.outcome,
        pd_12m=twelve_month_pds(study),
    )
    rule = study.get(CapitalSettings).rule()
    return _in_each_economy(
        study, today, terms, rule, economies(study), sensitivity=_capital_sensitivity(study)
    )


@stage
def _capital_sensitivity(study: Study) -> Floats | None:
    """Each loan's capital for one unit of LGD, kept so that a new LGD reruns no Basel formula."""
    return study.get(CapitalSettings).rule().sensitivity(twelve_month_pds(study))


@stage
def _unpriced_curve(study: Study) -> CutoffCurve:
    weighted = _weighted(study, _portfolio_unpriced(study), economies(study))
    return CutoffCurve(weighted, pd_ranking(study))


def _today(
    study: Study,
    terms: LoanTerms,
    pds: Floats,
    *,
    weight: Floats,
    outcome: Floats,
    pd_12m: Floats | None = None,
) -> Book:
    """A book with its risks, and with no capital or profit yet."""
    pd_12m = twelve_month_pds_of(study, pds, terms) if pd_12m is None else pd_12m
    nothing = np.broadcast_to(0.0, np.shape(pds))
    return Book(
        pd=pds,
        pd_12m=pd_12m,
        risk=pd_12m,
        weight=weight,
        amount=cast(Floats, terms.amount),
        lgd=cast(Floats, terms.lgd),
        gain=nothing,
        loss=nothing,
        capital=nothing,
        capital_charge=nothing,
        outcome=outcome,
        exposure=terms.loss_exposure,
        level=next_level(study),
    )


def _in_each_economy(
    study: Study,
    today: Book,
    terms: LoanTerms,
    rule: CapitalRule,
    outlook: Sequence[Scenario],
    *,
    sensitivity: Floats | None = None,
) -> list[Book]:
    """For each economy, the book with its risks and capital, and with no profit yet.

    `sensitivity` is the rule's at today's PDs, where it is known already.
    """
    books = []
    for economy in outlook or [TODAY]:
        checkpoint()
        pds, lgd = scenario_pds(study, economy, today.pd), economy.lgds(today.lgd)
        pd_12m = twelve_month_pds_of(study, pds, terms) if economy.moves_pds else today.pd_12m
        known = None if economy.moves_pds else sensitivity
        capital = rule.capital(
            pd_12m,
            lgd,
            terms.ltv,
            sensitivity=known,
            exposure=terms.capital_exposure,
            prescribed=rule.prescribed(terms.drawn, terms.cancellable),
        )
        books.append(replace(today, pd=pds, pd_12m=pd_12m, risk=pd_12m, lgd=lgd, capital=capital))
    return books


def _priced(study: Study, terms: LoanTerms, bare: Book, life: LifeSums | None = None) -> Book:
    checkpoint()
    terms = replace(terms, lgd=bare.lgd)
    worth = projection(study, terms, pd=bare.pd, pd_12m=bare.pd_12m, life=life)
    return replace(
        bare,
        risk=worth.risk,
        gain=worth.gain,
        loss=worth.loss,
        capital_charge=capital_charge(bare.capital, worth.capital_years, worth.prices.pricing),
        capital_years=worth.capital_years,
    )


def _weighted(study: Study, books: Sequence[Book], outlook: Sequence[Scenario]) -> Book:
    if not outlook:
        return books[0]
    chances = [economy.probability for economy in outlook]
    return blended(books[0], books, chances, worst=study.get(Outlook).capital_in_each)
