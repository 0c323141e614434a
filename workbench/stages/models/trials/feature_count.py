"""A model's held-out AUC as it is given more and more columns."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.progress import track
from workbench.models.judging.metrics import Z95, Ranked
from workbench.stages.models.binning import binned, validation_rows
from workbench.stages.models.fitting import develop
from workbench.stages.models.selection import FeatureSettings, information
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study

NEAR_BEST = 0.002
_COUNTS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 60, 80)


@dataclass(frozen=True, eq=False)
class AucByCount:
    """One value for each of `counts`. `margin` is half the AUC's 95% interval, and `added` has the
    columns that the count adds, in the order found on all the training rows."""

    counts: list[int]
    auc: Floats
    margin: Floats
    added: list[list[str]]

    @property
    def best(self) -> int:
        return int(self.auc.argmax())

    @property
    def enough(self) -> int:
        """The first place at which the AUC is within `NEAR_BEST` of the best."""
        return int(np.argmax(self.auc >= self.auc.max() - NEAR_BEST))


def auc_by_count(study: Study, model: str, most: int) -> AucByCount:
    """The columns are put in order afresh in each fold, with no look at its own rows."""
    data = binned(study)
    applicants = portfolio(study)
    validation = validation_rows(applicants)
    most = min(most, len(data.names))
    counts = [*(count for count in _COUNTS if count < most), most]

    def in_order(rows: Ints) -> list[str]:
        steps = information(study, rows).order(study.get(FeatureSettings).information_order, most)
        return [data.names[step.index] for step in steps]

    folds = data.folds
    if applicants.held_out is not None:
        folds = [(data.training, np.flatnonzero(validation))]
    orders = [in_order(rows) for rows, _ in folds]
    pds = np.empty(len(validation))
    auc, error = np.empty((2, len(counts)))
    for at, count in enumerate(track(counts, "Fitting with more and more columns")):
        for (rows, scored), order in zip(folds, orders, strict=True):
            _, pds[scored] = develop(study, model, rows, order[:count], scored)
        curve = Ranked(pds[validation], data.outcome[validation], data.weight[validation])
        auc[at], error[at] = curve.auc, curve.auc_error
    whole = in_order(data.training)
    added = [whole[start:end] for start, end in pairwise([0, *counts])]
    return AucByCount(counts=counts, auc=auc, margin=Z95 * error, added=added)
