"""Does a model overfit? Its settings, with its accuracy on its own rows and on others."""

from __future__ import annotations

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.model_tables import AUC_HELP, model_notices
from workbench.core.charts import Axis, BarChart, Bars
from workbench.core.formats import Format
from workbench.core.result import Column, Figure, Result, Table
from workbench.core.sampling import subsample
from workbench.models.metrics import Ranked
from workbench.stages.models.binning import binned, judging
from workbench.stages.models.fitting import compared, fit
from workbench.stages.models.model_settings import MODELS, ModelSettings, TuningSettings
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage


@stage
def run(study: Study) -> Result:
    data, names = binned(study), compared(study)
    classes = (data.training[data.outcome[data.training] == outcome] for outcome in (0, 1))
    rows = np.concatenate([own[subsample(len(own), 25_000)] for own in classes])
    frame, labels = portfolio(study).frame.iloc[rows], [MODELS[name] for name in names]
    fits = [fit(study, name) for name in names]
    own = np.array(
        [Ranked(f.predict(frame), data.outcome[rows], data.weight[rows]).auc for f in fits]
    )
    held_out = np.array([found.auc for found in fits])
    worst = int((own - held_out).argmax())
    return Result(
        f"{labels[worst]} flatters itself most: an AUC of {own[worst]:.3f} on its own rows, and "
        f"{held_out[worst]:.3f} on others.",
        [
            Figure(
                "own_auc", "AUC on its own rows", own[0], Format.DECIMAL, "Of the policy's model."
            ),
            Figure("auc", "Held-out AUC", held_out[0], Format.DECIMAL, AUC_HELP),
            Figure(
                "largest_gap",
                "Largest gap",
                own[worst] - held_out[worst],
                Format.DECIMAL,
                "Among the compared models.",
            ),
        ],
        [
            BarChart(
                "AUC on a model's own rows and on others",
                "Model",
                labels,
                Axis("AUC", Format.DECIMAL),
                [Bars("Own rows", own), Bars("Held out", held_out)],
                horizontal=True,
            )
        ],
        [
            Table(
                "overfit",
                "AUC by model",
                [
                    Column("Model", labels),
                    Column("Own rows", own, Format.DECIMAL),
                    Column("Held out", held_out, Format.DECIMAL),
                    Column("Gap", own - held_out, Format.DECIMAL),
                ],
            )
        ],
        [
            judging(portfolio(study)),
            "Only the held-out AUC counts. Keeping the best of many settings flatters it too.",
        ],
        model_notices(study, names),
    )


DEFINITION = Definition(run=run, options=TuningSettings, groups=(ModelSettings,))
