"""Does ranking loans by profit on capital beat one cutoff?"""

from __future__ import annotations

from workbench.analyses.analysis import Definition
from workbench.analyses.common.policy_comparisons import (
    against_one_cutoff,
    not_in_force,
    sets_table,
)
from workbench.analyses.common.policy_tables import SHADOW_HELP, limits_table, profit_axis
from workbench.analyses.common.policy_totals import profit_line
from workbench.core.charts import Axis, LineChart, Marker
from workbench.core.formats import Format, money, percent
from workbench.core.result import Figure, Result
from workbench.policy.cutoff import CutoffCurve
from workbench.policy.decision import Decision
from workbench.policy.evaluation import Part
from workbench.policy.ways.ranked import best_set
from workbench.stages.economics.books import book_notices, realised_assumptions
from workbench.stages.policy.acceptance import Acceptance
from workbench.stages.policy.assumptions import policy_assumptions
from workbench.stages.policy.decision import Limits, best_decision
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.policy.strategy import strategy_curve
from workbench.study.study import Study, stage

_METHOD = (
    "Loans are ranked by their expected profit for each unit of capital, after a charge for any "
    "other limit that they use up. The upper bound is what could be earned if part of a loan "
    "could be accepted. The 'best set found' tries every change to the 18 closest decisions. It "
    "shows how near the ranking comes, and cannot be applied to new applicants."
)


@stage
def run(study: Study) -> Result:
    ranked = best_decision(study, "return")
    contest = against_one_cutoff(study, ranked)
    ours = evaluation(study, ranked)
    theirs = contest.plain and evaluation(study, contest.plain)
    starts = [one.passed for one in (ours, theirs) if one]
    best = best_set(ranked.curve.book, ranked.limits, starts)
    profit = ranked.outcome.profit
    gap = best.gap(profit)
    prices = dict(zip((limit.name for limit in ranked.limits), best.prices, strict=True))
    finding = f"Ranking loans by profit on capital earns {money(profit)} over the whole file."
    finding += f" {contest.verdict}"
    if gap > 5e-7:
        finding += f" It is {percent(gap, 2)} short of the most that any set could earn."
    sets = {
        "One cutoff": Part(theirs) if theirs else None,
        "Profit on capital": Part(ours),
        "Best set found": None if best.accepted is None else Part(ours.accepting(best.accepted)),
    }
    tables = [sets_table(study, "policies", "Within the same limits", "Policy", sets)]
    if ranked.limits:
        tables.append(limits_table(ranked))
    return Result(
        finding=finding,
        figures=[
            Figure(
                "profit",
                "Profit by this ranking",
                profit,
                Format.MONEY,
                "With loans ranked by profit on capital.",
            ),
            *contest.figures,
            Figure(
                "shadow_price",
                "Shadow price of capital",
                prices.get("capital"),
                Format.MONEY,
                SHADOW_HELP,
            ),
            Figure(
                "bound", "Upper bound", best.bound, Format.MONEY, "No set of loans can earn more."
            ),
            Figure("gap", "Gap to the bound", gap, Format.PERCENT, "As a share of the bound."),
        ],
        charts=[_chart(ranked, strategy_curve(study))],
        tables=tables,
        assumptions=[_METHOD, *realised_assumptions(study), *policy_assumptions(study)],
        notices=[*contest.notices, *not_in_force(study, "return"), *book_notices(study)],
    )


def _chart(ranked: Decision, by_pd: CutoffCurve) -> LineChart:
    markers = [Marker("Best allowed", ranked.outcome.capital, ranked.outcome.profit)]
    if ranked.capital_limit is not None:
        markers.append(Marker("Capital limit", ranked.capital_limit))
    return LineChart(
        "Profit against capital",
        Axis("Capital", Format.MONEY),
        profit_axis(ranked.curve.profit, ranked.outcome.profit)[0],
        [
            profit_line("Profit on capital", ranked.curve, "capital"),
            profit_line("One cutoff", by_pd, "capital"),
        ],
        markers,
    )


DEFINITION = Definition(run=run, groups=(Limits, Acceptance))
