"""Should each segment have its own cutoff?"""

from __future__ import annotations

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common import policy_comparisons
from workbench.analyses.common.policy_tables import limits_table, segments_table
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, money, percent
from workbench.core.result import Result
from workbench.stages.economics.books import book_notices, realised_assumptions
from workbench.stages.policy.acceptance import BY_SEGMENT, Acceptance, policy_segments
from workbench.stages.policy.assumptions import policy_assumptions
from workbench.stages.policy.decision import Limits, best_decision
from workbench.study.study import Study, stage

_METHOD = (
    "The segments share every limit. Each cutoff is the PD of the segment's riskiest accepted "
    "applicant, and is set by expected profit, not by the outcomes."
)


@stage
def run(study: Study) -> Result:
    found, chosen = policy_segments(study), best_decision(study, BY_SEGMENT)
    contest = policy_comparisons.against_one_cutoff(study, chosen)
    plain, notices = contest.plain, contest.notices
    table, profit = segments_table(study, found, chosen), chosen.outcome.profit
    cutoffs = np.array(table.column("Cutoff PD"))
    figures = [
        policy_comparisons.sum_figure(
            "profit", "Profit", profit, "With a cutoff for each segment."
        ),
        *contest.figures,
    ]
    sets = {"One cutoff": plain.accepted if plain else None, "By segment": chosen.accepted}
    bars = [Bars("Own cutoff", cutoffs)]
    if plain:
        bars.append(Bars("One cutoff", np.full(len(cutoffs), plain.outcome.cutoff_pd)))
    finding = f"Cutoffs by {found.column} earn {money(profit)}. {contest.verdict}"
    if len(own := np.unique(cutoffs[np.isfinite(cutoffs)])) > 1:
        finding += f" They run from a PD of {percent(own[0], 2)} to {percent(own[-1], 2)}."
    axis = Axis("Cutoff PD", Format.PERCENT)
    return Result(
        finding,
        figures,
        [BarChart("Cutoff by segment", found.column, found.names, axis, bars, horizontal=True)],
        [
            table,
            policy_comparisons.sets_table(
                study, "policies", "Within the same limits", "Policy", sets
            ),
            *([limits_table(chosen)] if chosen.limits else []),
        ],
        [_METHOD, *realised_assumptions(study), *policy_assumptions(study)],
        [
            *notices,
            *found.notices,
            *policy_comparisons.not_in_force(study, BY_SEGMENT),
            *book_notices(study),
        ],
    )


DEFINITION = Definition(run=run, groups=(Acceptance, Limits))
