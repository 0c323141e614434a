"""Whether an applicant is within the policy's threshold, for each way to accept."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from workbench.data.formulas.functions import FALSE, TRUE
from workbench.data.formulas.tree import Node, first_of, holds, named, node, slack
from workbench.data.plan import Plan
from workbench.policy.book import Book
from workbench.policy.strategy_effect import Offered
from workbench.policy.ways.own_cutoffs import excess
from workbench.stages.deployment.compiler.loans import LoanTrees, segment_code
from workbench.stages.policy.acceptance import UTILITY, Acceptance, method, policy_segments
from workbench.stages.policy.decision import (
    CutoffSettings,
    Limits,
    cutoff_pd,
    decision,
    segment_cutoffs,
)
from workbench.stages.policy.offer_grid import offered
from workbench.stages.policy.profit_scoring import utility_fit
from workbench.stages.policy.strategy import effect_of
from workbench.stages.policy.strategy_settings import Strategy
from workbench.study.study import Study

# Systems differ in the last digits of EXP, and a card's applicants sit on its cutoff in crowds.
_TIE = 1e-10
_VALUE_TIE = 1e-8
_ROUNDING = 5e-10  # The portfolio's keys are rounded to nine places.


@dataclass(frozen=True, eq=False)
class Terms:
    """What the strategy gives an applicant: blank where the rate and amount are as applied for."""

    rate: Node | None
    max_amount: Node | None
    referred: Node
    referred_by_rule: Node


def at_most(pd: Node, edge: float) -> Node:
    return holds("<=", pd, edge + slack(edge * _TIE))


def within_threshold(study: Study, loans: LoanTrees, terms: Terms) -> Node:
    """The test that an applicant ranks no worse than the last whom the policy accepts."""
    chosen = decision(study)
    rule = chosen.rule
    last = float(chosen.curve.ranking.cutoffs[chosen.position])
    if rule.worth and _takes_all_that_pay(study):
        last = 0.0
    elif chosen.position == 0 and not cutoff_pd(study):
        return FALSE
    if rule.segments is not None:
        code = segment_code(loans.inputs, policy_segments(study))
        *own, other = segment_cutoffs(study)
        cutoff = first_of([(holds("=", code, at), one) for at, one in enumerate(own)], other)
        return holds("<=", loans.pd, cutoff * (1 + slack(_TIE)))
    if not method(study).priced:
        return at_most(loans.pd, cutoff_pd(study))
    if np.isinf(last):
        return TRUE if last > 0 else FALSE
    booked, last = booked_loan(study, loans, terms, loans.book), last + _ROUNDING
    if rule.worth:
        needed = getattr(booked, rule.per) * -last - slack(_VALUE_TIE) * node(booked.amount)
        return named("worth", node(rule.worth(booked))) >= needed
    odds: Any = None
    if study.get(Acceptance).rule == UTILITY:
        odds = loans.inputs.log_odds(utility_fit(study, "logistic").model)
    return node(excess(booked, odds)) <= last + slack(_VALUE_TIE)


def _takes_all_that_pay(study: Study) -> bool:
    """Whether the policy accepts every profitable loan, so that its threshold is a profit of 0."""
    chosen, typed = decision(study), study.one(CutoffSettings, "accept_rate") is not None
    held = chosen.cost or chosen.curve.for_volume or any((chosen.rule.prices or {}).values())
    return not (typed or held) and study.one(Plan, "forward")


def expected_profit(study: Study, loans: LoanTrees, terms: Terms) -> Node:
    """The profit of a loan that is booked on the terms offered, before the cost of any check."""
    offer = _offer(study, loans, terms)
    profit = (offer.on(loans.book) if offer else loans.book).profit
    return node(np.where(np.isnan(loans.pd), np.nan, profit))


def _offer(study: Study, loans: LoanTrees, terms: Terms) -> Offered | None:
    if terms.rate is None and terms.max_amount is None:
        return None
    rate: Any = np.nan if terms.rate is None else terms.rate
    most: Any = np.nan if terms.max_amount is None else terms.max_amount
    return offered(study, loans.book, loans.terms, rate=rate, most=most)


def booked_loan(study: Study, loans: LoanTrees, terms: Terms, asked: Book) -> Book:
    """The loan that was `asked` for, after the offer and any check."""
    sent: Any = terms.referred_by_rule
    referred: Any = terms.referred
    offer = _offer(study, loans, terms)
    effect = effect_of(study, barred=np.zeros((), bool), sent=sent, in_band=referred, offered=offer)
    if not study.get(Strategy).refers:
        effect = replace(effect, cost=0.0, passed=1.0, catch=0.0)
    in_band: Any = None
    if study.one(Limits, "max_referred") is not None and study.get(Strategy).has_band:
        in_band = np.where(effect.checked_by_band, asked.weight, 0.0)
    return replace(effect.booked(asked), population=1.0, in_band=in_band)
