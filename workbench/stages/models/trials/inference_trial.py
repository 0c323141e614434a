"""One model fitted with and without reject inference."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.progress import track
from workbench.stages.models.fitting import fit
from workbench.stages.models.reject_inference import INFERENCE, InferenceSettings, required_rejects
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study


@dataclass(frozen=True, eq=False)
class InferenceTrial:
    """One value for each method of `INFERENCE`: three mean PDs, and the held-out AUC."""

    rejects: int
    accepted_pd: Floats
    rejects_pd: Floats
    population_pd: Floats
    auc: Floats


def try_inference(study: Study, model: str) -> InferenceTrial:
    applicants = portfolio(study)
    refused = required_rejects(study)
    accepted = np.flatnonzero(np.isfinite(applicants.outcome))
    fits = [
        fit(study.change(InferenceSettings, method=method), model)
        for method in track(INFERENCE, "Refitting")
    ]

    def mean_pds(rows: Ints) -> Floats:
        return np.array([np.average(one.pd[rows], weights=applicants.weight[rows]) for one in fits])

    return InferenceTrial(
        rejects=len(refused),
        accepted_pd=mean_pds(accepted),
        rejects_pd=mean_pds(refused),
        population_pd=mean_pds(np.r_[accepted, refused]),
        auc=np.array([one.auc for one in fits]),
    )
