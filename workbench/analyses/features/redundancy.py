"""Which columns repeat each other?"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.core.charts import Axis, Chart, HeatMap, LineChart, Marker, Series
from workbench.core.formats import Format, percent, plural
from workbench.core.result import Column, Figure, Notice, Result, Table
from workbench.core.settings import Settings, setting
from workbench.stages.models.selection import ranking
from workbench.stages.models.trials.redundancy import Associations, associations
from workbench.study.study import Study, stage


@dataclass(frozen=True)
class Options(Settings, key="redundancy", title="Groups of columns"):
    groups: int | None = setting(
        None, "Number of groups", "One column is kept from each.", low=1, blank="At the elbow"
    )


@stage
def run(study: Study) -> Result:
    found = associations(study)
    names = found.names
    count = min(study.get(Options).groups or found.clustering.elbow, len(names))
    explained = float(found.clustering.explained[count - 1])
    most = int(found.largest_overlap.argmax())
    information = {feature.name: feature.mutual_information for feature in ranking(study).features}
    notices = []
    if left_out := len(information) - len(names):
        notices.append(
            Notice(f"This leaves out the least informative {plural(left_out, 'column')}.")
        )
    return Result(
        finding=f"{len(names)} columns fall into {plural(count, 'group')} that hold "
        f"{percent(explained, 0)} of their variance; {names[most]} and "
        f"{names[found.closest[most]]} overlap most.",
        figures=[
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
                found.largest_overlap[most],
                Format.PERCENT,
                "The share of one column's information that another holds.",
            ),
        ],
        charts=_charts(found, count),
        tables=[_table(found, count, information)],
        assumptions=[
            "Groups are by average linkage on squared correlation: of ranks for numbers, and of "
            "weights of evidence for categories. The most informative of each group is kept.",
            "Overlap is the mutual information of two columns over the first one's entropy.",
            "The models are unchanged. To use this choice, tick the kept columns under Features, "
            "and watch the AUC: columns that correlate only weakly each add something.",
        ],
        notices=notices,
    )


def _charts(found: Associations, count: int) -> list[Chart]:
    tree = found.clustering
    shown = [found.names[index] for index in tree.order]
    overlap = found.overlap[np.ix_(tree.order, tree.order)]
    return [
        HeatMap(
            "How much of one column another holds",
            "Column",
            shown,
            "Held by",
            shown,
            overlap,
            Format.PERCENT,
        ),
        LineChart(
            "Variance explained by the groups",
            Axis("Number of groups", Format.COUNT),
            Axis("Variance explained", Format.PERCENT),
            [Series("Explained", np.arange(1, len(shown) + 1), tree.explained)],
            [Marker("Chosen", count, float(tree.explained[count - 1]))],
        ),
    ]


def _table(found: Associations, count: int, information: Mapping[str, float]) -> Table:
    # The names run from the most informative, so each group's first is the one to keep.
    group, kept = found.clustering.split(count)
    rows = np.argsort(group, kind="stable")
    names = found.names
    columns = [
        Column("Group", group[rows] + 1, Format.COUNT),
        Column("Column", [names[row] for row in rows]),
        Column("Keep", ["Yes" if row in kept else "No" for row in rows]),
        Column("Mutual information", [information[names[row]] for row in rows], Format.DECIMAL),
        Column(
            "Correlation with the kept", found.correlation[rows, kept[group[rows]]], Format.DECIMAL
        ),
        Column("Overlaps most with", [names[other] for other in found.closest[rows]]),
        Column("Overlap", found.largest_overlap[rows], Format.PERCENT),
    ]
    return Table("groups", "Groups, and the column to keep from each", columns)


DEFINITION = Definition(run=run, options=Options)
