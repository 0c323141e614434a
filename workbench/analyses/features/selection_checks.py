"""Is the selection of columns sound? Whether they repeat each other, hold steady, and suffice."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.model_tables import AUC_HELP
from workbench.core.charts import Axis, BarChart, Bars, Chart, HeatMap, LineChart, Marker, Series
from workbench.core.formats import Format, plural
from workbench.core.result import Column, Figure, Notice, Result, Table
from workbench.core.settings import Settings, setting
from workbench.features.ranking import ORDERINGS
from workbench.stages.models.binning import judging
from workbench.stages.models.model_settings import FITTED, MODELS
from workbench.stages.models.selection import FeatureSettings, ranking
from workbench.stages.models.trials.feature_count import NEAR_BEST, auc_by_count
from workbench.stages.models.trials.redundancy import Associations, associations
from workbench.stages.models.trials.selection_trials import (
    MOST_RESAMPLED_ROWS,
    SelectionTrials,
    selection_trials,
)
from workbench.stages.policy.refitting import refitted_model
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

_RESAMPLES, _MOST_COLUMNS = 30, 30


@dataclass(frozen=True)
class Options(Settings, key="selection-checks", title="Checks of the selection"):
    groups: int | None = setting(
        None,
        "Groups of columns",
        "Columns that move together form a group, and one of each is worth keeping.",
        low=1,
        blank="Automatic",
    )
    top: int = setting(
        5,
        "Columns to follow",
        "So many of the first are followed through resamples.",
        low=1,
        high=50,
    )
    model: str | None = setting(
        None,
        "Model",
        "It is fitted again with one more column each time.",
        choices=FITTED,
        blank="The policy's model",
    )


@stage
def run(study: Study) -> Result:
    checks = [_enough(study), _steadiness(study)]
    if len(ranking(study).features) > 1:
        checks.append(_overlap(study))
    parts = ("figures", "charts", "tables", "assumptions", "notices")
    whole = Result(" ".join(one.finding for one in checks))
    return whole.extended(
        **{p: [each for one in checks for each in getattr(one, p)] for p in parts}
    )


def _enough(study: Study) -> Result:
    name = study.one(Options, "model") or refitted_model(study)
    by_count = auc_by_count(study, name, _MOST_COLUMNS)
    counts, auc, enough = by_count.counts, by_count.auc, by_count.enough
    chart = LineChart(
        "AUC by number of columns",
        Axis("Columns", Format.COUNT),
        Axis("Held-out AUC", Format.DECIMAL),
        [Series(MODELS[name], counts, auc, band=(auc - by_count.margin, auc + by_count.margin))],
        [Marker("Enough", counts[enough], float(auc[enough]))],
    )
    columns = [
        Column("Columns", counts, Format.COUNT),
        Column("AUC", auc, Format.DECIMAL),
        Column("Added", [", ".join(names) for names in by_count.added]),
    ]
    ordering = ORDERINGS[study.get(FeatureSettings).information_order]
    fewest = f"The fewest that come within {NEAR_BEST} of the best AUC."
    return Result(
        finding=f"{plural(counts[enough], 'column is', 'columns are')} enough for the best AUC.",
        figures=[
            Figure("enough_columns", "Columns needed", counts[enough], Format.COUNT, fewest),
            Figure("enough_auc", "Their AUC", auc[enough], Format.DECIMAL, AUC_HELP),
            Figure("best_auc", "Best AUC", auc[by_count.best], Format.DECIMAL, AUC_HELP),
        ],
        charts=[chart],
        tables=[Table("counts", "How many", columns)],
        assumptions=[
            f"The columns are added in this order: {ordering}.",
            judging(portfolio(study)),
            "The band is a 95% interval. Picking the peak of this curve flatters it a little.",
        ],
    )


def _steadiness(study: Study) -> Result:
    trials = selection_trials(study, top=study.one(Options, "top"), resamples=_RESAMPLES)
    chart, table = _by_column(trials)
    return Result(
        finding=f"Of the first {trials.top}, other samples of the rows would pick {trials.steady} "
        "again.",
        figures=[
            Figure(
                "steady",
                "Picked again",
                trials.steady,
                Format.COUNT,
                "The columns that stay among the first in 80% of resamples or more.",
            ),
            Figure(
                "resample_agreement",
                "Kept in resamples",
                trials.agreement(trials.in_resamples),
                Format.PERCENT,
                "The share of the first columns that another half of the rows also puts first.",
            ),
        ],
        charts=[chart],
        tables=[table, _orderings_table(trials), _starts_table(trials)],
        assumptions=[
            f"Each of {_RESAMPLES} resamples is half of the goods and half of the bads, drawn "
            f"without replacement, and at most {MOST_RESAMPLED_ROWS:,} rows.",
        ],
    )


def _overlap(study: Study) -> Result:
    pairs = associations(study)
    names, most = pairs.names, int(pairs.largest_overlap.argmax())
    count = min(study.one(Options, "groups") or pairs.clustering.elbow, len(names))
    information = {feature.name: feature.mutual_information for feature in ranking(study).features}
    left_out = len(information) - len(names)
    text = f"The overlaps leave out the least informative {plural(left_out, 'column')}."
    finding = f"{names[most]} and {names[pairs.closest[most]]} repeat each other most."
    return Result(
        finding=finding if pairs.largest_overlap[most] >= 0.01 else "No column repeats another.",
        figures=[
            Figure("groups", "Groups", count, Format.COUNT, "Sets of columns that move together."),
            Figure(
                "largest_overlap",
                "Largest overlap",
                pairs.largest_overlap[most],
                Format.PERCENT,
                "The share of one column's information that another holds.",
            ),
        ],
        charts=_charts(pairs, count),
        tables=[_table(pairs, count, information)],
        assumptions=[
            "Groups are by average linkage on squared correlation: of ranks for numbers, and of "
            "weights of evidence for categories. The most informative of each group is kept.",
            "Overlap is the mutual information of two columns over the first one's entropy.",
            "These checks change no model. To use fewer columns, tick them under Ranking.",
        ],
        notices=[Notice(text)] if left_out else [],
    )


def _charts(pairs: Associations, count: int) -> list[Chart]:
    tree = pairs.clustering
    shown = [pairs.names[index] for index in tree.order]
    overlap = pairs.overlap[np.ix_(tree.order, tree.order)]
    return [
        HeatMap(
            "Overlap of columns",
            "Column",
            shown,
            "Held by",
            shown,
            overlap,
            Format.PERCENT,
        ),
        LineChart(
            "Variance explained",
            Axis("Number of groups", Format.COUNT),
            Axis("Variance explained", Format.PERCENT),
            [Series("Explained", np.arange(1, len(shown) + 1), tree.explained)],
            [Marker("Chosen", count, float(tree.explained[count - 1]))],
        ),
    ]


def _table(pairs: Associations, count: int, information: Mapping[str, float]) -> Table:
    # The names run from the most informative, so each group's first is the one to keep.
    group, kept = pairs.clustering.split(count)
    rows = np.argsort(group, kind="stable")
    names = pairs.names
    columns = [
        Column("Group", group[rows] + 1, Format.COUNT),
        Column("Column", [names[row] for row in rows]),
        Column("Keep", ["Yes" if row in kept else "No" for row in rows]),
        Column("Mutual information", [information[names[row]] for row in rows], Format.DECIMAL),
        Column(
            "Correlation with the kept", pairs.correlation[rows, kept[group[rows]]], Format.DECIMAL
        ),
        Column("Overlaps most with", [names[other] for other in pairs.closest[rows]]),
        Column("Overlap", pairs.largest_overlap[rows], Format.PERCENT),
    ]
    return Table("groups", "Overlap", columns)


def _by_column(trials: SelectionTrials) -> tuple[BarChart, Table]:
    labels = [trials.names[index] for index in trials.own]
    in_resamples, in_starts = trials.in_resamples[trials.own], trials.in_starts[trials.own]
    chart = BarChart(
        f"How often among the first {trials.top}",
        "Column",
        labels,
        Axis("Share of trials", Format.PERCENT, (0, 1)),
        [Bars("Resamples", in_resamples), Bars("Other starts", in_starts)],
        horizontal=True,
    )
    columns = [
        Column("Column", labels),
        Column("In resamples", in_resamples, Format.PERCENT),
        Column("From other starts", in_starts, Format.PERCENT),
    ]
    return chart, Table("stability", "Steadiness", columns)


def _orderings_table(trials: SelectionTrials) -> Table:
    steps = Column("Step", range(1, len(trials.own) + 1), Format.COUNT)
    columns = [
        Column(ORDERINGS[name], [trials.names[index] for index in order], key=name)
        for name, order in trials.by_ordering.items()
    ]
    return Table("orderings", "Other orderings", [steps, *columns])


def _starts_table(trials: SelectionTrials) -> Table:
    orders = [[trials.names[index] for index in order] for order in trials.by_start]
    columns = [
        Column("Start", [order[0] for order in orders]),
        Column("Then", [", ".join(order[1:]) for order in orders]),
    ]
    return Table("starts", "Other starts", columns)


DEFINITION = Definition(run=run, options=Options)
