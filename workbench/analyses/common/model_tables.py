"""Charts and tables that set models side by side."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from workbench.analyses.common.policy_tables import cutoff_score
from workbench.core.charts import Axis, LineChart, Series, thin
from workbench.core.errors import InputError
from workbench.core.formats import Format
from workbench.core.result import Column, Figure, Notice, Table, warning
from workbench.data.roles import Roles
from workbench.models.metrics import Z95, Groups, Ranked
from workbench.stages.models.fitting import compared, fit, score_scale
from workbench.stages.models.model_settings import MODELS
from workbench.stages.policy.decision import cutoff_pd, has_one_cutoff
from workbench.study.study import Study

AUC_HELP = "The chance that a bad loan gets a higher PD than a good one. 0.5 is a coin toss."


def model_notices(study: Study, names: Iterable[str]) -> list[Notice]:
    return list(dict.fromkeys(notice for name in names for notice in fit(study, name).notices))


def deciles(curve: Ranked, count: int = 10) -> Groups:
    return Groups.of(curve.bands(count), curve.pd, curve.bad, curve.weight)


def roc_chart(curves: Mapping[str, Ranked]) -> LineChart:
    series = []
    for name, curve in curves.items():
        goods, bads = curve.roc()
        some = thin(len(goods))
        series.append(Series(MODELS[name], goods[some], bads[some]))
    return LineChart(
        "ROC curve",
        Axis("Good loans refused", Format.PERCENT, (0, 1)),
        Axis("Bad loans refused", Format.PERCENT, (0, 1)),
        [*series, Series("Chance", [0, 1], [0, 1], "guide")],
    )


def calibration_chart(curves: Mapping[str, Ranked]) -> LineChart:
    groups = {name: deciles(curve) for name, curve in curves.items()}
    top = max(float(group.pd.max()) for group in groups.values())
    series = [Series(MODELS[name], group.pd, group.bad_rate) for name, group in groups.items()]
    return LineChart(
        "Calibration, by tenths of the applicants",
        Axis("Mean PD", Format.PERCENT),
        Axis("Observed bad rate", Format.PERCENT),
        [*series, Series("Perfect", [0, top], [0, top], "guide")],
    )


def accuracy_table(curves: Mapping[str, Ranked], *first: Column) -> Table:
    each = curves.values()
    auc, error = np.array([c.auc for c in each]), np.array([c.auc_error for c in each])
    return Table(
        "models",
        "Held-out accuracy",
        [
            Column("Model", [MODELS[name] for name in curves]),
            *first,
            Column("AUC", auc, Format.DECIMAL, AUC_HELP),
            Column("AUC from", (auc - Z95 * error).clip(0), Format.DECIMAL, "The 95% interval."),
            Column("AUC to", (auc + Z95 * error).clip(0, 1), Format.DECIMAL, "The 95% interval."),
            Column("Gini", 2 * auc - 1, Format.DECIMAL),
            Column("KS", [c.ks for c in each], Format.DECIMAL),
            Column("Brier", [c.brier for c in each], Format.DECIMAL),
            Column("Mean PD", [np.average(c.pd, weights=c.weight) for c in each], Format.PERCENT),
            Column("Bad rate", [np.average(c.bad, weights=c.weight) for c in each], Format.PERCENT),
        ],
    )


def rivals(study: Study) -> tuple[list[str], list[Notice]]:
    """The compared models, driver first, and the lender's own PD if it can be used."""
    names = list(compared(study))
    if study.get(Roles).pd is None or "existing" in names:
        return names, model_notices(study, names)
    try:
        return [*names, "existing"], model_notices(study, [*names, "existing"])
    except InputError as error:
        return names, [*model_notices(study, names), warning(f"Your own PD is left out. {error}")]


def cutoff_figure(study: Study) -> Figure:
    """The policy's cutoff as a score; blank if it has no one cutoff, or cannot be worked out."""
    try:
        cutoff = cutoff_pd(study) if has_one_cutoff(study) else 0.0
    except InputError:
        cutoff = 0.0
    score = cutoff_score(score_scale(study), cutoff)
    help = "The policy accepts this score and above."
    return Figure(
        "cutoff_score", "Cutoff score", None if np.isnan(score) else score, Format.NUMBER, help
    )
