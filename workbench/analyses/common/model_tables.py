"""Charts and tables that set models side by side."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from workbench.analyses.common.interval_tables import INTERVAL
from workbench.analyses.common.risk_bands import OBSERVED
from workbench.core.charts import Axis, LineChart, Series, thin
from workbench.core.formats import Format
from workbench.core.result import Column, Figure, Table
from workbench.models.judging.metrics import Z95, Ranked
from workbench.stages.models.model_settings import MODELS

AUC_HELP = "The chance that a bad loan gets a higher PD than a good one. 0.5 is a coin toss."


def ranking_figures(auc: float) -> list[Figure]:
    return [
        Figure("auc", "AUC", auc, Format.DECIMAL, AUC_HELP),
        Figure("gini", "Gini", 2 * auc - 1, Format.DECIMAL, "Twice the AUC, less 1."),
    ]


def roc_chart(curves: Mapping[str, Ranked]) -> LineChart:
    return named_roc_chart("ROC curve", {MODELS[name]: curve for name, curve in curves.items()})


def named_roc_chart(title: str, curves: Mapping[str, Ranked]) -> LineChart:
    """`curves` go by the labels to show."""
    series = []
    for label, curve in curves.items():
        goods, bads = curve.roc()
        some = thin(len(goods))
        series.append(Series(label, goods[some], bads[some]))
    return LineChart(
        title,
        Axis("Good loans refused", Format.PERCENT, (0, 1)),
        Axis("Bad loans refused", Format.PERCENT, (0, 1)),
        [*series, Series("Chance", [0, 1], [0, 1], "guide")],
    )


def calibration_chart(curves: Mapping[str, Ranked]) -> LineChart:
    groups = {name: curve.groups(10) for name, curve in curves.items()}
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
    auc = np.array([curve.auc for curve in each])
    error = np.array([curve.auc_error for curve in each])
    return Table(
        "models",
        "Held-out accuracy",
        [
            Column("Model", [MODELS[name] for name in curves]),
            *first,
            Column("AUC", auc, Format.DECIMAL, AUC_HELP),
            Column("AUC from", (auc - Z95 * error).clip(0), Format.DECIMAL, INTERVAL),
            Column("AUC to", (auc + Z95 * error).clip(0, 1), Format.DECIMAL, INTERVAL),
            Column("Gini", 2 * auc - 1, Format.DECIMAL),
            Column("KS", [c.ks for c in each], Format.DECIMAL),
            Column("Brier", [c.brier for c in each], Format.DECIMAL),
            Column(
                "Mean PD, held out",
                [c.mean_pd for c in each],
                Format.PERCENT,
                "Of the held-out rows with an outcome, so without any reject.",
                key="mean_pd",
            ),
            OBSERVED.column([c.bad_rate for c in each]),
        ],
    )
