"""Step 3: how well does each model rank and price the risk?"""

from __future__ import annotations

import numpy as np

from workbench.analyses.analysis import Advice, Definition
from workbench.analyses.common.model_tables import (
    accuracy_table,
    calibration_chart,
    ranking_figures,
    roc_chart,
)
from workbench.analyses.common.sample_tables import (
    is_segmented,
    samples_table,
    segments_table,
    segments_verdict,
)
from workbench.core.formats import Format, money, percent
from workbench.core.result import Column, Figure, Result, Table, warning
from workbench.models.judging.metrics import delong_test
from workbench.stages.models.cautions import (
    accuracy_text,
    cautions,
    young_loans_text,
)
from workbench.stages.models.fitting import compared, fit, ranked
from workbench.stages.models.model_settings import MODELS, ModelSettings, called
from workbench.stages.models.trials.challengers import fit_notices
from workbench.stages.portfolio.prepared import portfolio
from workbench.stages.proposal.first_policy import EXPLAINABLE
from workbench.stages.trials.alternatives import ModelValue, model_values
from workbench.study.study import Study, stage


@stage
def run(study: Study) -> Result:
    names, applicants = compared(study), portfolio(study)
    chosen = fit(study, names[0])
    mean_pd = float(np.average(chosen.pd, weights=applicants.weight))
    mean = Figure(
        "mean_pd",
        "Mean PD, all applicants",
        mean_pd,
        Format.PERCENT,
        "It includes the applicants who have no outcome.",
    )
    if np.isnan(chosen.auc):
        return Result(
            f"The policy uses your own PDs, which average {percent(mean_pd)}.",
            [mean],
            assumptions=["With no outcome, the PDs are taken as they are and cannot be checked."],
            notices=chosen.notices,
        )
    curves = {name: ranked(study, name) for name in names}
    own = curves[chosen.name]
    best = max(names, key=lambda name: fit(study, name).auc)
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
    finding += "."
    if is_segmented(study, chosen.name):
        finding += f" {segments_verdict(study, chosen.name)}"
    return Result(
        finding,
        [
            *ranking_figures(own.auc),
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
        [
            accuracy_table(curves),
            *samples_table(study, chosen.name),
            *segments_table(study, chosen.name),
        ],
        [
            accuracy_text(study),
            *young_loans_text(study),
            "The policy uses each row's PD from a model that was not fitted on it.",
        ],
        notices,
    )


def advise(study: Study) -> Advice | None:
    """The model that earns most on held-out rows, and what a simpler one gives up."""
    names = compared(study)
    if len(names) < 2 or np.isnan(fit(study, names[0]).auc):
        return None
    values = model_values(study)
    best = values[0]
    others = {one.name: one for one in values[1:]}
    table = (_values_table(values),)
    if not any(one.gap.margin for one in others.values()):
        return Advice(
            "Every model leads to the same decisions, so keep the simplest.", tables=table
        )
    text = f"{MODELS[best.name]} earns most on held-out rows: {money(best.earned)}"
    text += ", scaled to all the loans granted."
    in_force = names[0]
    simplest = next((name for name in EXPLAINABLE if name in names), in_force)
    for name in (name for name in others if name in (simplest, in_force)):
        gap = others[name].gap
        chance = "which is beyond chance" if gap.low > 0 else "which chance could explain"
        text += f" {MODELS[name]} gives up {money(gap.mean)}, {chance}."
    if best.name == in_force:
        return Advice(text, tables=table)
    if not others[in_force].gap.low > 0:
        return Advice(f"{text} There is no case for changing the model.", tables=table)
    chosen = study.get(ModelSettings).replace(driver=best.name, compared=names)
    return Advice(text, f"Use {called(best.name)}", (chosen,), tables=table)


def _values_table(values: list[ModelValue]) -> Table:
    earned = "By its own best policy within the limits, on held-out outcomes, scaled to all loans."
    margin = "Half the width of the 95% interval of what it gives up."
    columns = [
        Column("Model", [MODELS[one.name] for one in values]),
        Column("Accepted", [one.accept_rate for one in values], Format.PERCENT),
        Column("Earned", [one.earned for one in values], Format.MONEY, earned),
        Column("Gives up", [one.gap.mean for one in values], Format.MONEY, "Against the best."),
        Column("±", [one.gap.margin for one in values], Format.MONEY, margin, key="margin"),
    ]
    return Table("earnings", "What each earns", columns)


DEFINITION = Definition(run=run, advise=advise, options=ModelSettings)
