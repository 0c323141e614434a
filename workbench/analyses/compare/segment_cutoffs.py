"""Should each segment have its own cutoff?"""

from __future__ import annotations

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.policy_comparisons import (
    against_one_cutoff,
    not_in_force,
    sets_table,
)
from workbench.analyses.common.policy_tables import limits_table, segments_table
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, money, percent
from workbench.core.result import Figure, Result
from workbench.policy.evaluation import Part
from workbench.stages.economics.books import book_notices, realised_assumptions
from workbench.stages.policy.acceptance import BY_SEGMENT, Acceptance, policy_segments
from workbench.stages.policy.assumptions import policy_assumptions
from workbench.stages.policy.decision import Limits, best_decision
from workbench.stages.policy.evaluation import evaluation
from workbench.study.study import Study, stage

_METHOD = (
    "The segments share every limit. Each cutoff is the PD of the segment's riskiest accepted "
    "applicant, and is chosen for expected profit, without looking at the outcomes."
)


@stage
def run(study: Study) -> Result:
    by = policy_segments(study)
    chosen = best_decision(study, BY_SEGMENT)
    contest = against_one_cutoff(study, chosen)
    plain = contest.plain
    profit = chosen.outcome.profit
    table = segments_table(study, by, chosen)
    cutoffs = np.array(table.column("Cutoff PD"))
    sets = {
        "One cutoff": Part(evaluation(study, plain)) if plain else None,
        "By segment": Part(evaluation(study, chosen)),
    }
    tables = [table, sets_table(study, "policies", "Within the same limits", "Policy", sets)]
    if chosen.limits:
        tables.append(limits_table(chosen))
    bars = [Bars("Own cutoff", cutoffs)]
    if plain:
        bars.append(Bars("One cutoff", np.full(len(cutoffs), plain.outcome.cutoff_pd)))
    finding = f"Cutoffs by {by.column} earn {money(profit)} over the whole file."
    finding += f" {contest.verdict}"
    if len(own := np.unique(cutoffs[np.isfinite(cutoffs)])) > 1:
        finding += f" They run from a PD of {percent(own[0], 2)} to {percent(own[-1], 2)}."
    axis = Axis("Cutoff PD", Format.PERCENT)
    return Result(
        finding=finding,
        figures=[
            Figure(
                "profit",
                "Profit by segment",
                profit,
                Format.MONEY,
                "With a cutoff for each segment.",
            ),
            *contest.figures,
        ],
        charts=[BarChart("Cutoff by segment", by.column, by.names, axis, bars, horizontal=True)],
        tables=tables,
        assumptions=[_METHOD, *realised_assumptions(study), *policy_assumptions(study)],
        notices=[
            *contest.notices,
            *by.notices,
            *not_in_force(study, BY_SEGMENT),
            *book_notices(study),
        ],
    )


DEFINITION = Definition(run=run, groups=(Acceptance, Limits))
