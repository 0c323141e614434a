"""What the study's measure of profit rests on, and when to doubt it."""

from __future__ import annotations

import numpy as np

from workbench.capital.regimes import CapitalSettings
from workbench.cashflow.loan_settings import Exposure, Pricing
from workbench.cashflow.valuation_settings import CASH, MEASURES, ONE_PERIOD, ValuationSettings
from workbench.core.formats import listed, money, percent, plural
from workbench.core.result import Notice, warning
from workbench.data.strays import lie_far
from workbench.data.window import TimingSettings
from workbench.stages.economics.card_drawings import card_ccf
from workbench.stages.economics.loan_terms import exposures, is_card, loan_months, unpriced_terms
from workbench.stages.economics.valuation import timing_chain, value_calibration
from workbench.stages.portfolio.prepared import own_terms, portfolio
from workbench.stages.timing.own_chains import own_source, source_text
from workbench.stages.timing.study_chain import pd_timing, reach_notices
from workbench.study.study import Study, stage

_MANY_PAY_OFF = 0.1
LENDS_AGAIN = (
    "In Model 4 a second loan is made only if it is expected to pay, given how often the first "
    "fell behind."
)


def valuation_assumptions(study: Study) -> list[str]:
    measure = study.get(ValuationSettings).measure
    if measure == ONE_PERIOD:
        short = study.one(TimingSettings, "own_term") and own_terms(study).values.min() < 12
        period = "one year's, or for a shorter loan its term's" if short else "one year's"
        return [f"Profit is {period}, after funding, losses and the cost of capital."]
    if measure == CASH:
        return _cash_assumptions(study)
    return [
        f"Profit is a present value at the funding rate, by '{MEASURES[measure]}', less the cost "
        "of capital held against the scheduled balance for as long as the loans run.",
        *model_assumptions(study, measure),
    ]


def model_assumptions(study: Study, *models: str) -> list[str]:
    """What the lifetime values of the portfolio's loans rest on, under any of these models."""
    settings = study.get(ValuationSettings)
    method = pd_timing(study).method
    lines = [
        f"Loans are repaid in level payments; the term is {loan_months(study).source}. "
        f"{method[0].upper()}{method[1:]} turns each PD into one over the term. Making a "
        f"loan costs {money(settings.admin)} and a default {money(settings.recovery_cost)}; "
        "the loss given default is a share of the balance."
    ]
    if {"loan", "relationship", "lateness"} & set(models):
        stop = "evenly over the term" if settings.default_timing == "uniform" else "by that timing"
        lines.append(
            f"In Models 1, 2 and 4A nobody repays early, defaults fall {stop}, and recoveries "
            f"come {settings.charge_off_months:g} months after the first missed payment."
        )
    if {"monthly", "learning", "lateness"} & set(models):
        costs = listed(map(money, settings.collection_costs))
        lines.append(f"Collection costs {f'{costs} by stage' if costs else 'nothing'}.")
    if {"relationship", "learning", "lateness"} & set(models):
        years = settings.years_between
        when = f"{years:g} years after the last began" if years else "when the last ends"
        trust = []
        if {"relationship", "lateness"} & set(models):
            trust.append(f"{settings.prior_loans:g} loans")
        if "learning" in models:
            trust.append(f"{settings.prior_months:g} months")
        lines.append(
            "A customer who repays takes the same loan again with a chance of "
            f"{percent(settings.return_chance, 0)}, {when}, up to "
            f"{plural(settings.loans, 'loan')}. The first PD weighs as much as {listed(trust)} of "
            "the customer's own record."
        )
    if "learning" in models:
        lines.append(LENDS_AGAIN)
    return lines


def valuation_notices(study: Study) -> list[Notice]:
    """Doubts about the measure of profit, for the portfolio's own loans."""
    measure = study.get(ValuationSettings).measure
    if measure == CASH:
        return [*loan_months(study).notices, *_card_notices(study)]
    if measure != ONE_PERIOD:
        return model_notices(study)
    if study.one(Exposure, "product") != "card" or is_card(study):
        return []
    text = "No balance is named, so each card is taken to earn on its whole amount."
    return [warning(f"{text} If that is its limit, name the limit and the balance under Policy.")]


def _card_notices(study: Study) -> list[Notice]:
    text = "This measure values each card as a loan of its whole limit, repaid in instalments."
    return [warning(f"{text} Decide on one year's profit instead.")] if is_card(study) else []


def _cash_assumptions(study: Study) -> list[str]:
    settings = study.get(ValuationSettings)
    lines = [
        f"Profit is the present value, at the funding rate, of the cash that {source_text(study)} "
        "expects: instalments, the balance on prepayment, and recoveries a year after the last "
        "payment. Capital is paid for on the expected balance.",
        f"Loans are repaid in level payments; the term is {loan_months(study).source}.",
    ]
    if settings.admin or settings.recovery_cost:
        lines.append(
            f"Making a loan costs {money(settings.admin)}, and a default "
            f"{money(settings.recovery_cost)}."
        )
    if settings.checked and (check := value_calibration(study)) and (check.level or check.slope):
        changes = []
        if check.level:
            way = "raised" if check.level > 0 else "lowered"
            changes.append(
                f"expected profit was {way} by {abs(check.level):.2%} of the amount lent"
            )
        if check.slope:
            way = "widened" if check.slope > 0 else "narrowed"
            changes.append(f"the gaps between loans' values were {way} by {abs(check.slope):.0%}")
        lines.append(f"To match what past loans earned, {' and '.join(changes)}.")
    return lines


def model_notices(study: Study) -> list[Notice]:
    settings, terms = study.get(ValuationSettings), loan_months(study)
    chain = timing_chain(study)
    notices = [*terms.notices, *pd_timing(study).notices, *reach_notices(study)]
    costs = settings.admin or settings.recovery_cost or any(settings.collection_costs)
    if costs and study.get(Exposure).amount_column is None:
        text = "Each applicant borrows 1, so the costs are set against a loan of 1."
        notices.append(warning(f"{text} Choose the amount column."))
    notices += _card_notices(study)
    if own_source(study):
        text = f"Boyle's models follow {pd_timing(study).method}, and not {source_text(study)}."
        remedy = "Choose 'Expected cash' as the measure of profit, which does."
        notices.append(Notice(text) if settings.measure == CASH else warning(f"{text} {remedy}"))
    closed = chain.distribution(round(terms.values.mean()))[-1] @ chain.closed()
    if closed > _MANY_PAY_OFF:
        text = f"By the chain, {percent(float(closed), 0)} pay off early. Only Models 3 and 4"
        notices.append(Notice(f"{text} allow for the interest that this loses."))
    quickest = chain.quickest_default
    if short := int((terms.values < 3 * (quickest - 1)).sum()):
        notices.append(
            warning(
                f"Default takes {plural(quickest, 'month')} or more to reach, which is most of the "
                f"term of {plural(short, 'loan')}, so their risk is understated. For short loans, "
                "choose 'Constant hazard' under Default timing."
            )
        )
    return notices


def exposure_assumptions(study: Study) -> list[str]:
    """What is at stake in a default, and the costs and fees, where they are not the plain ones."""
    terms = unpriced_terms(study)
    pricing = study.get(Pricing)
    lines = []
    if terms.drawn is not None:
        weight = portfolio(study).weight
        used = weight @ terms.drawn / (weight @ np.asarray(terms.amount))
        lines.append(
            f"Cards earn on their balances, which are {percent(used)} of the limits. The exposure "
            f"at default adds {card_ccf(study).text}."
        )
        rule = study.get(CapitalSettings).rule()
        standardised = rule.approach == "flat" or rule.output_floor
        if standardised and rule.prescribed(terms.drawn, terms.cancellable) is not None:
            lines.append(
                "The limits can be cancelled, so standardised capital counts "
                f"{percent(rule.cancellable_ccf or 0.0, 0)} of what is undrawn."
            )
    elif terms.owed_share != 1 and study.get(ValuationSettings).measure == ONE_PERIOD:
        lines.append(f"A loan that defaults still owes {percent(terms.owed_share)} of its amount.")
    if pricing.operating_cost or pricing.fee:
        lines.append(
            f"Running a loan costs {percent(pricing.operating_cost, 2)} of its balance a year, and "
            f"a fee of {percent(pricing.fee, 2)} of the amount is earned over its term."
        )
    return lines


@stage
def concentration_notices(study: Study) -> list[Notice]:
    """One row with much of the money is more often a total or a slip than a loan."""
    data, amount = portfolio(study).data, exposures(study)[0].values
    row, name = int(amount.argmax()), study.get(Exposure).amount_column
    if name is None or lie_far(amount).any():  # Those are named with the other slips.
        return []
    if len(amount) < 10 or amount[row] <= max(0.1, 5 / len(amount)) * amount.sum():
        return []
    text = (
        f"{data.address(name, row)} holds {percent(amount[row] / amount.sum(), 0)} of all {name}."
    )
    return [
        warning(
            f"{text} It has a large effect on the profit. If it is a total or a mistake, filter "
            "it out."
        )
    ]
