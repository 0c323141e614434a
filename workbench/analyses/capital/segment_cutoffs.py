"""Should each segment have its own cutoff?"""

from __future__ import annotations

import numpy as np

from workbench.analyses.capital import views
from workbench.analyses.steps.policy import policy_assumptions
from workbench.analyses.steps.policy_views import limits_table, segments_table
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, money, percent
from workbench.core.result import Result
from workbench.study.acceptance import BY_SEGMENT, Acceptance, policy_segments
from workbench.study.books import realised_assumptions
from workbench.study.policy import Limits, best_decision, book_notices
from workbench.study.study import Study, stage

GROUPS = (Acceptance, Limits)
_METHOD = (
    "The segments share every limit. Each cutoff is the PD of the segment's riskiest accepted "
    "applicant, and is set by expected profit, not by the outcomes."
)


@stage
def run(study: Study) -> Result:
    found, chosen = policy_segments(study), best_decision(study, BY_SEGMENT)
    contest = views.against_one_cutoff(study, chosen)
    plain, notices = contest.plain, contest.notices
    table, profit = segments_table(study, found, chosen), chosen.outcome.profit
    cutoffs = np.array(table.column("Cutoff PD"))
    figures = [
        views.sum_figure("profit", "Profit", profit, "With a cutoff for each segment."),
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
            views.sets_table(study, "policies", "Within the same limits", "Policy", sets),
            *([limits_table(chosen)] if chosen.limits else []),
        ],
        [_METHOD, *realised_assumptions(study), *policy_assumptions(study)],
        [*notices, *found.notices, *views.not_in_force(study, BY_SEGMENT), *book_notices(study)],
    )
