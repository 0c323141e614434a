"""How many columns does the model need?"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.model_tables import AUC_HELP
from workbench.core.charts import Axis, LineChart, Marker, Series
from workbench.core.formats import Format, plural
from workbench.core.progress import track
from workbench.core.result import Column, Figure, Result, Table
from workbench.core.settings import Settings, setting
from workbench.features.ranking import ORDERINGS
from workbench.models.metrics import Z95, Ranked
from workbench.stages.models.binning import binned, judging, validation_rows
from workbench.stages.models.fitting import develop
from workbench.stages.models.model_settings import FITTED, MODELS
from workbench.stages.models.selection import FeatureSettings, information
from workbench.stages.policy.trials import refitted_model
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage

_ENOUGH = 0.002
_COUNTS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 60, 80)


@dataclass(frozen=True)
class Options(Settings, key="feature-count", title="Number of columns"):
    model: str | None = setting(
        None,
        "Model",
        "It is fitted again for each number.",
        choices=FITTED,
        blank="The policy's model",
    )
    most: int = setting(30, "Most columns", "Where the curve ends.", low=1, high=100)


@stage
def run(study: Study) -> Result:
    options, data, applicants = study.get(Options), binned(study), portfolio(study)
    name, method = options.model or refitted_model(study), study.get(FeatureSettings).ordering
    most, judged = min(options.most, len(data.names)), validation_rows(applicants)
    counts = [*(count for count in _COUNTS if count < most), most]
    splits = (
        data.folds if applicants.held_out is None else [(data.training, np.flatnonzero(judged))]
    )
    *orders, whole = (
        [data.names[step.index] for step in information(study, rows).order(method, most)]
        for rows in (*(rows for rows, _ in splits), data.training)
    )
    pds, found = np.empty(len(judged)), []
    for count in track(counts, "Fitting with more and more columns"):
        for (rows, scored), order in zip(splits, orders, strict=True):
            pds[scored] = develop(study, name, rows, order[:count], scored)[1]
        curve = Ranked(pds[judged], data.outcome[judged], data.weight[judged])
        found.append((curve.auc, Z95 * curve.auc_error))
    auc, reach = np.array(found).T
    best, enough = int(auc.argmax()), int(np.argmax(auc >= auc.max() - _ENOUGH))
    added = [", ".join(whole[a:b]) for a, b in zip([0, *counts], counts, strict=False)]
    return Result(
        f"With {plural(counts[enough], 'column')} the held-out AUC is {auc[enough]:.3f}, within "
        f"{_ENOUGH} of the best that any number reaches.",
        [
            Figure(
                "enough_columns",
                "Columns enough",
                counts[enough],
                Format.COUNT,
                f"The fewest that come within {_ENOUGH} of the best AUC.",
            ),
            Figure("enough_auc", "Their AUC", auc[enough], Format.DECIMAL, AUC_HELP),
            Figure(
                "best_columns",
                "Columns at the best",
                counts[best],
                Format.COUNT,
                "Where the AUC peaks.",
            ),
            Figure("best_auc", "Best AUC", auc[best], Format.DECIMAL, AUC_HELP),
        ],
        [
            LineChart(
                "Held-out AUC by number of columns",
                Axis("Columns", Format.COUNT),
                Axis("AUC", Format.DECIMAL),
                [Series(MODELS[name], counts, auc, band=(auc - reach, auc + reach))],
                [Marker("Enough", counts[enough], float(auc[enough]))],
            )
        ],
        [
            Table(
                "counts",
                "AUC by number of columns",
                [
                    Column("Columns", counts, Format.COUNT),
                    Column("AUC", auc, Format.DECIMAL),
                    Column("Added", added),
                ],
            )
        ],
        [
            f"{MODELS[name]} takes the columns in this order: {ORDERINGS[method]}.",
            judging(applicants),
            "The band is a 95% interval. Picking the peak of this curve flatters it a little.",
        ],
    )


DEFINITION = Definition(run=run, options=Options)
