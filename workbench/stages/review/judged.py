"""The loans that a validation judges a model on."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from workbench.core.arrays import Bools, Floats, Ints
from workbench.features.bins import Bins
from workbench.features.fine_bins import encode
from workbench.models.judging.metrics import Groups, Ranked
from workbench.stages.models.binning import prohibited_columns
from workbench.stages.models.fitting import champion, fit, ranked, unoverlaid_pds
from workbench.stages.models.trials.stability import comparison_bins
from workbench.stages.policy.master_scale import master_scale, unoverlaid_grades
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

_MOST_ROWS, _ROWS_FOR_BINS = 200_000, 30_000
_MOST_COLUMNS = 30


@dataclass(frozen=True, eq=False, kw_only=True)
class JudgedLoans:
    """The `rows` of a `frame` that have an outcome, with PDs that never saw it.

    `curve` and `grade` have a value for each of those rows, and `order` shuffles them. The model
    uses the columns `used`, and could have used the `others`.
    """

    frame: pd.DataFrame
    rows: Ints
    order: Ints
    curve: Ranked
    grade: Ints
    grade_names: tuple[str, ...]
    used: tuple[str, ...]
    others: tuple[str, ...]
    special_codes: dict[str, tuple[float, ...]]

    @cached_property
    def grades(self) -> Groups:
        curve = self.curve
        return Groups.of(self.grade, curve.pd, curve.bad, curve.weight, len(self.grade_names))

    @property
    def some(self) -> Ints:
        """The positions among `rows` of those that are searched, in a random order."""
        return self.order[:_MOST_ROWS]

    @cached_property
    def binned(self) -> tuple[list[Bins], Ints]:
        """The columns in tenths or common categories, and a line of codes of `some` for each."""
        names = [*self.used, *self.others[: max(_MOST_COLUMNS - len(self.used), 10)]]
        frame = self.frame[names].iloc[self.rows[self.some]]
        first = frame.iloc[:_ROWS_FOR_BINS]
        even: Floats = np.ones(len(first))
        bins = [comparison_bins(first[n], even, self.special_codes.get(n, ())) for n in names]
        return bins, encode(frame, bins)


@stage
def held_out_loans(study: Study) -> JudgedLoans:
    name = champion(study)
    return _loans(study, fit(study, name).validation_rows, ranked(study, name))


@stage
def every_loan(study: Study) -> JudgedLoans:
    """All the loans with an outcome. A test of the columns needs no rows held out."""
    applicants = portfolio(study)
    known = np.isfinite(applicants.outcome) & (applicants.weight > 0)
    if known.sum() == len(held_out_loans(study).rows):
        return held_out_loans(study)
    pds = unoverlaid_pds(study)[known]
    return _loans(study, known, Ranked(pds, applicants.outcome[known], applicants.weight[known]))


def _loans(study: Study, chosen: Bools, curve: Ranked) -> JudgedLoans:
    applicants, fitted = portfolio(study), fit(study, champion(study))
    used = tuple(bins.name for bins in fitted.model.bins)
    barred = {*used, *prohibited_columns(study)}
    return JudgedLoans(
        frame=applicants.frame,
        rows=np.flatnonzero(chosen),
        order=(chosen.cumsum() - 1)[applicants.shuffled(chosen)],
        curve=curve,
        grade=unoverlaid_grades(study, fitted.name)[chosen],
        grade_names=master_scale(study).names,
        used=used,
        others=tuple(name for name in applicants.candidates if name not in barred),
        special_codes=applicants.special_codes,
    )
