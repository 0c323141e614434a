"""Rating grades: bands of PD."""

from __future__ import annotations

import numpy as np

from workbench.analyses.common.risk_bands import MEAN_PD, OBSERVED
from workbench.core.formats import Format
from workbench.core.result import Column, Table
from workbench.models.judging.metrics import Ranked
from workbench.models.judging.rating_tests import Grades
from workbench.stages.models.fitting import score_scale
from workbench.stages.policy.master_scale import GradeSettings
from workbench.study.study import Study


def grades(study: Study, curve: Ranked) -> Grades:
    return Grades.of(curve, study.get(GradeSettings).bounds)


def grade_table(study: Study, curve: Ranked) -> Table:
    found = grades(study, curve)
    bounds, groups = found.bounds, found.groups
    return Table(
        "grades",
        "Rating grades, on held-out PDs",
        [
            Column("Grade", range(1, len(bounds) + 2), Format.COUNT),
            Column("PD up to", [*bounds, 1.0], Format.PERCENT),
            Column("Score from", [*score_scale(study).score(bounds), np.nan], Format.NUMBER),
            Column("Rows", groups.rows, Format.COUNT),
            Column("Share", groups.share, Format.PERCENT),
            MEAN_PD.column(groups.pd),
            OBSERVED.column(groups.bad_rate),
            Column(
                "Jeffreys p-value",
                found.p_values,
                Format.P_VALUE,
                "A small value means that the grade's PD is too low.",
            ),
        ],
    )
