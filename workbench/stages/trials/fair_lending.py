"""How often the policy accepts each group of a column, such as a sex or a band of age."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats, ratio
from workbench.data.prohibited import Prohibited, likely_ages, likely_prohibited
from workbench.features.age_rule import SENIOR_AGE
from workbench.features.binned_sample import tally
from workbench.features.bins import Bins, levels_of
from workbench.features.fine_bins import fine_bins
from workbench.features.information import pooling
from workbench.stages.models.fitting import applicant_pds
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

FOUR_FIFTHS = 0.8
FEWEST_IN_GROUP = 30


@dataclass(frozen=True)
class GroupOutcome:
    """`code` is the group's place among its column's `bins`.

    `ratio` is its acceptance rate over the highest in the column; NaN for a group that is small.
    """

    bins: Bins
    code: int
    rows: int
    accept_rate: float
    ratio: float
    mean_pd: float
    bad_rate: float


def sensitive_columns(study: Study) -> list[str]:
    """The columns marked as prohibited, then those whose names suggest such a basis or an age."""
    names = portfolio(study).data.names
    marked = study.get(Prohibited).prohibited
    return list(dict.fromkeys((*marked, *likely_prohibited(names), *likely_ages(names))))


def group_outcomes(study: Study, column: str) -> list[GroupOutcome]:
    """One for each group that has any rows."""
    applicants = portfolio(study)
    weight, outcome = applicants.weight, applicants.outcome
    pds = applicant_pds(study)
    bins = _bins(applicants.data.column(column, "prohibited"))
    codes = bins.codes(applicants.frame[column])

    def means(values: Floats | Bools, weight: Floats) -> Floats:
        totals = np.bincount(codes, weight * values, len(bins)).astype(float)
        return ratio(totals, np.bincount(codes, weight, len(bins)).astype(float))

    rows = np.bincount(codes, minlength=len(bins))
    accept_rate = means(evaluation(study).accepted, weight)
    compared = np.where(rows >= FEWEST_IN_GROUP, accept_rate, np.nan)
    ratios = compared / (np.nan_to_num(compared).max() or np.nan)
    mean_pd = means(pds, weight)
    bad_rate = means(np.nan_to_num(outcome), weight * np.isfinite(outcome))
    return [
        GroupOutcome(
            bins=bins,
            code=code,
            rows=int(rows[code]),
            accept_rate=accept_rate[code],
            ratio=ratios[code],
            mean_pd=mean_pd[code],
            bad_rate=bad_rate[code],
        )
        for code in np.flatnonzero(rows).tolist()
    ]


def _bins(column: pd.Series) -> Bins:
    """A group for each of a few values, four bands of age, or else quarters or common values."""
    (fine,) = fine_bins(column.to_frame(), [column.name])
    if fine.numeric and fine.ordinary <= 8:
        return Bins(fine.name, groups=tuple((level,) for level in sorted(levels_of(column)[1])))
    if fine.numeric and likely_ages([fine.name]):
        return Bins(fine.name, (25.0, 40.0, SENIOR_AGE))
    counts = tally(fine.codes(column), len(fine), np.zeros(len(column), np.int8), None)
    return fine.merged(pooling(fine, counts, 4, 12))[0]
