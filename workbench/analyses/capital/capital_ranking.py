"""Does ranking loans by profit on capital beat one cutoff?"""

from __future__ import annotations

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common import policy_comparisons
from workbench.analyses.common.policy_tables import SHADOW_HELP, limits_table, profit_axis
from workbench.core.charts import Axis, LineChart, Marker
from workbench.core.formats import Format, money, percent
from workbench.core.result import Result
from workbench.policy.ranked import best_set
from workbench.stages.economics.books import book, book_notices, curve, realised_assumptions
from workbench.stages.policy.acceptance import Acceptance
from workbench.stages.policy.assumptions import policy_assumptions
from workbench.stages.policy.decision import Limits, best_decision
from workbench.study.study import Study, stage

_METHOD = (
    "Loans are ranked by expected profit over capital, after paying the shadow price of any other "
    "limit that binds. The bound is the optimum of the linear programme in which loans may be "
    "split. The best set also tries every change to the 18 decisions nearest the margin; it is a "
    "yardstick, and no rule for new applicants."
)


@stage
def run(study: Study) -> Result:
    ranked, loans = best_decision(study, "return"), book(study)
    contest = policy_comparisons.against_one_cutoff(study, ranked)
    ours, theirs = ranked.accepted, contest.plain.accepted if contest.plain else None
    found = best_set(loans, ranked.limits, [rows for rows in (ours, theirs) if rows is not None])
    profit = ranked.outcome.profit
    gap = max(1 - profit / found.bound, 0) if found.bound > 0 else np.nan
    prices = dict(zip((limit.name for limit in ranked.limits), found.prices, strict=True))
    figures = [
        policy_comparisons.sum_figure(
            "profit", "Profit", profit, "With loans ranked by profit on capital."
        ),
        *contest.figures,
        policy_comparisons.sum_figure(
            "shadow_price", "Shadow price of capital", prices.get("capital"), SHADOW_HELP
        ),
        policy_comparisons.sum_figure(
            "bound", "Bound", found.bound, "No set of loans can earn more."
        ),
        policy_comparisons.rate_figure("gap", "Gap to the bound", gap, "As a share of the bound."),
    ]
    finding = f"Ranking loans by profit on capital earns {money(profit)}. {contest.verdict}"
    if gap > 5e-7:
        finding += f" It is {percent(gap, 2)} short of the most that any set could earn."
    sets = {"One cutoff": theirs, "Profit on capital": ours, "Best set found": found.accepted}
    limit = ranked.capital_limit
    chart = LineChart(
        "Profit against capital",
        Axis("Capital", Format.MONEY),
        profit_axis(ranked.curve.profit, profit)[0],
        [
            policy_comparisons.profit_line("Profit on capital", ranked.curve, "capital"),
            policy_comparisons.profit_line("One cutoff", curve(study), "capital"),
        ],
        [
            Marker("Best allowed", ranked.outcome.capital, profit),
            *([] if limit is None else [Marker("Capital limit", limit)]),
        ],
    )
    return Result(
        finding,
        figures,
        [chart],
        [
            policy_comparisons.sets_table(
                study, "policies", "Within the same limits", "Policy", sets
            ),
            *([limits_table(ranked)] if ranked.limits else []),
        ],
        [_METHOD, *realised_assumptions(study), *policy_assumptions(study)],
        [*contest.notices, *policy_comparisons.not_in_force(study, "return"), *book_notices(study)],
    )


DEFINITION = Definition(run=run, groups=(Limits, Acceptance))
