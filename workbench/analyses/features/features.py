"""Step 2: which columns tell good loans from bad?"""

from __future__ import annotations

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.bin_tables import bin_chart, bin_table
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.errors import InputError
from workbench.core.formats import Format, listed, percent, plural
from workbench.core.result import Column, Figure, Notice, Result, Table, warning
from workbench.data.preparation import Preparation
from workbench.data.prohibited import Prohibited, suspect_bases
from workbench.data.roles import Roles
from workbench.features.information import information_value, pooling
from workbench.features.ranking import QUANTILE_BINS, SIGNIFICANCE
from workbench.stages.models.binning import development
from workbench.stages.models.editing.bin_counts import bin_counts
from workbench.stages.models.selection import (
    ESTIMATORS,
    SELECTIONS,
    STEPWISE,
    Feature,
    FeatureSettings,
    barred,
    ranking,
)
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

MI_HELP = "How much a column tells about the outcome, in nats. 0 is nothing."
IV_HELP = "The customary measure: under 0.02 is useless, over 0.3 strong. Many bins inflate it."


@stage
def run(study: Study) -> Result:
    roles = study.get(Roles)
    if roles.target is None and roles.pd:
        return Result(
            f"The policy uses your own PDs in {roles.pd}. Ranking columns needs an outcome."
        )
    ranked, settings = ranking(study), study.get(FeatureSettings)
    best, shown = ranked.features[0], ranked.features[:20]
    finding = (
        f"{best.name} is the strongest predictor of default. The selection keeps "
        f"{len(ranked.selected)} of the {plural(len(ranked.features), 'column')}."
    )
    if all(feature.p_value * len(ranked.features) > 0.05 for feature in ranked.features):
        finding = "No column predicts default better than chance."
    choice = (
        f"Order of selection: {SELECTIONS[settings.ordering]}. A column must beat chance at the "
        f"{SIGNIFICANCE:.0%} level."
        if settings.chosen is None
        else (
            "The columns were ticked by hand, with all the rows in view, so the held-out AUC is a "
            "little flattering."
        )
    )
    if settings.chosen is None and settings.ordering == STEPWISE:
        choice = "Columns enter stepwise on their weights of evidence, within the stepwise limits."
    return Result(
        finding,
        [
            Figure(
                "candidates",
                "Columns ranked",
                len(ranked.features),
                Format.COUNT,
                "Those that a model may use.",
            ),
            Figure(
                "selected",
                "Columns selected",
                len(ranked.selected),
                Format.COUNT,
                "Those that the models use.",
            ),
            Figure(
                "best_mutual_information",
                "Best mutual information",
                best.mutual_information,
                Format.DECIMAL,
                MI_HELP,
            ),
            Figure(
                "best_information_value",
                "Its information value",
                best.information_value,
                Format.DECIMAL,
                IV_HELP,
            ),
        ],
        [
            BarChart(
                "Information about default",
                "Column",
                [feature.name for feature in shown],
                Axis("Mutual information", Format.DECIMAL),
                [Bars("Mutual information", [feature.mutual_information for feature in shown])],
                horizontal=True,
            )
        ],
        [_table(ranked.features)],
        [
            f"Mutual information: {ESTIMATORS[settings.estimator]}. Blanks and special codes "
            "are bins of their own.",
            choice,
            f"The ranking uses the {plural(len(development(study).training), 'row')} that the "
            "models learn from.",
        ],
        _notices(study),
    )


@stage
def feature_detail(study: Study, name: str) -> Result:
    """One column's bad rate by bin."""
    data = development(study)
    if name not in data.names:
        portfolio(study).data.column(name)  # It refuses a column that the file lacks.
        remedy = "Choose a column from the ranking."
        raise InputError(f"No model may use it ({barred(study)[name]}).", place=name, remedy=remedy)
    sample = data.sample(data.training, [name])
    fine, counts = sample.bins[0], sample.counts[0]
    bins, _ = fine.merged(pooling(fine, counts, QUANTILE_BINS, 24))
    real = bin_counts(study, bins)
    table = bin_table(bins, real)
    labels, rates = table.column("Bin"), table.column("bad_rate")
    low, high = int(np.argmin(rates)), int(np.argmax(rates))
    return Result(
        f"By {name}, the bad rate runs from {percent(rates[low])} ({labels[low]}) to "
        f"{percent(rates[high])} ({labels[high]}).",
        [
            Figure(
                "information_value",
                "Information value",
                information_value(real.counts),
                Format.DECIMAL,
                IV_HELP,
            ),
            Figure("bins", "Bins", len(table), Format.COUNT, "The bins that are not empty."),
            Figure(
                "blank_rows",
                "Blank rows",
                int(real.rows[bins.blank]),
                Format.COUNT,
                "They form a bin.",
            ),
        ],
        [bin_chart(bins, real.counts, sample.scale)],
        [table],
        ["Bins are quantiles, or the common categories. The whiskers are 95% intervals."],
    )


def _table(features: tuple[Feature, ...]) -> Table:
    return Table(
        "features",
        "Columns, most informative first",
        [
            Column("Column", [f.name for f in features]),
            Column("Selected", ["Yes" if f.selected else "No" for f in features]),
            Column(
                "Mutual information",
                [f.mutual_information for f in features],
                Format.DECIMAL,
                MI_HELP,
            ),
            Column(
                "Information value",
                [f.information_value for f in features],
                Format.DECIMAL,
                IV_HELP,
            ),
            Column(
                "t-statistic",
                [f.t_statistic for f in features],
                Format.NUMBER,
                "How far the mean of the bad loans is from that of the good ones, in standard "
                "errors. It misses U-shaped effects.",
            ),
            Column(
                "Step",
                [f.step for f in features],
                Format.COUNT,
                "The order in which the automatic selection picked it.",
            ),
            Column("Why left out", [f.reason for f in features]),
        ],
    )


def _notices(study: Study) -> list[Notice]:
    selected, applicants = ranking(study).selected, portfolio(study)
    notices = [
        warning(f"{name} is a likely leak. {why} Ignore it unless it was known at application.")
        for name, why in applicants.leaks.items()
        if name in selected and name not in study.get(Roles).kept
    ]
    if likely := suspect_bases(applicants.frame, selected, study.get(Preparation).sources()):
        notices.append(
            warning(
                f"The law may bar {listed(likely)} from a credit decision. If so, mark it under "
                "Prohibited columns, or ignore it."
            )
        )
    if lost := [name for name in study.get(FeatureSettings).chosen or () if name not in selected]:
        notices.append(Notice(f"Ticked, but ignored or prohibited, so not used: {listed(lost)}."))
    return notices


DEFINITION = Definition(run=run, options=FeatureSettings, groups=(Prohibited,))
