"""Reject inference: letting refused applicants, who have no outcome, into the fit."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError
from workbench.core.settings import Settings, setting
from workbench.features.bins import numbers_of
from workbench.models.rejects import parcel, reweight
from workbench.reading.values.levels import never_occurs, rows_with
from workbench.stages.models.binning import Binned
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

INFERENCE = {
    "none": "Accepted loans only",
    "reweighting": "Reweighting",
    "parcelling": "Parcelling",
}
# A blank is the mark of a refusal if it is this rare among the loans, and so many times as common
# among the rejects. A thin credit file is blank for some loans too.
_RARE, _TIMES = 0.005, 10


@dataclass(frozen=True)
class InferenceSettings(Settings, key="reject-inference", title="Reject inference"):
    method: str = setting(
        "none",
        "Fit the models on",
        "Any other choice than accepted loans only changes every model, and so the policy.",
        choices=INFERENCE,
    )
    odds_multiple: float = setting(
        2.0,
        "Rejects' odds multiple",
        "For parcelling: how many times the odds of default of accepted loans with the same score.",
        low=0.1,
        high=50,
    )
    column: str | None = setting(
        None,
        "Column that marks rejects",
        "Needed if some rows with no outcome are new applicants and not rejects.",
        column="any",
        blank="Every row with no outcome",
    )
    value: str = setting("", "Value that marks rejects", "Such as Declined.")


@stage
def rejects(study: Study) -> Ints:
    """The rows of refused applicants; there may be none."""
    applicants, settings = portfolio(study), study.get(InferenceSettings)
    rows = ~applicants.granted & (applicants.weight > 0)
    if settings.column is not None:
        marked = rows_with(applicants.data, settings.column, [settings.value])[settings.value]
        if not marked.any():
            raise never_occurs(applicants.data, settings.column, settings.value, "value")
        rows &= marked
    return applicants.shuffled(rows)


def required_rejects(study: Study) -> Ints:
    if not len(rows := rejects(study)):
        raise InputError(
            "The file has no rejects: rows of refused applicants, with no outcome.",
            place="Reject inference",
            remedy="Add them to the file with the outcome left blank, or fit on accepted loans "
            "only. Selection bias gives a range without them.",
            setting="method",
        )
    return rows


def as_if_granted(study: Study, data: Binned, rows: Ints) -> Binned:
    """The data with the cells that only a refusal explains taken from loans among `rows`.

    A term that is blank or 0 because no loan was made is no characteristic of the applicant. Left
    in, it would earn the rejects' inferred bad rate.
    """
    refused, frame = required_rejects(study), portfolio(study).frame
    donors, codes = np.resize(rows, len(refused)), data.codes.copy()
    for bins, line in zip(data.bins, codes, strict=True):
        loans, rejected = (np.bincount(line[r], None, len(bins)) / len(r) for r in (rows, refused))
        marks = (np.arange(len(bins)) >= bins.ordinary) & (loans < _RARE)
        marked = (marks & (rejected > _TIMES * loans))[line[refused]]
        if bins.numeric:
            zero = numbers_of(frame[bins.name]) == 0
            if zero[refused].mean() > 0.5 and zero[rows].mean() < _RARE:
                marked |= zero[refused]
        line[refused[marked]] = line[donors[marked]]
    return replace(data, codes=codes)


def with_rejects(study: Study, data: Binned, rows: Ints, pds: Floats) -> tuple[Binned, Ints]:
    """The data and the rows to fit on. `pds` are a first model's for `rows`, then the rejects."""
    settings, refused = study.get(InferenceSettings), required_rejects(study)
    known, unknown = pds[: len(rows)], pds[len(rows) :]
    # A fold has only part of the accepted loans, so it gets that part of the rejects' weight.
    weight = data.weight.copy()
    weight[refused] *= weight[rows].sum() / weight[np.isfinite(data.outcome)].sum()
    if settings.method == "reweighting":
        weight[rows] = reweight(known, weight[rows], unknown, weight[refused])
        return replace(data, weight=weight), rows
    outcome = data.outcome.copy()
    outcome[refused] = parcel(known, outcome[rows], weight[rows], unknown, settings.odds_multiple)
    return replace(data, outcome=outcome, weight=weight), np.union1d(rows, refused)
