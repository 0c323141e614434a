"""The back-test of the master scale's grades, as a table."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from workbench.analyses.common.risk_bands import MEAN_PD, OBSERVED
from workbench.core.formats import Format
from workbench.core.result import Column, Table
from workbench.models.judging.metrics import Groups
from workbench.models.judging.rating_tests import jeffreys_by_group
from workbench.stages.models.fitting import fit, ranked, score_scale, unoverlaid_pds
from workbench.stages.policy.master_scale import GradeSettings as GradeSettings
from workbench.stages.policy.master_scale import judged_grades, master_scale
from workbench.study.study import Study


def grades(study: Study, model: str) -> Groups:
    curve, count = ranked(study, model), len(master_scale(study).names)
    return Groups.of(judged_grades(study, model), curve.pd, curve.bad, curve.weight, count)


def grade_table(study: Study, model: str) -> Table:
    scale, groups = master_scale(study), grades(study, model)
    highest = np.zeros(len(scale.names))
    rows = fit(study, model).validation_rows
    np.maximum.at(highest, judged_grades(study, model), unoverlaid_pds(study, model)[rows])
    lowest_score = np.where(groups.rows, score_scale(study).score(highest), np.nan)
    bounds = [
        Column("Twelve-month PD up to", [*scale.bounds, 1.0], Format.PERCENT, key="pd_up_to"),
        Column("Lowest score", lowest_score.round(), Format.NUMBER, key="score_from"),
    ]
    return back_test_table(scale.names, groups, *bounds)


def back_test_table(names: Sequence[str], groups: Groups, *first: Column) -> Table:
    too_low = "A small value means that the grade's PD is too low."
    columns = [
        Column("Grade", names),
        *first,
        Column("Rows", groups.rows, Format.COUNT),
        Column("Share", groups.share, Format.PERCENT),
        MEAN_PD.column(groups.pd),
        OBSERVED.column(groups.bad_rate),
        Column("Jeffreys p-value", jeffreys_by_group(groups), Format.P_VALUE, too_low),
    ]
    return Table("grades", "Rating grades, on held-out PDs", columns)
