"""The principal reasons for a refusal, by the two methods that US Regulation B names."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from workbench.core.arrays import Floats, Ints
from workbench.core.progress import pieces
from workbench.core.sampling import subsample
from workbench.core.settings import Settings, setting
from workbench.features.fine_bins import encode
from workbench.models.model import Model
from workbench.models.shortfalls import shortfalls
from workbench.stages.models.fitting import champion, fit
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

MOST_REASONS = 4
NEAR_SHARE = 0.05
BENCHMARKS = {"cutoff": "Applicants who just passed", "all": "All applicants"}
_REFERENCE_ROWS = 50_000


@dataclass(frozen=True)
class ReasonSettings(Settings, key="reasons", title="Reasons for a refusal"):
    benchmark: str = setting(
        "cutoff",
        "Compare with",
        "The reasons are the columns in which an applicant falls furthest behind this group.",
        choices=BENCHMARKS,
    )


def column_shortfalls(study: Study, model: Model, cutoff_pd: float) -> Callable[[Ints], Floats]:
    """From applicants' codes to how far each column leaves each of them behind the group."""
    reference, weight = _reference(study, cutoff_pd)
    return lambda codes: shortfalls(model, codes, reference, weight, False)


def not_given(column: str) -> str:
    """The reason for a blank in a column, before any rewording."""
    return f"{column} is not given"


def explain(study: Study, model: Model, frame: pd.DataFrame, cutoff_pd: float) -> np.ndarray:
    """Up to four lines of reasons for every row. Each row gets at least one."""
    codes, behind_by = encode(frame, model.bins), column_shortfalls(study, model, cutoff_pd)
    wording = np.array([[b.name, not_given(b.name)] for b in model.bins], dtype=object)
    blank = np.array([bins.blank for bins in model.bins])
    texts = np.empty((min(MOST_REASONS, len(codes)), len(frame)), dtype=object)
    for rows in pieces(len(frame), 50_000):
        gaps = behind_by(codes[:, rows]).round(8)
        worst = np.argsort(-gaps, axis=0, kind="stable")[:MOST_REASONS]
        behind = np.take_along_axis(gaps, worst, axis=0) > 0
        behind[:1] = True
        absent = np.take_along_axis(codes[:, rows], worst, axis=0) == blank[worst]
        texts[:, rows] = np.where(behind, wording[worst, absent.astype(np.intp)], "")
    return texts


def _reference(study: Study, cutoff_pd: float) -> tuple[Ints, Floats]:
    codes, pds, weight = _applicants(study)
    if study.get(ReasonSettings).benchmark == "all":
        return codes, weight
    size = min(max(int(NEAR_SHARE * len(pds)), 30), len(pds))
    # If nobody passes, the safest applicants stand in.
    end = int(np.searchsorted(pds, cutoff_pd, side="right")) or size
    start = int(np.searchsorted(pds, pds[max(end - size, 0)]))
    return codes[:, start:end], weight[start:end]


@stage
def _applicants(study: Study) -> tuple[Ints, Floats, Floats]:
    """The portfolio's codes, PDs by the final model and weights, safest first."""
    applicants, model = portfolio(study), fit(study, champion(study)).model
    assert isinstance(model, Model)
    rows = np.flatnonzero(applicants.weight > 0)
    rows = rows[subsample(len(rows), _REFERENCE_ROWS)]
    codes = encode(applicants.frame[list(model.features)].iloc[rows], model.bins)
    pds = expit(model.log_odds(codes))
    order = np.argsort(pds, kind="stable")
    return codes[:, order], pds[order], applicants.weight[rows][order]
