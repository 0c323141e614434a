"""Rating grades: bands of PD."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.formats import Format
from workbench.core.result import Column, Table
from workbench.core.settings import Settings, setting
from workbench.models.metrics import Groups, Ranked
from workbench.models.rating_tests import jeffreys_test
from workbench.stages.models.fitting import score_scale
from workbench.study.study import Study


@dataclass(frozen=True)
class GradeSettings(Settings, key="grades", title="Rating grades"):
    bounds: tuple[float, ...] = setting(
        (0.005, 0.01, 0.02, 0.04, 0.08, 0.16, 0.32),
        "Highest PD of each grade",
        "The last grade takes every PD above these.",
        format=Format.PERCENT,
        low=0.000001,
        high=0.999999,
    )

    def check(self) -> None:
        if not self.bounds:
            raise self.field("bounds").error("There is no bound.", "Give at least one PD.")


def grades(study: Study, curve: Ranked) -> Groups:
    bounds = np.unique(study.get(GradeSettings).bounds)
    grade = np.searchsorted(bounds, curve.pd)
    return Groups.of(grade, curve.pd, curve.bad, curve.weight, len(bounds) + 1)


def grade_table(study: Study, curve: Ranked) -> Table:
    bounds, groups = np.unique(study.get(GradeSettings).bounds), grades(study, curve)
    return Table(
        "grades",
        "Rating grades, on held-out PDs",
        [
            Column("Grade", range(1, len(bounds) + 2), Format.COUNT),
            Column("PD up to", [*bounds, 1.0], Format.PERCENT),
            Column("Score from", [*score_scale(study).score(bounds), np.nan], Format.NUMBER),
            Column("Rows", groups.rows, Format.COUNT),
            Column("Share", groups.share, Format.PERCENT),
            Column("Mean PD", groups.pd, Format.PERCENT),
            Column("Bad rate", groups.bad_rate, Format.PERCENT),
            Column(
                "Jeffreys p-value",
                jeffreys_test(groups.pd, groups.bad_rate * groups.size, groups.size),
                Format.P_VALUE,
                "A small value means that the grade's PD is too low.",
            ),
        ],
    )
