"""Whether segments pay: the study's own against the pooled model, and the splits worth a try."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from workbench.core.arrays import Floats, Ints
from workbench.core.progress import track
from workbench.core.sampling import stratified_folds
from workbench.data.preparation import Preparation
from workbench.data.prohibited import suspect_bases
from workbench.features.binned_sample import Sample
from workbench.features.refinement import recoding
from workbench.models.classifiers.methods import fit_classifier
from workbench.models.judging.metrics import Z95, Ranked, delong_test
from workbench.stages.models.binning import development, learns_from_young_loans
from workbench.stages.models.fitting import fit, ranked
from workbench.stages.models.segmenting import (
    FEWEST_OF_A_CLASS,
    SegmentSettings,
    automatic_segments,
    segmentation,
)
from workbench.stages.models.selection import ranking
from workbench.stages.models.trials.pivot import FEWEST_FOR_GINI
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage, what_if

TRIED_ROWS, TRIED_COLUMNS, TRIAL_FOLDS = 20_000, 20, 3
ALL = "All"


@dataclass(frozen=True)
class Contest:
    """Segmented against pooled, on the same held-out rows. Ginis are NaN where rows are too few."""

    label: str
    rows: int
    bad_rate: float
    gini: float = np.nan
    pooled_gini: float = np.nan
    margin: float = np.nan
    p_value: float = np.nan

    @property
    def gain(self) -> float:
        return self.gini - self.pooled_gini

    @classmethod
    def of(cls, label: str, own: Ranked, pooled: Ranked) -> Contest:
        if np.bincount(own.bad, minlength=2).min() < FEWEST_FOR_GINI:
            return cls(label=label, rows=len(own.pd), bad_rate=own.bad_rate)
        _, error, p_value = delong_test(own, pooled)
        return cls(
            label=label,
            rows=len(own.pd),
            bad_rate=own.bad_rate,
            gini=2 * own.auc - 1,
            pooled_gini=2 * pooled.auc - 1,
            margin=2 * Z95 * error,
            p_value=p_value,
        )


@dataclass(frozen=True)
class Split:
    """A column as a way to segment. It `helps` if its gain stands out among all those tried."""

    contest: Contest
    segments: tuple[str, ...]
    helps: bool


@stage
def against_pooled(study: Study, name: str) -> list[Contest]:
    """The model for each segment against one for all: in each segment, and last over all."""
    by, own = segmentation(study), ranked(study, name)
    assert by is not None
    with what_if():
        pooled = ranked(study.set(SegmentSettings()), name)
    codes = by.codes(portfolio(study).frame[by.name])[fit(study, name).validation_rows]
    contests = []
    for code in np.unique(codes):
        rows = codes == code
        curves = (Ranked(c.pd[rows], c.bad[rows], c.weight[rows]) for c in (own, pooled))
        contests.append(Contest.of(by.labels()[code], *curves))
    return [*contests, Contest.of(ALL, own, pooled)]


@stage
def splits(study: Study) -> list[Split]:
    """What a split on each column would gain, best first.

    A quick stand-in for the cards: logistic regression, cross-validated on development rows.
    """
    data, found, frame = development(study), ranking(study), portfolio(study).frame
    names = list(dict.fromkeys([*found.selected, *(one.name for one in found.features)]))
    sample = data.sample(data.training, names[:TRIED_COLUMNS]).at_most(TRIED_ROWS)
    suspects = suspect_bases(frame, sample.names, study.get(Preparation).sources())
    fold = stratified_folds(sample.bad, TRIAL_FOLDS, kin=sample.kin)
    plain = learns_from_young_loans(study)
    weight = sample.weight * np.array(sample.scale)[sample.bad]
    pooled = _cross_validated(sample, fold, np.arange(len(sample)), plain=plain)
    tried = []
    for fine, codes in zip(track(sample.bins, "Trying splits"), sample.codes, strict=True):
        by = automatic_segments(fine, codes)
        segment, pds = recoding(fine, by)[codes], pooled.copy()
        fewest = [np.bincount(sample.bad[segment == c], minlength=2).min() for c in range(len(by))]
        large = [code for code, count in enumerate(fewest) if count >= 1.5 * FEWEST_OF_A_CLASS]
        if len(large) < 2 or fine.name in suspects:
            continue
        for code in large:
            rows = np.flatnonzero(segment == code)
            pds[rows] = _cross_validated(sample, fold, rows, plain=plain)
        curves = (Ranked(own, sample.bad, weight) for own in (pds, pooled))
        tried.append((Contest.of(fine.name, *curves), tuple(by.labels()[code] for code in large)))
    tried.sort(key=lambda pair: -pair[0].gain)
    # One-sided at 5%, shared among the columns tried.
    return [
        Split(contest, labels, contest.gain > 0 and contest.p_value / 2 < 0.05 / len(tried))
        for contest, labels in tried
    ]


def _cross_validated(sample: Sample, fold: Ints, rows: Ints, *, plain: bool) -> Floats:
    pds = np.empty(len(rows))
    for held in (fold[rows] == number for number in range(TRIAL_FOLDS)):
        model = fit_classifier("logistic", sample.rows(rows[~held]), plain=plain)
        pds[held] = expit(model.log_odds(sample.codes[:, rows[held]]))
    return pds
