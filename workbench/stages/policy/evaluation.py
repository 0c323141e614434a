"""The policy in force, applicant by applicant, and the same for any variation of it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from workbench.capital.regimes import CapitalSettings
from workbench.core.arrays import Bools, Floats, Ints, ratio
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.decision import Decision, decide
from workbench.policy.evaluation import Evaluation
from workbench.stages.economics.books import book, book_of
from workbench.stages.economics.loan_terms import loan_terms, unpriced_terms
from workbench.stages.policy.acceptance import refitted_method
from workbench.stages.policy.decision import Limits, decision
from workbench.stages.policy.offer_grid import grid, offered, portfolio_cells
from workbench.stages.policy.strategy import effect_of, effect_on_rows, portfolio_screened
from workbench.stages.policy.strategy_settings import Strategy
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage


def evaluation(study: Study, chosen: Decision | None = None) -> Evaluation:
    """The policy in force; or its strategy with another `chosen` threshold or way to accept."""
    chosen = chosen or decision(study)
    return under_threshold(study, chosen.curve.ranking.accepted(chosen.position))


def under_threshold(study: Study, within: Bools | Floats | bool) -> Evaluation:
    """The study's strategy, where these applicants are inside the threshold."""
    effect = portfolio_screened(study).effect if study.get(Strategy).in_force else None
    return Evaluation(book(study), np.broadcast_to(within, len(book(study))), effect)


def evaluate_decisions(
    study: Study, *, passed: Bools, referred: Bools, rate: Floats, most: Floats
) -> Evaluation:
    """Another policy's decisions on the portfolio, valued on this study's assumptions.

    Those who `passed` are accepted, or referred from within its threshold. Each is offered `rate`
    and at `most` an amount; NaN is as applied for.
    """
    loans, nobody = book(study), np.zeros(len(passed), dtype=bool)
    changed = np.isfinite(rate).any() or np.isfinite(most).any()
    if not changed and not referred.any():
        return Evaluation(loans, passed)
    terms = offered(study, loans, loan_terms(study), rate=rate, most=most) if changed else None
    effect = effect_of(study, barred=nobody, sent=referred, in_band=nobody, offered=terms)
    return Evaluation(loans, passed, effect)


@dataclass(frozen=True, eq=False)
class Decided:
    """What a policy does with each applicant, apart from what that is worth."""

    passed: Bools
    referred: Bools
    rate: Floats
    most: Floats


def decided(study: Study) -> Decided:
    """The study's decisions and offers, which `evaluate_decisions` can value in another study."""
    policy = evaluation(study)
    rate = most = np.broadcast_to(np.nan, len(policy.weight))
    if study.one(Strategy, "offers"):
        cell = portfolio_cells(study)
        rate, most = grid(study).rate[cell], grid(study).max_amount[cell]
    return Decided(policy.passed, policy.referred, rate, most)


def rescored(
    study: Study, pds: Floats, rows: Ints | None = None, weight: Floats | None = None
) -> Evaluation:
    """The strategy on some of the portfolio's rows with other PDs, before any threshold.

    The rows' weights are scaled to the whole file's, so that the limits apply to them as they are.
    """
    applicants = portfolio(study)
    rows = np.arange(len(applicants)) if rows is None else rows
    weight = applicants.weight[rows] if weight is None else weight
    weight = weight * (applicants.weight.sum() / weight.sum())
    terms = loan_terms(study).take(rows)
    loans = book_of(study, terms, pds, weight=weight, outcome=applicants.outcome[rows])
    effect = effect_on_rows(study, rows, loans, terms) if study.get(Strategy).in_force else None
    return Evaluation(loans, np.ones(len(rows), dtype=bool), effect)


def best_by(
    study: Study, pds: Floats, rows: Ints | None = None, weight: Floats | None = None
) -> Evaluation:
    """The best policy if these were the PDs, by the study's strategy, way to accept and limits."""
    everyone = rescored(study, pds, rows, weight)
    limits = study.get(Limits).in_force()
    rule = refitted_method(study).build(study, CutoffCurve(everyone.book), limits, rows)
    return replace(everyone, within=decide(rule, limits).accepted)


def floored_capital(study: Study) -> float:
    """The least capital that the output floor asks of the policy; 0 with none, or if it applies."""
    settings = study.get(CapitalSettings)
    rule = settings.replace(apply_output_floor=True).rule()
    if settings.apply_output_floor or not rule.output_floor or rule.approach == "flat":
        return 0.0
    weight = _standardised_weight(study)
    if isinstance(weight, float):
        weighted = weight * decision(study).outcome.lent
    else:
        weighted = evaluation(study).total("amount", weight)
    return rule.output_floor * rule.capital_ratio * weighted


@stage
def _standardised_weight(study: Study) -> Floats | float:
    """For each unit lent. One figure, if all loans share it, spares a pass over the applicants."""
    rule, terms = study.get(CapitalSettings).rule(), unpriced_terms(study)
    prescribed = rule.prescribed(terms.drawn, terms.cancellable)
    exposure = terms.capital_exposure if prescribed is None else prescribed
    weight = rule.standardised(terms.ltv) * ratio(exposure, np.asarray(terms.amount), 0.0)
    return weight if np.ptp(weight) else float(weight[0])
