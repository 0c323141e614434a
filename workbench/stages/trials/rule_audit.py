"""What each rule saves beyond the score, and which new rules would save more."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Bools, Floats
from workbench.core.sampling import stratified_folds, subsample
from workbench.data.formulas.parsing import reference
from workbench.features.bins import Bins, number_text
from workbench.models.judging.intervals import Interval
from workbench.models.judging.metrics import Z95
from workbench.policy.tradeoffs.loss_pockets import Question, loss_pockets
from workbench.stages.economics.books import book
from workbench.stages.models.binning import binned
from workbench.stages.policy.decision import decision
from workbench.stages.policy.rules import fires, rules_of
from workbench.stages.policy.strategy import portfolio_screened
from workbench.stages.policy.strategy_settings import DECLINE, PolicyRule, Strategy
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

_FEWEST_OUTCOMES = 20
_SEARCHED_ROWS, _SUGGESTED = 100_000, 5


@dataclass(frozen=True)
class Audit:
    """`alone` counts those whom the rule decides, and who would pass without it.

    `expected` is the profit that it saves by the model's PDs. `saved` is that by the outcomes,
    and None where too few of those applicants have one.
    """

    rule: PolicyRule
    fires: float
    alone: float
    expected: float
    saved: Interval | None

    @property
    def verdict(self) -> str:
        if not self.alone:
            return "Retire: it adds nothing to the score and the other rules"
        if self.saved is None:
            return "No outcomes: by the PDs it " + ("saves" if self.expected >= 0 else "costs")
        if self.saved.high < 0:
            return "Retire: it costs money"
        return "Keep: it saves money" if self.saved.low > 0 else "Too close to call"

    @property
    def retire(self) -> bool:
        return self.verdict.startswith("Retire")


@stage
def audits(study: Study) -> list[Audit]:
    """Each with the cutoff, the other rules and the offers held as they are."""
    chosen, found, loans = decision(study), portfolio_screened(study), book(study)
    passes = chosen.curve.ranking.accepted(chosen.position) & ~found.no_offer
    firing = sum((fires(study, rule) for rule in rules_of(study)), np.zeros(len(loans), np.int16))
    strategy, results = study.get(Strategy), []
    for rule in rules_of(study):
        alone = fires(study, rule) & (firing == 1) & passes
        stopped = 1.0 if rule.then == DECLINE else 1 - strategy.refer_accept_rate
        caught = (1 - stopped) * strategy.refer_catch
        checks = strategy.refer_cost * (loans.weight @ (found.rule == rules_of(study).index(rule)))
        cost = 0.0 if rule.then == DECLINE else float(checks)
        expected, saved = _saving(study, alone, stopped=stopped, caught=caught)
        results.append(
            Audit(
                rule=rule,
                fires=float(loans.weight @ fires(study, rule)),
                alone=float(loans.weight @ alone),
                expected=expected - cost,
                saved=saved and saved.less(cost),
            )
        )
    return results


def _saving(
    study: Study, rows: Bools, *, stopped: float = 1.0, caught: float = 0.0, times: float = 1.0
) -> tuple[float, Interval | None]:
    """What stopping a share of these loans saves, on the terms asked for: by PDs, and by outcomes.

    Rows with no outcome count at their expected profit.
    """
    loans = book(study).today
    weight, known = times * loans.weight[rows], np.isfinite(loans.outcome[rows])
    lost = (loans.loss + loans.capital_charge)[rows]
    expected = caught * loans.risk[rows] * lost - stopped * loans.profit[rows]
    if known.sum() < _FEWEST_OUTCOMES:
        return float(weight @ expected), None
    counted = loans.outcome[rows] * loans.risk[rows] / loans.pd[rows].clip(1e-12)
    seen = np.where(
        known, caught * counted * lost - stopped * loans.realised_profit[rows], expected
    )
    # A few loans that all repaid show no spread, so the PDs' own sets a floor.
    variance = np.maximum(np.sum((weight * (seen - expected)) ** 2), _variance(study, rows, times))
    return float(weight @ expected), Interval.around(float(weight @ seen), Z95 * np.sqrt(variance))


def _variance(study: Study, rows: Bools, times: float) -> float:
    loans = book(study).today
    rows = rows & np.isfinite(loans.outcome)
    pds: Floats = loans.pd[rows].clip(1e-12)
    swing = times * (loans.weight * (loans.gain + loans.loss) * loans.risk)[rows] / pds
    return float(swing**2 @ (pds * (1 - pds)))


@dataclass(frozen=True)
class Suggestion:
    """Found on half of the accepted loans. The figures are the other half's, doubled."""

    when: str
    loans: float
    saved: Interval


@stage
def suggestions(study: Study) -> list[Suggestion]:
    loans, data = book(study).today, binned(study)
    rows = np.flatnonzero(decision(study).accepted & np.isfinite(loans.outcome))
    if len(rows) < 10 * _FEWEST_OUTCOMES:
        return []
    half = stratified_folds(loans.outcome[rows].astype(np.int8), 2, kin=data.kin_of(rows))
    searched = rows[half == 0]
    searched = searched[subsample(len(searched), _SEARCHED_ROWS)]
    profit = (loans.weight * loans.realised_profit)[searched]
    left, found = np.isin(np.arange(len(loans)), rows[half == 1]), []
    for pocket in loss_pockets(data.bins, data.codes[:, searched], profit, most=_SUGGESTED):
        tests = [_formula(data.bins[one.column], one) for one in pocket]
        when = tests[0] if len(tests) == 1 else f"AND({', '.join(tests)})"
        taken = left & fires(study, PolicyRule(when=when))
        if saved := _saving(study, taken, times=2.0)[1]:
            found.append(Suggestion(when, 2 * float(portfolio(study).weight @ taken), saved))
        left &= ~taken
    return sorted(found, key=lambda one: -one.saved.low)


def _formula(bins: Bins, question: Question) -> str:
    name, code = reference(bins.name), question.first
    if code == bins.blank:
        return f"ISBLANK({name})"
    if bins.groups is not None:
        return f"""{name}="{bins.groups[code][0].replace('"', '""')}\""""
    if code >= bins.ordinary:
        return f"{name}={number_text(bins.specials[code - bins.ordinary])}"
    sign, edge = (">=", bins.edges[code - 1]) if code else ("<", bins.edges[question.end - 1])
    tests = [f"{name}{sign}{number_text(edge)}"]
    tests += [f"{name}<>{number_text(s)}" for s in bins.specials if (s >= edge) == bool(code)]
    return tests[0] if len(tests) == 1 else f"AND({', '.join(tests)})"
