"""How far each assumption moves the policy's profit and cutoff."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from workbench.capital.regimes import CapitalSettings
from workbench.cashflow.loan_settings import Pricing
from workbench.cashflow.valuation_settings import ValuationSettings
from workbench.core.errors import InputError
from workbench.core.progress import track
from workbench.core.settings import Settings
from workbench.models.rejects import times_the_odds
from workbench.policy.book import Book
from workbench.stages.economics.books import book, book_for
from workbench.stages.economics.loan_terms import loan_terms
from workbench.stages.economics.outlook import economies
from workbench.stages.models.fitting import applicant_pds
from workbench.stages.policy.acceptance import Acceptance
from workbench.stages.policy.decision import Limits, best_decision, decision, decision_on
from workbench.stages.policy.evaluation import evaluation
from workbench.study.study import Study

# Multiplies one assumption, and gives the study and the book that follow.
Move = Callable[[float], tuple[Study, Book]]


@dataclass(frozen=True)
class Moved:
    """The changes in profit when one assumption moves.

    `best` is with the policy set anew, at `cutoff_pd`; both are NaN where the limits would clash.
    `kept` is with the same applicants accepted.
    """

    best: float
    kept: float
    cutoff_pd: float


@dataclass(frozen=True)
class Swing:
    name: str
    lower: Moved
    higher: Moved

    @property
    def size(self) -> float:
        """The range of the profit, from one side through today's to the other."""
        sides = (self.lower, self.higher)
        return float(np.ptp([0, *(s.best if np.isfinite(s.best) else s.kept for s in sides)]))


def swings(study: Study, by: float) -> list[Swing]:
    """The assumptions that move the answer at all, the weightiest first."""
    now = evaluation(study)
    most = best_decision(study, study.get(Acceptance).rule).outcome.profit

    def moved(other: Study, loans: Book) -> Moved:
        kept = now.valued_on(loans).total("profit") - decision(study).outcome.profit
        try:
            best = decision_on(other, loans).outcome
        except InputError:
            return Moved(best=np.nan, kept=kept, cutoff_pd=np.nan)
        return Moved(best=best.profit - most, kept=kept, cutoff_pd=best.cutoff_pd)

    moves = _moves(study)
    each = []
    for name in track(moves, "Moving each assumption"):
        swing = Swing(name, lower=moved(*moves[name](1 - by)), higher=moved(*moves[name](1 + by)))
        clashes = np.isnan([swing.lower.best, swing.higher.best]).any()
        if clashes or swing.size > 1e-9 * abs(most):
            each.append(swing)
    return sorted(each, key=lambda swing: -swing.size)


def _moves(study: Study) -> dict[str, Move]:
    terms = loan_terms(study)
    pds = applicant_pds(study)

    def repriced(**changes: Any) -> tuple[Study, Book]:
        return study, book_for(study, pds, **changes)

    def of_setting(group: type[Settings], name: str) -> Move:
        def move(factor: float) -> tuple[Study, Book]:
            value = factor * getattr(study.get(group), name)
            high = group.field(name).spec.high
            other = study.change(group, **{name: min(value, high or np.inf)})
            return other, book(study) if group is Limits else book_for(other, pds)

        return move

    def of_chances(factor: float) -> tuple[Study, Book]:
        today, *others = economies(study)
        total = sum(one.probability for one in others)
        factor = min(factor, 1 / total) if total else 1.0
        outlook = [replace(one, probability=min(factor * one.probability, 1)) for one in others]
        today = replace(today, probability=max(1 - factor * total, 0))
        return repriced(outlook=[today, *outlook])

    rule = study.get(CapitalSettings).rule()
    moves: dict[str, Move] = {
        "Odds of default": lambda f: (study, book_for(study, times_the_odds(pds, f))),
        "Loss given default": lambda f: repriced(
            terms=replace(terms, lgd=np.minimum(f * terms.lgd, 1))
        ),
        "Loan rate": lambda f: repriced(terms=replace(terms, rate=f * terms.rate)),
        "Funding rate": of_setting(Pricing, "funding_rate"),
        "Cost of equity": of_setting(Pricing, "equity_cost"),
        "Capital ratio": lambda f: repriced(
            rule=replace(rule, capital_ratio=f * rule.capital_ratio)
        ),
    }
    for limit in study.get(Limits).in_force():
        moves[limit.kind.label] = of_setting(Limits, limit.kind.setting)
    if economies(study):
        moves["Chance of the scenarios"] = of_chances
    if study.get(ValuationSettings).measure != ValuationSettings().measure:
        for field in ValuationSettings.fields():
            if field.item is float and not field.depth and _roomy(study, field.name):
                moves[field.spec.label] = of_setting(ValuationSettings, field.name)
    return moves


def _roomy(study: Study, name: str) -> bool:
    """Whether a setting is in use, and can be halved without leaving its range."""
    value = getattr(study.get(ValuationSettings), name)
    return bool(value) and value / 2 >= (ValuationSettings.field(name).spec.low or 0)
