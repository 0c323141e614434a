"""Does a model overfit? Its settings, with its accuracy on its own rows and on others."""

from __future__ import annotations

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.model_tables import AUC_HELP
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format
from workbench.core.result import Column, Figure, Result, Table
from workbench.stages.models.cautions import accuracy_text
from workbench.stages.models.fitting import compared, fit
from workbench.stages.models.learner_settings import TuningSettings
from workbench.stages.models.model_settings import MODELS, ModelSettings
from workbench.stages.models.trials.challengers import fit_notices, training_auc
from workbench.study.study import Study, stage


@stage
def run(study: Study) -> Result:
    names = compared(study)
    labels = [MODELS[name] for name in names]
    own = np.array([training_auc(study, name) for name in names])
    held_out = np.array([fit(study, name).auc for name in names])
    gaps = own - held_out
    worst = int(gaps.argmax())
    chart = BarChart(
        "AUC on a model's own rows and on others",
        "Model",
        labels,
        Axis("AUC", Format.DECIMAL),
        [Bars("Own rows", own), Bars("Held out", held_out)],
        horizontal=True,
    )
    columns = [
        Column("Model", labels),
        Column("Own rows", own, Format.DECIMAL),
        Column("Held out", held_out, Format.DECIMAL),
        Column("Gap", gaps, Format.DECIMAL),
    ]
    return Result(
        finding=f"{labels[worst]} overfits most: its AUC is {own[worst]:.3f} on the rows that it "
        f"was fitted on, and {held_out[worst]:.3f} on others.",
        figures=[
            Figure(
                "own_auc", "AUC on its own rows", own[0], Format.DECIMAL, "Of the policy's model."
            ),
            Figure("auc", "Held-out AUC", held_out[0], Format.DECIMAL, AUC_HELP),
            Figure(
                "largest_gap",
                "Largest gap",
                gaps[worst],
                Format.DECIMAL,
                "Among the compared models.",
            ),
        ],
        charts=[chart],
        tables=[Table("overfit", "AUC by model", columns)],
        assumptions=[
            accuracy_text(study),
            "Only the held-out AUC counts. If you try many settings and keep the best, even that "
            "is overstated.",
        ],
        notices=fit_notices(study, names),
    )


DEFINITION = Definition(run=run, options=TuningSettings, groups=(ModelSettings,))
