"""Should each segment have its own cutoff?"""

from __future__ import annotations

import numpy as np

from workbench.analyses.capital import views
from workbench.analyses.steps.policy import policy_assumptions
from workbench.analyses.steps.policy_views import limits_table, segments_table
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, money, percent
from workbench.core.result import Result
from workbench.study.acceptance import BY_SEGMENT, ONE_CUTOFF, Acceptance, policy_segments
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
    plain, notices = views.best_or_why_not(study, ONE_CUTOFF)
    table, profit = segments_table(study, found, chosen), chosen.outcome.profit
    cutoffs = np.array(table.column("Cutoff PD"))
    gain = profit - plain.outcome.profit if plain else None
    figures = [
        views.sum_figure("profit", "Profit", profit, "With a cutoff for each segment."),
        views.sum_figure("gain", "Gain over one cutoff", gain, "Within the same limits."),
    ]
    sets = {"One cutoff": plain.accepted if plain else None, "By segment": chosen.accepted}
    bars = [Bars("Own cutoff", cutoffs)]
    finding = f"Cutoffs by {found.column} earn {money(profit)}"
    if plain is None or gain is None:
        finding += ", where no single cutoff keeps the limits"
    else:
        evidence, doubts = views.gain_evidence(study, chosen.accepted, plain.accepted)
        figures, notices = figures + evidence, notices + doubts
        bars.append(Bars("One cutoff", np.full(len(cutoffs), plain.outcome.cutoff_pd)))
        finding += f", {views.more_or_less(gain)} than one cutoff"
    if np.isfinite(cutoffs).sum() > 1:
        low, high = np.nanmin(cutoffs), np.nanmax(cutoffs)
        finding += f"; they run from a PD of {percent(low, 2)} to {percent(high, 2)}"
    axis = Axis("Cutoff PD", Format.PERCENT)
    return Result(
        f"{finding}.",
        figures,
        [BarChart("Cutoff by segment", found.column, found.names, axis, bars, horizontal=True)],
        [
            table,
            views.sets_table(study, "policies", "Within the same limits", "Policy", sets),
            *([limits_table(chosen)] if chosen.limits else []),
        ],
        [_METHOD, *policy_assumptions(study)],
        [*notices, *found.notices, *views.not_in_force(study, BY_SEGMENT), *book_notices(study)],
    )
