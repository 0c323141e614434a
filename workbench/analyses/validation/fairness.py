"""Are groups treated alike?"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.bin_tables import short_labels
from workbench.analyses.common.risk_bands import MEAN_PD, OBSERVED
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format, listed, percent
from workbench.core.result import Column, Figure, Notice, Result, Table, warning
from workbench.data.prohibited import Prohibited, likely_ages, likely_prohibited
from workbench.features.age_rule import senior_shortfall
from workbench.stages.models.fitting import champion, fit
from workbench.stages.trials.fair_lending import (
    FEWEST_IN_GROUP,
    FOUR_FIFTHS,
    GroupOutcome,
    group_outcomes,
    sensitive_columns,
)
from workbench.study.study import Study, stage


@stage
def run(study: Study) -> Result:
    names = sensitive_columns(study)
    if not names:
        return Result(
            "No column is marked as prohibited or looks it: mark one to compare its groups."
        )
    groups = [group for name in names for group in group_outcomes(study, name)]
    rated = [group for group in groups if np.isfinite(group.ratio)]
    worst = min(rated, key=lambda group: group.ratio, default=None)
    failing = [group for group in rated if group.ratio < FOUR_FIFTHS]
    finding = "There are too few accepted applicants to compare groups."
    if worst:
        finding = (
            f"The least accepted group, {worst.bins.name} {_label(worst)}, is accepted at "
            f"{percent(worst.ratio, 0)} of the rate of the most accepted, which "
            f"{'fails' if failing else 'passes'} the four-fifths screen."
        )
    return Result(
        finding=finding,
        figures=_figures(worst, len(failing), len(study.get(Prohibited).prohibited)),
        charts=[_chart(groups)],
        tables=[_table(groups)],
        assumptions=[
            "The four-fifths ratio comes from US employment law. It is a screen, not a legal test.",
            f"Groups of under {FEWEST_IN_GROUP} rows get no ratio. Columns whose names suggest a "
            "prohibited basis or an age are compared too.",
        ],
        notices=_notices(study, failing),
    )


def _label(group: GroupOutcome) -> str:
    return short_labels(group.bins)[group.code]


def _figures(worst: GroupOutcome | None, failing: int, marked: int) -> list[Figure]:
    return [
        Figure(
            "lowest_ratio",
            "Lowest ratio",
            worst.ratio if worst else None,
            Format.NUMBER,
            "A group's acceptance rate over the highest in its column. The screen is 0.80.",
        ),
        Figure(
            "groups_below",
            "Groups under 0.80",
            failing,
            Format.COUNT,
            "They fail the four-fifths screen.",
        ),
        Figure("prohibited", "Columns marked", marked, Format.COUNT, "No model uses them."),
    ]


def _chart(groups: Sequence[GroupOutcome]) -> BarChart:
    return BarChart(
        "Acceptance by group",
        "Group",
        [f"{group.bins.name}: {_label(group)}" for group in groups],
        Axis("Accepted", Format.PERCENT, (0, 1)),
        [Bars("Accepted", [group.accept_rate for group in groups])],
        horizontal=True,
    )


def _table(groups: Sequence[GroupOutcome]) -> Table:
    columns = [
        Column("Column", [group.bins.name for group in groups]),
        Column("Group", [_label(group) for group in groups]),
        Column("Rows", [group.rows for group in groups], Format.COUNT),
        Column("Accepted", [group.accept_rate for group in groups], Format.PERCENT),
        Column("Ratio to the highest", [group.ratio for group in groups], Format.NUMBER),
        MEAN_PD.column([group.mean_pd for group in groups]),
        OBSERVED.column([group.bad_rate for group in groups]),
    ]
    return Table("groups", "The policy, by group", columns)


def _notices(study: Study, failing: Sequence[GroupOutcome]) -> list[Notice]:
    used = fit(study, champion(study)).features
    notices = [
        warning(f"The model uses {name}, which may show {basis}. If so, mark it as prohibited.")
        for name, basis in likely_prohibited(used).items()
    ]
    notices += _age_notices(study)
    if failing:
        columns = listed(dict.fromkeys(group.bins.name for group in failing))
        text = f"Acceptance by {columns} fails the four-fifths screen."
        notices.append(warning(f"{text} Look for columns that stand in for it, and take advice."))
    return notices


def _age_notices(study: Study) -> list[Notice]:
    model = fit(study, champion(study)).model
    if not model.bins:
        return []
    effects = model.effects()
    rule = "US Regulation B allows age only if applicants of 62 and over"
    notices = []
    for name in likely_ages(model.features):
        at = model.features.index(name)
        if effects is None or not model.bins[at].numeric:
            text = f"{rule} score no worse than any younger, which cannot be shown for {name} here."
            notices.append(warning(f"{text} Mark it as prohibited, or use a scorecard."))
        elif senior_shortfall(model.bins[at], effects[at]) > 1e-9:
            text = f"{rule} get the best points of any band, and in {name} they do not."
            notices.append(warning(f"{text} Mark it as prohibited, or make its bad rate fall."))
        else:
            notices.append(
                Notice(f"{rule} get the best points of any band, and in {name} they do.")
            )
    return notices


DEFINITION = Definition(run=run, options=Prohibited)
