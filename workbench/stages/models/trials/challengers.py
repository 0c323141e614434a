"""The models that a study sets beside its champion."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.result import Notice, warning
from workbench.core.sampling import subsample
from workbench.data.roles import Roles
from workbench.models.judging.metrics import Ranked
from workbench.models.judging.significance import bootstrap_aucs
from workbench.stages.models.binning import binned
from workbench.stages.models.families import OWN_PD
from workbench.stages.models.fitting import champion, compared, develop, fit, ranked
from workbench.stages.models.learning import offered
from workbench.stages.models.selection import select
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

_MOST_OF_A_CLASS = 25_000


def fit_notices(study: Study, names: Iterable[str]) -> list[Notice]:
    """What fitting these models had to say, none of it twice."""
    return list(dict.fromkeys(notice for name in names for notice in fit(study, name).notices))


def rivals(study: Study) -> tuple[list[str], list[Notice]]:
    """The compared models, champion first, and the lender's own PD if it can be used."""
    names = list(compared(study))
    if study.get(Roles).pd is None or OWN_PD in names:
        return names, fit_notices(study, names)
    try:
        return [*names, OWN_PD], fit_notices(study, [*names, OWN_PD])
    except InputError as error:
        return names, [*fit_notices(study, names), warning(f"Your own PD is left out. {error}")]


def main_challenger(study: Study) -> str | None:
    """The lender's own PD if it is compared, or else the challenger with the highest AUC."""
    (_, *others), _ = rivals(study)
    return max(others, key=lambda name: (name == OWN_PD, fit(study, name).auc), default=None)


@stage
def criss_cross(study: Study, name: str) -> Floats:
    """The AUC on each half of the rows of a model made from the other half (Boyle 1974)."""
    data = binned(study)
    aucs = []
    for rows, scored in data.halves:
        if name == OWN_PD:
            pds = fit(study, name).pd[scored]
        else:
            features = offered(study, name, rows, select(study, rows))
            _, pds = develop(study, name, rows, features, scored)
        aucs.append(Ranked(pds, data.outcome[scored], data.weight[scored]).auc)
    return np.array(aucs)


@stage
def resampled_gaps(study: Study, names: tuple[str, ...], resamples: int) -> Floats:
    """Each later model's AUC less the first's (down), on each bootstrap resample (across)."""
    curves = [ranked(study, name) for name in names]
    aucs = bootstrap_aucs(curves, resamples if len(names) > 1 else 1)
    return (aucs[:, 1:] - aucs[:, :1]).T


def training_auc(study: Study, name: str) -> float:
    """A model's AUC on the rows that it was fitted on, or on a sample of them."""
    data = binned(study)
    classes = (data.training[data.outcome[data.training] == outcome] for outcome in (0, 1))
    rows = np.concatenate([own[subsample(len(own), _MOST_OF_A_CLASS)] for own in classes])
    pds = fit(study, name).predict(portfolio(study).frame.iloc[rows])
    return Ranked(pds, data.outcome[rows], data.weight[rows]).auc


def development_auc(study: Study) -> float:
    """The champion's AUC on the rows with an outcome that are not held out; NaN if none is."""
    found = fit(study, champion(study))
    applicants = portfolio(study)
    rows = np.isfinite(applicants.outcome) & (applicants.weight > 0) & ~found.validation_rows
    if len(np.unique(applicants.outcome[rows])) < 2:
        return np.nan
    return Ranked(found.pd[rows], applicants.outcome[rows], applicants.weight[rows]).auc
