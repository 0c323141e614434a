"""How many columns does the model need?"""

from __future__ import annotations

from dataclasses import dataclass

from workbench.analyses.analysis import Definition
from workbench.analyses.common.model_tables import AUC_HELP
from workbench.core.charts import Axis, LineChart, Marker, Series
from workbench.core.formats import Format, plural
from workbench.core.result import Column, Figure, Result, Table
from workbench.core.settings import Settings, setting
from workbench.features.ranking import ORDERINGS
from workbench.stages.models.binning import judging
from workbench.stages.models.model_settings import FITTED, MODELS
from workbench.stages.models.selection import FeatureSettings
from workbench.stages.models.trials.feature_count import NEAR_BEST, auc_by_count
from workbench.stages.policy.refitting import refitted_model
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage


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
    options = study.get(Options)
    name = options.model or refitted_model(study)
    found = auc_by_count(study, name, options.most)
    counts, auc = found.counts, found.auc
    enough, best = found.enough, found.best
    chart = LineChart(
        "Held-out AUC by number of columns",
        Axis("Columns", Format.COUNT),
        Axis("AUC", Format.DECIMAL),
        [Series(MODELS[name], counts, auc, band=(auc - found.margin, auc + found.margin))],
        [Marker("Enough", counts[enough], float(auc[enough]))],
    )
    columns = [
        Column("Columns", counts, Format.COUNT),
        Column("AUC", auc, Format.DECIMAL),
        Column("Added", [", ".join(names) for names in found.added]),
    ]
    ordering = ORDERINGS[study.get(FeatureSettings).information_order]
    return Result(
        finding=f"With {plural(counts[enough], 'column')} the held-out AUC is {auc[enough]:.3f}, "
        f"within {NEAR_BEST} of the best that any number reaches.",
        figures=[
            Figure(
                "enough_columns",
                "Columns enough",
                counts[enough],
                Format.COUNT,
                f"The fewest that come within {NEAR_BEST} of the best AUC.",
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
        charts=[chart],
        tables=[Table("counts", "AUC by number of columns", columns)],
        assumptions=[
            f"{MODELS[name]} takes the columns in this order: {ordering}.",
            judging(portfolio(study)),
            "The band is a 95% interval. Picking the peak of this curve flatters it a little.",
        ],
    )


DEFINITION = Definition(run=run, options=Options)
