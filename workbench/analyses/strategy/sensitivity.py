"""How far each assumption moves the policy's profit and cutoff."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from workbench.capital.regimes import CapitalSettings
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.errors import InputError
from workbench.core.formats import Format
from workbench.core.progress import track
from workbench.core.result import Column, Table
from workbench.core.settings import Settings
from workbench.economics.loan_settings import Pricing
from workbench.models.rejects import times_the_odds
from workbench.policy.book import Book
from workbench.stages.economics.books import book, book_for
from workbench.stages.economics.loan_terms import loan_terms
from workbench.stages.economics.outlook import economies
from workbench.stages.economics.valuation_settings import ValuationSettings
from workbench.stages.models.fitting import applicant_pds
from workbench.stages.policy.acceptance import Acceptance
from workbench.stages.policy.decision import Limits, best_decision, decision, decision_on
from workbench.study.study import Study

# Multiplies one assumption, and gives the study and the book that follow.
Move = Callable[[float], tuple[Study, Book]]


@dataclass(frozen=True)
class Swing:
    """Pairs for the assumption lowered and raised. `best` and `kept` are changes in profit: with
    the policy set anew, and with the same applicants accepted."""

    name: str
    best: tuple[float, ...]
    kept: tuple[float, ...]
    cutoff_pd: tuple[float, ...]

    @property
    def size(self) -> float:
        changes = [
            best if np.isfinite(best) else kept
            for best, kept in zip(self.best, self.kept, strict=True)
        ]
        return float(np.ptp([0, *changes]))


def swings(study: Study, by: float) -> list[Swing]:
    """The assumptions that move the answer at all, the weightiest first."""
    now, found = decision(study), []
    most = best_decision(study, study.get(Acceptance).rule).outcome.profit
    held, moves = book(study).weight * now.accepted, _moves(study)
    for name in track(moves, "Moving each assumption"):
        sides = []
        for other, loans in map(moves[name], (1 - by, 1 + by)):
            try:
                best = decision_on(other, loans).outcome
                profit, cutoff = best.profit, best.cutoff_pd
            except InputError:
                profit = cutoff = np.nan
            sides.append((profit - most, held @ loans.profit - now.outcome.profit, cutoff))
        found.append(Swing(name, *zip(*sides, strict=True)))
    noise = 1e-9 * abs(most)
    moving = [swing for swing in found if swing.size > noise or np.isnan(swing.best).any()]
    return sorted(moving, key=lambda swing: -swing.size)


def _moves(study: Study) -> dict[str, Move]:
    terms, pds = loan_terms(study), applicant_pds(study)

    def repriced(**changes: Any) -> tuple[Study, Book]:
        return study, book_for(study, pds, **changes)

    def of_setting(group: type[Settings], name: str) -> Move:
        def move(factor: float) -> tuple[Study, Book]:
            value, high = factor * getattr(study.get(group), name), group.field(name).spec.high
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


def tornado(found: list[Swing], by: float) -> tuple[BarChart, Table]:
    names, sides = (
        [swing.name for swing in found],
        (f"{by * 100:g}% lower", f"{by * 100:g}% higher"),
    )
    bars = [Bars(side, [swing.best[i] for swing in found]) for i, side in enumerate(sides)]
    axis = Axis("Change in the best profit", Format.MONEY)
    parts = (
        ("best", "Best profit", Format.MONEY, "Its change; blank where the limits would clash."),
        ("kept", "Same policy", Format.MONEY, "The change in profit if nobody's decision changes."),
        ("cutoff_pd", "Cutoff PD", Format.PERCENT, "The highest PD that the best policy accepts."),
    )
    columns = [
        Column(f"{label}, {word}", [getattr(swing, part)[i] for swing in found], format, help)
        for part, label, format, help in parts
        for i, word in enumerate(("if lower", "if higher"))
    ]
    return (
        BarChart("What moves the profit", "Assumption", names, axis, bars, horizontal=True),
        Table(
            "assumptions",
            "Assumptions, the weightiest first",
            [Column("Assumption", names), *columns],
        ),
    )
