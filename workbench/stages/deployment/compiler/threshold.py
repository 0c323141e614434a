"""Whether an applicant is within the policy's threshold, for each way to accept."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import logit as logit_of

from workbench.cashflow.loan_settings import Pricing
from workbench.data.formulas.functions import FALSE, TRUE
from workbench.data.formulas.tree import Node, apply, first_of, holds, named, node, slack
from workbench.decision.building import (
    choice,
    expit,
    least,
    ln,
    logit,
    most,
    not_exportable,
    ratio,
)
from workbench.policy.limits import Limit
from workbench.policy.ways.ranked import Yield
from workbench.policy.ways.segments import SegmentKey
from workbench.stages.deployment.compiler import models
from workbench.stages.deployment.compiler.inputs import Inputs
from workbench.stages.deployment.compiler.loans import BY_CUTOFF, LoanTrees
from workbench.stages.economics.outlook import economies
from workbench.stages.policy.acceptance import UTILITY, Acceptance, method, policy_segments
from workbench.stages.policy.decision import cutoff_pd, decision
from workbench.stages.policy.offer_grid import response
from workbench.stages.policy.profit_scoring import utility_fit
from workbench.stages.policy.strategy_settings import Strategy
from workbench.stages.portfolio.segments import BLANK, Segments
from workbench.study.study import Study

# Systems differ in the last digits of EXP, and a card's applicants sit on its cutoff in crowds.
_TIE = 1e-10
_VALUE_TIE = 1e-8


@dataclass(frozen=True, eq=False)
class Terms:
    """What the strategy gives an applicant: blank where the rate and amount are as applied for."""

    rate: Node | None
    max_amount: Node | None
    referred: Node
    referred_by_rule: Node


def at_most(pd: Node, edge: float) -> Node:
    return holds("<=", pd, edge + slack(edge * _TIE))


def segment_code(inputs: Inputs, segments: Segments) -> Node:
    """The segment's position, or their count for one that the study never met."""
    value, cases = inputs.value(segments.column), []
    for code, name in enumerate(segments.names):
        if name == BLANK:
            cases.append((holds("ISBLANK", value), code))
        elif value.kind == "text":
            cases.append((inputs.is_among(value, [name]), code))
        elif value.kind == "number":
            cases.append((holds("=", value, float(name)), code))
        else:
            raise not_exportable(f"Segments by the dates in {segments.column}", "Derive a column.")
    return named("segment", first_of(cases, len(segments.names)))


def within_threshold(study: Study, loans: LoanTrees, terms: Terms) -> Node:
    """The test that an applicant ranks no worse than the last whom the policy accepts."""
    chosen = decision(study)
    key = chosen.rule.key
    last = float(chosen.curve.ranking.cutoffs[chosen.position])
    if chosen.position == 0 and not cutoff_pd(study):
        return FALSE
    if isinstance(key, SegmentKey):
        code = segment_code(loans.inputs, policy_segments(study))
        *own, other = (
            float(pds[turns <= last].max(initial=-1))
            for pds, turns in zip(key.pds, key.turns, strict=True)
        )
        cutoff = first_of([(holds("=", code, at), one) for at, one in enumerate(own)], other)
        return holds("<=", loans.pd, cutoff * (1 + slack(_TIE)))
    if not method(study).priced:
        return at_most(loans.pd, cutoff_pd(study))
    if economies(study):
        raise not_exportable("A policy by value that is weighted over scenarios", BY_CUTOFF)
    if np.isinf(last):
        return TRUE if last > 0 else FALSE
    booked = _Booked.of(study, loans, terms)
    if not isinstance(key, Yield):
        return holds("<=", _excess(study, loans, booked), last + _VALUE_TIE)
    worth = booked.profit
    for limit, price in key.charges.items():
        worth = worth - booked.use(limit) * price
    needed = getattr(booked, key.per) * -last - booked.amount * _VALUE_TIE
    return holds(">=", named("worth", worth), needed)


@dataclass(frozen=True, eq=False)
class _Booked:
    """One loan that is booked, under the names of a `Book`. See `policy/strategy_effect.py`."""

    risk: Node
    gain: Node
    loss: Node
    amount: Node
    capital: Node
    capital_time: Node
    capital_charge: Node
    bads: Node
    expected_loss: Node
    applicants: Node
    loans: Node

    @classmethod
    def of(cls, study: Study, loans: LoanTrees, terms: Terms) -> _Booked:
        strategy = study.get(Strategy)
        rate = loans.rate
        # The amount, and the take-up of goods and of bads, each against the loan applied for.
        size = goods = bads = node(1.0)
        if terms.max_amount is not None:
            capped = least(loans.amount, apply("COALESCE", terms.max_amount, loans.amount))
            size = ratio(capped, loans.amount, 1)
        if terms.rate is not None:
            rate = apply("COALESCE", terms.rate, rate)
            found = response(study)
            dearer = ln(most(rate, 1e-4) / most(loans.rate, 1e-4))
            goods, bads = (
                expit(dearer * slope + float(logit_of(found.today))) / found.today + 1e-12
                for slope in (found.goods_slope, found.bads_slope)
            )
        offered = loans.payoffs(rate=rate, size=size)
        asked = offered if rate is loans.rate else loans.payoffs(rate=loans.rate, size=size)
        risk = asked.risk
        take_up = goods + risk * (bads - goods)
        uncaught = choice(terms.referred, 1 - strategy.refer_catch, 1)
        share = goods + risk * (bads * uncaught - goods)
        passed = choice(terms.referred, strategy.refer_accept_rate, 1)
        riskier = bads * uncaught / share
        checked = holds("AND", terms.referred, holds("NOT", terms.referred_by_rule))
        check = choice(checked, strategy.refer_cost, 0) / (share * passed)
        capital_time = loans.capital * size * asked.years
        return cls(
            risk=risk * riskier,
            gain=offered.gain * goods / share - (1 - risk * riskier) * check,
            loss=offered.loss * riskier + risk * riskier * check,
            amount=loans.amount * size,
            capital=loans.capital * size,
            capital_time=capital_time,
            capital_charge=capital_time * study.one(Pricing, "equity_cost"),
            bads=least(loans.pd * riskier, 1),
            expected_loss=loans.pd_12m * loans.loss_given_default * size * riskier,
            applicants=1 / take_up,
            loans=node(1.0),
        )

    @property
    def income(self) -> Node:
        return self.gain - self.loss

    @property
    def profit(self) -> Node:
        return self.income - self.capital_charge

    def use(self, limit: Limit) -> Node:
        """How much of the limit this loan takes up."""
        used = getattr(self, limit.kind.top)
        if limit.kind.bottom:
            used = used - getattr(self, limit.kind.bottom) * limit.edge
        return used * limit.sign


def _excess(study: Study, loans: LoanTrees, booked: _Booked) -> Node:
    """How far the log odds lie above the loan's own cutoff. See `policy/own_cutoffs.py`."""
    gain, loss = ratio(booked.gain, 1 - booked.risk, 0), ratio(booked.loss, booked.risk, 0)
    at_stake = (gain + loss) * ratio(booked.risk, loans.pd, 1)
    net = gain - booked.capital_charge
    break_even = ratio(net, at_stake, choice(holds(">", net, 0), 1, 0))
    odds = logit(loans.pd, 1e-11)
    if study.get(Acceptance).rule == UTILITY:
        odds = models.log_odds(loans.inputs, utility_fit(study, "logistic").model)
    return odds - logit(break_even, 1e-12)
