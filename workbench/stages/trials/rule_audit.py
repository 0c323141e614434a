"""What each rule saves beyond the score, and which new rules would save more."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.progress import track
from workbench.core.sampling import stratified_folds, subsample
from workbench.data.formulas.parsing import reference
from workbench.features.bins import Bins, number_text
from workbench.models.judging.intervals import Interval
from workbench.models.judging.metrics import Z95
from workbench.policy.evaluation import Evaluation
from workbench.policy.tradeoffs.loss_pockets import BinTest, loss_pockets
from workbench.stages.models.binning import binned
from workbench.stages.policy.evaluation import evaluation, under_threshold
from workbench.stages.policy.rules import fires, rules_of
from workbench.stages.policy.strategy_settings import PolicyRule, Strategy
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage, what_if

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
            return f"By the PDs alone, it {'saves' if self.expected >= 0 else 'costs'} money"
        if self.saved.high < 0:
            return "Retire: it costs money"
        return "Keep: it saves money" if self.saved.low > 0 else "Too close to call"

    @property
    def retire(self) -> bool:
        return self.verdict.startswith("Retire")


@stage
def audits(study: Study) -> list[Audit]:
    """What each rule saves, with the cutoff, the other rules and the offers held as they are."""
    policy, results = evaluation(study).today, []
    for rule in track(rules_of(study), "Trying without each rule"):
        others = tuple(one for one in rules_of(study) if one != rule)
        with what_if():
            without = under_threshold(study.change(Strategy, rules=others), policy.within).today
        alone = without.passed & (policy.codes != without.codes)
        expected, saved = _saving(policy, without)
        results.append(
            Audit(
                rule=rule,
                fires=float(policy.weight @ fires(study, rule)),
                alone=float(policy.weight @ alone),
                expected=expected,
                saved=saved,
            )
        )
    return results


def _saving(
    ours: Evaluation, theirs: Evaluation, times: float = 1.0
) -> tuple[float, Interval | None]:
    """What one policy earns over another, `times` over: by the PDs, and by the outcomes.

    Rows with no outcome count at their expected profit.
    """
    loans, weight = ours.asked, times * ours.weight
    expected = weight * (ours.profit - theirs.profit)
    known = np.isfinite(loans.outcome) & (ours.accepted != theirs.accepted)
    if known.sum() < _FEWEST_OUTCOMES:
        return float(expected.sum()), None
    swing = weight * (ours.if_defaulted - theirs.if_defaulted - ours.if_repaid + theirs.if_repaid)
    pds = loans.pd[known].clip(1e-12)
    swing = (swing * loans.risk)[known] / pds
    surprise = swing * (loans.outcome[known] - pds)
    # A few loans that all repaid show no spread, so the PDs' own sets a floor.
    variance = max(surprise @ surprise, swing**2 @ (pds * (1 - pds)))
    seen = float(expected.sum() + surprise.sum())
    return float(expected.sum()), Interval.around(seen, Z95 * np.sqrt(variance))


@dataclass(frozen=True)
class Suggestion:
    """Found on half of the accepted loans. The figures are the other half's, doubled."""

    when: str
    loans: float
    saved: Interval


@stage
def suggestions(study: Study) -> list[Suggestion]:
    policy, data = evaluation(study).today, binned(study)
    loans = policy.asked
    rows = np.flatnonzero(policy.passed & np.isfinite(loans.outcome))
    if len(rows) < 10 * _FEWEST_OUTCOMES:
        return []
    half = stratified_folds(loans.outcome[rows].astype(np.int8), 2, kin=data.kin_of(rows))
    searched = rows[half == 0]
    searched = searched[subsample(len(searched), _SEARCHED_ROWS)]
    profit = (loans.weight * policy.realised_profit)[searched]
    left, suggested = np.isin(np.arange(len(loans)), rows[half == 1]), []
    for pocket in loss_pockets(data.bins, data.codes[:, searched], profit, most=_SUGGESTED):
        tests = [_formula(data.bins[one.column], one) for one in pocket]
        when = tests[0] if len(tests) == 1 else f"AND({', '.join(tests)})"
        taken = left & fires(study, PolicyRule(when=when))
        if saved := _saving(policy.accepting(policy.passed & ~taken), policy, times=2.0)[1]:
            suggested.append(Suggestion(when, 2 * float(portfolio(study).weight @ taken), saved))
        left &= ~taken
    return sorted(suggested, key=lambda one: -one.saved.low)


def _formula(bins: Bins, question: BinTest) -> str:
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
