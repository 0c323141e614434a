"""Which columns repeat each other?"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.core.arrays import Floats
from workbench.core.charts import Axis, HeatMap, LineChart, Marker, Series
from workbench.core.errors import InputError
from workbench.core.formats import Format, percent, plural
from workbench.core.progress import track
from workbench.core.result import Column, Figure, Notice, Result, Table
from workbench.core.settings import Settings, setting
from workbench.features.information import smooth_evidence
from workbench.features.ranking import Information
from workbench.features.variable_clusters import cluster_columns
from workbench.models.inputs import Inputs, normal_scores
from workbench.models.logistic import moments
from workbench.stages.models.binning import binned
from workbench.stages.models.selection import ranking
from workbench.study.study import Study, stage

_MOST_COLUMNS = 60
_MOST_ROWS = 50_000


@dataclass(frozen=True)
class Options(Settings, key="redundancy", title="Groups of columns"):
    groups: int | None = setting(
        None, "Number of groups", "One column is kept from each.", low=1, blank="At the elbow"
    )


@stage
def run(study: Study) -> Result:
    names, correlation, overlap = _associations(study)
    features = {feature.name: feature for feature in ranking(study).features}
    tree = cluster_columns(correlation)
    count = min(study.get(Options).groups or tree.elbow, len(names))
    group = tree.groups[count - 1]
    # The names run from the most informative, so each group's first is the one to keep.
    keepers = np.sort(np.unique(group, return_index=True)[1])
    number = np.argsort(group[keepers])[group]
    rows, closest = (
        np.argsort(number, kind="stable"),
        np.nanargmax(overlap, axis=1),
    )
    shared, explained = overlap[np.arange(len(names)), closest], float(tree.explained[count - 1])
    pair, shown = int(shared.argmax()), [names[i] for i in tree.order]
    left_out = len(features) - len(names)
    return Result(
        f"{len(names)} columns fall into {plural(count, 'group')} that hold "
        f"{percent(explained, 0)} of their variance; {names[pair]} and "
        f"{names[closest[pair]]} overlap most.",
        [
            Figure("columns", "Columns", len(names), Format.COUNT, "Those that were grouped."),
            Figure("groups", "Groups", count, Format.COUNT, "Sets of columns that move together."),
            Figure(
                "explained",
                "Variance explained",
                explained,
                Format.PERCENT,
                "By one component for each group.",
            ),
            Figure(
                "largest_overlap",
                "Largest overlap",
                shared[pair],
                Format.PERCENT,
                "The share of one column's information that another holds.",
            ),
        ],
        [
            HeatMap(
                "How much of one column another holds",
                "Column",
                shown,
                "Held by",
                shown,
                overlap[np.ix_(tree.order, tree.order)],
                Format.PERCENT,
            ),
            LineChart(
                "Variance explained by the groups",
                Axis("Number of groups", Format.COUNT),
                Axis("Variance explained", Format.PERCENT),
                [Series("Explained", np.arange(1, len(names) + 1), tree.explained)],
                [Marker("Chosen", count, explained)],
            ),
        ],
        [
            Table(
                "groups",
                "Groups, and the column to keep from each",
                [
                    Column("Group", number[rows] + 1, Format.COUNT),
                    Column("Column", [names[i] for i in rows]),
                    Column("Keep", ["Yes" if i in keepers else "No" for i in rows]),
                    Column(
                        "Mutual information",
                        [features[names[i]].mutual_information for i in rows],
                        Format.DECIMAL,
                    ),
                    Column(
                        "Correlation with the kept",
                        correlation[rows, keepers[number[rows]]],
                        Format.DECIMAL,
                    ),
                    Column("Overlaps most with", [names[i] for i in closest[rows]]),
                    Column("Overlap", shared[rows], Format.PERCENT),
                ],
            )
        ],
        [
            "Groups are by average linkage on squared correlation: of ranks for numbers, and of "
            "weights of evidence for categories. The most informative of each group is kept.",
            "Overlap is the mutual information of two columns over the first one's entropy.",
            "The models are unchanged. To use this choice, tick the kept columns under Features, "
            "and watch the AUC: columns that correlate only weakly each add something.",
        ],
        [Notice(f"The least informative {plural(left_out, 'column')} are left out.")]
        * bool(left_out),
    )


@stage
def _associations(study: Study) -> tuple[list[str], Floats, Floats]:
    names = [feature.name for feature in ranking(study).features[:_MOST_COLUMNS]]
    if len(names) < 2:
        raise InputError("There is only one column to compare.", remedy="Ignore fewer columns.")
    data = binned(study)
    sample = data.sample(data.training, names).at_most(_MOST_ROWS)
    pairs = zip(sample.bins, sample.counts, strict=True)
    tables = tuple((normal_scores if b.numeric else smooth_evidence)(b, c) for b, c in pairs)
    inputs = Inputs(tuple(range(len(names))), tables)(sample.codes)
    covariance = moments(inputs, sample.weight * np.take(sample.scale, sample.bad))[1]
    spread = np.sqrt(np.maximum(np.diag(covariance), 1e-12))
    correlation = covariance / np.outer(spread, spread)
    np.fill_diagonal(correlation, 1.0)
    found, each = Information(sample), range(len(names))
    overlap = [
        [found.overlap(i, j) if i != j else np.nan for j in each]
        for i in track(each, "Comparing columns")
    ]
    return names, correlation, np.array(overlap)


DEFINITION = Definition(run=run, options=Options)
