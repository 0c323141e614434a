"""How far the study's columns repeat each other, and their groups."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.errors import InputError
from workbench.core.progress import track
from workbench.features.binned_sample import Sample
from workbench.features.information import smooth_evidence
from workbench.features.ranking import Information
from workbench.features.variable_clusters import Clustering, cluster_columns
from workbench.models.inputs import InputTables, normal_scores
from workbench.models.logistic import moments
from workbench.stages.models.binning import binned
from workbench.stages.models.selection import ranking
from workbench.study.study import Study, stage

_MOST_COLUMNS = 60
_MOST_ROWS = 50_000


@dataclass(frozen=True, eq=False)
class Associations:
    """The columns, most informative first. `overlap[i, j]` is the share of i's entropy that j
    holds, and NaN where i is j."""

    names: list[str]
    correlation: Floats
    overlap: Floats
    clustering: Clustering

    @property
    def closest(self) -> Ints:
        """For each column, the other that holds most of it."""
        return np.nanargmax(self.overlap, axis=1)

    @property
    def largest_overlap(self) -> Floats:
        return np.nanmax(self.overlap, axis=1)


@stage
def associations(study: Study) -> Associations:
    names = [feature.name for feature in ranking(study).features[:_MOST_COLUMNS]]
    if len(names) < 2:
        raise InputError("There is only one column to compare.", remedy="Ignore fewer columns.")
    data = binned(study)
    sample = data.sample(data.training, names).at_most(_MOST_ROWS)
    correlation = _correlation(sample)
    found = Information(sample)
    each = range(len(names))
    overlap = [
        [found.overlap(i, j) if i != j else np.nan for j in each]
        for i in track(each, "Comparing columns")
    ]
    return Associations(
        names=names,
        correlation=correlation,
        overlap=np.array(overlap),
        clustering=cluster_columns(correlation),
    )


def _correlation(sample: Sample) -> Floats:
    """The population's correlations: of ranks for numbers, and of evidence for categories."""
    pairs = zip(sample.bins, sample.counts, strict=True)
    tables = tuple((normal_scores if b.numeric else smooth_evidence)(b, c) for b, c in pairs)
    inputs = InputTables(tuple(range(len(tables))), tables)(sample.codes)
    _, covariance = moments(inputs, sample.weight * np.take(sample.scale, sample.bad))
    spread = np.sqrt(np.maximum(np.diag(covariance), 1e-12))
    correlation = covariance / np.outer(spread, spread)
    np.fill_diagonal(correlation, 1.0)
    return correlation
