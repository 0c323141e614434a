"""Which limit binds, and what does it cost?"""

from __future__ import annotations

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.policy_comparisons import rate_figure, sum_figure
from workbench.analyses.common.policy_tables import SHADOW_HELP, limits_table, shadow_price
from workbench.core.charts import Axis, LineChart, Marker, Series, thin
from workbench.core.formats import Format, listed, money
from workbench.core.progress import track
from workbench.core.result import Column, Result
from workbench.policy.decision import Decision
from workbench.policy.limits import Limit, workable
from workbench.stages.economics.books import book, book_notices
from workbench.stages.policy.acceptance import Acceptance
from workbench.stages.policy.assumptions import policy_assumptions
from workbench.stages.policy.decision import Limits, best_decision, decision_on, has_one_cutoff
from workbench.study.study import Study, stage


@stage
def run(study: Study) -> Result:
    best = best_decision(study, study.get(Acceptance).rule)
    binding, profit = best.binding_limits, best.outcome.profit
    gains = [_gain(study, best, limit) for limit in track(best.limits, "Lifting each limit")]
    lifted = Column("Gain if lifted", gains, Format.MONEY, "With the other limits as they are.")
    figures = [
        sum_figure("profit", "Best profit", profit, "Within all the limits."),
        sum_figure("cost", "Cost of the limits", best.cost, "What more could be earned with none."),
        rate_figure(
            "return_on_capital",
            "Return on capital",
            best.curve.return_on_capital[best.best],
            "A year's profit before the cost of capital, over that capital.",
        ),
        *(
            sum_figure(
                f"shadow_price_{limit.name}",
                f"Shadow price: {limit.kind.label.lower()}",
                shadow_price(best, limit),
                SHADOW_HELP,
            )
            for limit in best.limits
        ),
    ]
    shown = sorted(best.limits, key=lambda limit: limit not in binding)
    if not shown and best.curve.capital[-1]:
        shown = [Limit("capital", np.inf)]
    order = "The charts move the threshold, and keep the policy's order of acceptance."
    return Result(
        _finding(best),
        figures,
        [_chart(best, limit) for limit in shown],
        [limits_table(best, lifted)] if best.limits else [],
        [*policy_assumptions(study), *([] if has_one_cutoff(study) else [order])],
        book_notices(study),
    )


def _gain(study: Study, best: Decision, limit: Limit) -> float:
    if limit not in best.binding_limits:
        return 0.0
    others = study.get(Limits).replace(**{limit.kind.setting: None})
    return max(decision_on(study, book(study), others).outcome.profit - best.outcome.profit, 0.0)


def _finding(best: Decision) -> str:
    profit = money(best.outcome.profit)
    if not best.binding_limits:
        state = "No limit binds" if best.limits else "No limit is set"
        return f"{state}: the policy stops where profit peaks, at {profit}."
    first, several = best.binding_limits[0], len(best.binding_limits) > 1
    names = listed(limit.called for limit in best.binding_limits)
    finding = f"{names.capitalize()} {'bind, and cost' if several else 'binds, and costs'}"
    unit = "one point" if first.kind.format is Format.PERCENT else "1"
    price = shadow_price(best, first)
    easing = f" Easing {first.called} by {unit} earns {money(price)} more." if price > 0 else ""
    return f"{finding} {money(best.cost)}, leaving a profit of {profit}.{easing}"


def _chart(best: Decision, limit: Limit) -> LineChart:
    """The best profit for each value of one limit, with the others as they are."""
    curve, kind = best.curve, limit.kind
    keeps = np.flatnonzero(workable(curve, [one for one in best.limits if one is not limit]))
    keeps = np.union1d(keeps[thin(len(keeps), 600)], [best.best] if best.best else []).astype(int)
    # A rate over a handful of applicants swings too widely to plot.
    keeps = keeps[curve.accept_rate[keeps] >= min(0.01, best.outcome.accept_rate)]
    keeps = keeps[np.argsort(limit.sign * limit.measure(curve)[keeps], kind="stable")]
    values, profit = limit.measure(curve)[keeps], np.maximum.accumulate(curve.profit[keeps])
    return LineChart(
        f"Best profit against the {kind.label.lower()}",
        Axis(kind.label, kind.format),
        Axis("Best profit", Format.MONEY),
        [Series("Best profit", values, profit)],
        [Marker("As set", limit.value, best.outcome.profit)] if np.isfinite(limit.value) else [],
    )


DEFINITION = Definition(run=run, groups=(Limits, Acceptance))
