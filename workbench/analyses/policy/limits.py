"""Which limit binds, and what does it cost?"""

from __future__ import annotations

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.policy_tables import (
    SHADOW_HELP,
    binding_text,
    easing,
    limits_table,
    shadow_price,
)
from workbench.core.charts import Axis, LineChart, Marker, Series
from workbench.core.formats import Format, money, percent
from workbench.core.progress import track
from workbench.core.result import Column, Figure, Result
from workbench.policy.decision import Decision
from workbench.policy.limits import Limit
from workbench.stages.economics.books import book_notices
from workbench.stages.policy.acceptance import Acceptance
from workbench.stages.policy.assumptions import policy_assumptions
from workbench.stages.policy.decision import Limits, best_decision, has_one_cutoff
from workbench.stages.trials.limit_costs import gain_if_lifted, profit_by_limit
from workbench.study.study import Study, stage


@stage
def run(study: Study) -> Result:
    best = best_decision(study, study.get(Acceptance).rule)
    gains = [
        gain_if_lifted(study, best, limit) for limit in track(best.limits, "Lifting each limit")
    ]
    lifted = Column(
        "Gain if lifted",
        gains,
        Format.MONEY,
        "The extra profit without this limit, while the others stay.",
    )
    charted = sorted(best.limits, key=lambda limit: limit not in best.binding_limits)
    if not charted and best.curve.capital[-1]:
        charted = [Limit("capital", np.inf)]
    assumptions = policy_assumptions(study)
    if not has_one_cutoff(study):
        assumptions.append(
            "The charts move the threshold, and keep the policy's order of acceptance."
        )
    return Result(
        finding=_finding(best),
        figures=_figures(best),
        charts=[_chart(best, limit) for limit in charted],
        tables=[limits_table(best, lifted)] if best.limits else [],
        assumptions=assumptions,
        notices=book_notices(study),
    )


def _figures(best: Decision) -> list[Figure]:
    prices = [
        Figure(
            f"shadow_price_{limit.name}",
            f"Shadow price: {limit.kind.label.lower()}",
            shadow_price(best, limit),
            Format.MONEY,
            SHADOW_HELP,
        )
        for limit in best.limits
    ]
    return [
        Figure(
            "profit", "Best profit", best.outcome.profit, Format.MONEY, "Within all the limits."
        ),
        Figure(
            "cost",
            "Cost of the limits",
            best.cost,
            Format.MONEY,
            "The extra profit if there were no limits.",
        ),
        Figure(
            "return_on_capital",
            "Return on capital",
            best.curve.return_on_capital[best.best],
            Format.PERCENT,
            "A year's profit before the cost of capital, over that capital.",
        ),
        *prices,
    ]


def _finding(best: Decision) -> str:
    profit = f"{money(best.outcome.profit)} over the whole file"
    if not best.binding_limits:
        state = "No limit binds" if best.limits else "No limit is set"
        stops = "accepts all that it can" if best.curve.for_volume else "stops where profit peaks"
        return f"{state}, so the policy {stops}. It earns {profit}."
    if best.curve.for_volume:
        accepted = percent(best.outcome.accept_rate)
        return f"The policy accepts {accepted} for a profit of {profit}; {binding_text(best)}."
    first = best.binding_limits[0]
    price = shadow_price(best, first)
    finding = f"{binding_text(best).capitalize()}, leaving a profit of {profit}."
    return f"{finding} {easing(first)} earns {money(price)} more." if price > 0 else finding


def _chart(best: Decision, limit: Limit) -> LineChart:
    kind = limit.kind
    values, profit = profit_by_limit(best, limit)
    return LineChart(
        f"Best profit against the {kind.label.lower()}",
        Axis(kind.label, kind.format),
        Axis("Best profit", Format.MONEY),
        [Series("Best profit", values, profit)],
        [Marker("As set", limit.value, best.outcome.profit)] if np.isfinite(limit.value) else [],
    )


DEFINITION = Definition(run=run, groups=(Limits, Acceptance))
