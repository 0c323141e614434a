"""What each of the study's limits costs."""

from __future__ import annotations

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.charts import thin
from workbench.policy.decision import Decision
from workbench.policy.limits import Limit, workable
from workbench.stages.economics.books import book
from workbench.stages.policy.decision import Limits, decision_on
from workbench.study.study import Study


def gain_if_lifted(study: Study, best: Decision, limit: Limit) -> float:
    """The rise in the best profit without one limit, with the others as they are."""
    if limit not in best.binding_limits:
        return 0.0
    others = study.get(Limits).replace(**{limit.kind.setting: None})
    return max(decision_on(study, book(study), others).outcome.profit - best.outcome.profit, 0.0)


def profit_by_limit(best: Decision, limit: Limit) -> tuple[Floats, Floats]:
    """Values of one limit from tight to loose, and the best profit at each, in the same order of
    acceptance and with the other limits as they are."""
    curve = best.curve
    positions = np.flatnonzero(workable(curve, [one for one in best.limits if one is not limit]))
    positions = positions[thin(len(positions), 600)]
    if best.best:
        positions = np.union1d(positions, [best.best])
    # A rate over a handful of applicants swings too widely to plot.
    positions = positions[curve.accept_rate[positions] >= min(0.01, best.outcome.accept_rate)]
    values, profit = limit.measure(curve)[positions], curve.profit[positions]
    if np.isfinite(limit.value):
        # The line reaches a limit that is looser than any policy needs.
        values, profit = np.append(values, limit.value), np.append(profit, best.outcome.profit)
    order = np.argsort(limit.sign * values, kind="stable")
    return values[order], np.maximum.accumulate(profit[order])
