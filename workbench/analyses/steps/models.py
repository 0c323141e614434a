"""Step 3: how well does each model rank and price the risk?"""

from __future__ import annotations

import numpy as np

from workbench.analyses.analysis import Definition
from workbench.analyses.common.model_tables import (
    AUC_HELP,
    accuracy_table,
    calibration_chart,
    roc_chart,
)
from workbench.core.formats import Format, percent
from workbench.core.result import Figure, Result, warning
from workbench.models.metrics import delong_test
from workbench.stages.models.binning import judging
from workbench.stages.models.cautions import cautions, validation_text, young_loans_text
from workbench.stages.models.challengers import fit_notices
from workbench.stages.models.fitting import compared, fit, ranked
from workbench.stages.models.model_settings import ModelSettings, called
from workbench.stages.portfolio.prepared import portfolio
from workbench.study.study import Study, stage


@stage
def run(study: Study) -> Result:
    names, applicants = compared(study), portfolio(study)
    chosen = fit(study, names[0])
    mean_pd = float(np.average(chosen.pd, weights=applicants.weight))
    mean = Figure("mean_pd", "Mean PD", mean_pd, Format.PERCENT, "Over all applicants.")
    if np.isnan(chosen.auc):
        return Result(
            f"The policy uses your own PDs, which average {percent(mean_pd)}.",
            [mean],
            assumptions=["With no outcome, the PDs are taken as they are and cannot be checked."],
            notices=chosen.notices,
        )
    curves = {name: ranked(study, name) for name in names}
    own, best = curves[chosen.name], max(names, key=lambda name: fit(study, name).auc)
    finding = f"{chosen.label} drives the policy, with a held-out AUC of {own.auc:.3f}"
    if best != chosen.name:
        real = delong_test(curves[best], own)[2] < 0.05
        verdict = "a real gain" if real else "a gap that chance could explain"
        finding += f"; {called(best)} reaches {curves[best].auc:.3f}, {verdict}"
    elif len(names) > 1:
        finding += f", the best of the {len(names)} compared"
    notices = [*cautions(study, chosen.name), *fit_notices(study, names)]
    if own.auc - 2 * own.auc_error < 0.5:
        text = f"{chosen.label} ranks applicants no better than chance."
        notices.append(warning(f"{text} Check the outcome, and add columns or rows."))
    return Result(
        f"{finding}.",
        [
            Figure("auc", "AUC", own.auc, Format.DECIMAL, AUC_HELP),
            Figure("gini", "Gini", 2 * own.auc - 1, Format.DECIMAL, "Twice the AUC, less 1."),
            Figure(
                "ks",
                "KS",
                own.ks,
                Format.DECIMAL,
                "The widest gap between the shares of goods and of bads accepted.",
            ),
            Figure(
                "brier",
                "Brier score",
                own.brier,
                Format.DECIMAL,
                "The mean squared error of the PDs. Lower is better.",
            ),
            mean,
        ],
        [roc_chart(curves), calibration_chart(curves)],
        [accuracy_table(curves)],
        [
            judging(applicants) if applicants.validation is None else validation_text(study),
            *young_loans_text(study),
            "The policy uses each row's PD from a model that was not fitted on it.",
        ],
        notices,
    )


DEFINITION = Definition(run=run, options=ModelSettings)
