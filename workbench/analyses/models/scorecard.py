"""What does the points scorecard look like?"""

from __future__ import annotations

from workbench.analyses.analysis import Definition
from workbench.analyses.common.card_notices import scorecard_notices
from workbench.analyses.common.card_tables import (
    changes_table,
    coefficient_table,
    points_table,
    range_chart,
    selection_log,
)
from workbench.analyses.common.card_texts import (
    card_figures,
    card_summary,
    judged_text,
    scale_figures,
    scale_text,
    stepwise_text,
)
from workbench.analyses.common.grades import GradeSettings, grade_table
from workbench.analyses.common.policy_totals import cutoff_figure
from workbench.analyses.common.sample_tables import samples_table, segments_table
from workbench.core.result import Result
from workbench.features.optimal import TRENDS
from workbench.stages.models.card_settings import ScorecardSettings, StepwiseSettings
from workbench.stages.models.fitting import UNSEEN_RULE, champion, fit
from workbench.study.study import Study, stage

Options = ScorecardSettings


@stage
def run(study: Study) -> Result:
    fitted, settings = fit(study, "scorecard"), study.get(Options)
    cards = fitted.model.cards
    figures = [*card_figures(cards, fitted.auc), *scale_figures(cards)]
    if champion(study) == "scorecard":
        figures.append(cutoff_figure(study))
    return Result(
        finding=f"{card_summary(study, cards)}, with a held-out AUC of {fitted.auc:.3f}.",
        figures=figures,
        charts=[range_chart(cards)],
        tables=[
            points_table(study, cards),
            coefficient_table(cards),
            *selection_log(cards),
            *samples_table(study, "scorecard"),
            *segments_table(study, "scorecard"),
            grade_table(study, "scorecard"),
            *changes_table(study),
        ],
        assumptions=[
            scale_text(settings.scale),
            f"Bins hold at least {settings.min_share * 100:g}% of the rows; trend: "
            f"{TRENDS[settings.trend].lower()}. A value on an edge falls in the bin above it.",
            *stepwise_text(study),
            UNSEEN_RULE,
            "Standard errors take the bins as given, so they are on the small side.",
            judged_text(study),
        ],
        notices=[*fitted.notices, *scorecard_notices(study)],
    )


DEFINITION = Definition(run=run, options=Options, groups=(StepwiseSettings, GradeSettings))
