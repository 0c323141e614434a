"""The segments of a portfolio: the values of one column."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Ints
from workbench.core.errors import InputError
from workbench.core.result import Notice, warning
from workbench.data.prohibited import Prohibited, basis_by_name
from workbench.data.roles import Roles
from workbench.features.bins import levels_of
from workbench.reading.values.levels import fold
from workbench.stages.portfolio.prepared import in_hindsight, portfolio
from workbench.study.study import Study, stage

MOST_SEGMENTS = 60
BLANK = "(blank)"


@dataclass(frozen=True, eq=False)
class Segments:
    column: str
    names: tuple[str, ...]
    notices: tuple[Notice, ...] = ()

    def codes(self, frame: pd.DataFrame) -> Ints:
        """Each row's segment; -1 for a value that the portfolio never had."""
        positions, texts = levels_of(frame[self.column])
        known = {fold(name): code for code, name in enumerate(self.names)}
        return np.array([known.get(fold(text), -1) for text in (*texts, BLANK)])[positions]


@stage
def segments(study: Study, column: str) -> Segments:
    cells, place = portfolio(study).data.column(column, "segment_column"), f"Segments '{column}'"
    if column in study.get(Prohibited).prohibited or column == study.get(Roles).target:
        what = "the outcome" if column == study.get(Roles).target else "marked as prohibited"
        cause = f"This column is {what}, so no cutoff may depend on it."
        raise InputError(cause, place=place, remedy="Choose another.", setting="segment_column")
    if (count := cells.nunique()) > MOST_SEGMENTS:
        raise InputError(
            f"It has {count:,} values, and there can be {MOST_SEGMENTS} segments at most.",
            place=place,
            remedy="Choose a column of groups, such as the product or the channel.",
            setting="segment_column",
        )
    positions, texts = levels_of(cells.drop_duplicates().sort_values())
    names = {fold(name): name for name in ([*texts, BLANK][p] for p in positions)}
    doubts = []
    if basis := basis_by_name(column):
        doubts.append(f"looks like {basis}. A cutoff that depends on it may be unlawful.")
    if in_hindsight(study, [column]):
        doubts.append("seems to be known only after the decision. If so, choose other segments.")
    notices = tuple(warning(f"'{column}' {doubt}") for doubt in doubts)
    return Segments(column, tuple(names.values()), notices)


def likely_segment_column(study: Study) -> str:
    """The first lawful-looking category with a handful of values."""
    applicants, barred = portfolio(study), study.get(Prohibited).prohibited
    for kind in ("category", "number"):
        for name in applicants.candidates:
            suspect = name in barred or basis_by_name(name)
            few = applicants.data.kind(name) == kind and 2 <= applicants.frame[name].nunique() <= 12
            if few and not suspect:
                return name
    raise InputError(
        "No column of groups was found.",
        remedy="Choose the column whose values are the segments.",
        setting="segment_column",
    )
