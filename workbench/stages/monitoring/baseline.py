"""What a version's development sample looked like, for each period to be set against."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.bands import band_edges, band_means
from workbench.core.sampling import effective_size, subsample
from workbench.data.formulas.evaluation import values_of
from workbench.data.formulas.functions import TRUE
from workbench.features.bins import Bins
from workbench.features.fine_bins import encode
from workbench.features.lookups import Lookups
from workbench.models.judging.metrics import Ranked, area_under_curve
from workbench.stages.deployment.reasons import reference_group
from workbench.stages.models.fitting import champion, fit, ranked, score_scale
from workbench.stages.models.trials.stability import comparison_bins
from workbench.stages.policy.verdicts import verdicts
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

_ROWS = 200_000
_POINT_ROWS = 10_000
_MOST_CODES = 120


@dataclass(frozen=True, eq=False)
class Baseline:
    """`counts` and `points` are by code, for each of `bins`. The score's bands come first.

    `level_error` is the relative error of the mean PD. `auc_gap` is the held-out AUC less the one
    that the PDs themselves imply.
    """

    pd_edges: Floats
    bins: tuple[Bins, ...]
    counts: list[Floats]
    points: list[Floats]
    accept_rate: float
    level_error: float
    auc_gap: float
    auc_error: float

    def bands(self, pds: Floats) -> Ints:
        return np.searchsorted(self.pd_edges, pds)


@stage
def monitored_bins(study: Study) -> tuple[Bins, ...]:
    """A scorecard's own bins, or else tenths and the common categories."""
    found, applicants = fit(study, champion(study)), portfolio(study)
    if (own := found.model.coarse_bins) and max(map(len, own)) < _MOST_CODES:
        return own
    rows = subsample(len(applicants), _ROWS)
    return tuple(
        comparison_bins(
            applicants.frame[n].iloc[rows],
            applicants.weight[rows],
            applicants.special_codes.get(n, ()),
        )
        for n in found.features
    )


@stage
def baseline(study: Study, booked: bool) -> Baseline:
    """Of all applicants, or of those who were `booked`, so that like is set against like."""
    found = fit(study, champion(study))
    applicants = portfolio(study)
    bins = monitored_bins(study)
    wanted: Bools = (
        applicants.granted if booked and applicants.granted.any() else applicants.weight > 0
    )
    rows = np.flatnonzero(wanted & (applicants.weight > 0))
    rows = rows[subsample(len(rows), _ROWS)]
    frame, weight = applicants.frame.iloc[rows], applicants.weight[rows]
    weight = weight * effective_size(weight) / weight.sum()
    pds, codes = found.predict(frame), encode(frame, bins)
    # Between two PDs, so that a card's crowds of equal scores lie clear of every edge.
    edges = band_edges(pds, weight, 10) * (1 + 1e-6)
    sizes = [len(edges) + 1, *map(len, bins)]
    lines = [np.searchsorted(edges, pds), *codes]
    decided = verdicts(study, frame, pds)
    level_error, auc_gap, auc_error = _model_errors(study)
    return Baseline(
        pd_edges=edges,
        bins=bins,
        counts=[
            np.bincount(line, weight, size).astype(float)
            for line, size in zip(lines, sizes, strict=True)
        ],
        points=_points(study, rows, codes),
        accept_rate=float(np.average(~decided.declined & ~decided.referred, weights=weight)),
        level_error=level_error,
        auc_gap=auc_gap,
        auc_error=auc_error,
    )


def _points(study: Study, rows: Ints, codes: Ints) -> list[Floats]:
    """The mean points of each bin's applicants in that column, from any common zero."""
    model = fit(study, champion(study)).model
    some = subsample(len(rows), _POINT_ROWS)
    bins = monitored_bins(study)
    if not model.bins:
        return [np.full(len(one), np.nan) for one in bins]
    frame = portfolio(study).frame.iloc[rows[some]]
    gaps = model.shortfalls(Lookups.on(frame), reference_group(study), TRUE)
    points = -score_scale(study).factor * np.array(values_of(list(gaps.values()), frame))
    found = []
    for one, line, earned in zip(bins, codes[:, some], points, strict=True):
        means = band_means(line, earned, np.ones(len(line)))
        means = np.pad(means, (0, len(one) - len(means)), constant_values=np.nan) - earned.mean()
        found.append(np.nan_to_num(means))
    return found


def _model_errors(study: Study) -> tuple[float, float, float]:
    """The baseline's `level_error`, `auc_gap` and `auc_error`; all 0 with no outcome to go by."""
    if np.isnan(fit(study, champion(study)).auc):
        return 0.0, 0.0, 0.0
    curve: Ranked = ranked(study, champion(study))
    bads = np.count_nonzero(portfolio(study).outcome == 1)
    return bads**-0.5, curve.auc - implied_auc(curve.pd, curve.pd, curve.weight), curve.auc_error


def implied_auc(ranking: Floats, chances: Floats, weight: Floats | float = 1.0) -> float:
    """The AUC to expect of a ranking, if each loan goes bad with its chance."""
    step = np.unique(ranking, return_inverse=True)[1]
    counts = [np.bincount(step, weight * part) for part in (1 - chances, chances)]
    return area_under_curve(np.transpose(counts))
