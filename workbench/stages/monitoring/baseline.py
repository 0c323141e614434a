"""What a version's development sample looked like, for each period to be set against."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.bands import band_edges, band_means
from workbench.core.errors import InputError
from workbench.core.records import Record
from workbench.core.sampling import effective_size, subsample
from workbench.data.formulas.evaluation import values_of
from workbench.data.formulas.functions import TRUE
from workbench.data.roles import Roles
from workbench.features.binned_sample import tally
from workbench.features.bins import Bins
from workbench.features.fine_bins import encode
from workbench.features.lookups import Lookups
from workbench.markov.term_structure import TermStructure
from workbench.models.judging.metrics import Ranked, area_under_curve
from workbench.reading.values.levels import value_counts
from workbench.stages.deployment.reasons import reference_group
from workbench.stages.economics.default_risk import term_structure
from workbench.stages.economics.inputs import units_text
from workbench.stages.models.binning import prohibited_columns
from workbench.stages.models.fitting import champion, fit, ranked, score_scale
from workbench.stages.models.segmenting import SegmentSettings
from workbench.stages.models.trials.stability import comparison_bins
from workbench.stages.policy.evaluation import evaluation
from workbench.stages.policy.rules import rules_of
from workbench.stages.policy.strategy_settings import Strategy
from workbench.stages.policy.strategy_totals import waterfall
from workbench.stages.portfolio.prepared import portfolio, prepared
from workbench.stages.portfolio.segments import Segments, segments
from workbench.study.fitted import Kept
from workbench.study.study import Study, stage

_ROWS = 200_000
_POINT_ROWS = 10_000
_MOST_CODES = 120


@dataclass(frozen=True, eq=False)
class Baseline(Record):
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


@dataclass(frozen=True, eq=False)
class Watch(Record):
    """How a period is read: the `bins` and the segments that it is counted in, and its outcomes.

    `outcomes` are the values that development met. `lag` is the months until a default shows, and
    None if loans had no dates. `rule_shares` are the applicants that each rule took in development.
    """

    bins: tuple[Bins, ...]
    segment_column: str | None
    segment_names: tuple[str, ...]
    outcomes: list[str]
    lag: int | None
    weight_counts_loans: bool
    rule_shares: Floats

    @classmethod
    def of(cls, study: Study) -> Watch:
        applicants, by, target = portfolio(study), _segments(study), study.one(Roles, "target")
        taken = waterfall(study).applicants
        return cls(
            bins=monitored_bins(study),
            segment_column=by.column if by else None,
            segment_names=by.names if by else (),
            outcomes=[v for v, _ in value_counts(prepared(study).frame[target])] if target else [],
            lag=None if applicants.lives is None else int(applicants.lives.lag),
            weight_counts_loans=not applicants.first_of_row.all(),
            rule_shares=taken[: len(rules_of(study))] / taken.sum(),
        )

    @property
    def segments(self) -> Segments | None:
        return Segments(self.segment_column, self.segment_names) if self.segment_column else None


@dataclass(frozen=True, eq=False)
class Units(Record):
    """The sentence on what the version's money and rates cover."""

    text: str


@dataclass(frozen=True, eq=False)
class Development(Record):
    """The held-out `auc`, if there was an outcome, and the columns that a model could have used.

    `outcomes` has the goods and bads in each of the watched bins.
    """

    auc: float | None
    candidates: list[str]
    outcomes: list[Floats]

    @classmethod
    def of(cls, study: Study) -> Development:
        applicants, auc = portfolio(study), fit(study, champion(study)).auc
        rows = applicants.sample(_ROWS, np.isfinite(applicants.outcome) & (applicants.weight > 0))
        bins, bad = monitored_bins(study), applicants.outcome[rows].astype(np.int8)
        lines = zip(bins, encode(applicants.frame.iloc[rows], bins), strict=True)
        return cls(
            auc=None if np.isnan(auc) else auc,
            candidates=[n for n in applicants.candidates if n not in prohibited_columns(study)],
            outcomes=[tally(line, len(one), bad, None) for one, line in lines],
        )


def _segments(study: Study) -> Segments | None:
    name = study.one(SegmentSettings, "column") or study.one(Strategy, "segment_column")
    try:
        return segments(study, name) if name else None
    except InputError:
        return None  # A model's segments may be bands of a number.


@stage
def monitored_bins(study: Study) -> tuple[Bins, ...]:
    """A scorecard's own bins, or else tenths and the common categories."""
    found, applicants = fit(study, champion(study)), portfolio(study)
    if (own := found.model.coarse_bins) and max(map(len, own)) < _MOST_CODES:
        return own
    rows = applicants.sample(_ROWS)
    return tuple(
        comparison_bins(
            applicants.frame[n].iloc[rows],
            applicants.weight[rows],
            applicants.special_codes.get(n, ()),
        )
        for n in found.features
    )


def _baseline(study: Study, *, booked: bool) -> Baseline:
    """Of all applicants, or of those who were `booked`, so that like is set against like."""
    found = fit(study, champion(study))
    applicants = portfolio(study)
    bins = monitored_bins(study)
    wanted: Bools = (
        applicants.granted if booked and applicants.granted.any() else applicants.weight > 0
    )
    accept_rate = np.average(evaluation(study).accepted[wanted], weights=applicants.weight[wanted])
    rows = applicants.sample(_ROWS, wanted & (applicants.weight > 0))
    frame, weight = applicants.frame.iloc[rows], applicants.weight[rows]
    weight = weight * effective_size(weight) / weight.sum()
    pds, codes = found.predict(frame), encode(frame, bins)
    # Between two PDs, so that a card's crowds of equal scores lie clear of every edge.
    edges = band_edges(pds, weight, 10) * (1 + 1e-6)
    sizes = [len(edges) + 1, *map(len, bins)]
    lines = [np.searchsorted(edges, pds), *codes]
    level_error, auc_gap, auc_error = _model_errors(study)
    return Baseline(
        pd_edges=edges,
        bins=bins,
        counts=[
            np.bincount(line, weight, size).astype(float)
            for line, size in zip(lines, sizes, strict=True)
        ],
        points=_points(study, rows, codes),
        accept_rate=float(accept_rate),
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


development = Kept("development", Development.of, Development.from_state)
units = Kept("units", lambda study: Units(units_text(study)), Units.from_state)
watch = Kept("watch", Watch.of, Watch.from_state)
timing = Kept("timing", term_structure, TermStructure.from_state)
baselines = {
    booked: Kept(name, partial(_baseline, booked=booked), Baseline.from_state)
    for booked, name in ((False, "baseline of applicants"), (True, "baseline of loans"))
}
