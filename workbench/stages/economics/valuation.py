"""The projection of any loans by the study's measure of profit, on arrays or as formulas."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from workbench.cashflow.boyle.valuer import BoyleValue
from workbench.cashflow.lines import Prices, Sums, one_if_alike, unit_value
from workbench.cashflow.loan_settings import Pricing
from workbench.cashflow.projection import (
    Addition,
    LifeSums,
    OverLife,
    Projection,
    life_sums,
    one_year,
)
from workbench.cashflow.realised import ValueCalibration, lived_sums
from workbench.cashflow.schedule import annuity
from workbench.cashflow.terms import Amounts, LoanTerms
from workbench.cashflow.valuation_settings import CASH, ONE_PERIOD, ValuationSettings
from workbench.core.arrays import Floats, Ints
from workbench.data.lives import DEFAULTED, RUNNING
from workbench.data.window import TimingSettings
from workbench.markov.chain import Chain
from workbench.stages.economics.default_risk import chains_of, term_structure, timed_pds
from workbench.stages.economics.loan_terms import loan_terms, rates, timing_terms
from workbench.stages.models.fitting import applicant_pds, unoverlaid_pds
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.timing.age_chains import timed_lives
from workbench.stages.timing.own_chains import AGES, own_source
from workbench.stages.timing.study_chain import pd_timing
from workbench.study.study import Study, stage

_FEWEST_CHECKED, _MOST_CHECKED = 1_000, 100_000  # loans


def projection(
    study: Study, terms: LoanTerms, *, pd: Floats, pd_12m: Floats, life: LifeSums | None = None
) -> Projection:
    """Some loans' cash by the study's measure of profit, less any margin for the unfamiliar.

    `pd` covers the outcome's window. `life` has these loans' sums, if they are known already.
    """
    worth = _by_measure(study, terms, pd=pd, pd_12m=pd_12m, life=life)
    if terms.margin is None:
        return worth
    held_back = terms.margin * worth.risk * (worth.gain + worth.loss)
    return worth.adding("Margin for an unfamiliar applicant", -held_back)


def _by_measure(
    study: Study, terms: LoanTerms, *, pd: Floats, pd_12m: Floats, life: LifeSums | None
) -> Projection:
    settings = study.get(ValuationSettings)
    if settings.measure == ONE_PERIOD:
        years = np.minimum(terms.months / 12, 1) if study.one(TimingSettings, "own_term") else 1.0
        return one_year(terms, pd_12m, yearly_prices(study, terms), years=years)
    if settings.measure != CASH:
        return _by_boyle(study, terms, pd)
    life, prices = life or life_sums_of(study, terms, pd), prices_of(study, terms)
    expected = life.projection(terms.amount, prices)
    if not (settings.checked and (check := value_calibration(study))):
        return expected
    correction = terms.amount * check.correction(life.expected(prices.pricing.funding_rate), prices)
    return expected.adding("Correction by past loans", correction)


def yearly_prices(study: Study, terms: LoanTerms) -> Prices:
    """The rates alone, with no cost of making a loan or of a default."""
    rate, lgd = one_if_alike(terms.rate), one_if_alike(terms.lgd)
    return Prices(rate=rate, lgd=lgd, pricing=study.get(Pricing))


def prices_of(study: Study, terms: LoanTerms) -> Prices:
    return replace(
        yearly_prices(study, terms),
        origination_cost=study.one(ValuationSettings, "admin"),
        default_cost=study.one(ValuationSettings, "recovery_cost"),
    )


def life_sums_of(study: Study, terms: LoanTerms, pds: Floats) -> LifeSums:
    """What is expected of new loans on their own curves."""
    over_life = OverLife(term_structure(study), study.one(Pricing, "funding_rate"))
    return LifeSums(*over_life.of(pds, terms.months, terms.rate, 0, *terms.trait_columns))


def boyle_value(study: Study) -> BoyleValue:
    funding_rate = study.one(Pricing, "funding_rate")
    return BoyleValue(pd_timing(study).timing, study.get(ValuationSettings), funding_rate)


def beside_boyle(terms: LoanTerms, years: Amounts, discount: float) -> Sums:
    """The sums that Boyle's models leave out, for loans whose amount is out for so many `years`.

    They count the payments, the losses and the costs of making a loan and of a default themselves.
    """
    on_book = annuity(discount, terms.months) / 12
    return Sums(size=terms.amount, lent=1.0, serviced=years, loans=1.0, loan_years=on_book)


def _by_boyle(study: Study, terms: LoanTerms, pd: Floats) -> Projection:
    model = boyle_value(study)
    risk, repaid, defaulted, years = model.of(
        timed_pds(study, pd, terms), terms.months, terms.amount, terms.rate, terms.lgd
    )
    sums = beside_boyle(terms, years, model.discount)
    return Projection(
        risk=risk,
        repaid=sums,
        defaulted=sums,
        prices=yearly_prices(study, terms),
        capital_years=years,
        additions=(Addition("Payments, less the loan and its costs", repaid, defaulted),),
    )


def timing_chain(study: Study) -> Chain:
    """The chain that each applicant's own is a tilt of."""
    chain = pd_timing(study).timing.as_chain.chain
    assert chain is not None
    return chain


def promised_and_lived(
    study: Study, terms: LoanTerms, pds: Floats, *, exit: Ints, event: Ints, made: Ints | None
) -> tuple[Sums, Sums]:
    """For each unit lent, the sums that were expected at the start, and those given each life.

    A life is its schedule up to `exit`, and for an open loan what its curve expects after that.
    Loans that were `made`, as these rows of the portfolio, are expected to meet their own times.
    """
    discount, months = study.one(Pricing, "funding_rate"), terms.whole_months * 1.0
    bad = event == DEFAULTED
    paid = np.minimum(exit, months) - bad

    def expected(since: Ints, *, ahead: bool) -> Sums:
        blocks = []
        for rows, curve in chains_of(study, pds, terms, made, ahead=ahead):
            rate, term = terms.take(rows).rate, months[rows]
            blocks.append(
                life_sums(curve, rate=rate, months=term, discount=discount, paid=since[rows])
            )
        return LifeSums(*map(np.concatenate, zip(*blocks, strict=True))).expected(discount)

    promised = expected(0 * paid, ahead=False)
    return promised, lived_sums(
        promised,
        expected(paid, ahead=True),
        rate=terms.rate,
        months=months,
        discount=discount,
        paid=paid,
        bad=bad,
        running=event == RUNNING,
    )


def values_so_far(
    study: Study,
    terms: LoanTerms,
    pds: Floats,
    *,
    exit: Ints,
    event: Ints,
    made: Ints | None = None,
) -> tuple[Floats, Floats]:
    """The expected and the realised value of each unit lent, by the lines that grow with it."""
    promised, lived = promised_and_lived(study, terms, pds, exit=exit, event=event, made=made)
    prices = yearly_prices(study, terms)
    return unit_value(promised, prices), unit_value(lived, prices)


@stage
def value_calibration(study: Study) -> ValueCalibration | None:
    """What the file's loans were promised beside what they came to; None with too few dated lives.

    Each loan's PD is from a fit that never saw it.
    """
    if own_source(study) != AGES:
        return None
    lives = timed_lives(study)[0]
    rows = portfolio(study).sample(_MOST_CHECKED, lives.seen & (lives.entry == 0))
    if len(rows) < _FEWEST_CHECKED:
        return None
    terms, pds = loan_terms(study).take(rows), unoverlaid_pds(study)[rows]
    values = values_so_far(
        study, terms, pds, exit=lives.exit[rows], event=lives.event[rows], made=rows
    )
    return ValueCalibration.of(*values, weight=portfolio(study).weight[rows] * terms.amount)


@stage
def portfolio_life(study: Study) -> LifeSums:
    """The portfolio's sums in today's economy. They read no LGD or cost, and so outlive those."""
    terms = replace(timing_terms(study), rate=rates(study).values)
    return life_sums_of(study, terms, applicant_pds(study))
